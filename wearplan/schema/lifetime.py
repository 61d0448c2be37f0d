"""Life laws of components whose wear is not read."""

from typing import Literal

from wearplan.schema.base import Frozen, Positive


class WeibullLife(Frozen):
    """Survival of a new part is `exp(-(age / scale) ** shape)`."""

    model: Literal["weibull"] = "weibull"
    scale: Positive
    shape: Positive


LifetimeLife = WeibullLife
