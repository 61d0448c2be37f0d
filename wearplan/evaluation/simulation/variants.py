"""What is compared: a policy, what it knows, and what it promises, applied to each asset."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from wearplan.evaluation.simulation.information import LEVELS, as_known
from wearplan.evaluation.simulation.policies import POLICIES
from wearplan.evaluation.truth import check_simulation
from wearplan.models.assess.usage import fleet_mix, mix_for
from wearplan.models.lives import mean_life
from wearplan.schema.errors import InputError, suggest, validate
from wearplan.schema.fleet import Asset, AssetType, Fleet, Mfop
from wearplan.schema.wear import WearLife
from wearplan.schema.wording import number

MOST_MOMENTS = 200_000

_READINGS_IN_A_LIFE = 20
_SWEPT_SHARES_OF_LIFE = (0.025, 0.05, 0.1, 0.2, 0.4)
_SWEPT_CONFIDENCES = (0.8, 0.9, 0.95, 0.99, 0.999)


class Variant(NamedTuple):
    """None leaves a value as the fleet file has it."""

    policy: str = "wearplan"
    information: str = "wear"
    length: float | None = None
    confidence: float | None = None


class Scenario(NamedTuple):
    """One asset under one variant. `weight` is the share of the fleet that is just like it."""

    asset: str
    weight: float
    policy: str
    true: AssetType
    known: Fleet
    end: float
    reading_interval: float


def variants_of(
    fleet: Fleet,
    policies: Sequence[str],
    information: Sequence[str] = (),
    lengths: Sequence[float | None] = (),
    confidences: Sequence[float | None] = (),
) -> list[Variant]:
    """Every combination that could differ from the others. "all" stands for all that apply."""
    if "all" in policies:
        types = (fleet.types[asset.type] for asset in _assets(fleet).values())
        promised = bool(lengths or confidences) or all(each.mfop for each in types)
        policies = [name for name in POLICIES if promised or name != "mfop"]
    if "all" in information:
        information = LEVELS
    variants = []
    for values in product(
        policies, information or ["wear"], lengths or [None], confidences or [None]
    ):
        variant = Variant(*values)
        policy = POLICIES.get(variant.policy)
        if policy and not policy.keeps_promises:
            variant = variant._replace(length=None, confidence=None)
        variants.append(variant)
    return list(dict.fromkeys(variants))


def sweep_grid(fleet: Fleet) -> tuple[list[float], list[float]]:
    """Lengths from 2.5% to 40% of the shortest mean life, and the usual confidences."""
    life = min(_shortest_life(fleet.types[asset.type]) for asset in _assets(fleet).values())
    lengths = [float(f"{share * life:.1g}") for share in _SWEPT_SHARES_OF_LIFE]
    return lengths, list(_SWEPT_CONFIDENCES)


def scenarios_of(fleet: Fleet, variant: Variant, horizon: float | None) -> list[Scenario]:
    """A scenario for each asset. Those that start alike share one."""
    for key, value, known in (
        ("policy", variant.policy, POLICIES),
        ("information", variant.information, LEVELS),
    ):
        if value not in known:
            raise InputError(f"--{key}: '{value}' is not known{suggest(value, known)}")
    assets = _assets(fleet)
    counts = Counter(assets.values())
    first_named = {asset: name for name, asset in reversed(assets.items())}
    return [
        _scenario(fleet, variant, first_named[asset], asset, horizon)._replace(
            weight=count / len(assets)
        )
        for asset, count in counts.items()
    ]


def _assets(fleet: Fleet) -> dict[str, Asset]:
    """A fleet file with no assets stands for a new one of each type."""
    return fleet.assets or {name: Asset(type=name) for name in fleet.types}


def _scenario(
    fleet: Fleet, variant: Variant, name: str, asset: Asset, horizon: float | None
) -> Scenario:
    given = fleet.types[asset.type]
    check_simulation(asset.type, given)
    end = _end_of_service(name, asset, given, horizon)
    promise = _promise(asset.type, given, variant)
    true, known = as_known(
        given.model_copy(update={"mfop": promise, "end_of_service": end}), variant.information
    )
    interval = _reading_interval(known)
    stops = given.simulation and given.simulation.opportunities
    shortest = min(
        interval, promise.length if promise else math.inf, stops.every if stops else math.inf
    )
    if (end - asset.at) / shortest > MOST_MOMENTS / 2:
        raise InputError(
            f"assets.{name}: a decision every {number(shortest)} {given.unit} makes over "
            f"{MOST_MOMENTS // 2:,} in a run; shorten --horizon"
        )
    alone = Fleet(
        types={asset.type: known.model_copy(update={"simulation": None})},
        assets={name: asset.model_copy(update={"end_of_service": None})},
    )
    return Scenario(name, 1.0, variant.policy, true, alone, end, interval)


def _end_of_service(name: str, asset: Asset, definition: AssetType, horizon: float | None) -> float:
    ends = (horizon, asset.end_of_service, definition.end_of_service)
    end = next((each for each in ends if each is not None), None)
    if end is None:
        raise InputError(f"--horizon: is needed, since {name} has no end_of_service")
    if not end > asset.at:
        raise InputError(
            f"assets.{name}: it is already at {number(asset.at)} {definition.unit}, and its "
            f"service would end at {number(end)}; --horizon is a reading of the clock, not a length"
        )
    return end


def _promise(type_name: str, definition: AssetType, variant: Variant) -> Mfop | None:
    changes = {"length": variant.length, "confidence": variant.confidence}
    values = definition.mfop.model_dump() if definition.mfop else {}
    values |= {key: value for key, value in changes.items() if value is not None}
    if len(values) == 1 or (not values and variant.policy == "mfop"):
        raise InputError(f"types.{type_name}: has no mfop, so give both --length and --confidence")
    return validate(Mfop, values, "the promise") if values else None


def _reading_interval(definition: AssetType) -> float:
    """Infinite where period ends are the only looks, or where a look could teach nothing."""
    if definition.simulation and definition.simulation.reading_interval:
        return definition.simulation.reading_interval
    lives = (definition.components[name].life for name in definition.active)
    learns = definition.conditions or any(isinstance(life, WearLife) for life in lives)
    if definition.mfop or not learns:
        return math.inf
    return _shortest_life(definition) / _READINGS_IN_A_LIFE


def _shortest_life(definition: AssetType) -> float:
    lives = {definition.components[name].life for name in definition.active}
    return min(mean_life(life, mix_for(life, fleet_mix(definition))) for life in lives)
