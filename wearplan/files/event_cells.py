"""The cells of an event table as the values that JSON would hold, with None for a blank."""

import json
import logging
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearplan.files.fleet_names import FleetNames, spelling_of
from wearplan.files.numbers import MISSING
from wearplan.files.places import shown
from wearplan.files.table import Table, not_a_number

NESTED = ("values", "features", "ages", "mfop", "life", "cut_sets")
"""Keys that take JSON in a cell, or columns of numbers named like `ages.c1`."""

_NUMBERS = {
    "at", "value", "length", "effect", "setup", "count", "availability", "downtime_weight",
    "preventive_cost", "corrective_cost", "preventive_duration", "corrective_duration", "max_age",
    "end_of_service",
}  # fmt: skip
_LOG = logging.getLogger(__name__)
_SERIAL_DATES = (43_831, 51_136)
"""The years 2020 to 2039, as a spreadsheet counts days."""
_MOMENTS = ("time", "start", "end", "until")
_KEYWORDS = ("kind", "action", "of")


@dataclass(frozen=True, slots=True)
class Fault:
    """Stands in for a cell that could not be read."""

    cause: str


@dataclass(frozen=True, slots=True)
class Measures:
    """Columns of numbers that together make one mapping, such as a reading's sensors."""

    names: tuple[str, ...]
    values: NDArray[np.float64]
    faults: dict[int, dict[str, Fault]]

    def __getitem__(self, row: int) -> dict[str, Any] | None:
        named = zip(self.names, self.values[row].tolist(), strict=True)
        found: dict[str, Any] = {name: value for name, value in named if not math.isnan(value)}
        return found | self.faults.get(row, {}) or None


def measures_of(table: Table, names: Mapping[str, str]) -> Measures:
    """The columns headed by the keys of `names`, under its values."""
    values = np.empty((len(table), len(names)))
    faults: dict[int, dict[str, Fault]] = {}
    for position, (heading, name) in enumerate(names.items()):
        cells, values[:, position] = table.cells(heading), table.numbers(heading)
        for row in np.flatnonzero(np.isnan(values[:, position]) & (cells != "")).tolist():
            if cells[row].lower() not in MISSING:
                faults.setdefault(row, {})[name] = Fault(not_a_number(heading, cells[row]))
    return Measures(tuple(names.values()), values, faults)


def column_of(table: Table, key: str, names: FleetNames) -> list[Any]:
    """The column that holds one key of the events."""
    if key in _NUMBERS:
        cells = zip(table.cells(key).tolist(), table.numbers(key).tolist(), strict=True)
        return [_number(key, cell, value) for cell, value in cells]
    if key in _MOMENTS:
        return _moments(table, key)
    read = cache(partial(_text_value, key, names))
    return [None if cell in ("", "-", "n/a", "N/A") else read(cell) for cell in table.texts(key)]


def components_in(cell: str, names: FleetNames) -> list[str]:
    """`c1, c2` as a list. Semicolons and bars separate too."""
    if cell in names.components:
        return [cell]
    listed = filter(None, map(str.strip, re.split("[,;|]", cell)))
    return [spelling_of(name, names.components) for name in listed]


def _text_value(key: str, names: FleetNames, cell: str) -> Any:
    if key in NESTED or (key == "components" and cell.startswith(("[", "{"))):
        try:
            return json.loads(cell)
        except (ValueError, RecursionError):
            return Fault(f"{key}: must be JSON, not {shown(cell)}")
    if key in _KEYWORDS:
        return re.sub(r"[- ]", "_", cell.lower())
    if key == "components":
        return components_in(cell, names)
    if key == "asset":
        return names.assets.get(cell.casefold(), cell)
    known = {"component": names.components, "condition": names.conditions}
    return spelling_of(cell, known.get(key, ()))


def _number(key: str, cell: str, value: float) -> Any:
    if not math.isnan(value):
        return int(value) if key == "count" and value.is_integer() else value
    is_blank = not cell if key in ("at", "value") else cell.lower() in MISSING
    return None if is_blank else Fault(not_a_number(key, cell))


def _moments(table: Table, key: str) -> list[Any]:
    """Dates; but in `start`, `end` and `until`, a number is on the asset's clock."""
    moments: list[Any] = table.instants(key)
    wanted = "a date such as 2026-01-31"
    if key != "time":
        wanted += " or a number"
        clocks = table.numbers(key).tolist()
        _note_serial_dates(table, key, clocks)
        either = zip(moments, clocks, strict=True)
        moments = [moment if math.isnan(clock) else clock for moment, clock in either]
    return [
        Fault(f"{key}: must be {wanted}, not {shown(cell)}")
        if moment is None and cell.lower() not in MISSING
        else moment
        for cell, moment in zip(table.cells(key).tolist(), moments, strict=True)
    ]


def _note_serial_dates(table: Table, key: str, clocks: list[float]) -> None:
    first, last = _SERIAL_DATES
    given = [clock for clock in clocks if not math.isnan(clock)]
    if all(first <= clock < last for clock in given) and any(clock % 100 for clock in given):
        _LOG.warning(
            "note: %s: %s: %g was read as the asset's clock; if it is a spreadsheet's number "
            "for a date, format the column as dates",
            table.source,
            key,
            given[0],
        )
