"""Forecasts as small tables, so that kernels can ask who works when, under any planned work.

A table holds `log(cumulative hazard)` against `log(length ahead)`. A Weibull life is a straight
line there, and others bend little between knots.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wearplan.decision.outlook import LIFE_SHARES, Outlook
from wearplan.models.compiled import Floats, lean_kernel, subroutine
from wearplan.models.elementary import exp, log
from wearplan.models.lives import Forecast, Forecasts, forecast_new
from wearplan.schema.fleet import AssetType, Life
from wearplan.schema.health import UsageMix

# Knots, in multiples of the distance in log from the median to p05 (below 0) or p95 (above).
_MEDIAN = 30
_SPREAD = np.concatenate([np.linspace(-3.5, 0, _MEDIAN, endpoint=False), np.linspace(0, 2.2, 14)])
_SHARE_STEPS = 500

RoundedMix = tuple[tuple[tuple[str, int], ...], float, float, float | None]


class Timeline(NamedTuple):
    """The components as planned work leaves them. The arrays change as work is added."""

    now: float
    live: Floats
    """A table for each part now fitted."""
    new: Floats
    fitted: Floats
    """The date of each component's latest planned replacement, or NaN."""
    working: Floats
    """The chance that the part now fitted works, once any planned repair is done."""

    def branch(self) -> "Timeline":
        """A copy to which other work can be added."""
        return Timeline(self.now, self.live, self.new, self.fitted.copy(), self.working.copy())

    def down(self, parts: tuple[int, ...]) -> tuple[int, ...]:
        """Those of the parts that have failed, and that no planned work mends."""
        return tuple([part for part in parts if self.working[part] == 0])

    def record(self, parts: tuple[int, ...], action: str, date: float) -> None:
        """Adds a piece of work."""
        for part in parts:
            self.working[part] = 1.0
            if action == "replace":
                self.fitted[part] = date


def timeline_of(outlook: Outlook) -> Timeline:
    """The components as they are, with no work planned."""
    mixes, usage = [], None
    for part in outlook.parts:
        if part.usage is not usage:
            usage, mix = part.usage, rounded(part.usage)
        mixes.append(mix)
    return Timeline(
        outlook.now,
        live=_tables(outlook.forecasts, outlook.remaining, outlook.shortest),
        new=new_tables(outlook.definition, tuple(mixes)),
        fitted=np.array([np.nan] * len(outlook.parts)),
        working=outlook.working.copy(),
    )


def rounded(usage: UsageMix) -> RoundedMix:
    """A mix to a few digits, as a cache key. It moves a little with every stretch of usage."""
    shares = tuple([(name, round(share * _SHARE_STEPS)) for name, share in usage.shares.items()])
    # Without spells, all that counts is whether there is any usage, to pick a mixture's law.
    observed = float(f"{usage.observed:.1g}") if usage.spell else float(usage.observed > 0)
    return shares, observed, usage.weight, usage.spell


def forecast_for(life: Life, mix: RoundedMix) -> Forecast:
    """The life of a new part under a rounded mix."""
    steps, observed, weight, spell = mix
    total = sum(step for _, step in steps) or 1
    shares = {name: step / total for name, step in steps}
    return forecast_new(
        life, UsageMix(shares=shares, observed=observed, weight=weight, spell=spell)
    )


def knots_of(quantiles: Floats, shortest: float) -> Floats:
    """The lengths at which to tabulate each life, from a row of its p05, p50 and p95.

    Each quantile counts as at least its share of `shortest`.
    """
    knots = np.empty((len(quantiles), len(_SPREAD)))
    _fill_knots(quantiles, shortest, knots)
    return knots


@lean_kernel
def _fill_knots(quantiles: Floats, shortest: float, knots: Floats) -> None:
    for life in range(len(quantiles)):
        low = max(quantiles[life, 0], shortest * LIFE_SHARES[0], 1e-300)
        high = max(quantiles[life, 2], shortest * LIFE_SHARES[2], 1e-300)
        median = np.log(max(quantiles[life, 1], shortest * LIFE_SHARES[1], 1e-9 * high, 1e-30))
        below = min(max(median - np.log(low), 1e-4), 20.0)
        above = min(max(np.log(high) - median, 1e-4), 20.0)
        for knot in range(len(_SPREAD)):
            width = below if _SPREAD[knot] < 0 else above
            knots[life, knot] = exp(median + _SPREAD[knot] * width)


@lru_cache(maxsize=256)
def new_tables(definition: AssetType, mixes: tuple[RoundedMix, ...]) -> Floats:
    """A table for a new part in each active position, under its mix."""
    lives = (definition.components[name].life for name in definition.active)
    return np.array([_new_table(life, mix) for life, mix in zip(lives, mixes, strict=True)])


@lru_cache(maxsize=8192)
def _new_table(life: Life, mix: RoundedMix) -> Floats:
    new = Forecasts([forecast_for(life, mix)])
    return _tables(new, new.quantiles(LIFE_SHARES), 0.0)[0]


def _tables(forecasts: Forecasts, quantiles: Floats, shortest: float) -> Floats:
    knots = knots_of(quantiles, shortest)
    tables = np.empty((len(knots), 2, len(_SPREAD)))
    _fill_logs(knots, forecasts.cumulative_hazards(knots), tables)
    return tables


@lean_kernel
def _fill_logs(knots: Floats, hazards: Floats, tables: Floats) -> None:
    for life in range(len(knots)):
        hazard = 1e-30
        for knot in range(len(_SPREAD)):
            if hazards[life, knot] > hazard:
                hazard = min(hazards[life, knot], 700.0)
            tables[life, 0, knot], tables[life, 1, knot] = max(knots[life, knot], 1e-300), hazard
        for row in range(2):
            for knot in range(len(_SPREAD)):
                tables[life, row, knot] = log(tables[life, row, knot])


@subroutine
def hazard_by(tables: Floats, part: int, ahead: float) -> float:
    """A part's cumulative hazard, read from its table."""
    if ahead <= 0:
        return 0.0
    return np.exp(_log_hazard(tables, part, _place(tables, part, np.log(ahead))))


@subroutine
def hazard_at(timeline: Timeline, part: int, date: float) -> float:
    """Minus the log of the chance, as seen today, that a component works at a date."""
    tables, start, lost = _fitted_part(timeline, part)
    return lost + hazard_by(tables, part, date - start)


@subroutine
def fill_chances(
    timeline: Timeline, part: int, since: float, ahead: Floats, chances: Floats
) -> None:
    """`exp(-hazard_at)` at each length ahead of `since`, in three loops so that they vectorise."""
    tables, start, lost = _fitted_part(timeline, part)
    for knot in range(len(ahead)):
        chances[knot] = _place(tables, part, log(max(since + ahead[knot] - start, 1e-300)))
    for knot in range(len(ahead)):
        chances[knot] = _log_hazard(tables, part, chances[knot])
    for knot in range(len(ahead)):
        chances[knot] = exp(-lost - exp(chances[knot]) * (since + ahead[knot] > start))


@subroutine
def _fitted_part(timeline: Timeline, part: int) -> tuple[Floats, float, float]:
    """The tables of the part that planned work leaves, their zero, and its hazard before that."""
    if not np.isnan(timeline.fitted[part]):
        return timeline.new, timeline.fitted[part], 0.0
    lost = 0.0 if timeline.working[part] == 1 else min(-np.log(timeline.working[part]), 1e9)
    return timeline.live, timeline.now, lost


@subroutine
def _place(tables: Floats, part: int, log_ahead: float) -> float:
    """Where a length falls among a table's knots, which are even on each side of the median."""
    below, median = tables[part, 0, _MEDIAN - 1], tables[part, 0, _MEDIAN]
    above = tables[part, 0, _MEDIAN + 1]
    step = above - median if log_ahead > median else median - below
    return _MEDIAN + (log_ahead - median) / step


@subroutine
def _log_hazard(tables: Floats, part: int, place: float) -> float:
    knot = np.uint32(min(max(place, 0.0), len(_SPREAD) - 2.0))
    low, high = tables[part, 1, knot], tables[part, 1, knot + 1]
    return min(low + (place - knot) * (high - low), 20.0)
