"""Forecasts from age alone."""

from dataclasses import dataclass

import numpy as np

from wearplan.models.compiled import Floats
from wearplan.models.lives.interface import Forecast
from wearplan.schema.health import ComponentHealth
from wearplan.schema.lifetime import LifetimeLife


def forecast(life: LifetimeLife, part: ComponentHealth) -> Forecast:
    """`R(age + u) / R(age)`."""
    return WeibullForecast(life.scale, life.shape, part.age)


@dataclass(frozen=True, slots=True)
class WeibullForecast:
    """A Weibull part that has survived to `age`."""

    scale: float
    shape: float
    age: float

    def sf(self, ahead: Floats) -> Floats:
        return np.exp(-self.cumulative_hazard(ahead))

    def cumulative_hazard(self, ahead: Floats) -> Floats:
        spent = (self.age / self.scale) ** self.shape
        return ((self.age + ahead) / self.scale) ** self.shape - spent

    def quantiles(self, shares: Floats) -> Floats:
        spent = (self.age / self.scale) ** self.shape
        return self.scale * (spent - np.log1p(-shares)) ** (1 / self.shape) - self.age
