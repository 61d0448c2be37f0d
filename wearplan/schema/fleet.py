"""The fleet file: asset types, their components, and the assets."""

from collections.abc import Iterable
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from wearplan.schema import limits
from wearplan.schema.base import Amount, Clock, Count, Frozen, Id, Ids, Length, Share
from wearplan.schema.environment import Environments
from wearplan.schema.errors import suggest
from wearplan.schema.lifetime import LifetimeLife
from wearplan.schema.simulation import Simulation
from wearplan.schema.structure import Gate, from_cut_sets, in_series, named_in, parse_structure
from wearplan.schema.wear import WearLife


def _parses(expression: str) -> str:
    parse_structure(expression)
    return expression


Life = Annotated[LifetimeLife | WearLife, Field(discriminator="model")]
Expression = Annotated[str, Field(max_length=limits.STRUCTURE_LENGTH), AfterValidator(_parses)]
CutSets = Annotated[tuple[Ids, ...], Field(min_length=1, max_length=limits.STRUCTURE_TERMS)]
Ages = Annotated[dict[Id, Clock], Field(max_length=limits.COMPONENTS)]


class Component(Frozen):
    """One replaceable part of a type."""

    life: Life
    preventive_cost: Amount = Field(description="Part and labour, without set-up or downtime.")
    corrective_cost: Amount | None = Field(default=None, description="Default: preventive_cost.")
    preventive_duration: Amount = 0.0
    corrective_duration: Amount | None = Field(
        default=None, description="Default: preventive_duration."
    )
    max_age: Length | None = Field(default=None, description="It must be replaced by this age.")
    observed: bool = Field(default=True, description="False: a failure shows only at a stop.")

    @property
    def repair_cost(self) -> float:
        """`corrective_cost`, with its default applied."""
        return self.preventive_cost if self.corrective_cost is None else self.corrective_cost

    @property
    def repair_duration(self) -> float:
        """`corrective_duration`, with its default applied."""
        given = self.corrective_duration
        return self.preventive_duration if given is None else given


class Costs(Frozen):
    """What a type pays beside its components' own costs."""

    setup: Amount = Field(default=0.0, description="Once for each planned visit.")
    corrective_setup: Amount = Field(default=0.0, description="Once for each failure repaired.")
    planned_stop: Amount = Field(default=0.0, description="For a planned stop of the asset.")
    unplanned_stop: Amount = Field(default=0.0, description="For a failure that stops the asset.")
    planned_downtime: Amount = Field(default=0.0, description="Per duration unit stopped.")
    unplanned_downtime: Amount = Field(default=0.0, description="Per duration unit stopped.")
    diagnosis: Amount = Field(default=0.0, description="At a stop, per component not observed.")


class Mfop(Frozen):
    """The promise: the asset works through the next `length` with more than this chance."""

    length: Length
    confidence: float = Field(strict=True, gt=0, lt=1)


class AssetType(Frozen):
    """What the assets of one type share."""

    unit: Id
    duration_unit: Id | None = Field(default=None, description="Default: unit.")
    structure: Expression | None = Field(default=None, description="Default: all in series.")
    cut_sets: CutSets | None = None
    repair: Literal["replace", "minimal"] = "replace"
    crews: Count = 1
    costs: Costs = Costs()
    end_of_service: Clock | None = None
    mfop: Mfop | None = None
    availability: Share | None = Field(default=None, description="Least share of time in service.")
    downtime_weight: Share = Field(default=0.0, description="Availability against saving.")
    usage: dict[Id, Amount] = Field(default={}, max_length=limits.CONDITIONS)
    usage_weight: Amount = 0.0
    usage_spell: Length | None = Field(
        default=None,
        description="Typical length of a spell in one condition. If given, forecasts allow for "
        "the future mix being uncertain.",
    )
    environments: Environments | None = None
    simulation: Simulation | None = None
    components: dict[Id, Component] = Field(min_length=1, max_length=limits.COMPONENTS)

    @cached_property
    def gate(self) -> Gate:
        """The structure, however it was given."""
        return gate_of(self.structure, self.cut_sets) or in_series(self.components)

    @cached_property
    def active(self) -> tuple[str, ...]:
        """The components that the structure names, in file order. The others are idle."""
        named = set(named_in(self.gate))
        return tuple(name for name in self.components if name in named)

    @cached_property
    def max_ages(self) -> dict[int, float]:
        """The `max_age` of each component that has one, by its place in `active`."""
        limits = (self.components[name].max_age for name in self.active)
        return {place: limit for place, limit in enumerate(limits) if limit}

    @cached_property
    def conditions(self) -> tuple[str, ...]:
        """Every usage condition that the type names, in its mix, environments or lives."""
        names = dict.fromkeys(self.usage)
        names.update(dict.fromkeys(self.environments.conditions if self.environments else ()))
        for component in self.components.values():
            names.update(dict.fromkeys(component.life.conditions or ()))
        return tuple(names)

    @cached_property
    def partly_rated(self) -> frozenset[str]:
        """The components whose life has laws for some of the `conditions`, but not for all."""
        rated = {name: each.life.conditions or () for name, each in self.components.items()}
        return frozenset(name for name in rated if 0 < len(rated[name]) < len(self.conditions))

    @cached_property
    def stops_take_clock_time(self) -> bool:
        """Whether durations are counted on the asset's clock, or only cost money."""
        return (self.duration_unit or self.unit).casefold() == self.unit.casefold()

    def model_post_init(self, _: object, /) -> None:
        """Checks the names. A validator would run again for each message that holds the type."""
        key = "cut_sets" if self.cut_sets else "structure"
        require_known(key, "component", named_in(self.gate), self.components)
        if self.usage and not any(self.usage.values()):
            raise ValueError("usage: at least one share must be above 0")
        used = [condition for condition, share in self.usage.items() if share]
        for name, component in self.components.items():
            if rated := component.life.conditions:
                require_known(f"usage (as rated by {name})", "condition", used, rated)
                learned = self.environments.conditions if self.environments else ()
                require_known(f"environments (as rated by {name})", "condition", learned, rated)


class Asset(Frozen):
    """One asset as it stood when it joined the fleet."""

    type: Id
    at: Clock = 0.0
    ages: Ages = Field(default={}, description="An age left out equals `at`.")
    end_of_service: Clock | None = None


class Fleet(Frozen):
    """The whole fleet file."""

    types: dict[Id, AssetType] = Field(min_length=1)
    assets: dict[Id, Asset] = {}
    default_type: Id | None = Field(default=None, description="For assets that nobody declared.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.default_type is not None:
            require_known("default_type", "type", [self.default_type], self.types)
        for name, asset in self.assets.items():
            require_known(f"assets.{name}.type", "type", [asset.type], self.types)
            components = self.types[asset.type].components
            require_known(f"assets.{name}.ages", "component", asset.ages, components)
        return self


def gate_of(structure: str | None, cut_sets: tuple[tuple[str, ...], ...] | None) -> Gate | None:
    """The gate of whichever of the two keys is given."""
    if structure is not None and cut_sets is not None:
        raise ValueError("give structure or cut_sets, not both")
    if cut_sets is not None:
        return from_cut_sets(cut_sets)
    return None if structure is None else parse_structure(structure)


def require_known(place: str, what: str, names: Iterable[str], known: Iterable[str]) -> None:
    """Raises for the first of `names` that is not among `known`."""
    for name in names:
        if name not in known:
            raise ValueError(f"{place}: unknown {what} '{name}'{suggest(name, known)}")
