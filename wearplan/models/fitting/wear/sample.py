"""Wear histories to learn from, and what can be read straight off them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wearplan.models.compiled import Floats, Integers
from wearplan.models.lives import Evidence

_MAD_TO_SPREAD = 1.4826


@dataclass(frozen=True, slots=True)
class Unit:
    """One part's readings, oldest first. `conditions[i]` is that of the stretch up to `ages[i]`."""

    name: str
    ages: Floats
    levels: Floats
    conditions: Integers
    rows: Integers
    """Where each reading stands in the data that were given."""
    further: Floats
    """The further channels of an index, as columns. Most units have none."""

    def __getitem__(self, picked: slice | np.ndarray) -> "Unit":
        columns = (self.ages, self.levels, self.conditions, self.rows, self.further)
        return Unit(self.name, *(column[picked] for column in columns))  # type: ignore[arg-type]

    def until(self, age: float) -> "Unit":
        """The readings at or before `age`."""
        return self[: self.ages.searchsorted(age, "right")]

    def thinned(self, most: int) -> "Unit":
        """At most so many readings, evenly picked, with the first and the last."""
        if len(self.ages) <= most:
            return self
        return self[np.linspace(0, len(self.ages) - 1, most).round().astype(np.int64)]

    def exposure(self, count: int) -> Floats:
        """The time in each of `count` conditions, up to each reading."""
        stretches = np.diff(self.ages, prepend=0.0)
        return (np.eye(count)[self.conditions] * stretches[:, None]).cumsum(axis=0)


@dataclass(frozen=True)
class Sample:
    """Units of one kind. With `failed_at_end`, each failed at its last reading."""

    units: tuple[Unit, ...]
    initial: float
    threshold: float
    conditions: tuple[str, ...] = ()
    failed_at_end: bool = False

    def of(self, units: Iterable[Unit]) -> "Sample":
        """The same kind of sample, with these units."""
        return replace(self, units=tuple(units))

    @property
    def span(self) -> float:
        """From `initial` to `threshold`: negative for a falling signal."""
        return self.threshold - self.initial

    @cached_property
    def lives(self) -> Floats:
        """The age at which each unit failed, or NaN."""
        if self.failed_at_end:
            return np.array([unit.ages[-1] for unit in self.units])
        return np.array([self.reaches(unit, self.threshold) for unit in self.units])

    @cached_property
    def horizon(self) -> float:
        """How long a typical unit was followed."""
        return float(np.median([unit.ages[-1] for unit in self.units]))

    @cached_property
    def only_rises(self) -> bool:
        """Whether every reading shows more wear than the one before."""
        return all((np.diff(unit.levels) * self.span > 0).all() for unit in self.units)

    @cached_property
    def same_start(self) -> bool:
        """Whether every unit is known to start exactly at `initial`."""
        return all(unit.ages[0] == 0 and unit.levels[0] == self.initial for unit in self.units)

    @cached_property
    def scatter(self) -> float:
        """A robust measure of white noise: how far readings lie off their neighbours' chord."""
        misses = np.concatenate([off_chord(unit.ages, unit.levels) for unit in self.units])
        if self.only_rises or not len(misses):
            return 0.0
        return _MAD_TO_SPREAD * float(np.median(np.abs(misses - np.median(misses))))

    def usage(self, unit: Unit, stretches: slice = slice(None)) -> dict[str, float]:
        """The share of each condition in the stretches up to these readings of the unit."""
        if not self.conditions:
            return {}
        lengths = np.diff(unit.ages, prepend=0.0)[stretches]
        spent = np.bincount(unit.conditions[stretches], lengths, len(self.conditions))
        return dict(zip(self.conditions, (spent / (spent.sum() or 1.0)).tolist(), strict=True))

    def evidence(self, unit: Unit, most: int) -> Evidence:
        """The unit's readings as the service would hold them: the older ones are thinned."""
        exposure = unit.exposure(max(len(self.conditions), 1))
        kept = np.arange(len(unit.ages))
        if len(kept) > most:
            older = np.linspace(0, len(kept) - most // 3, most - most // 3, endpoint=False)
            kept = np.concatenate((older.astype(np.int64), kept[-(most // 3) :]))
        held = unit[kept]
        return Evidence(held.ages, held.levels, self.conditions, exposure[kept], (), held.further)

    def smoothed(self, unit: Unit) -> Floats:
        """The levels, averaged over as many readings as it takes to wear by twice the noise."""
        step = abs(unit.levels[-1] - self.initial) / len(unit.levels)
        reach = int(min(2 * self.scatter / max(step, 1e-300), len(unit.levels) / 8))
        if reach < 1:
            return unit.levels
        rows = np.arange(len(unit.levels))
        low, high = np.maximum(rows - reach, 0), np.minimum(rows + reach + 1, len(rows))

        def mean(values: Floats) -> Floats:
            sums = np.concatenate(([0.0], values.cumsum()))
            return (sums[high] - sums[low]) / (high - low)

        ages = unit.ages - unit.ages.mean()
        age, level = mean(ages), mean(unit.levels)
        slope = (mean(ages * unit.levels) - age * level) / (mean(ages**2) - age**2 + 1e-300)
        return level + slope * (ages - age)

    def reaches(self, unit: Unit, level: float) -> float:
        """The age at which the unit's wear, cleared of noise, first reaches `level`; or NaN."""
        return first_crossing(unit.ages, self.smoothed(unit), level, self.span > 0)


def first_crossing(ages: Floats, levels: Floats, level: float, rising: bool) -> float:
    """The first age at `level`, interpolated. NaN if it is never reached, or from the start."""
    beyond = levels >= level if rising else levels <= level
    row = int(np.argmax(beyond))
    if row == 0:
        return np.nan
    share = (level - levels[row - 1]) / (levels[row] - levels[row - 1])
    return float(ages[row - 1] + share * (ages[row] - ages[row - 1]))


def off_chord(ages: Floats, levels: Floats) -> Floats:
    """Each inner reading less the line through its neighbours, in units of white noise."""
    share = (ages[1:-1] - ages[:-2]) / (ages[2:] - ages[:-2])
    chord = levels[:-2] + share * (levels[2:] - levels[:-2])
    return (levels[1:-1] - chord) / np.sqrt(1 + share**2 + (1 - share) ** 2)
