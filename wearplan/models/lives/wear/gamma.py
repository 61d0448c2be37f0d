"""Gamma wear: the filter, and the chance of staying under the threshold.

Wear over a step is Gamma(`a`, `rate * w`). A part's own `w` is Gamma(`delta`, `delta`), with
`delta = rate_spread ** -2` (Lawless and Crowder). After a total shape `A`, and wear that sums to
`D` when each step is multiplied by its rate, `w` is Gamma(`delta + A`, `delta + D`). Readings
with noise leave the wear and `D` uncertain, so the filter holds their means and covariance.
With `speed_spread`, there is one such filter for each of 61 time scales.
"""

import math

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from wearplan.models.compiled import Floats, kernel, subroutine
from wearplan.models.lives.wear.process import (
    AGE,
    ERROR,
    KEPT,
    MEAN,
    VARIANCE,
    WEAR,
    Future,
    Law,
    variance_over,
)
from wearplan.models.lives.wear.scales import curved
from wearplan.models.lives.wear.special import LOG_ROOT_TAU, log_gamma_cdf, log_gamma_ratio_cdf

# The columns of a state, which has a row for each time scale. `w` is Gamma(SHAPE, TOTAL), and
# TOTAL moves with the wear by TOTAL_SLOPE. A SHAPE of 0 stands for `w = 1`.
LOG_WEIGHT, SPEED, LEVEL, SHAPE, TOTAL, SPREAD, TOTAL_SLOPE = range(7)
WIDTH = TOTAL_SLOPE + 1

_SPEEDS = 61
_NEGLIGIBLE = math.log(1e-6)
_LEAST_RATE_SPREAD = 1e-6
_QUADRATURE = {count: np.polynomial.legendre.leggauss(count) for count in (5, 16)}


@kernel
def run_filter(law: Law, steps: Floats) -> tuple[float, Floats]:
    """The log-likelihood of the readings, and the state after the last step."""
    count = _SPEEDS if law.speed_spread > 0 else 1
    state = np.empty((count, WIDTH))
    best, prior = -math.inf, 0.0
    for node in range(count):
        score = 8 * node / (count - 1) - 4 if count > 1 else 0.0
        prior += math.exp(-0.5 * score**2)
        _follow(law, steps, math.exp(law.speed_spread * score), state[node])
        state[node, LOG_WEIGHT] -= 0.5 * score**2
        best = max(best, state[node, LOG_WEIGHT])
    total = 0.0
    for node in range(count):
        state[node, LOG_WEIGHT] -= best
        total += math.exp(state[node, LOG_WEIGHT])
    return best + math.log(total / prior), state


@kernel
def _follow(law: Law, steps: Floats, speed: float, state: Floats) -> None:
    """Fills `state` for one time scale. Its weight is the log-likelihood."""
    shape = total = law.rate_spread**-2 if law.rate_spread > _LEAST_RATE_SPREAD else 0.0
    wear, wear_variance, covariance, total_variance = 0.0, law.initial_spread**2, 0.0, 0.0
    clock = log_likelihood = 0.0
    for row in range(len(steps)):
        step = steps[row]
        rate = step[MEAN] / step[VARIANCE]
        before, clock = clock, curved(speed * step[AGE], law.age_power, law.age_growth)
        added = (clock - before) * step[MEAN] * rate
        exact = wear_variance == 0 and step[ERROR] == 0
        if exact and added > 0 and step[WEAR] > wear:
            rise = rate * (step[WEAR] - wear)
            log_likelihood += _log_density(rise, added, shape, total) + math.log(rate)

        gain, scatter, growth = added, added, 0.0
        if shape > 0:
            growth = added / (shape - 1)
            gain = total * growth
            scatter = growth * (1 + growth) / (shape - 2) * (total**2 + total_variance)
            shape += added
        lean = growth / rate
        wear += gain / rate
        total += gain
        wear_variance += lean * (2 * covariance + lean * total_variance) + scatter / rate**2
        covariance = (covariance + lean * total_variance) * (1 + growth) + scatter / rate
        total_variance = total_variance * (1 + growth) ** 2 + scatter

        if math.isnan(step[WEAR]):
            wear = min(wear, law.limit) * step[KEPT]
            wear_variance = min(wear_variance, law.limit**2) * step[KEPT] ** 2
            covariance *= step[KEPT]
            continue
        expected, miss = wear_variance + step[ERROR], step[WEAR] - wear
        if expected > 0:
            if not exact:
                log_likelihood -= 0.5 * (miss**2 / expected + math.log(expected)) + LOG_ROOT_TAU
            total = max(total + miss * covariance / expected, total - gain - total_variance**0.5)
            total = max(total, 1.0)
            wear += miss * wear_variance / expected
            total_variance = max(total_variance - covariance**2 / expected, 0.0)
            covariance *= step[ERROR] / expected
            wear_variance *= step[ERROR] / expected
        if step[ERROR] == 0:
            wear = step[WEAR]
        if law.initial_spread == 0:
            wear = max(wear, 0.0)

    slope = covariance / wear_variance if wear_variance > 0 else 0.0
    # What the wear leaves unexplained of TOTAL makes `w` less certain, at the same mean.
    doubt = 1 + shape * max(total_variance - slope * covariance, 0.0) / max(total, 1.0) ** 2
    state[LOG_WEIGHT] = log_likelihood if math.isfinite(log_likelihood) else -1e300
    state[SPEED], state[LEVEL], state[SPREAD] = speed, wear, math.sqrt(wear_variance)
    state[SHAPE], state[TOTAL], state[TOTAL_SLOPE] = shape / doubt, total / doubt, slope / doubt


@kernel
def _log_density(rise: float, added: float, shape: float, total: float) -> float:
    """Of a Gamma(`added`, `w`) variable, where `w` is Gamma(`shape`, `total`), or 1."""
    common = (added - 1) * math.log(rise) - math.lgamma(added)
    if shape == 0:
        return common - rise
    common += math.lgamma(added + shape) - math.lgamma(shape)
    return common - shape * math.log1p(rise / total) - added * math.log(total + rise)


def pruned(state: Floats) -> Floats:
    """Without the time scales that the readings have ruled out."""
    return state[state[:, LOG_WEIGHT] > _NEGLIGIBLE]


def mean_wear(state: Floats) -> float:
    """The wear, averaged over the time scales."""
    weights = np.exp(state[:, LOG_WEIGHT])
    return float(weights @ state[:, LEVEL] / weights.sum())


def exact_state(wear: float) -> Floats:
    """The state of a part with no options, whose wear is known."""
    state = np.zeros((1, WIDTH))
    state[0, SPEED], state[0, LEVEL] = 1.0, wear
    return state


def possible_parts(law: Law, state: Floats) -> Floats:
    """The state as rows of exactly known wear: Gauss-Legendre nodes of the normal law, cut."""
    if not state[:, SPREAD].all():
        return state
    nodes, weights = _QUADRATURE[16 if len(state) == 1 else 5]
    wear, spread = state[:, LEVEL, None], state[:, SPREAD, None]
    below_limit = log_ndtr(np.maximum((law.limit - wear) / spread, -1e4))
    below_new = 0.0 if law.initial_spread else np.exp(log_ndtr(-wear / spread) - below_limit)
    scores = ndtri_exp(below_limit + np.log(below_new + (1 - below_new) * (nodes + 1) / 2))
    moves = (spread * scores).ravel()
    parts = np.repeat(state, len(nodes), axis=0)
    parts[:, LOG_WEIGHT] += (below_limit + np.log(weights)).ravel()
    parts[:, LEVEL] = np.minimum(parts[:, LEVEL] + moves, law.limit * (1 - 1e-12))
    parts[:, TOTAL] = np.maximum(parts[:, TOTAL] + parts[:, TOTAL_SLOPE] * moves, 1e-3)
    return parts


@subroutine
def log_survival(law: Law, future: Future, parts: Floats, ahead: float) -> float:
    """The log of the weighted sum of `P(a, rate * margin)`, where `a` is the shape to come.

    With a rate of the part's own, each term is `I_x(a, SHAPE)`, at `x / (1 - x) = rate * margin /
    TOTAL`.
    """
    best, total = -math.inf, 0.0
    for row in range(len(parts)):
        part = parts[row]
        if part[LEVEL] >= law.limit:
            continue
        clock = curved(part[SPEED] * (future.age + ahead), law.age_power, law.age_growth)
        clock -= curved(part[SPEED] * future.age, law.age_power, law.age_growth)
        rate = future.mean / variance_over(future, ahead, clock)
        added, margin = clock * future.mean * rate, rate * (law.limit - part[LEVEL])
        if part[SHAPE] > 0:
            term = log_gamma_ratio_cdf(added, part[SHAPE], margin / part[TOTAL])
        else:
            term = log_gamma_cdf(added, margin)
        term += part[LOG_WEIGHT]
        if len(parts) == 1:
            return term
        if term > best:
            best, total = term, total * math.exp(best - term) + 1
        elif term > -math.inf:
            total += math.exp(term - best)
    return best + math.log(total)
