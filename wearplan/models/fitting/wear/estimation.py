"""Penalised maximum likelihood over a few named parameters, with their covariance."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from wearplan.models.compiled import Floats
from wearplan.models.fitting.wear.sample import Sample
from wearplan.schema.wear import SingleLife

Values = Mapping[str, float]
Intervals = dict[str, tuple[float, float]]

CONFIDENCE = 0.9
CONFIDENCE_SCORE = float(ndtri((1 + CONFIDENCE) / 2))

_NUDGE = 1e-6
_WIDE_NUDGE = 2e-3
_IMPOSSIBLE = 1e30
_LEAST_CURVATURE = 0.05


class Fitted(Protocol):
    """A model fitted to a sample, which can be fitted again to part of it."""

    @property
    def life(self) -> SingleLife: ...

    @property
    def log_likelihood(self) -> float: ...

    @property
    def intervals(self) -> Intervals: ...

    def refit(self, sample: Sample) -> SingleLife:
        """The life from these units alone."""


class Parameter(NamedTuple):
    """A value to find, its bounds, and a normal prior on it (of infinite `doubt` if none)."""

    start: float
    low: float
    high: float
    centre: float = 0.0
    doubt: float = np.inf


def log_scale(typical: float, doubt: float, low: float, high: float) -> Parameter:
    """The log of a positive quantity, with a prior that keeps a few units from putting it at 0."""
    return Parameter(np.log(typical), np.log(low), np.log(high), np.log(typical), doubt)


@dataclass(frozen=True)
class Estimate:
    """The most likely values, and their covariance by the observed information."""

    parameters: Mapping[str, Parameter]
    point: Floats
    covariance: Floats

    @property
    def values(self) -> Values:
        """The values by name."""
        return _named(self.parameters, self.point)

    def adjusted(self, log_likelihood: Callable[[Values], float], steps: int) -> Values:
        """The best values under a like likelihood, by a few quasi-Newton steps from these."""
        found = minimize(
            _with_gradient(_loss(self.parameters, log_likelihood)),
            self.point,
            jac=True,
            method="BFGS",
            options={"hess_inv0": self.covariance, "maxiter": steps, "gtol": 0.05},
        )
        return _named(self.parameters, found.x)

    def intervals(self, build: Callable[[Values], SingleLife]) -> Intervals:
        """For each number in the life, by the delta method: on logs, unless it may be negative."""
        centre = _numbers(build(self.values).model_dump())
        moved = [
            _numbers(build(_named(self.parameters, self.point + nudge)).model_dump())
            for nudge in _NUDGE * np.eye(len(self.point))
        ]
        intervals = {}
        for key, value in centre.items():
            slopes = np.array([each[key] - value for each in moved]) / _NUDGE
            reach = CONFIDENCE_SCORE * float(np.sqrt(slopes @ self.covariance @ slopes))
            if reach and (value <= 0 or key in ("initial", "level_power", "age_growth")):
                intervals[key] = (value - reach, value + reach)
            elif reach:
                factor = float(np.exp(min(reach / value, 30.0)))
                intervals[key] = (value / factor, value * factor)
        return intervals


def estimate(
    parameters: Mapping[str, Parameter], log_likelihood: Callable[[Values], float]
) -> Estimate:
    """Maximises the likelihood times the priors."""
    loss = _loss(parameters, log_likelihood)
    start, low, high, *_ = np.array(list(parameters.values())).T
    start = np.clip(start, low, high)
    # In units of each parameter's own curvature, the search needs a third of the steps.
    scale = np.clip(np.abs(_curvatures(loss, start)), 1.0, 1e12) ** -0.5
    found = minimize(
        _with_gradient(lambda point: loss(point * scale), 1e-4),
        start / scale,
        jac=True,
        method="L-BFGS-B",
        bounds=np.array([low, high]).T / scale[:, None],
        options={"maxiter": 150, "ftol": 1e-9, "gtol": 1e-3, "maxcor": 25},
    )
    point = found.x * scale
    covariance = _covariance(loss, point)
    # One Newton step finishes what the search leaves along a narrow ridge.
    polished = np.clip(point - covariance @ _with_gradient(loss)(point)[1], low, high)
    return Estimate(parameters, min(point, polished, key=loss), covariance)


def _named(parameters: Mapping[str, Parameter], point: Floats) -> dict[str, float]:
    pairs = zip(parameters.items(), point.tolist(), strict=True)
    return {name: min(max(value, each.low), each.high) for (name, each), value in pairs}


def _loss(
    parameters: Mapping[str, Parameter], log_likelihood: Callable[[Values], float]
) -> Callable[[Floats], float]:
    _, low, high, centre, doubt = np.array(list(parameters.values())).T

    def loss(point: Floats) -> float:
        strays = np.concatenate(((point - centre) / doubt, 30 * (point - point.clip(low, high))))
        value = strays @ strays / 2 - log_likelihood(_named(parameters, point))
        return float(value) if abs(value) < _IMPOSSIBLE else _IMPOSSIBLE

    return loss


def _with_gradient(
    loss: Callable[[Floats], float], nudge: float = _NUDGE
) -> Callable[[Floats], tuple[float, Floats]]:
    def both(point: Floats) -> tuple[float, Floats]:
        value = loss(point)
        nudged = np.array([loss(moved) for moved in point + nudge * np.eye(len(point))])
        return value, (nudged - value) / nudge

    return both


def _curvatures(loss: Callable[[Floats], float], point: Floats) -> Floats:
    middle = loss(point)
    nudges = _WIDE_NUDGE * np.eye(len(point))
    sums = np.array([loss(point + nudge) + loss(point - nudge) for nudge in nudges])
    return (sums - 2 * middle) / _WIDE_NUDGE**2


def _covariance(loss: Callable[[Floats], float], point: Floats) -> Floats:
    nudges, middle = _WIDE_NUDGE * np.eye(len(point)), loss(point)
    hessian = np.diag(_curvatures(loss, point))
    for row, column in zip(*np.tril_indices(len(point), -1), strict=True):
        both = nudges[row] + nudges[column]
        along = (loss(point + both) + loss(point - both) - 2 * middle) / _WIDE_NUDGE**2
        cross = (along - hessian[row, row] - hessian[column, column]) / 2
        hessian[row, column] = hessian[column, row] = cross
    sizes, axes = np.linalg.eigh(hessian)
    covariance = axes / np.clip(np.abs(sizes), _LEAST_CURVATURE, 1e12) @ axes.T
    return (covariance + covariance.T) / 2


def _numbers(document: Mapping[str, Any], prefix: str = "") -> dict[str, float]:
    """The floats of a nested mapping, by dotted key."""
    found = {}
    for key, value in document.items():
        if isinstance(value, float):
            found[prefix + key] = value
        elif isinstance(value, dict):
            found |= _numbers(value, f"{prefix}{key}.")
    return found
