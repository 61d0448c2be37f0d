"""Two forms of a wear forecast: straight from a process, or as a table of quantiles."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from wearplan.models.compiled import Fields, Floats, kernel, subroutine
from wearplan.models.lives.wear import gamma, wiener
from wearplan.models.lives.wear.process import Future, Law
from wearplan.models.lives.wear.special import log_normal_cdf

SCORES = np.arange(-9, 10) * float(ndtri(0.95)) / 4
"""A table holds the log remaining life at these normal scores: 5%, 50% and 95% among them."""
SHARES = ndtr(SCORES)

SHORTEST, LONGEST = math.log(1e-30), math.log(1e18)
_TABLE_HAZARDS = -log_ndtr(-SCORES)
# The cumulative hazard of a part that is past its threshold: its exponential is 0.
_WORN_OUT = 750.0
_MOST_HAZARD = 1e12


class ProcessForecast(NamedTuple):
    """`G(since + u) / G(since)`, for a gamma or Wiener part last read `since` ago."""

    is_gamma: bool
    law: Fields
    future: Fields
    state: Floats
    since: float

    def sf(self, ahead: Floats) -> Floats:
        return np.exp(-self.cumulative_hazard(ahead))

    def cumulative_hazard(self, ahead: Floats) -> Floats:
        hazards = np.zeros(len(ahead))
        _fill_hazards(*self, ahead, hazards)
        return hazards

    def quantiles(self, shares: Floats) -> Floats:
        return process_quantiles(*self, shares)

    def table(self) -> Floats:
        """The log of the remaining life at each of `SCORES`."""
        return np.maximum.accumulate(_reaching(*self, _TABLE_HAZARDS, 1e-5))


@dataclass(frozen=True, slots=True)
class TableForecast:
    """A remaining life that is lognormal piece by piece, and has lasted `since` so far."""

    table: Floats
    since: float

    def sf(self, ahead: Floats) -> Floats:
        return np.exp(-self.cumulative_hazard(ahead))

    def cumulative_hazard(self, ahead: Floats) -> Floats:
        return _table_hazards(self.table, self.since, ahead)

    def quantiles(self, shares: Floats) -> Floats:
        if self.table[-1] <= SHORTEST:
            return np.zeros(len(shares))
        spent, hazards = _table_hazard(self.table, self.since), _hazards_at(shares)
        logs = _along(-ndtri_exp(-spent - hazards), SCORES, self.table)
        return np.maximum(_lengths(logs) - self.since, 0.0) * (hazards > 0)


def widened(table: Floats, factor: float) -> Floats:
    """The table, or each row of tables, stretched about its median."""
    if factor == 1:
        return table
    median = table[..., len(SCORES) // 2, None]
    return np.minimum(median + factor * (table - median), LONGEST)


def score_of(table: Floats, length: float) -> float:
    """The normal score of a remaining life under the table."""
    return float(_along(np.log([max(length, 1e-300)]), table, SCORES)[0])


@kernel
def _hazards_at(shares: Floats) -> Floats:
    """The cumulative hazard by which each share has failed."""
    hazards = np.empty(len(shares))
    for row in range(len(shares)):
        hazards[row] = -math.log1p(-min(shares[row], 1 - 1e-16))
    return hazards


@kernel
def _lengths(logs: Floats) -> Floats:
    """Overwrites each logarithm with its length."""
    for row in range(len(logs)):
        logs[row] = math.exp(min(logs[row], LONGEST)) * (logs[row] > SHORTEST)
    return logs


@subroutine
def _log_survival(is_gamma: bool, law: Law, future: Future, state: Floats, ahead: float) -> float:
    if is_gamma:
        return gamma.log_survival(law, future, state, ahead)
    return wiener.log_survival(law, future, state, ahead)


@kernel
def bounded(hazard: float, log_survival_now: float) -> float:
    """A cumulative hazard made finite, also for a part that has surely failed by now."""
    if not log_survival_now > -_MOST_HAZARD:
        return _WORN_OUT
    return max(hazard, 0.0) if hazard < _MOST_HAZARD else _MOST_HAZARD


@kernel
def _fill_hazards(
    is_gamma: bool,
    options: Fields,
    rates: Fields,
    state: Floats,
    since: float,
    ahead: Floats,
    hazards: Floats,
) -> None:
    law, future = Law(*options), Future(*rates)
    now = _log_survival(is_gamma, law, future, state, since)
    for row in range(len(ahead)):
        if ahead[row] > 0:
            later = _log_survival(is_gamma, law, future, state, since + ahead[row])
            hazards[row] = bounded(now - later, now)


@kernel
def process_quantiles(
    is_gamma: bool,
    options: Fields,
    rates: Fields,
    state: Floats,
    since: float,
    shares: Floats,
) -> Floats:
    """`ProcessForecast.quantiles`."""
    return _lengths(_reaching(is_gamma, options, rates, state, since, _hazards_at(shares), 1e-9))


@kernel
def _reaching(
    is_gamma: bool,
    options: Fields,
    rates: Fields,
    state: Floats,
    since: float,
    hazards: Floats,
    tolerance: float,
) -> Floats:
    """The log of the length by which each cumulative hazard is reached.

    On logs of both, the curve is nearly straight. The search takes secant steps, widens them
    until the root is bracketed, and bisects when they stray or stall.
    """
    law, future = Law(*options), Future(*rates)
    now = _log_survival(is_gamma, law, future, state, since)
    logs = np.full(len(hazards), SHORTEST)
    if not now > -_MOST_HAZARD:
        return logs
    left = max(law.limit - state[0, gamma.LEVEL], 1e-3 * law.limit) if is_gamma else law.limit / 2
    place = min(max(math.log(left / future.mean) / law.age_power, SHORTEST), LONGEST)
    last_place = last_height = math.nan
    for row in range(len(hazards)):
        if not hazards[row] > 0:
            continue
        goal, low, high, stride = math.log(hazards[row]), SHORTEST, LONGEST, 0.25
        for attempt in range(200):
            later = _log_survival(is_gamma, law, future, state, since + math.exp(place))
            height = math.log(bounded(now - later, now))
            low, high = (place, high) if height < goal else (low, place)
            if abs(height - goal) < tolerance or high - low < 1e-13:
                break
            step = (goal - height) * (place - last_place) / (height - last_height)
            # A secant step misses by less than the product of the two misses before it.
            lands = abs(height - goal) * max(abs(last_height - goal), 1e-3) < tolerance
            last_place, last_height = place, height
            if not (low < place + step < high and abs(step) < stride) or attempt % 8 == 7:
                step = min(max((low + high) / 2 - place, -stride), stride)
                stride, lands = 2 * stride, False
            place += step
            if lands:
                break
        logs[row] = place if place > SHORTEST + 1e-9 else SHORTEST
    return logs


@kernel
def _along(places: Floats, known: Floats, values: Floats) -> Floats:
    """Linear interpolation that goes on straight beyond both ends."""
    found = np.empty(len(places))
    for row in range(len(places)):
        upper = 1
        while upper < len(known) - 1 and known[upper] < places[row]:
            upper += 1
        share = (places[row] - known[upper - 1]) / max(known[upper] - known[upper - 1], 1e-9)
        found[row] = values[upper - 1] + share * max(values[upper] - values[upper - 1], 1e-9)
    return found


@kernel
def _table_hazard(table: Floats, length: float) -> float:
    if length <= 0:
        return 0.0
    return -log_normal_cdf(-_along(np.full(1, math.log(length)), table, SCORES)[0])


@kernel
def _table_hazards(table: Floats, since: float, ahead: Floats) -> Floats:
    spent = _table_hazard(table, since) if table[-1] > SHORTEST else math.inf
    hazards = np.zeros(len(ahead))
    for row in range(len(ahead)):
        if ahead[row] > 0:
            hazards[row] = bounded(_table_hazard(table, since + ahead[row]) - spent, -spent)
    return hazards
