"""The remaining life under one known Weibull law, at any age and shape."""

import math
from dataclasses import dataclass

import numpy as np

from wearplan.models.compiled import Floats

LARGEST_LOG = 400.0
"""Hazards and lengths stop growing at `exp` of this, so that sums and costs stay finite."""

_PLAIN_HAZARD = math.log(1e4)


@dataclass(frozen=True, slots=True)
class WeibullForecast:
    """A Weibull part that has survived to `age`."""

    scale: float
    shape: float
    age: float

    def sf(self, ahead: Floats) -> Floats:
        return np.exp(-self.cumulative_hazard(ahead))

    def cumulative_hazard(self, ahead: Floats) -> Floats:
        """`((age + u) / scale) ** shape - (age / scale) ** shape`."""
        log_spent = self._log_spent()
        with np.errstate(over="ignore", divide="ignore"):
            if log_spent < _PLAIN_HAZARD:
                spent = np.power(self.age / self.scale, self.shape)
                hazard = np.power((self.age + ahead) / self.scale, self.shape) - spent
                return np.minimum(hazard, math.exp(LARGEST_LOG))
            # Far past its scale the difference cancels, so take the growth as a ratio.
            growth = np.expm1(self.shape * np.log1p(ahead / self.age))
            return np.sign(growth) * np.exp(
                np.minimum(log_spent + np.log(abs(growth)), LARGEST_LOG)
            )

    def quantiles(self, shares: Floats) -> Floats:
        log_spent = self._log_spent()
        with np.errstate(divide="ignore", over="ignore"):
            log_hazard = np.log(hazard_at(shares))
            if log_spent > 0:
                growth = np.log1p(np.exp(log_hazard - log_spent)) / self.shape
                ahead = self.age * np.expm1(growth)
            else:
                ahead = self.scale * np.exp(np.logaddexp(log_spent, log_hazard) / self.shape)
                ahead = np.where(shares > 0, ahead - self.age, 0.0)
        return np.minimum(np.maximum(ahead, 0.0), math.exp(LARGEST_LOG))

    def _log_spent(self) -> float:
        if self.age <= 0:
            return -math.inf
        return self.shape * (math.log(self.age) - math.log(self.scale))


def hazard_at(shares: Floats) -> Floats:
    """The cumulative hazard by which these shares have failed. Finite also for a share of 1."""
    return -np.log1p(-np.minimum(shares, 1 - 1e-16))
