"""The rows of a table as the mappings that events are made from."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from wearplan.files.columns import Columns, matching
from wearplan.files.event_cells import (
    NESTED,
    Fault,
    Measures,
    column_of,
    components_in,
    measures_of,
)
from wearplan.files.fleet_names import FleetNames, headings_for, names_in
from wearplan.files.layout import Grid
from wearplan.files.places import Rejected
from wearplan.files.sources import find_grids, renamed
from wearplan.files.table import Table, listed_names
from wearplan.schema.errors import InputError
from wearplan.schema.events import EVENT_TYPES
from wearplan.schema.fleet import Fleet

Record = dict[str, Any]

_KEYS = {kind: tuple(model.model_fields) for kind, model in EVENT_TYPES.items()}


@dataclass(frozen=True, slots=True)
class _Layout:
    """What each column of a table means."""

    kinds: list[str]
    keys: dict[str, list[Any] | Measures]
    further: Measures
    """The columns of numbers that are no key: components, sensors or features."""
    is_wide: bool
    """Whether the further columns are components, so that a row holds several readings."""
    is_single: bool
    """Whether the one further column is the reading's `value` under another name."""
    names: FleetNames


def table_records(
    content: str | bytes, place: str, columns: Columns, fleet: Fleet | None
) -> Iterator[tuple[str, Record] | Rejected]:
    """Each record with its place, from a text table or from every sheet that holds events."""
    separator, grids = find_grids(content, place, columns)
    sources = [source for source, grid in grids.items() if grid.recognised > 1]
    for source in sources or list(grids)[:1]:
        grid = grids[source]
        table = renamed(grid, source, columns, separator, partial(_may_lack, grid))
        yield from table.rejected
        layout = _layout_of(table, names_in(fleet))
        for row in range(len(table)):
            for record in _records(layout, row):
                fault = _first_fault(record)
                yield Rejected(table.place(row), fault) if fault else (table.place(row), record)


def _may_lack(grid: Grid, name: str) -> bool:
    """One `--columns` serves several files, of which some have the usual names or no readings."""
    mixed = name not in ("asset", "at") and matching("kind", grid.headings)
    return bool(mixed or matching(name, grid.headings))


def _layout_of(table: Table, names: FleetNames) -> _Layout:
    given = column_of(table, "kind", names) if "kind" in table else [None] * len(table)
    kinds = [kind or "reading" for kind in given]
    wanted = {key for kind in set(kinds) for key in _KEYS.get(kind, ())}
    wanted |= {"component", "components"} if "components" in wanted else set()
    present = dict.fromkeys(["asset", "at", *sorted(key for key in wanted if key in table)])
    keys: dict[str, list[Any] | Measures] = {key: column_of(table, key, names) for key in present}
    taken = set(map(table.find, present))
    rest = [name for name in table.names if name not in taken]
    for key in NESTED:
        if inner := _headings_within(key, rest):
            keys[key] = measures_of(table, inner)
            rest = [name for name in rest if name not in inner]

    components = headings_for(names.components, rest)
    meant = headings_for(names.measures, rest) | components
    has_value = "value" in keys or "values" in keys
    if has_value and set(kinds) == {"reading"}:
        rest = [name for name in rest if name in meant]
    further = {
        name: meant.get(name, name) for name in rest if name in meant or name in table.numeric_names
    }
    if "reading" in kinds:
        _require_readings(table, has_value, bool(further), names)
    is_wide = not has_value and bool(components or not ("component" in keys or names.only_read))
    is_single = len(further if names.components else rest) == 1
    return _Layout(kinds, keys, measures_of(table, further), is_wide, is_single, names)


def _headings_within(key: str, headings: list[str]) -> dict[str, str]:
    """For `ages`, each heading like `ages.c1` with the name after its dot."""
    return {name: name[len(key) + 1 :] for name in headings if name.lower().startswith(f"{key}.")}


def _require_readings(table: Table, has_value: bool, has_numbers: bool, names: FleetNames) -> None:
    if not (has_value or has_numbers):
        cause = f"has no column of readings, only {listed_names(table.names)}"
        fix = "say which it is with --columns value=NAME, or add a column 'kind'"
    elif not has_value and "kind" not in table and "length" in table and "condition" in table:
        cause, fix = "may hold usage or readings", "add kind==usage or kind==reading to --columns"
    elif has_value and "component" not in table and not names.only_read:
        cause = "has no column 'component'"
        fix = "name the one that was read with --columns component==NAME"
    else:
        return
    raise InputError(f"{table.source}: {cause}; {fix}")


def _records(layout: _Layout, row: int) -> list[Record]:
    kind = layout.kinds[row]
    cells = {key: value for key, each in layout.keys.items() if (value := each[row]) is not None}
    allowed = _KEYS.get(kind, ())
    if "components" in allowed and "component" in cells:
        cells.setdefault("components", components_in(str(cells["component"]), layout.names))
    elif isinstance(listed := cells.get("components"), list) and len(listed) == 1:
        cells.setdefault("component", listed[0])
    record = {key: cells[key] for key in allowed if key in cells} | {"kind": kind}
    further = layout.further[row] if layout.further.names else None
    if kind == "usage" and further and not record.keys() & {"condition", "features"}:
        record["features"] = further
    return _readings(record, further or {}, layout) if kind == "reading" else [record]


def _readings(record: Record, further: Record, layout: _Layout) -> list[Record]:
    """One reading for each further number if they are components; else they are its sensors."""
    if layout.is_wide and "component" not in record:
        return [record | {"component": name, "value": value} for name, value in further.items()]
    if layout.names.only_read:
        record.setdefault("component", layout.names.only_read)
    is_indexed = record.get("component") in layout.names.indexed
    if "values" in record or ("value" in record and not (is_indexed and further)):
        return [record]
    if "value" in record:
        further = further | {"value": record.pop("value")}
    if not further or ("value" in layout.keys and not is_indexed):
        return [record | {"value": Fault("value: is empty")}]
    if layout.is_single and not is_indexed:
        return [record | {"value": further.popitem()[1]}]
    return [record | {"values": further}]


def _first_fault(record: Record) -> str | None:
    for value in record.values():
        for item in value.values() if type(value) is dict else (value,):
            if type(item) is Fault:
                return item.cause
    return None
