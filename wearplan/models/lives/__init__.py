"""Every life model behind one forecast interface."""

import numpy as np

from wearplan.models.lives import lifetime, wear
from wearplan.models.lives.interface import Evidence, Forecast
from wearplan.models.lives.several import Forecasts
from wearplan.schema.fleet import Life
from wearplan.schema.health import ComponentHealth, UsageMix
from wearplan.schema.wear import WearLife

__all__ = [
    "Evidence",
    "Forecast",
    "Forecasts",
    "forecast",
    "forecast_new",
    "mean_life",
    "working_chance",
]

_EVEN_SHARES = (np.arange(200) + 0.5) / 200


def forecast(life: Life, part: ComponentHealth) -> Forecast:
    """The remaining life of the part now fitted, given that it works now."""
    if isinstance(life, WearLife):
        return wear.forecast(life, part)
    return lifetime.forecast(life, part)


def forecast_new(life: Life, usage: UsageMix) -> Forecast:
    """The life of a new part under this usage."""
    return forecast(life, ComponentHealth(usage=usage))


def working_chance(life: Life, part: ComponentHealth) -> float:
    """The chance that the part works now: 0 or 1, unless it has run unobserved."""
    if part.state == "failed":
        return 0.0
    if not part.unseen:
        return 1.0
    # A reading is a sighting too, so a forecast never starts before the latest one.
    seen_at = max(part.age - part.unseen, part.wear.age if part.wear else 0.0)
    if seen_at >= part.age:
        return 1.0
    last_seen = part.model_copy(update={"age": seen_at})
    return float(forecast(life, last_seen).sf(np.array([part.age - seen_at]))[0])


def mean_life(life: Life, usage: UsageMix) -> float:
    """The mean life of a new part, to about three digits."""
    return float(forecast_new(life, usage).quantiles(_EVEN_SHARES).mean())
