"""The files of the redundancy study."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from wearplan.schema.base import Amount, Count, Frozen, Positive, Share
from wearplan.studies.fields import OpenShare

Limit = Annotated[float, Field(strict=True, ge=0)]


class UnitType(Frozen):
    """One make of unit that a subsystem may be built from."""

    failure_rate: Positive
    repair_rate: Positive
    unit_cost: Amount
    weight: Amount = 0.0


class Group(Frozen):
    """Identical units, of which `required` must work."""

    required: Count
    max_units: Count

    @property
    def sizes(self) -> range:
        """The numbers of units allowed."""
        return range(self.required, self.max_units + 1)

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if not self.sizes:
            raise ValueError(f"max_units: must be at least required, which is {self.required}")
        return self


class Subsystem(Group):
    """One link of the plant's chain, and what there is to choose for it."""

    crew_cost: Amount
    types: tuple[UnitType, ...] = Field(min_length=1)
    dependence_levels: tuple[Amount, ...] = Field(default=(0.0,), min_length=1)
    link_cost_growth: Amount | None = None
    link_weight_growth: Amount | None = None
    dependence_cost_growth: Amount = 0.0


class Choice(Frozen):
    """One subsystem's part of a design."""

    units: Count
    crews: Count
    type: Count = 1
    dependence: Amount | None = None


class Corner(Frozen):
    """The point from which a front's hypervolume is measured."""

    cost: Limit
    availability: Share


class Catalogue(Frozen):
    """A chain of subsystems, each to be chosen from a catalogue."""

    study: str
    problem: str
    subsystems: tuple[Subsystem, ...] = Field(min_length=1, max_length=1000)
    design: tuple[Choice, ...] | None = None
    min_availability: OpenShare | None = None
    budget: Limit | None = None
    max_weight: Limit | None = None
    reference: Corner | None = None

    @model_validator(mode="after")
    def _check_design(self) -> Self:
        if self.design is None:
            return self
        if len(self.design) != len(self.subsystems):
            raise ValueError(
                f"design: needs {len(self.subsystems)} item(s), one for each subsystem"
            )
        for index, (choice, subsystem) in enumerate(zip(self.design, self.subsystems, strict=True)):
            allowed = {
                "units": subsystem.sizes,
                "crews": range(1, choice.units - subsystem.required + 2),
                "type": range(1, len(subsystem.types) + 1),
            }
            for key, span in allowed.items():
                if getattr(choice, key) not in span:
                    raise ValueError(f"design.{index}.{key}: must be from {span[0]} to {span[-1]}")
            if choice.dependence not in (None, *subsystem.dependence_levels):
                raise ValueError(f"design.{index}.dependence: is not one of its dependence_levels")
        return self


def _low_to_high(bounds: tuple[float, ...]) -> tuple[float, ...]:
    if len(bounds) != 2 or bounds[0] > bounds[1]:
        raise ValueError("must be two numbers, the lower one first")
    return bounds


Range = Annotated[tuple[Positive, ...], AfterValidator(_low_to_high)]


class FreeRates(Group):
    """One group with one crew, whose failure and repair rates can be bought."""

    study: str
    problem: str
    failure_rate_range: Range
    repair_rate_range: Range
    repair_cost_exponent: Positive
    dependence_slope: Amount = 0.0
    dependence_price: Amount = 0.0
    min_availability: OpenShare | None = None
    budget: Limit | None = None
