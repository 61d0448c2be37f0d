"""The exact front of cost against availability, by dynamic programming over subsystems.

All three criteria are sums, so a partial design that another dominates can never finish best.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearplan.schema.errors import InputError
from wearplan.studies.numerics import Flags, Floats, Integers
from wearplan.studies.redundancy.options import Scores

SAME_SUM = 1e-9
SAME_AVAILABILITY = 1e-12

_MOST_STATES = 1_000_000
_MOST_PAIRS = 150_000_000
_MOST_WEIGHED_PAIRS = 600_000_000
_PAIRS_AT_ONCE = 500_000


class Limits(NamedTuple):
    """Inclusive bounds on the three criteria."""

    cost: float = math.inf
    weight: float = math.inf
    log_availability: float = -math.inf

    @classmethod
    def of(cls, budget: float | None, weight: float | None, availability: float | None) -> "Limits":
        """The limits given, widened by what counts as equal."""
        return cls(
            math.inf if budget is None else budget * (1 + SAME_SUM),
            math.inf if weight is None else weight * (1 + SAME_SUM),
            float(np.log(max(0.0, (availability or 0.0) - SAME_AVAILABILITY))),
        )

    def admit(self, scores: Scores) -> Flags:
        """Which of the scores meet every limit."""
        light = (scores.cost <= self.cost) & (scores.weight <= self.weight)
        return light & (scores.log_availability >= self.log_availability)


class Stage(NamedTuple):
    """What the subsystems still to come leave a partial design free to be."""

    limits: Limits
    harmless_weight: float
    """Up to here the weight limit can no longer bind, so lighter is no better."""


def pareto_front(subsystems: Sequence[Scores], limits: Limits) -> Integers:
    """The front's designs by rising cost, as rows of one option for each subsystem."""
    costs, budget = _in_quanta([each.cost for each in subsystems], limits.cost)
    weights, load = _in_quanta([each.weight for each in subsystems], limits.weight)
    scaled = [
        Scores(cost, weight, each.log_availability)
        for cost, weight, each in zip(costs, weights, subsystems, strict=True)
    ]
    designs = _search(scaled, Limits(budget, load, limits.log_availability))
    return designs[_without_ties(total(subsystems, designs))]


def total(subsystems: Sequence[Scores], designs: Integers) -> Scores:
    """The scores of whole designs."""
    parts = [each.take(rows) for each, rows in zip(subsystems, designs.T, strict=True)]
    return Scores(*np.sum(parts, axis=0))


def too_large(what: str) -> InputError:
    """The refusal of an instance that would take minutes or gigabytes."""
    advice = "lower max_units, offer fewer types or levels, or tighten the limits"
    return InputError(f"subsystems: too large to solve exactly ({what}); {advice}")


def _in_quanta(columns: list[Floats], limit: float) -> tuple[list[Floats], float]:
    """Values as whole multiples of a tiny power of ten, so that equal sums are equal floats."""
    least = sum(column.min() for column in columns)
    least = least or min(column.min(initial=1e100, where=column > 0) for column in columns)
    quantum = 10.0 ** max(-90, math.floor(math.log10(least)) - 12)
    return [np.round(column / quantum) for column in columns], limit / quantum


def _search(subsystems: list[Scores], limits: Limits) -> Integers:
    extremes = np.array([_extremes(each) for each in subsystems])
    weighed = limits.weight < extremes[:, -1].sum()
    extend = _extend_weighed if weighed else _extend
    most_pairs = _MOST_WEIGHED_PAIRS if weighed else _MOST_PAIRS
    states = Scores(*np.zeros((3, 1)))
    useful = [
        extend(states, each, _stage(limits, np.delete(extremes, index, axis=0)))[1]
        for index, each in enumerate(subsystems)
    ]
    if not all(map(len, useful)):
        return np.empty((0, len(subsystems)), np.int64)
    remaining = [each.take(rows) for each, rows in zip(subsystems, useful, strict=True)]
    extremes = np.array([_extremes(each) for each in remaining])
    links: list[tuple[Integers, Integers]] = []
    pairs, sizes = 0, np.array([len(rows) for rows in useful])
    for index, (rows, options) in enumerate(zip(useful, remaining, strict=True)):
        count = len(states.cost)
        # States seldom grow more slowly than the number of subsystems taken.
        growth = np.arange(index + 1, len(useful) + 1) / (index + 1)
        if pairs + count * growth @ sizes[index:] > most_pairs:
            raise too_large(f"{count:,} partial designs after {index} of them")
        pairs += count * len(rows)
        stage = _stage(limits, extremes[index + 1 :])
        parents, chosen = extend(states, options, stage)
        if len(parents) > _MOST_STATES:
            raise too_large(f"over {_MOST_STATES:,} partial designs")
        cost, weight, log_availability = np.add(states.take(parents), options.take(chosen))
        states = Scores(cost, np.maximum(weight, stage.harmless_weight), log_availability)
        links.append((parents, rows[chosen]))
    return _trace(links, _records(states.cost, states.log_availability))


def _extremes(options: Scores) -> tuple[float, float, float, float]:
    """The best of each criterion, and the worst weight."""
    cost, weight, log_availability = options
    return cost.min(), weight.min(), log_availability.max(), weight.max()


def _stage(limits: Limits, extremes_of_others: Floats) -> Stage:
    *best, heaviest = extremes_of_others.sum(axis=0)
    return Stage(Limits(*np.subtract(limits, best)), max(0.0, limits.weight - heaviest))


def _extend(states: Scores, options: Scores, stage: Stage) -> tuple[Integers, Integers]:
    """The pairs of a state and an option that no other beats on cost and availability."""
    count, limits = len(states.cost), stage.limits
    kept, cost, gain = np.empty(0, np.int64), np.empty(0), np.empty(0)
    step = max(1, _PAIRS_AT_ONCE // max(count, 1))
    for first in range(0, len(options.cost), step):
        part = slice(first, first + step)
        costs = np.add.outer(options.cost[part], states.cost).ravel()
        gains = np.add.outer(options.log_availability[part], states.log_availability).ravel()
        new = np.flatnonzero((costs <= limits.cost) & (gains >= limits.log_availability))
        cost, gain = np.append(cost, costs[new]), np.append(gain, gains[new])
        best = _records(cost, gain)
        kept, cost, gain = np.append(kept, new + first * count)[best], cost[best], gain[best]
    chosen, parents = np.divmod(kept, max(count, 1))
    return parents, chosen


def _extend_weighed(states: Scores, options: Scores, stage: Stage) -> tuple[Integers, Integers]:
    """The same on all three criteria."""
    # Imported here, because loading the compiler takes longer than most searches without it.
    from wearplan.studies.redundancy.weighed import undominated

    bounds = np.array([*stage.limits, stage.harmless_weight])
    pairs = undominated(np.column_stack(states), np.column_stack(options), bounds, _MOST_STATES + 1)
    return pairs[:, 0], pairs[:, 1]


def _records(cost: Floats, gain: Floats) -> Integers:
    """By rising cost, each point that gains more than every other that costs no more."""
    order = np.argsort(cost, kind="stable")
    best = np.maximum.accumulate(gain[order])
    order = order[np.diff(best, prepend=-np.inf) > 0]
    return order[np.diff(cost[order], append=np.inf) > 0]


def _trace(links: list[tuple[Integers, Integers]], rows: Integers) -> Integers:
    """Follows each final state back through its parents."""
    columns = []
    for parents, options in reversed(links):
        columns.append(options[rows])
        rows = parents[rows]
    return np.stack(columns[::-1], axis=1)


def _without_ties(scores: Scores) -> list[int]:
    """Of points in rising order, one for each cost and each availability that count as equal."""
    costs, availabilities = scores.cost.tolist(), np.exp(scores.log_availability).tolist()
    kept: list[int] = []
    for index, (cost, availability) in enumerate(zip(costs, availabilities, strict=True)):
        if kept and availability <= availabilities[kept[-1]] + SAME_AVAILABILITY:
            continue
        if kept and cost <= costs[kept[-1]] * (1 + SAME_SUM):
            kept.pop()
        kept.append(index)
    return kept
