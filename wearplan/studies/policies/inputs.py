"""The keys that the policy studies share."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import model_validator

from wearplan.schema.base import Amount, Frozen, Positive
from wearplan.studies.policies.laws import Lifetime

Objective = Literal["cost", "availability"]
Price = float | Mapping[str, float] | None


class Priced(Frozen):
    """A policy whose stops take no time, so that only its cost counts."""

    study: str
    lifetime: Lifetime
    preventive_cost: Positive
    corrective_cost: Amount
    interval: Positive | None = None


class PlannedAge(Frozen):
    """An age to evaluate instead of searching for one. With `interval_sd` it is gamma."""

    interval: Positive | None = None
    interval_sd: Amount = 0.0

    @model_validator(mode="after")
    def _check_spread(self) -> Self:
        if self.interval_sd and self.interval is None:
            raise ValueError("interval_sd: needs interval, as a random age is only evaluated")
        return self


def check_objective(
    objective: Objective, preventive_cost: Price, corrective_cost: Price, duration: Price
) -> None:
    """Refuses missing costs, and a free preventive stop, which would best be made all the time."""
    costs = {"preventive_cost": preventive_cost, "corrective_cost": corrective_cost}
    missing = [key for key, value in costs.items() if value is None]
    if missing and objective == "cost":
        raise ValueError(f"{missing[0]}: is missing")
    if len(missing) == 1:
        raise ValueError(f"{missing[0]}: is missing; give both costs or neither")
    key = "preventive_cost" if objective == "cost" else "preventive_duration"
    price = preventive_cost if objective == "cost" else duration
    if not all(price.values() if isinstance(price, Mapping) else [price]):
        raise ValueError(f"{key}: must be above 0 when the objective is {objective}")
