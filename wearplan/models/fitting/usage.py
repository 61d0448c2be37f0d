"""A type's `environments` and `usage` keys, from records of how its assets were used."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearplan.files import EventRow, Rejected, Table
from wearplan.models.compiled import Floats, Integers
from wearplan.models.environments import classify_rows
from wearplan.models.fitting.environments import describe_environments, learn_environments
from wearplan.schema import limits
from wearplan.schema.environment import Environments
from wearplan.schema.errors import InputError, validate
from wearplan.schema.events import Usage

__all__ = ["Stretches", "UsageFit", "fit_usage", "stretches_in_events", "stretches_in_table"]

_NOT_FEATURES = ("kind", "asset", "at", "id", "time", "length", "condition", "component", "value")
_LEAST_ASSETS = 5


@dataclass(frozen=True, slots=True)
class Stretches:
    """Stretches of usage. Without lengths, each counts for one."""

    names: tuple[str, ...]
    features: Floats
    lengths: Floats | None
    conditions: list[str] | None
    assets: list[str] | None
    clocks: Floats | None
    rejected: list[Rejected]


@dataclass(frozen=True, slots=True)
class UsageFit:
    """The keys of a type that describe its usage."""

    environments: Environments | None
    usage: dict[str, float]
    usage_weight: float | None = None
    usage_spell: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The keys that were learned, as they go under a type."""
        keys = {
            "environments": self.environments and self.environments.model_dump(mode="json"),
            "usage": self.usage,
            "usage_weight": self.usage_weight,
            "usage_spell": self.usage_spell,
        }
        return {key: value for key, value in keys.items() if value is not None}


def stretches_in_table(table: Table, features: Sequence[str] = ()) -> Stretches:
    """A table's rows. The features default to each column of numbers with no other meaning."""
    if "kind" in table:
        table = table.where(np.strings.lower(table.cells("kind")) == "usage")
    known = [name for name in _NOT_FEATURES if name in table]
    taken = {table.find(name) for name in known}
    features = features or [name for name in table.numeric_names if name not in taken]
    texts = [name for name in ("asset", "condition") if name in known]
    numbers = [name for name in ("at", "length") if name in known]
    rows = table.select(texts, [*numbers, *features])
    if "length" in known and len(bad := np.flatnonzero(rows.numbers["length"] < 0)):
        raise InputError(f"{rows.place(bad[0])}: length: must not be negative")
    return Stretches(
        tuple(name.removeprefix("features.") for name in features),
        np.array([rows.numbers[name] for name in features]).reshape(len(features), len(rows)).T,
        rows.numbers.get("length"),
        rows.texts.get("condition"),
        rows.texts.get("asset"),
        rows.numbers.get("at"),
        rows.rejected,
    )


def stretches_in_events(
    rows: Iterable[EventRow | Rejected], features: Sequence[str] = ()
) -> Stretches:
    """The usage events among `rows`. The features default to those of the first that has any."""
    rows = list(rows)
    rejected = [row for row in rows if isinstance(row, Rejected)]
    events = {
        row.event.to_json(): (row.place, row.event)
        for row in rows
        if isinstance(row, EventRow) and isinstance(row.event, Usage)
    }.values()
    names = tuple(features or next((each.features for _, each in events if each.features), ()))
    kept: list[Usage] = []
    for place, event in events:
        if lacking := [name for name in names if name not in (event.features or ())]:
            rejected.append(Rejected(place, f"features.{lacking[0]}: is missing"))
        else:
            kept.append(event)
    values = [[(event.features or {})[name] for name in names] for event in kept]
    return Stretches(
        names,
        np.array(values).reshape(len(kept), len(names)),
        np.array([event.length for event in kept]),
        None if names else [event.condition or "" for event in kept],
        [event.asset for event in kept],
        np.array([event.at for event in kept]),
        rejected,
    )


def fit_usage(
    stretches: Stretches, count: int | None = None, names: Sequence[str] = ()
) -> UsageFit:
    """Learns the conditions, unless the stretches name theirs, and the fleet's mix of them.

    `count` fixes the number of conditions. `names` does too, and names them by rising feature.
    """
    lengths = np.ones(len(stretches.features)) if stretches.lengths is None else stretches.lengths
    if not lengths.any():
        raise InputError("there is no usage to learn from")
    environments: Environments | None
    if stretches.conditions is None:
        environments = _learned(stretches, count, names)
        conditions = list(environments.conditions)
        labels = classify_rows(environments, stretches.features)
    else:
        if count or names:
            raise InputError(
                "the rows name their conditions; to learn others, add condition= to --columns"
            )
        conditions, environments = sorted(set(stretches.conditions)), _described(stretches)
        labels = np.array([conditions.index(name) for name in stretches.conditions])
    shares = np.bincount(labels, lengths, len(conditions)) / lengths.sum()
    usage = dict(zip(conditions, shares.tolist(), strict=True))
    return UsageFit(environments, usage, *_weight_and_spell(stretches, labels, len(conditions)))


def _learned(stretches: Stretches, count: int | None, names: Sequence[str]) -> Environments:
    if not stretches.names:
        raise InputError("there is neither a condition nor a feature to learn conditions from")
    if names and (len(set(names)) != len(names) or count not in (None, len(names))):
        raise InputError("give each condition one name of its own")
    count = len(names) or count
    learned = learn_environments(stretches.features, stretches.names, stretches.lengths, count)
    named = dict(zip(names or learned.conditions, learned.conditions.values(), strict=True))
    return validate(Environments, {"features": learned.features, "conditions": named})


def _described(stretches: Stretches) -> Environments | None:
    conditions = stretches.conditions or []
    if (count := len(set(conditions))) > limits.CONDITIONS:
        raise InputError(f"{count} conditions are named; the limit is {limits.CONDITIONS}")
    if not stretches.names:
        return None
    return describe_environments(stretches.features, stretches.names, conditions)


def _weight_and_spell(
    stretches: Stretches, labels: Integers, count: int
) -> tuple[float | None, float | None]:
    """The spell `l` from how often conditions switch, and the weight `l * (f(1-f) / Var(q) - 1)`.

    `f` is the fleet's share of a condition and `q` an asset's own. `Var(q)` is the variance of
    the assets' observed shares, less the part that so few spells would give by chance.
    """
    if stretches.assets is None or stretches.clocks is None or stretches.lengths is None:
        return None, None
    assets = np.unique(stretches.assets, return_inverse=True)[1]
    order = np.lexsort((labels, stretches.clocks, assets))
    switches = np.count_nonzero((np.diff(assets[order]) == 0) & (np.diff(labels[order]) != 0))
    spent = np.zeros((assets.max() + 1, count))
    np.add.at(spent, (assets, labels), stretches.lengths)
    spent = spent[spent.any(axis=1)]
    totals = spent.sum(axis=1)
    shares = spent / totals[:, None]
    spell = float(totals @ (1 - (shares**2).sum(axis=1))) / max(int(switches), 1)
    if not (switches and 0 < spell <= limits.CLOCK):
        return None, None
    if len(spent) < _LEAST_ASSETS:
        return None, spell
    overall = 1 - (shares.mean(axis=0) ** 2).sum()
    chance = min(float(np.minimum(spell / totals, 1).mean()), 0.99)
    between = (shares.var(axis=0, ddof=1).sum() - overall * chance) / (1 - chance)
    # If the assets do not differ, the fleet's mix counts for all the usage that it came from.
    weight = spell * (overall / between - 1) if between > 0 else np.inf
    return float(np.clip(weight, 0, min(totals.sum(), limits.CLOCK))), spell
