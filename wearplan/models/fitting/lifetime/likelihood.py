"""The log-likelihood of a Weibull mixture under any censoring, with its two derivatives.

Each row adds `count * log sum_j w_j * P_j`, where `P_j` is law j's density at a failure, its
survival at a survivor's age, or its fall in survival over an interval. Dividing by the chance of
reaching `entry` is the same as a survivor's row with a negative count. That also normalises the
weights, since every life enters somewhere, if only at age 0.

Parameters are one row for each law: (log weight, log scale, log shape).
"""

import math
from dataclasses import dataclass

import numpy as np

from wearplan.models.compiled import Floats, kernel
from wearplan.models.fitting.lifetime.sample import Lives

LOG_WEIGHT, LOG_SCALE, LOG_SHAPE = range(3)

_LARGEST_LOG = 150.0


@dataclass(frozen=True, slots=True)
class Estimate:
    """A maximum of the likelihood. `covariance` is of the flattened `parameters`."""

    parameters: Floats
    covariance: Floats
    log_likelihood: float

    @property
    def weights(self) -> Floats:
        weights = np.exp(self.parameters[:, LOG_WEIGHT] - self.parameters[:, LOG_WEIGHT].max())
        return weights / weights.sum()

    def survival(self, ages: Floats) -> Floats:
        """The chance that a new part reaches each age."""
        with np.errstate(divide="ignore", over="ignore"):
            logs = np.log(ages)[:, None] - self.parameters[:, LOG_SCALE]
            return np.exp(-np.exp(logs * np.exp(self.parameters[:, LOG_SHAPE]))) @ self.weights


@dataclass(frozen=True, slots=True)
class Terms:
    """The rows of a likelihood, with ages as logs."""

    lower: Floats
    upper: Floats
    count: Floats


def terms_of(lives: Lives) -> Terms:
    """The lives' rows and their entries' rows. Survivors of one age share a row."""
    failed = lives.failed
    ages = np.concatenate([lives.lower[~failed], lives.entry])
    ages, rows = np.unique(ages, return_inverse=True)
    counts = np.bincount(rows, np.concatenate([lives.count[~failed], -lives.count]))
    with np.errstate(divide="ignore"):
        lower = np.log(np.concatenate([lives.lower[failed], ages]))
    upper = np.concatenate([np.log(lives.upper[failed]), np.full(len(ages), np.inf)])
    return Terms(lower, upper, np.concatenate([lives.count[failed], counts]))


def evaluate(terms: Terms, parameters: Floats) -> tuple[float, Floats, Floats, Floats]:
    """The log-likelihood, its gradient, and its observed and complete-data information.

    By Louis's identity, the observed information is the complete-data one less the variance,
    over the law that a row may belong to, of that row's score.
    """
    size = parameters.size
    gradient, complete, missing = np.zeros(size), np.zeros((size, size)), np.zeros((size, size))
    total = _accumulate(
        terms.lower, terms.upper, terms.count, parameters, gradient, complete, missing
    )
    complete += np.triu(complete, 1).T
    missing += np.triu(missing, 1).T
    return total, gradient, complete - missing, complete


def log_terms(lives: Lives, parameters: Floats) -> Floats:
    """`log(w_j * P_j)` for each life and law, before any truncation."""
    with np.errstate(divide="ignore"):
        return _log_terms(np.log(lives.lower), np.log(lives.upper), parameters)


@kernel
def _law_term(
    lower: float, upper: float, log_scale: float, log_shape: float, shape: float
) -> tuple[float, float, float, float, float, float]:
    """`log P`, its slopes by log scale and log shape, then its three second derivatives."""
    z = min(shape * (lower - log_scale), _LARGEST_LOG) if lower > -math.inf else 0.0
    hazard = math.exp(z) if lower > -math.inf else 0.0
    by_scale, by_shape = -shape * hazard, z * hazard
    twice_scale, cross, twice_shape = -shape * by_scale, by_scale * (z + 1), by_shape * (z + 1)
    if upper == math.inf:
        return -hazard, -by_scale, -by_shape, -twice_scale, -cross, -twice_shape
    if upper == lower:
        value = log_shape + z - hazard - lower
        slopes = (-shape - by_scale, 1 + z - by_shape)
        return value, slopes[0], slopes[1], -twice_scale, -shape - cross, z - twice_shape
    # An interval adds `log(1 - exp(-gain))` to the survivor's term at its lower end.
    top = max(min(shape * (upper - log_scale), _LARGEST_LOG), -_LARGEST_LOG)
    reached = math.exp(top)
    gain = -reached * math.expm1(shape * (lower - upper))
    gain_scale, gain_shape = -shape * reached - by_scale, top * reached - by_shape
    first = 1 / math.expm1(min(gain, 700.0))
    second = -first * (1 + first)
    return (
        math.log(-math.expm1(-gain)) - hazard,
        first * gain_scale - by_scale,
        first * gain_shape - by_shape,
        second * gain_scale**2 - first * shape * gain_scale - twice_scale,
        second * gain_scale * gain_shape - first * (shape * reached * (top + 1) + cross) - cross,
        second * gain_shape**2 + first * (reached * top * (top + 1) - twice_shape) - twice_shape,
    )


@kernel
def _accumulate(
    lower: Floats,
    upper: Floats,
    count: Floats,
    parameters: Floats,
    gradient: Floats,
    complete: Floats,
    missing: Floats,
) -> float:
    """Fills the gradient and the upper triangles, and returns the log-likelihood."""
    laws, size = len(parameters), parameters.size
    shapes, shares = np.empty(laws), np.empty(laws)
    scores, curves, mean_score = np.ones(size), np.empty((laws, 3)), np.empty(size)
    for law in range(laws):
        shapes[law] = math.exp(parameters[law, LOG_SHAPE])
    total = 0.0
    for row in range(len(count)):
        largest = -math.inf
        for law in range(laws):
            log_scale, log_shape = parameters[law, LOG_SCALE], parameters[law, LOG_SHAPE]
            term = _law_term(lower[row], upper[row], log_scale, log_shape, shapes[law])
            shares[law] = parameters[law, LOG_WEIGHT] + term[0]
            scores[3 * law + 1], scores[3 * law + 2] = term[1], term[2]
            curves[law, 0], curves[law, 1], curves[law, 2] = term[3], term[4], term[5]
            largest = max(largest, shares[law])
        summed = 0.0
        for law in range(laws):
            shares[law] = math.exp(shares[law] - largest) if shares[law] < largest else 1.0
            summed += shares[law]
        total += count[row] * (largest + math.log(summed))
        for law in range(laws):
            share, first = shares[law] / summed, 3 * law
            weight = count[row] * share
            complete[first + 1, first + 1] -= weight * curves[law, 0]
            complete[first + 1, first + 2] -= weight * curves[law, 1]
            complete[first + 2, first + 2] -= weight * curves[law, 2]
            for one in range(first, first + 3):
                mean_score[one] = share * scores[one]
                for other in range(one, first + 3):
                    missing[one, other] += weight * scores[one] * scores[other]
        for one in range(size):
            weighted = count[row] * mean_score[one]
            gradient[one] += weighted
            for other in range(one, size):
                missing[one, other] -= weighted * mean_score[other]
    return total


@kernel
def _log_terms(lower: Floats, upper: Floats, parameters: Floats) -> Floats:
    result = np.empty((len(lower), len(parameters)))
    for law in range(len(parameters)):
        log_scale, log_shape = parameters[law, LOG_SCALE], parameters[law, LOG_SHAPE]
        for row in range(len(lower)):
            term = _law_term(lower[row], upper[row], log_scale, log_shape, math.exp(log_shape))
            result[row, law] = parameters[law, LOG_WEIGHT] + term[0]
    return result
