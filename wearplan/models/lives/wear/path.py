"""Wear along a learned curve: the life is found from how far along it the readings lie.

A part of life `T` shows, at age `t`, the wear `curve(t / T) + ln(T / median) * shift(t / T) +
sum(b_k * variation_k(t / T))`, plus recovery and noise. `ln T` has Student's law and the `b_k`
are standard normal, so they integrate out in closed form, which leaves a posterior over `T` to
take on a grid. It is Lu and Meeker's general path with a shape that is learned, not assumed.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.special import stdtrit

from wearplan.models.compiled import Floats, kernel
from wearplan.models.lives.interface import Evidence
from wearplan.models.lives.wear.forecasts import SHARES
from wearplan.models.lives.wear.posterior import FREEDOM, Weigher, integrate_out
from wearplan.models.lives.wear.scales import wear_limit, wear_of, wear_slope
from wearplan.schema.wear import PathLife

SHIFT_REACH = 3.0
"""The curve stops shifting at this many spreads from the median life."""

# The columns of a table of readings. PLACE is the age less what repairs have undone.
PLACE, WEAR, FADING, GAIN, PRECISION = range(5)

_MOST_READINGS = 64
_LEAST_ERROR = 1e-4


@lru_cache(maxsize=256)
def splines_of(life: PathLife) -> Floats:
    """The curve, its shift and its variations, as columns of coefficients."""
    shift = life.curve_shift or (0.0,) * len(life.curve)
    return np.array([life.curve, shift, *life.variations]).T.copy()


def new_table(life: PathLife) -> Floats:
    """The log life of a new part at each of `SCORES`."""
    return math.log(life.median_life) + life.life_spread * stdtrit(FREEDOM, SHARES)


def typical_wear(life: PathLife, shares: Floats) -> Floats:
    """The wear of a part of median life, at each share of that life."""
    return wear_limit(life) * spline_values(splines_of(life), shares)[:, 0]


def draw(life: PathLife, random: np.random.Generator) -> tuple[float, Callable[[Floats], Floats]]:
    """A new part's life, and its wear as a function of the share of life."""
    score = random.standard_t(FREEDOM)
    shift = life.life_spread * min(max(score, -SHIFT_REACH), SHIFT_REACH)
    weights = np.array([1.0, shift, *random.standard_normal(len(life.variations))])
    return (
        life.median_life * math.exp(life.life_spread * score),
        lambda shares: wear_limit(life) * spline_values(splines_of(life), shares) @ weights,
    )


def weigher(life: PathLife, evidence: Evidence, places: Floats, place: float) -> Weigher:
    """Weighs remaining lives from `place`, given readings taken at `places` along the life."""
    readings = _readings(life, evidence.ages, places, evidence.levels)
    fixed = (splines_of(life), life.median_life, life.life_spread, wear_limit(life))
    return lambda logs: _weigh(*fixed, readings, place, logs)


def _readings(life: PathLife, ages: Floats, places: Floats, levels: Floats) -> Floats:
    """The table of readings. Many are averaged in runs, which shorten towards the present."""
    limit = wear_limit(life)
    wear = np.minimum(np.maximum(wear_of(life, levels) / limit, -10.0), 10.0)
    errors = (life.noise * wear_slope(life, levels) / limit) ** 2
    if len(ages) > _MOST_READINGS and places[-1] == ages[-1]:
        back = np.linspace(1, 0, _MOST_READINGS, endpoint=False) ** 1.5
        starts = np.unique(len(ages) - np.ceil(back * len(ages)).astype(np.int64))
        counts = np.diff(starts, append=len(ages))
        ages, wear, errors = (np.add.reduceat(x, starts) / counts for x in (ages, wear, errors))
        places, errors = ages, errors / counts
    swing = (life.recovery.spread / limit, life.recovery.length) if life.recovery else (0.0, 1.0)
    return reading_table(np.ascontiguousarray(ages), places, wear, errors, *swing)


@kernel
def reading_table(
    ages: Floats, places: Floats, wear: Floats, errors: Floats, spread: float, length: float
) -> Floats:
    """Adds to each reading the gains of a Kalman filter for the recovery, which whitens it."""
    table = np.empty((len(ages), PRECISION + 1))
    variance = 0.0
    for row in range(len(ages)):
        fading = math.exp((ages[row - 1] - ages[row]) / length) if row else 0.0
        variance = variance * fading**2 + spread**2 * (1 - fading**2)
        expected = variance + errors[row] + _LEAST_ERROR**2
        table[row, PLACE], table[row, WEAR], table[row, FADING] = places[row], wear[row], fading
        table[row, GAIN], table[row, PRECISION] = variance / expected, 1 / expected
        variance *= 1 - variance / expected
    return table


@kernel
def _weigh(
    splines: Floats,
    median: float,
    spread: float,
    limit: float,
    readings: Floats,
    place: float,
    logs: Floats,
) -> tuple[Floats, Floats]:
    """For each log remaining life: its log posterior density, and the wear that it implies."""
    size = splines.shape[1] - 1
    density, wear = np.empty(len(logs)), np.empty(len(logs))
    values, carried, products = np.empty(size + 1), np.empty(size), np.empty((size, size))
    for node in range(len(logs)):
        total = place + math.exp(logs[node])
        score = math.log(total / median) / spread
        shift = spread * min(max(score, -SHIFT_REACH), SHIFT_REACH)
        carried[:], products[:] = 0.0, 0.0
        # Column 0 is the reading's departure from the curve, and the rest are the variations.
        for row in range(len(readings)):
            _spline_row(splines, readings[row, PLACE] / total, values)
            values[1] = readings[row, WEAR] - values[0] - shift * values[1]
            for column in range(size):
                carried[column] *= readings[row, FADING]
                values[column] = values[column + 1] - carried[column]
                carried[column] += readings[row, GAIN] * values[column]
                weighted = values[column] * readings[row, PRECISION]
                for other in range(column + 1):
                    products[column, other] += weighted * values[other]
        _spline_row(splines, place / total, values)
        wear[node] = values[0] + shift * values[1] + carried[0]
        for column in range(1, size):
            values[column] = values[column + 1] - carried[column]
            products[column, column] += 1
        fit, correction = integrate_out(products, values)
        wear[node] = limit * (wear[node] + correction)
        prior = -0.5 * (FREEDOM + 1) * math.log1p(score**2 / FREEDOM)
        density[node] = fit + prior + logs[node] - math.log(total)
    return density, wear


@kernel
def _spline_row(splines: Floats, share: float, values: Floats) -> None:
    """Fills `values` with each spline at this share of life."""
    pieces = len(splines) - 3
    place = min(share, 1.0) * pieces
    first = min(int(place), pieces - 1)
    past = place - first
    leaving, coming = (1 - past) ** 3 / 6, past**3 / 6
    left = (4 - past * past * (6 - 3 * past)) / 6
    right = 1 - leaving - left - coming
    for column in range(splines.shape[1]):
        behind = leaving * splines[first, column] + left * splines[first + 1, column]
        values[column] = (
            behind + right * splines[first + 2, column] + coming * splines[first + 3, column]
        )


@kernel
def spline_values(splines: Floats, shares: Floats) -> Floats:
    """Each spline (a column) at each share of life (a row)."""
    values = np.empty((len(shares), splines.shape[1]))
    for row in range(len(shares)):
        _spline_row(splines, shares[row], values[row])
    return values
