"""Wear along a learned curve: the life is found from how far along it the readings lie.

A part of life `T` shows, at age `t`, the wear `curve(t / T) + ln(T / median) * shift(t / T) +
sum(b_k * variation_k(t / T))`, plus recovery and noise. `ln T` has Student's law and the `b_k`
are standard normal, so they integrate out in closed form, which leaves a posterior over `T` to
take on a grid. It is Lu and Meeker's general path with a shape that is learned, not assumed.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, stdtrit

from wearplan.models.compiled import Floats, kernel
from wearplan.models.lives.interface import Evidence
from wearplan.models.lives.wear.forecasts import SCORES
from wearplan.models.lives.wear.scales import wear_limit, wear_of, wear_slope
from wearplan.schema.wear import PathLife

FREEDOM = 10.0
"""Degrees of freedom of the log life: its tails let an odd part outlive all that were fitted."""
SHIFT_REACH = 3.0
"""The curve stops shifting at this many spreads from the median life."""

# The columns of a table of readings. PLACE is the age less what repairs have undone.
PLACE, WEAR, FADING, GAIN, PRECISION = range(5)

_SHARES = ndtr(SCORES)
_MOST_READINGS = 64
_LEAST_ERROR = 1e-4
_NODES = 28
_FINE_NODES = np.linspace(0, 1, 400)
_UNLIKELY = 13.0


@lru_cache(maxsize=256)
def splines_of(life: PathLife) -> Floats:
    """The curve, its shift and its variations, as columns of coefficients."""
    shift = life.curve_shift or (0.0,) * len(life.curve)
    return np.array([life.curve, shift, *life.variations]).T.copy()


def wear_along(life: PathLife, weights: Floats, shares: Floats) -> Floats:
    """The weighted splines' wear at each share of life. Past the end, it keeps its mean rate."""
    values = spline_values(splines_of(life), shares)[:, : len(weights)]
    return wear_limit(life) * (values @ weights + np.maximum(shares - 1, 0.0))


def new_table(life: PathLife) -> Floats:
    """The log life of a new part at each of `SCORES`."""
    return math.log(life.median_life) + life.life_spread * stdtrit(FREEDOM, _SHARES)


def believe(life: PathLife, evidence: Evidence) -> tuple[float, Floats]:
    """The wear, and the table of remaining life, as of the last reading or repair."""
    places, end, undone = evidence.ages.copy(), 0.0, 0.0
    for age, effect in sorted(evidence.repairs):
        before = evidence.ages <= age
        ages, levels = evidence.ages[before], evidence.levels[before]
        _, table = _posterior(life, _readings(life, ages, places[before], levels), age - undone)
        total = age - undone + math.exp(table[len(table) // 2])
        end, undone = age, age - total * wound_back(life, (age - undone) / total, effect)
        places[~before] = evidence.ages[~before] - undone
    end = max(end, evidence.ages[-1]) if len(places) else end
    return _posterior(life, _readings(life, evidence.ages, places, evidence.levels), end - undone)


def wound_back(life: PathLife, share: float, effect: float) -> float:
    """The share of life at which the typical part has `effect` less wear than at `share`."""
    shares = np.linspace(0, share, 200)
    wear = np.maximum.accumulate(spline_values(splines_of(life), shares)[:, 0]) + 1e-9 * shares
    return float(np.interp(wear[0] + (1 - effect) * (wear[-1] - wear[0]), wear, shares))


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


def _posterior(life: PathLife, readings: Floats, place: float) -> tuple[float, Floats]:
    """Zooms a grid of log remaining lives in on the likely ones, and takes their quantiles."""
    if not len(readings) and place == 0:
        return 0.0, new_table(life)
    longest = max(life.median_life * math.exp(7 * life.life_spread), 2 * place)
    low, high = math.log(1e-5 * life.median_life), math.log(longest)
    prior = (life.median_life, life.life_spread)
    for _ in range(6):
        logs = np.linspace(low, high, _NODES)
        density, wear = _weigh(splines_of(life), *prior, readings, place, logs)
        likely = np.flatnonzero(density > density.max() - _UNLIKELY)
        if likely[-1] - likely[0] > 0.6 * _NODES:
            break
        low, high = logs[max(likely[0] - 1, 0)], logs[min(likely[-1] + 1, _NODES - 1)]
    weights = np.exp(density - density.max())
    fine = logs[0] + (logs[-1] - logs[0]) * _FINE_NODES
    masses = np.exp(_cubic_between(np.maximum(density - density.max(), -4 * _UNLIKELY)))
    table = np.interp(_SHARES * masses.sum(), masses.cumsum() - masses / 2, fine)
    return float(weights @ wear / weights.sum()) * wear_limit(life), table


@kernel
def _cubic_between(values: Floats) -> Floats:
    """Catmull and Rom's curve through evenly spaced values, at `_FINE_NODES`."""
    found = np.empty(len(_FINE_NODES))
    last = len(values) - 1
    for row in range(len(found)):
        node = min(int(_FINE_NODES[row] * last), last - 1)
        x = _FINE_NODES[row] * last - node
        left, right = values[node], values[node + 1]
        before = values[node - 1] if node else 2 * left - right
        after = values[node + 2] if node + 1 < last else 2 * right - left
        bend = (1 - x) * (before - 2 * left + right) + x * (left - 2 * right + after)
        found[row] = left + x * (right - left) - 0.5 * x * (1 - x) * bend
    return found


@kernel
def _weigh(
    splines: Floats, median: float, spread: float, readings: Floats, place: float, logs: Floats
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
        fit, correction = _integrate_out(products, values)
        wear[node] += correction
        prior = -0.5 * (FREEDOM + 1) * math.log1p(score**2 / FREEDOM)
        density[node] = fit + prior + logs[node] - math.log(total)
    return density, wear


@kernel
def _integrate_out(products: Floats, now: Floats) -> tuple[float, float]:
    """Eliminates the variations' weights in turn, from the lower triangle of `products`.

    Returns the log-likelihood, and what the weights add to the wear, given the variations `now`.
    """
    log_likelihood, now[0] = 0.0, 0.0
    for last in range(len(products) - 1, 0, -1):
        pivot = 1 + max(products[last, last], 0.0)
        log_likelihood -= 0.5 * math.log(pivot)
        for row in range(last):
            ratio = products[last, row] / pivot
            now[row] -= ratio * now[last]
            for column in range(row + 1):
                products[row, column] -= ratio * products[last, column]
    return log_likelihood - 0.5 * products[0, 0], -now[0]


@kernel
def _spline_row(splines: Floats, share: float, values: Floats) -> None:
    """Fills `values` with each spline at this share of life."""
    pieces = len(splines) - 3
    x = min(share, 1.0) * pieces
    first = min(int(x), pieces - 1)
    x -= first
    a, d = (1 - x) ** 3 / 6, x**3 / 6
    b = (4 - x * x * (6 - 3 * x)) / 6
    c = 1 - a - b - d
    for column in range(splines.shape[1]):
        near = a * splines[first, column] + b * splines[first + 1, column]
        values[column] = near + c * splines[first + 2, column] + d * splines[first + 3, column]


@kernel
def spline_values(splines: Floats, shares: Floats) -> Floats:
    """Each spline (a column) at each share of life (a row)."""
    values = np.empty((len(shares), splines.shape[1]))
    for row in range(len(shares)):
        _spline_row(splines, shares[row], values[row])
    return values
