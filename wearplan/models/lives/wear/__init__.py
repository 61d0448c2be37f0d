"""Forecasts from wear readings."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, gdtrib

from wearplan.models.compiled import Floats
from wearplan.models.lives.interface import Evidence, Forecast
from wearplan.schema.health import ComponentHealth
from wearplan.schema.wear import WearBelief, WearLife

__all__ = ["believe", "forecast", "levels_of"]


def levels_of(life: WearLife, sensors: tuple[str, ...], values: Floats) -> Floats:
    """The signal in each row of sensor values, or NaN where the row does not give it.

    A reading's plain `value` is the sensor "value". A sensor that a row lacks is NaN in it.
    """
    if "value" in sensors or len(sensors) == 1:
        return values[:, sensors.index("value") if "value" in sensors else 0]
    return np.full(len(values), np.nan)


def believe(life: WearLife, evidence: Evidence) -> WearBelief | None:
    """What the readings and repairs say about the part; None if there are none."""
    if not len(evidence.ages):
        return None
    return WearBelief(age=float(evidence.ages[-1]), level=float(evidence.levels[-1]))


def forecast(life: WearLife, part: ComponentHealth) -> Forecast:
    """`G(d + u, z) / G(d, z)`, for wear `z` read `d` ago."""
    if life.conditions:
        laws = [(part.usage.shares.get(name, 0.0), law) for name, law in life.conditions.items()]
        mean = sum(share * law.shape_rate / law.rate for share, law in laws)
        variance = sum(share * law.shape_rate / law.rate**2 for share, law in laws)
        shape_rate, rate = mean**2 / variance, mean / variance
    else:
        assert life.shape_rate is not None and life.rate is not None
        shape_rate, rate = life.shape_rate, life.rate
    belief = part.wear or WearBelief(age=0.0, level=life.initial)
    margin = (life.threshold - belief.level) * np.sign(life.threshold - life.initial)
    return _GammaForecast(shape_rate, max(margin * rate, 1e-300), part.age - belief.age)


@dataclass(frozen=True, slots=True)
class _GammaForecast:
    shape_rate: float
    margin: float
    since: float

    def sf(self, ahead: Floats) -> Floats:
        now = max(gammainc(self.shape_rate * self.since, self.margin), 1e-300)
        return gammainc(self.shape_rate * (self.since + ahead), self.margin) / now

    def cumulative_hazard(self, ahead: Floats) -> Floats:
        return -np.log(np.maximum(self.sf(ahead), 1e-300))

    def quantiles(self, shares: Floats) -> Floats:
        now = max(gammainc(self.shape_rate * self.since, self.margin), 1e-300)
        return np.maximum(
            gdtrib(1, now * (1 - shares), self.margin) / self.shape_rate - self.since, 0
        )
