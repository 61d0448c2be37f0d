"""The cheapest set of a large asset, by merging the Pareto fronts of its independent modules.

Modules in series add their `log(MFOPS)`, and modules in parallel their `-log(1 - MFOPS)`, so each
gate is a multiple-choice knapsack (Nemhauser and Ullmann). At the top gate a Lagrangian bound
discards all but the options near the optimum. A module that is neither kind is enumerated.
Ties are settled within each module, and file order by the sum of the members' positions.
"""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from wearplan.decision.mfop.period import Period, ratio
from wearplan.decision.structure import compile_gate
from wearplan.models.compiled import Flags, Floats, Integers
from wearplan.schema.structure import Gate, named_in

_ENUMERATED = 14
_PAIRS = 400_000
_NEARLY_NEVER = 1e-300
_COST, _SCORE, _PRESENT, _POSITION = range(4)


class _Front(NamedTuple):
    """Options in rising order of cost and of score, with the four sums named above for each."""

    sums: Floats
    members: list[int]
    """Bit i is set if component i is renewed."""
    exact: bool


class _Tangled(Exception):
    pass


def merge_fronts(period: Period, floor: float) -> tuple[Flags | None, bool]:
    """The best set found with MFOPS above `floor`, and whether it is proved best."""
    try:
        in_series, fronts = _module_fronts(period, period.structure.gate)
    except _Tangled:
        return None, False
    needed = float(_score(np.array(floor), in_series))
    if sum(front.sums[-1, _SCORE] for front in fronts) <= needed:
        return None, all(front.exact for front in fronts)
    members, exact = _cheapest(fronts, needed)
    flags = np.array([bool(members >> index & 1) for index in range(len(period.costs))])
    return (flags, exact) if period.mfops(flags) > floor else (None, False)


def _cheapest(fronts: list[_Front], needed: float) -> tuple[int, bool]:
    """A set costs at least `bound` plus its regret, so only sets of small regret need be merged."""
    price = _price_of_score(fronts, needed)
    least = [float(_priced(front.sums, price).min()) for front in fronts]
    bound = sum(least) + price * needed
    allowed = max(float(front.sums[-1, _COST]) for front in fronts) / 256 + 1e-9 * abs(bound)
    while True:
        merged, ceiling = _NOTHING, allowed
        for front, own_least in zip(fronts, least, strict=True):
            ceiling += own_least
            near = _select(front, np.flatnonzero(_priced(front.sums, price) <= own_least + allowed))
            merged = _merge(merged, near, price, ceiling)
        enough = np.flatnonzero(merged.sums[:, _SCORE] > needed)
        cost = merged.sums[enough[0], _COST] if len(enough) else np.inf
        if cost - bound <= allowed or (len(enough) and not merged.exact):
            return merged.members[enough[0]], merged.exact
        allowed = min(4 * allowed + _NEARLY_NEVER, (cost - bound) * (1 + 1e-6))


def _price_of_score(fronts: list[_Front], needed: float) -> float:
    """The least price at which each module, left to itself, buys enough: the best multiplier."""
    table = np.zeros((len(fronts), max(len(front.members) for front in fronts), 2))
    table[:, :, _COST] = np.inf
    for row, front in zip(table, fronts, strict=True):
        row[: len(front.members)] = front.sums[:, :2]
    low, high = -40.0, 80.0
    for _ in range(40):
        middle = (low + high) / 2
        bought = table[np.arange(len(table)), _priced(table, np.exp(middle)).argmin(axis=1), _SCORE]
        low, high = (low, middle) if bought.sum() > needed else (middle, high)
    return float(np.exp(high))


def _priced(sums: Floats, price: float) -> Floats:
    return sums[..., _COST] - price * sums[..., _SCORE]


def _module_fronts(period: Period, gate: Gate) -> tuple[bool, list[_Front]]:
    """Whether the gate's modules are in series, and the front of each, scored accordingly."""
    in_series = gate.needed == len(gate.members)
    modules = list(_modules(gate)) if in_series or _splits_in_parallel(period, gate) else [gate]
    in_series = in_series or len(modules) == 1
    fronts = []
    for module in modules:
        if module == gate or len(named_in(module)) == 1:
            front, chances = _enumerated(period, module)
        else:
            front, chances = _combined(period, module)
        front.sums[:, _SCORE] = _score(chances, in_series)
        fronts.append(_select(front, _undominated(front.sums)))
    return in_series, fronts


def _splits_in_parallel(period: Period, gate: Gate) -> bool:
    """MFOPS is a ratio. It splits over parallel modules only if the divisor is 1."""
    known = period.now[period.structure.flags(set(named_in(gate)))] == 1
    return gate.needed == 1 and bool(known.all())


def _modules(gate: Gate) -> Iterator[Gate]:
    """The members of a series or parallel gate, with those that share a component kept together."""
    in_series = gate.needed == len(gate.members)
    groups: list[tuple[set[str], tuple[Gate | str, ...]]] = []
    for member in _flattened(gate, in_series):
        names = {member} if isinstance(member, str) else set(named_in(member))
        joined = [group for group in groups if not names.isdisjoint(group[0])]
        groups = [group for group in groups if names.isdisjoint(group[0])]
        members = (*(each for group in joined for each in group[1]), member)
        groups.append((names.union(*(group[0] for group in joined)), members))
    if len(groups) == 1 and len(groups[0][1]) > 1:
        yield gate
        return
    for _, members in groups:
        alone = members[0] if len(members) == 1 else None
        yield alone if isinstance(alone, Gate) else Gate(len(members) if in_series else 1, members)


def _flattened(gate: Gate, in_series: bool) -> Iterator[Gate | str]:
    for member in gate.members:
        if isinstance(member, Gate) and member.needed == (len(member.members) if in_series else 1):
            yield from _flattened(member, in_series)
        else:
            yield member


def _combined(period: Period, module: Gate) -> tuple[_Front, Floats]:
    """A module's options from those of its own modules, and the MFOPS of each."""
    in_series, fronts = _module_fronts(period, module)
    front = reduce(_merge, fronts, _NOTHING)
    scores = front.sums[:, _SCORE]
    return front, np.exp(scores) if in_series else -np.expm1(-scores)


def _enumerated(period: Period, module: Gate) -> tuple[_Front, Floats]:
    """Every subset of a module's candidates, and the MFOPS of each."""
    places = np.array([period.structure.position[name] for name in named_in(module)])
    free = np.flatnonzero(period.candidates[places])
    if len(free) > _ENUMERATED:
        raise _Tangled
    chosen = np.zeros((2 ** len(free), len(places)), dtype=np.bool_)
    chosen[:, free] = np.arange(len(chosen))[:, None] >> np.arange(len(free)) & 1
    start = np.where(chosen, 1.0, period.now[places])
    end = np.where(chosen, period.renewed[places], period.kept[places])
    if len(places) > 1:
        structure = compile_gate(module, named_in(module))
        start, end = structure.reliabilities(start), structure.reliabilities(end)
    members, each = [0], places[free]
    for place in each.tolist():
        members += [others | 1 << place for others in members]
    terms = np.column_stack([period.costs[each], np.zeros(len(each)), period.kept[each], each])
    return _Front(chosen[:, free] @ terms, members, True), ratio(end.ravel(), start.ravel())


def _merge(left: _Front, right: _Front, price: float = 0.0, ceiling: float = np.inf) -> _Front:
    """The front of two modules together, without the options priced above `ceiling`."""
    while len(left.members) * len(right.members) > _PAIRS:
        left, right = sorted((left, right), key=lambda front: len(front.members))
        halved = np.unique(np.append(np.arange(0, len(right.members), 2), len(right.members) - 1))
        right = _select(right, halved)._replace(exact=False)
    sums = (left.sums[:, None] + right.sums).reshape(-1, 4)
    pairs = np.flatnonzero(_priced(sums, price) <= ceiling)
    pairs = pairs[_undominated(sums[pairs])]
    width = len(right.members)
    members = [left.members[pair // width] | right.members[pair % width] for pair in pairs.tolist()]
    return _Front(sums[pairs], members, left.exact and right.exact)


def _undominated(sums: Floats) -> Integers:
    """The rows that score higher than every row that costs no more, ties going by the rules."""
    mantissa, exponent = np.frexp(sums)
    cost, score, present, position = np.ldexp(np.round(mantissa * 2.0**40), exponent - 40).T
    order = np.lexsort((position, present, -score, cost))
    highest = np.maximum.accumulate(score[order])
    return order[np.diff(highest, prepend=-np.inf) > 0]


def _select(front: _Front, rows: Integers) -> _Front:
    return _Front(front.sums[rows], [front.members[row] for row in rows.tolist()], front.exact)


def _score(chances: Floats, in_series: bool) -> Floats:
    if in_series:
        return np.log(np.maximum(chances, _NEARLY_NEVER))
    return -np.log(np.maximum(1 - chances, _NEARLY_NEVER))


_NOTHING = _Front(np.zeros((1, 4)), [0], True)
