"""The remaining life under a mixture of Weibull laws, each known exactly or from a fit.

A fit's error is split at the pivot, the age whose log cumulative hazard `H` is uncorrelated with
the shape. The shape is integrated over Gauss-Hermite nodes. Given the shape, `H` has a gamma
factor of mean 1 and variance `1 / r`, as it has after `r` failures, and that integrates to
`R = (1 + H / r) ** -r`. Surviving to `age` then reweights every term.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wearplan.models.compiled import Floats, kernel
from wearplan.models.lives.lifetime.weibull import LARGEST_LOG, hazard_at
from wearplan.schema.lifetime import MixtureLaw

_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_LOG_WEIGHT, _LOG_SCALE, _SHAPE, _FAILURES = range(4)
_CERTAIN = math.inf


@dataclass(frozen=True, slots=True)
class BlendForecast:
    """A part that has survived to `age`. A term is (log weight, log scale, shape, `r`)."""

    terms: Floats
    age: float

    def sf(self, ahead: Floats) -> Floats:
        return np.exp(-self.cumulative_hazard(ahead))

    def cumulative_hazard(self, ahead: Floats) -> Floats:
        lengths = np.array(ahead, dtype=float)
        return _hazards(self.terms, self.age, lengths.ravel()).reshape(lengths.shape)

    def quantiles(self, shares: Floats) -> Floats:
        targets = hazard_at(np.asarray(shares, dtype=float))
        return _lengths_to(self.terms, self.age, targets.ravel()).reshape(targets.shape)


def blend(laws: tuple[MixtureLaw, ...], age: float) -> BlendForecast:
    """The forecast of a part from one of `laws` that has reached `age`."""
    return BlendForecast(_survivors(_terms_of(laws), float(age)), float(age))


@lru_cache(maxsize=1024)
def _terms_of(laws: tuple[MixtureLaw, ...]) -> Floats:
    return np.concatenate([_terms_of_law(law) for law in laws])


def _terms_of_law(law: MixtureLaw) -> Floats:
    log_weight, log_scale = math.log(law.weight), math.log(law.scale)
    if (known := law.uncertainty) is None:
        return np.array([[log_weight, log_scale, law.shape, _CERTAIN]])
    to_pivot = known.correlation * known.scale_error / known.shape_error
    failures = 1 / ((law.shape * known.scale_error) ** 2 * (1 - known.correlation**2))
    # Maximum likelihood overstates the log of the shape by about 1.5 times its variance.
    ratios = np.exp(known.shape_error * _NODES - 1.5 * known.shape_error**2)
    columns = (
        log_weight + np.log(_NODE_WEIGHTS / _NODE_WEIGHTS.sum()),
        log_scale + to_pivot * (1 - 1 / ratios),
        law.shape * ratios,
        np.full(len(ratios), failures),
    )
    return np.column_stack(columns)


@kernel
def _log_hazard(terms: Floats, term: int, log_age: float) -> float:
    return terms[term, _SHAPE] * (log_age - terms[term, _LOG_SCALE])


@kernel
def _softplus(value: float) -> float:
    return max(value, 0.0) + math.log1p(math.exp(-abs(value)))


@kernel
def _survivors(terms: Floats, age: float) -> Floats:
    """The terms, with log weights that sum to 1 among the parts that reach `age`."""
    result = terms.copy()
    for term in range(len(terms)):
        log_spent, failures = _log_hazard(terms, term, np.log(age)), terms[term, _FAILURES]
        if failures == _CERTAIN:
            # Past the largest log, only the order of the hazards still matters.
            beyond = max(log_spent - LARGEST_LOG, 0.0)
            result[term, _LOG_WEIGHT] -= math.exp(log_spent - beyond) * (1 + beyond)
        else:
            result[term, _LOG_WEIGHT] -= failures * _softplus(log_spent - math.log(failures))
    largest = result[:, _LOG_WEIGHT].max()
    total = 0.0
    for term in range(len(terms)):
        result[term, _LOG_WEIGHT] -= largest
        total += math.exp(result[term, _LOG_WEIGHT])
    for term in range(len(terms)):
        result[term, _LOG_WEIGHT] -= math.log(total)
    return result


@kernel
def _hazard(terms: Floats, age: float, ahead: float) -> float:
    """`-log sum weight * R(age + ahead) / R(age)`, in logs throughout."""
    if ahead <= 0:
        return 0.0
    log_age, log_end, log_ratio = np.log(age), math.log(age + ahead), math.log1p(ahead / age)
    failed, largest, total = 0.0, -math.inf, 0.0
    for term in range(len(terms)):
        log_gain = _log_hazard(terms, term, log_end)
        log_gain += np.log(-math.expm1(-terms[term, _SHAPE] * log_ratio))
        failures = terms[term, _FAILURES]
        if failures == _CERTAIN:
            hazard = math.exp(min(log_gain, LARGEST_LOG))
        else:
            log_failures = math.log(failures)
            log_seen = log_failures + _softplus(_log_hazard(terms, term, log_age) - log_failures)
            hazard = min(failures * _softplus(log_gain - log_seen), math.exp(LARGEST_LOG))
        failed -= math.exp(terms[term, _LOG_WEIGHT]) * math.expm1(-hazard)
        log_left = terms[term, _LOG_WEIGHT] - hazard
        if log_left > largest:
            total, largest = total * math.exp(largest - log_left), log_left
        total += math.exp(log_left - largest)
    return -math.log1p(-failed) if failed < 0.5 else -largest - math.log(total)


@kernel
def _hazards(terms: Floats, age: float, ahead: Floats) -> Floats:
    result = np.empty(len(ahead))
    for index in range(len(ahead)):
        result[index] = _hazard(terms, age, ahead[index])
    return result


@kernel
def _lengths_to(terms: Floats, age: float, targets: Floats) -> Floats:
    """Secants on log hazard against log length, which is nearly straight, within a bracket."""
    result = np.zeros(len(targets))
    guess = terms[len(terms) // 2, _LOG_SCALE]
    for index in range(len(targets)):
        if targets[index] <= 0:
            continue
        low, high = -LARGEST_LOG, LARGEST_LOG
        guess = min(max(guess, low), high)
        last, last_miss = math.nan, math.nan
        for step in range(120):
            miss = np.log(_hazard(terms, age, math.exp(guess)) / targets[index])
            low, high = (guess, high) if miss < 0 else (low, guess)
            if abs(miss) < 1e-11 or high - low < 1e-13:
                break
            slope = (miss - last_miss) / (guess - last) if step else 2.0
            last, last_miss, guess = guess, miss, guess - miss / slope
            if not low < guess < high or (step > 12 and step % 2):
                guess = (low + high) / 2
        result[index] = math.exp(guess)
    return result
