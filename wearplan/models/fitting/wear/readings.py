"""The rows of a table of wear readings, less those that cannot be used."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearplan.files import Rejected, Table
from wearplan.models.compiled import Flags, Floats, Integers
from wearplan.schema import limits
from wearplan.schema.errors import InputError, suggest
from wearplan.schema.wording import listed, number

_NOT_SENSORS = ("asset", "at", "component", "condition", "id", "kind", "time")
_SENTINELS = (99.0, 255.0, 999.0, 999.9, 999.99, 9999.0, 9999.9, 32767.0, 32768.0, 65535.0, 99999.0)
# Beyond the central 80% of a column by so many times its width, a rare value is no reading.
_SENTINEL_REACH, _WILD_REACH, _RARE = 3.0, 100.0, 0.02


@dataclass(frozen=True, slots=True)
class Readings:
    """Rows in order of asset and `at`. `values` has the sensors, and then the settings."""

    source: str
    assets: np.ndarray
    at: Floats
    values: Floats
    conditions: np.ndarray
    """The condition of the stretch that each row ends, or "" in every row."""
    lines: Integers
    sensors: tuple[str, ...]
    settings: tuple[str, ...]
    rejected: tuple[Rejected, ...]

    def take(self, rows: np.ndarray) -> "Readings":
        """These rows alone."""
        columns = ("assets", "at", "values", "conditions", "lines")
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})

    def histories(self) -> list[Integers]:
        """Each asset's rows."""
        changes = np.flatnonzero(self.assets[1:] != self.assets[:-1])
        return np.split(np.arange(len(self.at)), changes + 1)


def read_readings(
    table: Table, usage_columns: Sequence[str] = (), component: str | None = None
) -> Readings:
    """The columns `asset`, `at`, `value` or else every other numeric one, and `condition`."""
    settings = tuple(dict.fromkeys(_setting(table, name) for name in usage_columns))
    sensors = _sensors(table, settings)
    labels = [name for name in ("condition", "component") if name in table]
    rows = table.select(texts=["asset", *labels], numbers=["at", *sensors, *settings])
    readings = Readings(
        table.source,
        np.array(rows.texts["asset"], dtype=str),
        rows.numbers["at"],
        np.column_stack([rows.numbers[name] for name in sensors + settings]),
        np.array(rows.texts.get("condition", [""] * len(rows)), dtype=str),
        rows.lines,
        sensors,
        settings,
        tuple(rows.rejected),
    )
    if "component" in labels or component is not None:
        readings = readings.take(_of_component(table, rows.texts.get("component", []), component))
    if len(readings.at):
        readings = _without_impossible(readings)
    if not len(readings.at):
        why = f"; {readings.rejected[0]}" if readings.rejected else ""
        raise InputError(f"{table.source}: has no usable reading{why}")
    return _without_repeats(readings)


def _setting(table: Table, name: str) -> str:
    found = table.find(name)
    if found is None and name.isdecimal() and 1 <= int(name) <= len(table.names):
        found = table.names[int(name) - 1]
    if found is None:
        hint = suggest(name, table.names)
        raise InputError(f"--usage-columns: {table.source} has no column '{name}'{hint}")
    return found


def _sensors(table: Table, settings: tuple[str, ...]) -> tuple[str, ...]:
    for needed in ("asset", "at"):
        table.cells(needed)
    if "value" in table:
        return ("value",)
    others = {table.find(name) for name in _NOT_SENSORS} | set(settings)
    sensors = tuple(name for name in table.numeric_names if name and name not in others)
    if not sensors:
        raise InputError(f"{table.source}: has no column of readings; add --columns value=NAME")
    if len(sensors + settings) > limits.SENSORS:
        raise InputError(f"{table.source}: has more than {limits.SENSORS} columns of readings")
    return sensors


def _of_component(table: Table, components: list[str], wanted: str | None) -> Flags:
    names = list(dict.fromkeys(components))
    if wanted is None and len(names) > 1:
        raise InputError(
            f"{table.source}: has readings of {listed(names)}; pick one with --component"
        )
    if wanted is not None and wanted not in names:
        raise InputError(f"--component: {table.source} has no '{wanted}'{suggest(wanted, names)}")
    return np.array([wanted in (None, name) for name in components], dtype=bool)


def _rejecting(readings: Readings, causes: dict[int, str]) -> Readings:
    lines = {int(readings.lines[row]): cause for row, cause in causes.items()}
    rejected = (Rejected(f"{readings.source}:{line}", lines[line]) for line in sorted(lines))
    kept = (
        readings.take(np.delete(np.arange(len(readings.at)), list(causes))) if causes else readings
    )
    return replace(kept, rejected=(*readings.rejected, *rejected))


def _without_impossible(readings: Readings) -> Readings:
    """Less the rows off the clock, and those with a sensor's fault code or an absurd value."""
    causes = {
        row: f"at: must be between 0 and {limits.CLOCK:g}, not {readings.at[row]:g}"
        for row in np.flatnonzero((readings.at < 0) | (readings.at > limits.CLOCK)).tolist()
    }
    for name, column in zip(readings.sensors + readings.settings, readings.values.T, strict=True):
        wild = np.abs(column) > limits.MAGNITUDE
        coded = np.isin(np.abs(column), _SENTINELS)
        low, high = np.quantile(column if coded.all() else column[~coded], [0.1, 0.9])
        if high > low and name in readings.sensors:
            beyond = np.maximum(low - column, column - high) / (high - low)
            far = (beyond > _WILD_REACH) & ~coded
            wild |= coded & (beyond > _SENTINEL_REACH) | far & (far.sum() <= 1 + _RARE * len(far))
        for row in np.flatnonzero(wild).tolist():
            causes[row] = f"{name}: {number(column[row])} is too far from the rest to be a reading"
    return _rejecting(readings, causes)


def _without_repeats(readings: Readings) -> Readings:
    """In order, with one row for each asset and `at`. A repeat that disagrees is rejected."""
    # Sorting on the values too makes the result the same for any order of rows.
    keys = (readings.values.sum(axis=1), readings.at, readings.assets)
    readings = readings.take(np.lexsort((*keys, np.strings.str_len(readings.assets))))
    again = np.append(
        False, (readings.assets[1:] == readings.assets[:-1]) & (np.diff(readings.at) == 0)
    )
    same = np.append(False, (readings.values[1:] == readings.values[:-1]).all(axis=1))
    readings, again = readings.take(~(again & same)), again[~(again & same)]
    causes = {
        row: f"at: line {readings.lines[row - 1]} has another reading of this asset then"
        for row in np.flatnonzero(again).tolist()
    }
    return _rejecting(readings, causes)
