"""The rows of a table as the mappings that events are made from."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from wearplan.files.columns import Columns, matching, without_unit
from wearplan.files.layout import Grid
from wearplan.files.numbers import MISSING
from wearplan.files.places import Rejected, shown
from wearplan.files.sources import find_grids, renamed
from wearplan.files.table import Table, listed_names, not_a_number
from wearplan.schema.errors import InputError
from wearplan.schema.events import EVENT_TYPES
from wearplan.schema.fleet import Fleet

Record = tuple[str, dict[str, Any]]
"""A place, and the keys of one event."""

_NUMBERS = {
    "at", "value", "length", "effect", "setup", "count", "availability", "downtime_weight",
    "preventive_cost", "corrective_cost", "preventive_duration", "corrective_duration", "max_age",
    "end_of_service",
}  # fmt: skip
_NESTED = {"values", "features", "ages", "mfop", "life", "cut_sets"}
_KEYWORDS = {"kind", "action", "of"}
_FIELDS = {kind: tuple(model.model_fields) for kind, model in EVENT_TYPES.items()}


@dataclass(frozen=True, slots=True)
class _Fault:
    """Stands in a column for a cell that could not be read."""

    cause: str


@dataclass(frozen=True, slots=True)
class _Names:
    """What the fleet file calls things."""

    assets: dict[str, str]
    components: list[str]
    conditions: list[str]
    only_read: str | None
    """The component that readings must be of, if there is just one."""


def table_records(
    data: bytes, place: str, columns: Columns, fleet: Fleet | None
) -> Iterator[Record | Rejected]:
    """The records of a text table, or of each sheet that has a column of assets."""
    separator, grids = find_grids(data, place, columns)
    wanted = {source: grid for source, grid in grids.items() if grid.recognised > 1}
    for source, grid in (wanted or dict([next(iter(grids.items()))])).items():
        table = renamed(grid, source, columns, separator, partial(_may_lack, grid))
        yield from table.rejected
        yield from _records(table, _names_in(fleet))


def _may_lack(grid: Grid, name: str) -> bool:
    """One `--columns` serves several files, of which some have the usual names or no readings."""
    mixed = name not in ("asset", "at") and matching("kind", grid.headings)
    return bool(mixed or matching(name, grid.headings))


def _names_in(fleet: Fleet | None) -> _Names:
    types = fleet.types.values() if fleet else ()
    components = [item for each in types for item in each.components.items()]
    read = {name for name, component in components if hasattr(component.life, "threshold")}
    assets = {name.casefold(): name for name in fleet.assets} if fleet else {}
    if fleet and len(assets) < len(fleet.assets):
        assets = {}
    conditions = {name for each in types for name in each.conditions}
    only_read = read.pop() if len(read) == 1 else None
    return _Names(assets, list(dict(components)), list(conditions), only_read)


def _records(table: Table, names: _Names) -> Iterator[Record | Rejected]:
    given = _keywords(table, "kind") if "kind" in table else [""] * len(table)
    kinds: list[str] = [kind or "reading" for kind in given]
    keys = {key for kind in set(kinds) for key in _FIELDS.get(kind, ())} - {"kind"}
    keys |= {"component"} if "components" in keys else set()
    present = ["asset", "at", *sorted(key for key in keys - {"asset", "at"} if key in table)]
    fields = {key: _column(table, key, names) for key in present}
    nested, others = _further_columns(table, {table.find(key) for key in ("kind", *present)}, names)
    wide = "reading" in kinds and _is_wide(table, fields.keys() | nested, others, names)
    for row, kind in enumerate(kinds):
        record = _record(kind, fields, nested, row)
        measured = _filled(others, row)
        for each in _completed(record, measured, wide, names.only_read):
            fault = _first_fault(each)
            yield Rejected(table.place(row), fault.cause) if fault else (table.place(row), each)


def _further_columns(
    table: Table, taken: set[str | None], names: _Names
) -> tuple[dict[str, dict[str, list[Any]]], dict[str, list[Any]]]:
    """Columns named like `ages.c1`, by key; and the other columns of numbers."""
    nested: dict[str, dict[str, list[Any]]] = {}
    others = {}
    for name in (name for name in table.names if name not in taken):
        key, dot, inner = name.partition(".")
        component = _known(name, names.components) or _known(without_unit(name), names.components)
        if dot and key.lower() in _NESTED:
            nested.setdefault(key.lower(), {})[inner] = _numbers(table, name)
        elif not taken & {table.find("value"), table.find("values")} - {None} or "kind" in table:
            if component or name in table.numeric_names:
                others[component or name] = _numbers(table, name)
    return nested, others


def _is_wide(table: Table, keys: set[str], others: dict[str, list[Any]], names: _Names) -> bool:
    """Whether each further column is a component, as against a sensor of one component."""
    has_value = bool(keys & {"value", "values"})
    if not has_value and not others:
        raise InputError(
            f"{table.source}: has no column of readings, only {listed_names(table.names)}; "
            "say which it is with --columns value=NAME, or add a kind column"
        )
    if "kind" not in table and "length" in table and "condition" in table and not has_value:
        raise InputError(
            f"{table.source}: may hold usage or readings; add kind==usage or kind==reading to "
            "--columns"
        )
    if has_value and "component" not in keys and not names.only_read:
        raise InputError(
            f"{table.source}: has no column 'component'; name the one that was read with "
            "--columns component==NAME"
        )
    if has_value or others.keys() & names.components:
        return not has_value
    return "component" not in keys and not names.only_read


def _record(
    kind: str, fields: dict[str, list[Any]], nested: dict[str, dict[str, list[Any]]], row: int
) -> dict[str, Any]:
    record = _filled(fields, row)
    record.update({key: found for key, each in nested.items() if (found := _filled(each, row))})
    allowed = _FIELDS.get(kind, ())
    if "components" in allowed and "component" in record:
        record.setdefault("components", _split(record["component"]))
    if "component" in allowed and len(record.get("components", ())) == 1:
        record.setdefault("component", next(iter(record["components"])))
    return {"kind": kind} | {key: record[key] for key in allowed if key in record}


def _completed(
    record: dict[str, Any], measured: dict[str, Any], wide: bool, only_read: str | None
) -> Iterable[dict[str, Any]]:
    """The record with the row's further numbers: as features, as sensors, or as components."""
    if record["kind"] == "usage" and measured and not record.keys() & {"condition", "features"}:
        return [record | {"features": measured}]
    if record["kind"] != "reading":
        return [record]
    if wide and "component" not in record:
        return [record | {"component": name, "value": value} for name, value in measured.items()]
    if only_read:
        record.setdefault("component", only_read)
    if record.keys() & {"value", "values"}:
        return [record]
    return [record | ({"values": measured} if measured else {"value": _Fault("value: is empty")})]


def _filled(columns: dict[str, list[Any]], row: int) -> dict[str, Any]:
    return {name: value for name, column in columns.items() if (value := column[row]) is not None}


def _first_fault(record: dict[str, Any]) -> _Fault | None:
    for value in record.values():
        if fault := _first_fault(value) if type(value) is dict else None:
            return fault
        if type(value) is _Fault:
            return value
    return None


def _column(table: Table, key: str, names: _Names) -> list[Any]:
    """A field's cells as the values that JSON would hold, with None for a blank."""
    if key in _NUMBERS:
        values = _numbers(table, key)
        return [int(v) if key == "count" and type(v) is float and v % 1 == 0 else v for v in values]
    if key in ("time", "start", "end", "until"):
        return _moments(table, key)
    if key in _KEYWORDS:
        return _keywords(table, key)
    read = cache(partial(_text_value, key, names))
    return [read(cell) if cell else None for cell in table.texts(key)]


def _text_value(key: str, names: _Names, cell: str) -> Any:
    if key in _NESTED or (key == "components" and cell.startswith(("[", "{"))):
        try:
            return json.loads(cell)
        except (ValueError, RecursionError):
            return _Fault(f"{key}: must be JSON, not {shown(cell)}")
    if key == "components":
        return [_known(name, names.components) or name for name in _split(cell)]
    if key == "asset":
        return names.assets.get(cell.casefold(), cell)
    known = {"component": names.components, "condition": names.conditions}.get(key, [])
    return _known(cell, known) or cell


def _split(cell: str) -> list[str]:
    return [name for name in map(str.strip, re.split("[,;|]", cell)) if name]


def _known(name: str, known: list[str]) -> str | None:
    """The fleet's spelling of a name that may have stray capitals or spaces."""
    found = [each for each in known if _plain(each) == _plain(name)]
    return found[0] if len(found) == 1 else name if name in found else None


def _plain(name: str) -> str:
    return name.casefold().replace("_", " ")


def _keywords(table: Table, key: str) -> list[Any]:
    return [re.sub(r"[- ]", "_", cell.lower()) or None for cell in table.cells(key).tolist()]


def _numbers(table: Table, name: str) -> list[Any]:
    cells = table.cells(name)
    return [
        _unread(name, cells[row]) if math.isnan(value) else value
        for row, value in enumerate(table.numbers(name).tolist())
    ]


def _unread(name: str, cell: str) -> _Fault | None:
    blank = cell.lower() in MISSING - {"nan"}
    return None if blank else _Fault(not_a_number(name, cell))


def _moments(table: Table, key: str) -> list[Any]:
    """Dates; but in `start`, `end` and `until`, a number is on the asset's clock."""
    clocks = [math.nan] * len(table) if key == "time" else table.numbers(key).tolist()
    wanted = "a date such as 2026-01-31" + " or a number" * (key != "time")
    return [
        clock
        if not math.isnan(clock)
        else moment
        if moment or cell.lower() in MISSING
        else _Fault(f"{key}: must be {wanted}, not {shown(cell)}")
        for cell, clock, moment in zip(
            table.cells(key).tolist(), clocks, table.instants(key), strict=True
        )
    ]
