"""Tables and documents as people save them, into typed rows. Numerics load only for a table."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wearplan.files.columns import COLUMNS_HELP, Columns, parse_columns
from wearplan.files.places import Rejected

if TYPE_CHECKING:
    from wearplan.files.documents import read_document, read_fleet, read_model
    from wearplan.files.events import EventRow, read_events
    from wearplan.files.sources import read_table, table_from
    from wearplan.files.table import Rows, Table

__all__ = [
    "COLUMNS_HELP", "Columns", "EventRow", "Rejected", "Rows", "Table", "parse_columns",
    "read_document", "read_events", "read_fleet", "read_model", "read_table", "table_from",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module in ("documents", "events", "sources", "table") if name in __all__ else ():
        if found := getattr(import_module(f"{__name__}.{module}"), name, None):
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
