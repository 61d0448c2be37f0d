"""How simulated assets of a type are used. The planner never reads this."""

from typing import Self

from pydantic import Field, model_validator

from wearplan.schema import limits
from wearplan.schema.base import Amount, Frozen, Id, Ids, Length, Share


class Spell(Frozen):
    """The length of a spell in one condition is normal with this mean and deviation."""

    mean: Length
    sd: Amount = 0.0


class Opportunities(Frozen):
    """Stops for other reasons, which come at random."""

    every: Length = Field(description="The mean gap between two of them.")
    notice: Amount = Field(default=0.0, description="How long before its start one is announced.")
    length: Amount = Field(default=0.0, description="0: it is long enough for any work.")
    setup: Amount | None = Field(default=None, description="Default: the type's set-up cost.")
    components: Ids | None = Field(default=None, description="Default: the whole asset stops.")


class Simulation(Frozen):
    """The `simulation` key of a type."""

    usage_spell: Spell | None = Field(default=None, description="Default: a steady mix.")
    usage_share: dict[Id, tuple[Share, Share]] = Field(
        default={},
        max_length=limits.CONDITIONS,
        description="The range from which each asset draws its own share of a condition.",
    )
    reading_interval: Length | None = Field(
        default=None,
        description="Default: at period ends, or without `mfop` 20 times in the shortest life.",
    )
    opportunities: Opportunities | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for condition, (least, most) in self.usage_share.items():
            if least > most:
                raise ValueError(f"usage_share.{condition}: give the lower end first")
        return self
