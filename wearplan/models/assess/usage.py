"""How an asset has been used, and the mix of conditions to expect from now on."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from wearplan.models.compiled import Floats, Integers, kernel
from wearplan.models.history.usage import TICKS_PER_UNIT, Label
from wearplan.schema.fleet import AssetType, Life
from wearplan.schema.health import UsageMix


@dataclass(frozen=True)
class Profile:
    """Reported usage: each span spreads its `amount` of one condition evenly from start to end."""

    conditions: tuple[str, ...]
    starts: Floats
    ends: Floats
    columns: Integers
    amounts: Floats

    @cached_property
    def reach(self) -> float:
        """The clock up to which anything is reported."""
        return float(self.ends.max(initial=-np.inf))

    def spent_by(self, clocks: Floats) -> Floats:
        """The reported length in each condition up to each of the rising `clocks`."""
        count = len(self.conditions)
        return _spent_by(clocks, self.starts, self.ends, self.columns, self.amounts, count)

    def overriding(self, general: "Profile") -> "Profile":
        """A component's own usage, with the asset's wherever the component reports none."""
        knots = np.unique(np.concatenate([self.starts, self.ends, general.starts, general.ends]))
        own, rest = (np.diff(each.spent_by(knots), axis=0) for each in (self, general))
        free = np.clip(1 - own.sum(axis=1) / np.diff(knots), 0.0, 1.0)
        amounts = own + rest * free[:, None]
        rows, columns = np.nonzero(amounts)
        return Profile(
            self.conditions, knots[rows], knots[rows + 1], columns.copy(), amounts[rows, columns]
        )


def profile_of(
    spans: Iterable[tuple[int, int, Label, int]], type_name: str, conditions: tuple[str, ...]
) -> Profile:
    """The profile of a usage log's spans, in the conditions that the type knows."""
    columns = {
        (by, name): column for column, name in enumerate(conditions) for by in ("", type_name)
    }
    rows = [
        (start, end, ticks, columns[label])
        for start, end, label, ticks in spans
        if label in columns
    ]
    table = np.array(rows, dtype=np.float64).reshape(-1, 4).T.copy()
    starts, ends, amounts = table[:3] / TICKS_PER_UNIT
    return Profile(conditions, starts, ends, table[3].astype(np.int64), amounts)


@lru_cache(maxsize=1024)
def fleet_mix(definition: AssetType) -> UsageMix:
    """The mix for an asset with no usage: the type's, else its environments', else an even one."""
    learned = definition.environments.conditions if definition.environments else {}
    given = definition.usage or {name: each.weight for name, each in learned.items()}
    given = given or dict.fromkeys(definition.conditions, 1.0)
    total = sum(given.values())
    return UsageMix(
        shares={name: given.get(name, 0.0) / total for name in definition.conditions},
        weight=definition.usage_weight,
        spell=definition.usage_spell,
    )


def expected_mix(definition: AssetType, profile: Profile | None) -> UsageMix:
    """`(own length + weight * fleet share) / (own total + weight)` for each condition."""
    prior = fleet_mix(definition)
    if profile is None or not len(profile.amounts):
        return prior
    own = np.bincount(profile.columns, profile.amounts, len(profile.conditions)).tolist()
    observed, weight = sum(own), prior.weight if prior.shares else 0.0
    shares = {
        name: (length + weight * prior.shares.get(name, 0.0)) / (observed + weight)
        for name, length in zip(profile.conditions, own, strict=True)
    }
    return UsageMix(shares=shares, observed=observed, weight=weight, spell=prior.spell)


def mix_for(life: Life, mix: UsageMix) -> UsageMix:
    """The mix among the conditions that this life has a law for."""
    rated = life.conditions
    if not rated or rated.keys() == mix.shares.keys():
        return mix
    total = sum(mix.shares.get(name, 0.0) for name in rated)
    shares = {n: mix.shares.get(n, 0.0) / total if total else 1 / len(rated) for n in rated}
    return mix.model_copy(update={"shares": shares})


def exposure(profile: Profile | None, mix: UsageMix, clocks: Floats, ages: Floats) -> Floats:
    """A part's time in each of the mix's conditions by each of `ages`, reached at `clocks[1:]`.

    `clocks[0]` is when it was new. Whatever was not reported is taken to follow the mix.
    """
    shares = np.array(list(mix.shares.values()))
    if profile is None or not mix.shares:
        return ages[:, None] * shares
    spent = profile.spent_by(clocks)
    if tuple(mix.shares) != profile.conditions:
        spent = spent[:, [profile.conditions.index(name) for name in mix.shares]].copy()
    return _exposure(spent, shares, clocks, ages)


@kernel
def _spent_by(
    clocks: Floats, starts: Floats, ends: Floats, columns: Integers, amounts: Floats, count: int
) -> Floats:
    spent = np.zeros((len(clocks), count))
    for span in range(len(starts)):
        for row in range(len(clocks) - 1, -1, -1):
            if clocks[row] <= starts[span]:
                break
            passed = (clocks[row] - starts[span]) / (ends[span] - starts[span])
            spent[row, columns[span]] += amounts[span] * min(passed, 1.0)
    return spent


@kernel
def _exposure(spent: Floats, shares: Floats, clocks: Floats, ages: Floats) -> Floats:
    result = np.zeros((len(ages) + 1, len(shares)))
    for row in range(len(ages)):
        reported = 0.0
        for column in range(len(shares)):
            reported += spent[row + 1, column] - spent[row, column]
        length = max(clocks[row + 1] - clocks[row], reported)
        in_use = (ages[row] - (ages[row - 1] if row else 0.0)) / length if length > 0 else 0.0
        for column in range(len(shares)):
            own = spent[row + 1, column] - spent[row, column]
            step = (own + (length - reported) * shares[column]) * in_use
            result[row + 1, column] = result[row, column] + step
    return result[1:]
