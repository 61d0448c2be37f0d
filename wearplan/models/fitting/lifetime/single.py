"""Maximum likelihood for one Weibull law."""

import math

import numpy as np

from wearplan.models.compiled import Floats
from wearplan.models.fitting.lifetime.climb import FLATTEST, STEEPEST, climb
from wearplan.models.fitting.lifetime.likelihood import Estimate, terms_of
from wearplan.models.fitting.lifetime.sample import Lives
from wearplan.schema.errors import InputError

_NO_ESTIMATE = "no finite estimate exists"


def fit_single(lives: Lives) -> Estimate:
    """The Weibull law of these lives, or an `InputError` that says why they have none."""
    _require_estimable(lives)
    failed = lives.failed
    if np.array_equal(lives.lower[failed], lives.upper[failed]):
        return _by_profile(lives)
    middle = np.where(failed, (lives.lower + lives.upper) / 2, lives.lower)
    exposure = lives.count @ (middle - lives.entry)
    start = np.array([[0.0, math.log(exposure / lives.failures), 0.0]])
    if estimate := climb(terms_of(lives), start):
        return estimate
    raise InputError(f"{_NO_ESTIMATE}: the intervals do not pin down both a scale and a shape")


def _require_estimable(lives: Lives) -> None:
    if not len(lives):
        raise InputError("there are no lives to fit")
    if not lives.failures:
        raise InputError(
            f"{_NO_ESTIMATE}: there are no failures, so the likelihood grows with the scale "
            "without end"
        )
    if lives.upper.min() >= lives.lower.max():
        raise InputError(
            f"{_NO_ESTIMATE}: no failure is known to come before the largest age "
            f"({lives.lower.max():g}), so the likelihood grows with the shape without end"
        )


def _by_profile(lives: Lives) -> Estimate:
    """With `r` failures and `S(b) = sum(age^b - entry^b)`, the best scale is `(S / r)^(1 / b)`.

    What is left, `r log b - r log S(b) + b sum(log failure age)`, is concave in the shape `b`.
    """
    failures = lives.failures
    watched = lives.lower > lives.entry
    late = watched & (lives.entry > 0)
    if not watched.any():
        raise InputError(f"{_NO_ESTIMATE}: no part was watched for any time after its entry")
    longest = lives.lower[watched].max()
    logs = np.log(np.concatenate([lives.lower[watched], lives.entry[late]]) / longest)
    counts = np.concatenate([lives.count[watched], -lives.count[late]])
    failed = lives.failed
    mean_log = float(lives.count[failed] @ np.log(lives.lower[failed] / longest)) / failures

    shape, total, mean, variance = _best_shape(logs, counts, mean_log)
    log_scale = math.log(total / failures) / shape
    # The inverse of the observed information, in (log scale, log shape).
    shape_variance = 1 / (failures * (1 + shape**2 * variance))
    lever = mean - log_scale
    covariance = np.zeros((3, 3))
    covariance[1:, 1:] = shape_variance * np.array([[lever**2, lever], [lever, 1.0]])
    covariance[1, 1] += 1 / (failures * shape**2)
    each = math.log(shape / longest) + (shape - 1) * mean_log - shape * log_scale - 1
    parameters = np.array([[0.0, log_scale + math.log(longest), math.log(shape)]])
    return Estimate(parameters, covariance, failures * each)


def _best_shape(logs: Floats, counts: Floats, mean_log: float) -> tuple[float, float, float, float]:
    """The shape by Newton within a bracket, with `S` and the first two derivatives of its log."""
    moments = np.stack([counts, counts * logs, counts * logs * logs])
    low, high, shape = FLATTEST, STEEPEST, 1.5
    for _ in range(200):
        total, first, second = (moments @ np.exp(shape * logs)).tolist()
        if total <= 0:
            break
        mean, variance = first / total, second / total - (first / total) ** 2
        slope, curvature = 1 / shape + mean_log - mean, 1 / shape**2 + variance
        if abs(slope) < 1e-9 * shape * curvature:
            return shape, total, mean, variance
        low, high = (shape, high) if slope > 0 else (low, shape)
        if high < low * (1 + 1e-9):
            break
        shape += slope / curvature if curvature > 0 else math.inf
        if not low < shape < high:
            shape = math.sqrt(low * high)
    cause = (
        "the failures all come at one age" if shape > 1 else "failures come too soon after entry"
    )
    raise InputError(f"{_NO_ESTIMATE}: {cause}, so the likelihood has no peak in the shape")
