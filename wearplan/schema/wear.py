"""Life laws of components that fail when their wear reaches a threshold."""

from typing import Literal, Self

from pydantic import Field, model_validator

from wearplan.schema import limits
from wearplan.schema.base import Amount, Frozen, Id, Message, Number, Positive


class GammaRates(Frozen):
    """Wear over a stretch `dt` is Gamma(`shape_rate * dt`, `rate`)."""

    shape_rate: Positive
    rate: Positive


class GammaLife(Frozen):
    """Wear that only grows, from `initial` towards `threshold`."""

    model: Literal["gamma"] = "gamma"
    threshold: Number
    initial: Number = 0.0
    noise: Amount = 0.0
    shape_rate: Positive | None = None
    rate: Positive | None = None
    conditions: dict[Id, GammaRates] | None = Field(
        default=None, min_length=1, max_length=limits.CONDITIONS
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        direct = (self.shape_rate is not None) + (self.rate is not None)
        if direct != (0 if self.conditions else 2):
            raise ValueError("give either shape_rate and rate, or conditions")
        if self.threshold == self.initial:
            raise ValueError("threshold must differ from initial")
        return self


WearLife = GammaLife


class WearBelief(Message):
    """What the readings say about one part, as of the latest of them."""

    age: float
    level: float
