"""A lifetime fit as users get it: a life for the fleet file, its intervals, and the reasons."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import stdtrit

from wearplan.models.compiled import Floats
from wearplan.models.fitting.lifetime.choice import Candidate
from wearplan.models.fitting.lifetime.likelihood import LOG_SCALE, LOG_SHAPE, Estimate
from wearplan.schema import limits
from wearplan.schema.errors import InputError
from wearplan.schema.lifetime import (
    LifetimeLife,
    MixtureLaw,
    WeibullLife,
    WeibullMixtureLife,
    WeibullUncertainty,
)

CONFIDENCE = 0.9


@dataclass(frozen=True, slots=True)
class LifetimeFit:
    """`life` goes under a component's `life` key. `intervals` are 90%, by key path in it."""

    life: LifetimeLife
    log_likelihood: float
    intervals: dict[str, tuple[float, float]]
    units: float
    failures: float
    why: str
    estimate: Estimate = field(repr=False)
    notes: tuple[str, ...] = ()
    candidates: tuple[Candidate, ...] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `wearplan fit --json` prints."""
        return {
            "life": self.life.model_dump(mode="json", exclude_unset=True),
            "log_likelihood": self.log_likelihood,
            "confidence": CONFIDENCE,
            "intervals": {name: list(ends) for name, ends in self.intervals.items()},
            "units": _whole(self.units),
            "failures": _whole(self.failures),
            "why": self.why,
            "notes": list(self.notes),
            "candidates": [
                {
                    "laws": len(each.estimate.parameters),
                    "log_likelihood": each.estimate.log_likelihood,
                    "r_squared": each.r_squared,
                    "bic": each.bic,
                }
                for each in self.candidates
            ],
        }


def life_of(estimate: Estimate, stressed_limits: tuple[float, ...]) -> LifetimeLife:
    """The estimate in the fleet file's terms."""
    if np.abs(estimate.parameters[:, LOG_SCALE]).max() > math.log(limits.MAGNITUDE):
        raise InputError("no usable estimate exists: the scale is far beyond any age in the data")
    laws = [_law(estimate, index) for index in range(len(estimate.parameters))]
    if len(laws) == 1:
        return WeibullLife(model="weibull", **laws[0])
    mixed = tuple(
        MixtureLaw(weight=weight, **law)
        for weight, law in zip(estimate.weights.tolist(), laws, strict=True)
    )
    picked: dict[str, Any] = {"stressed_limits": stressed_limits} if stressed_limits else {}
    return WeibullMixtureLife(model="weibull_mixture", laws=mixed, **picked)


def reach_of(failures: float) -> float:
    """The standard errors on each side of an interval: Student's t, for few failures' sake."""
    return float(stdtrit(max(failures - 1, 1.0), (1 + CONFIDENCE) / 2))


def intervals_of(estimate: Estimate, failures: float) -> dict[str, tuple[float, float]]:
    """Wald intervals from the observed information: on logs, and on log odds for weights."""
    covariance = estimate.covariance * reach_of(failures) ** 2
    reaches = np.sqrt(np.diag(covariance)).reshape(-1, 3)
    weights = estimate.weights
    intervals = {}
    for index, law in enumerate(estimate.parameters):
        prefix = f"laws.{index}." * (len(weights) > 1)
        if len(weights) > 1:
            intervals[prefix + "weight"] = _weight_interval(weights, covariance, index)
        for name, column in (("scale", LOG_SCALE), ("shape", LOG_SHAPE)):
            intervals[prefix + name] = _around(law[column], reaches[index, column])
    return intervals


def _law(estimate: Estimate, index: int) -> dict[str, Any]:
    (scale_variance, covariance), (_, shape_variance) = _own_covariance(estimate, index).tolist()
    correlation = covariance / math.sqrt(scale_variance * shape_variance)
    # A forecast takes a shape no vaguer than a factor of e either way.
    shrink = min(1.0, 1 / math.sqrt(shape_variance))
    uncertainty = WeibullUncertainty(
        scale_error=min(max(math.sqrt(scale_variance) * shrink, 1e-12), 1000.0),
        shape_error=min(max(math.sqrt(shape_variance), 1e-12), 1.0),
        correlation=min(max(correlation, -0.999999), 0.999999),
    )
    scale, shape = np.exp(estimate.parameters[index, LOG_SCALE:]).tolist()
    return {"scale": scale, "shape": shape, "uncertainty": uncertainty}


def _own_covariance(estimate: Estimate, index: int) -> Floats:
    """Of a law's log scale and log shape, with the weights held as a forecast holds them."""
    own = [3 * index + LOG_SCALE, 3 * index + LOG_SHAPE]
    of_own, of_weights = estimate.covariance[own], estimate.covariance[3::3]
    if not len(of_weights):
        return of_own[:, own]
    explained = of_own[:, 3::3] @ np.linalg.solve(of_weights[:, 3::3], of_weights[:, own])
    return of_own[:, own] - explained


def _weight_interval(weights: Floats, covariance: Floats, index: int) -> tuple[float, float]:
    rest = 1 - weights[index]
    slopes = (np.eye(len(weights))[index] - weights) / rest
    reach = math.sqrt(slopes @ covariance[::3, ::3] @ slopes)
    low, high = _around(math.log(weights[index] / rest), reach)
    return low / (1 + low), high / (1 + high)


def _around(log_value: float, reach: float) -> tuple[float, float]:
    return math.exp(log_value - reach), math.exp(min(log_value + reach, 700.0))


def _whole(count: float) -> float:
    return int(count) if count.is_integer() else count
