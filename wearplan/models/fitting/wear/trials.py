"""Forecasts for units left out of the fit: how good they are, and how much too narrow."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from wearplan.models.compiled import Floats, Integers
from wearplan.models.fitting.wear.estimation import Fitted
from wearplan.models.fitting.wear.sample import Sample, Unit
from wearplan.models.lives.wear.beliefs import believe, table_of
from wearplan.models.lives.wear.forecasts import SCORES, score_of
from wearplan.schema.health import UsageMix
from wearplan.schema.wear import SingleLife

_SHARES_OF_LIFE = (0.3, 0.45, 0.6, 0.75, 0.9)
_FOLDS, _UNITS_LEFT_OUT_SINGLY = 5, 8
_MOST_UNITS, _MOST_UNITS_WITH_CHANNELS = 300, 150
_READINGS_HELD = 400
_FEWEST_FAILED, _FAILED_SHARE = 3, 0.4
# Where few units failed, the others are forecast up to this share of the wear that they reached.
_PART_WAY = 0.95
_MEDIAN = len(SCORES) // 2
_CENTRAL = slice(_MEDIAN - 4, _MEDIAN + 5)
_SHARES = ndtr(SCORES[_CENTRAL])
_WEIGHTS = np.exp(-(SCORES[_CENTRAL] ** 2) / 2) / np.exp(-(SCORES[_CENTRAL] ** 2) / 2).sum()
_EDGE = float(ndtri(0.95))
_UNITS_TO_NARROW = 20
_NARROWEST, _WIDEST = 0.3, 8.0


class Trial(NamedTuple):
    """From the readings `seen` of one unit, forecast when it reaches `threshold`: at `life`."""

    unit: int
    seen: Unit
    threshold: float
    life: float


@dataclass(frozen=True)
class Outcome:
    """A table of remaining life for each trial, beside the truth."""

    tables: Floats
    remaining: Floats
    lives: Floats
    units: Integers

    @property
    def error(self) -> float:
        """The mean miss of the median, as a share of life."""
        return float(np.mean(np.abs(np.exp(self.tables[:, _MEDIAN]) - self.remaining) / self.lives))

    @property
    def coverage(self) -> float:
        """The share of truths inside the 90% interval."""
        low, high = np.exp(self.tables[:, _CENTRAL][:, [0, -1]]).T
        return float(np.mean((low <= self.remaining) & (self.remaining <= high)))

    @property
    def loss(self) -> float:
        """Twice the mean pinball loss as a share of life, which is close to the CRPS (Gneiting)."""
        misses = (self.remaining[:, None] - np.exp(self.tables[:, _CENTRAL])) / self.lives[:, None]
        return float(2 * np.mean(np.maximum(_SHARES * misses, (_SHARES - 1) * misses) @ _WEIGHTS))

    @property
    def unit_count(self) -> int:
        """How many different units were forecast."""
        return len(np.unique(self.units))


def mostly_failed(sample: Sample) -> bool:
    """Whether enough units failed to learn from, and be scored on, whole lives."""
    failed = np.isfinite(sample.lives).sum()
    return bool(failed >= max(_FEWEST_FAILED, _FAILED_SHARE * len(sample.units)))


def trials_of(sample: Sample) -> list[Trial]:
    """Up to five moments in the life of each unit."""
    trials, channels = [], sample.units[0].further.shape[1]
    for number, threshold, life in list(_targets(sample))[
        : _MOST_UNITS_WITH_CHANNELS if channels else _MOST_UNITS
    ]:
        unit = sample.units[number]
        counts = unit.ages.searchsorted(np.array(_SHARES_OF_LIFE) * life, "right")
        for count in np.unique(counts[counts > 0]):
            seen = unit[:count]
            if seen.ages[-1] > 0 and (
                sample.failed_at_end or (threshold - seen.levels[-1]) * sample.span > 0
            ):
                trials.append(Trial(number, seen, threshold, life))
    return trials


def _targets(sample: Sample) -> Iterator[tuple[int, float, float]]:
    """Each unit's number, a level that it reached, and when."""
    for number, (unit, life) in enumerate(zip(sample.units, sample.lives, strict=True)):
        level = sample.threshold
        if np.isnan(life) and not mostly_failed(sample):
            level = sample.initial + _PART_WAY * (sample.smoothed(unit)[-1] - sample.initial)
            life = sample.reaches(unit, level)
        if np.isfinite(life) and (level - sample.initial) * sample.span > 0:
            yield number, float(level), float(life)


def left_out(fitted: Fitted, sample: Sample, trials: list[Trial]) -> Outcome:
    """Forecasts each trial by the model fitted again without that unit's fold."""
    folds = len(sample.units) if len(sample.units) <= _UNITS_LEFT_OUT_SINGLY else _FOLDS
    lives = {
        fold: fitted.refit(sample.of(u for n, u in enumerate(sample.units) if n % folds != fold))
        for fold in {trial.unit % folds for trial in trials}
    }
    return Outcome(
        np.array([_table(lives[trial.unit % folds], sample, trial) for trial in trials]),
        np.array([trial.life - trial.seen.ages[-1] for trial in trials]),
        np.array([trial.life for trial in trials]),
        np.array([trial.unit for trial in trials]),
    )


def forecast_table(life: SingleLife, sample: Sample, seen: Unit, usage: UsageMix) -> Floats:
    """The table of remaining life after these readings."""
    return table_of(life, believe(life, sample.evidence(seen, _READINGS_HELD)), usage)


def _table(life: SingleLife, sample: Sample, trial: Trial) -> Floats:
    if trial.threshold != life.threshold:
        life = life.model_copy(update={"threshold": trial.threshold})
    # The usage to come is given, because its uncertainty is `usage_spell`'s to allow for.
    unit = sample.units[trial.unit]
    future = slice(len(trial.seen.ages), unit.ages.searchsorted(trial.life) + 1)
    return forecast_table(life, sample, trial.seen, UsageMix(shares=sample.usage(unit, future)))


def widening(outcome: Outcome | None, fitted_units: float) -> float:
    """The `widen` that makes 90% intervals hold 90% of new units.

    The truths' normal scores should have a spread of 1. A departure within its own standard error
    is left alone, and few units never narrow a forecast. The result grows by Student's factor,
    since a spread that was estimated from few units may be too small. The fleet's mean costs one
    degree of freedom, except among one or two units, whose spread comes mostly from its prior.
    """
    freedom = fitted_units - 1 if fitted_units > 2 else max(fitted_units, 1)
    student = float(stdtrit(freedom, 0.95)) / _EDGE
    if outcome is None:
        return student
    pairs = zip(outcome.tables, outcome.remaining, strict=True)
    scores = np.abs([score_of(table, remaining) for table, remaining in pairs])
    edges = np.quantile(scores, [0.85, 0.9, 0.93]) / ndtri([0.925, 0.95, 0.965])
    measured = float(np.log(np.clip(edges.mean(), _NARROWEST, _WIDEST)))
    error = 0.5 / np.sqrt(outcome.unit_count)
    kept = measured * measured**2 / (measured**2 + error**2)
    return student * float(np.exp(kept if outcome.unit_count >= _UNITS_TO_NARROW else max(kept, 0)))
