"""The file of the stationary grouping study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wearplan.schema.base import Amount, Count, Frozen, Id, Number, Positive
from wearplan.schema.fleet import AssetType, require_known
from wearplan.schema.lifetime import WeibullLife
from wearplan.studies.fields import or_single

RULES = ("A", "B", "C")
RULE_KEYS = ("interval", "mrl_threshold", "periods")


class Stationary(Frozen):
    """A type, a strategy, and the parameters to try."""

    study: str
    type: AssetType
    strategy: Literal["individual", "replace_all", "A", "B", "C", "rolling_horizon", "compare"]
    interval: Annotated[tuple[Positive, ...], Field(min_length=1), or_single(Positive)] = ()
    mrl_threshold: Annotated[tuple[Amount, ...], Field(min_length=1), or_single(Amount)] = ()
    importance_weight: Annotated[tuple[Number, ...], Field(min_length=1), or_single(Number)] = (0,)
    importance: dict[Id, Amount] = {}
    periods: int = Field(default=0, strict=True, ge=1)
    runs: Count = 1
    seed: int = Field(default=0, strict=True, ge=0)
    visits: int = Field(default=100, strict=True, ge=1, le=500)

    @property
    def has_rule(self) -> bool:
        """Whether strategies A, B and C are asked for."""
        given = any(getattr(self, key) for key in RULE_KEYS)
        return self.strategy in RULES or (self.strategy == "compare" and given)

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_known("importance", "component", self.importance, self.type.components)
        for name in self.type.active:
            life = self.type.components[name].life
            if not (isinstance(life, WeibullLife) and life.scale and life.shape):
                raise ValueError(f"type.components.{name}.life: must be one Weibull law")
        for key in RULE_KEYS:
            if self.has_rule and not getattr(self, key):
                raise ValueError(f"{key}: is missing, and strategies A, B and C need it")
        return self
