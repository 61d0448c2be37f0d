"""One component's readings: the latest whole, and a thinning sample of the older ones.

An older reading is kept if it is the last in its bucket of the clock. Bucket widths are powers of
two that grow with distance from the oldest whole reading. So buckets nest, and new readings only
ever widen them: a reading once dropped would be dropped from any larger set too. That is why the
sample depends on the set of readings and not on their order.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from wearplan.models.compiled import Flags, Floats, kernel
from wearplan.schema import limits
from wearplan.schema.events import Reading, Retraction

PLAIN = ("value",)
NO_TIME = -1e18

_WHOLE = 64
# Thinning waits for this many more, so that the older sample is rewritten rarely.
_SLACK = 32
_BUCKETS_PER_DOUBLING = 40
# No bucket is narrower than this share of the log's span, which caps the sample at about 350.
_FINEST_SHARE = 1 / 4096


class Row(NamedTuple):
    """A whole reading. Rows sort in the order in which they apply."""

    at: float
    time: float
    id: str
    sensors: tuple[str, ...]
    values: tuple[float, ...]


def row_of(reading: Reading) -> Row:
    """The row of an event."""
    time = reading.time.timestamp() if reading.time else NO_TIME
    if reading.value is not None:
        return Row(reading.at, time, reading.id or "", PLAIN, (reading.value,))
    sensors, values = zip(*sorted((reading.values or {}).items()), strict=True)
    return Row(reading.at, time, reading.id or "", sensors, values)


@dataclass(slots=True, eq=False)
class Samples:
    """Sensor values by clock, oldest first. NaN stands where a sensor was not read."""

    at: Floats
    sensors: tuple[str, ...]
    values: Floats

    def __getitem__(self, rows: Flags | slice) -> Samples:
        return Samples(self.at[rows], self.sensors, self.values[rows])

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Samples)
            and self.sensors == other.sensors
            and np.array_equal(self.at, other.at)
            and np.array_equal(self.values, other.values, equal_nan=True)
        )


NO_SAMPLES = Samples(np.empty(0), (), np.empty((0, 0)))


@dataclass(eq=False)
class ReadingLog:
    """Two logs are equal when they hold the same once settled. No field may be changed."""

    recent: tuple[Row, ...] = ()
    older: Samples = field(default_factory=lambda: NO_SAMPLES)
    packed: array[float] | None = None
    """`_packed(recent)` if known, so that each assessment need not go through the rows."""

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, ReadingLog)
            and self.settled.recent == other.settled.recent
            and self.settled.older == other.settled.older
        )

    def adding(self, rows: Iterable[Row]) -> ReadingLog:
        """The log with these rows too; the same object if it had them all."""
        if len(added := tuple(rows)) > 1:
            added = tuple(sorted(dict.fromkeys(added)))  # unlike a set, it keeps an easy order
        follows = added and self.recent and added[0].at > self.recent[-1].at
        merged = self.recent + added if follows else tuple(sorted({*self.recent, *added}))
        if len(merged) == len(self.recent):
            return self
        if len(merged) > _WHOLE + _SLACK:
            return ReadingLog(merged, self.older).settled
        packed = _packed(added, self.packed) if follows and self.packed else _packed(merged)
        return ReadingLog(merged, self.older, packed)

    def after(self, clock: float) -> ReadingLog:
        """The log without what was read at or before `clock`."""
        older = self.older[self.older.at > clock]
        recent = tuple(row for row in self.recent if row.at > clock)
        return ReadingLog(recent, older if len(older.at) else NO_SAMPLES)

    @cached_property
    def sensors(self) -> frozenset[str]:
        """Every sensor that the log holds."""
        return frozenset(self.older.sensors).union(*{row.sensors for row in self.recent})

    @property
    def settled(self) -> ReadingLog:
        """The log with no slack, which is a function of the set of readings alone."""
        return self if len(self.recent) <= _WHOLE else self._thinned

    @cached_property
    def _thinned(self) -> ReadingLog:
        spilled, whole = self.recent[:-_WHOLE], self.recent[-_WHOLE:]
        older = _joined(self.older, _as_samples(spilled))
        older = older if _rises(older.at) else _largest_at_each_clock(older)
        packed = self.packed[-2 * _WHOLE :] if self.packed else _packed(whole)
        return ReadingLog(whole, older[_last_in_bucket(older.at, anchor=whole[0].at)], packed)

    def standing(self, retractions: Sequence[Retraction]) -> Sequence[Row]:
        """The whole rows that none of these retractions withdraws."""
        rows: Sequence[Row] = self.settled.recent
        for retraction in retractions:
            rows = [row for row in rows if not _withdraws(retraction, row)]
        return rows

    def samples(self, retractions: Sequence[Retraction] = ()) -> Samples:
        """All that stands, one row for each clock: a later reading overrides an earlier one."""
        log = self.settled
        older, packed = log.older, None if retractions else log.packed
        if packed and older is NO_SAMPLES:
            return _unpacked(packed)
        samples = _unpacked(packed) if packed else _as_samples(log.standing(retractions))
        if older is not NO_SAMPLES:
            for retraction in retractions:
                older = older[~_withdrawn_samples(retraction, older)]
            samples = _joined(older, samples)
        return samples if _rises(samples.at) else _last_at_each_clock(samples)


def _withdraws(retraction: Retraction, row: Row) -> bool:
    return (
        retraction.at == row.at
        and retraction.event in (None, row.id)
        and (retraction.value is None or retraction.value in row.values)
    )


def _withdrawn_samples(retraction: Retraction, older: Samples) -> Flags:
    matches = older.at == retraction.at
    if retraction.value is not None:
        return matches & (older.values == retraction.value).any(axis=1)
    # Older readings have lost their ids, so an id alone cannot say which component it meant.
    return matches & (retraction.event is None or retraction.component is not None)


@kernel
def _last_in_bucket(at: Floats, anchor: float) -> Flags:
    kept, finest = np.ones(len(at), np.bool_), (anchor - at[0]) * _FINEST_SHARE
    for row in range(1, len(at) - 1):
        wanted = max((anchor - at[row]) / _BUCKETS_PER_DOUBLING, finest)
        width = math.ldexp(0.5, math.frexp(wanted)[1])
        kept[row] = np.floor(at[row] / width) != np.floor(at[row + 1] / width)
    return kept


def _packed(rows: Sequence[Row], after: array[float] | None = None) -> array[float] | None:
    """The clock and the value of each row in turn, if all are plain and no clock repeats."""
    numbers: list[float] = []
    for at, _, _, sensors, values in rows:
        if sensors != PLAIN or (numbers and at == numbers[-2]):
            return None
        numbers += at, values[0]
    return after + array("d", numbers) if after else array("d", numbers)


def _unpacked(packed: array[float]) -> Samples:
    return Samples(np.frombuffer(packed[::2]), PLAIN, np.frombuffer(packed[1::2])[:, None])


def _as_samples(rows: Sequence[Row]) -> Samples:
    if not rows:
        return NO_SAMPLES
    at, _, _, sensor_sets, values = zip(*rows, strict=True)
    if sensor_sets.count(sensor_sets[0]) == len(rows):
        flat = np.fromiter(chain.from_iterable(values), np.float64, len(rows) * len(values[0]))
        return Samples(np.fromiter(at, np.float64), sensor_sets[0], flat.reshape(len(rows), -1))
    sensors = _union(sensor_sets)
    by_sensor = (dict(zip(row.sensors, row.values, strict=True)) for row in rows)
    table = [[found.get(sensor, np.nan) for sensor in sensors] for found in by_sensor]
    return Samples(np.array(at), sensors, np.array(table))


def _union(sensor_sets: Iterable[tuple[str, ...]]) -> tuple[str, ...]:
    return tuple(sorted(set().union(*sensor_sets))[: limits.SENSORS])


def _joined(first: Samples, second: Samples) -> Samples:
    if not len(first.at) or not len(second.at):
        return first if len(first.at) else second
    sensors = _union([first.sensors, second.sensors])
    values = np.concatenate([_widened(first, sensors), _widened(second, sensors)])
    return Samples(np.concatenate([first.at, second.at]), sensors, values)


def _widened(samples: Samples, sensors: tuple[str, ...]) -> Floats:
    if samples.sensors == sensors:
        return samples.values
    values = np.full((len(samples.at), len(sensors)), np.nan)
    for column, sensor in enumerate(sensors):
        if sensor in samples.sensors:
            values[:, column] = samples.values[:, samples.sensors.index(sensor)]
    return values


def _largest_at_each_clock(samples: Samples) -> Samples:
    """Older readings have no time or id left to order them, so content alone decides."""
    order = np.argsort(samples.at, kind="stable")
    at, starts = np.unique(samples.at[order], return_index=True)
    return Samples(at, samples.sensors, np.fmax.reduceat(samples.values[order], starts))


@kernel
def _rises(at: Floats) -> bool:
    rises = True
    for row in range(1, len(at)):
        rises &= at[row] > at[row - 1]
    return rises


def _last_at_each_clock(samples: Samples) -> Samples:
    starts = np.flatnonzero(np.append(True, samples.at[1:] != samples.at[:-1]))
    rows_read = np.where(np.isnan(samples.values), -1, np.arange(len(samples.at))[:, None])
    last = np.maximum.reduceat(rows_read, starts)
    values = np.where(last < 0, np.nan, np.take_along_axis(samples.values, last, axis=0))
    return Samples(samples.at[starts], samples.sensors, values)
