"""The cheapest set by branch and bound, for any structure.

The search decides one component at a time, in the diagram's order, and carries the chance of
reaching each node of the next layer. Its bound lets the rest of the budget be spent knowing which
node was reached: that can only do better than a fixed set, and one table holds it for every branch.
"""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wearplan.decision.mfop.period import SAME_CHANCE, SAME_COST, Period
from wearplan.decision.structure import Structure
from wearplan.models.compiled import Flags, Floats, Integers, kernel
from wearplan.schema.structure import Gate

_BUDGET_STEPS = 1024
_TABLE_SIZE = 4_000_000
_ROUNDING = 1e-14


class _Layers(NamedTuple):
    """The diagram with no level skipped. The last layer is "stopped" and "works"."""

    order: Integers
    starts: Integers
    """Layer `d` has the slots from `starts[d]` up to `starts[d + 1]`."""
    children: Integers
    twins: Integers
    """Components with the same number here can swap places without changing the structure."""


def branch_and_bound(
    period: Period, floor: float, known: Flags | None, effort: int
) -> tuple[Flags | None, bool]:
    """The best set found with MFOPS above `floor`, and whether the search came to its end."""
    layers, candidates = _layers(period.structure), period.candidates
    best = (candidates if known is None else known).copy()
    budget = float(period.costs[best].sum())
    room = min(_TABLE_SIZE, effort) // len(layers.children)
    steps = max(1, min(_BUDGET_STEPS, 2 ** int(candidates.sum()), room))
    parts = np.array(
        [period.now, period.kept, period.renewed, np.where(candidates, period.costs, np.inf)]
    )
    mfops = -1.0 if known is None else period.mfops(known)
    mfops, finished = _explore(layers, parts, floor, best, budget, mfops, steps, effort)
    return (best if mfops >= 0 else None), finished


@lru_cache(maxsize=256)
def _layers(structure: Structure) -> _Layers:
    nodes = structure.nodes
    live, starts, children = np.array([len(nodes) - 1]), [0, 1], []
    for component in structure.order:
        asked = nodes[live, :1] == component
        following = np.where(asked, nodes[live, 1:], live[:, None])
        live = np.unique(following)
        children.append(starts[-1] + np.searchsorted(live, following))
        starts.append(starts[-1] + len(live))
    mentions = list(_mentions(structure.gate))
    times, gates = Counter(name for name, _ in mentions), dict(mentions)
    twins = [gates[name] if times[name] == 1 else -1 - i for i, name in enumerate(structure.names)]
    return _Layers(structure.order, np.array(starts), np.concatenate(children), np.array(twins))


def _mentions(gate: Gate) -> Iterator[tuple[str, int]]:
    """Each mention of a component, with a number for the gate that it stands in."""
    gates = [gate]
    for number, each in enumerate(gates):
        gates.extend(member for member in each.members if not isinstance(member, str))
        yield from ((member, number) for member in each.members if isinstance(member, str))


@kernel
def _explore(
    layers: _Layers,
    parts: Floats,
    floor: float,
    best: Flags,
    budget: float,
    best_mfops: float,
    steps: int,
    effort: int,
) -> tuple[float, bool]:
    """Improves `best` in place. Returns its MFOPS (-1 if none is found), and whether it ended."""
    order, starts, children, twins = layers
    now, kept, renewed, costs = parts[0], parts[1], parts[2], parts[3]
    count, step = len(order), max(budget, 1e-300) / steps
    most, least = _bounds(layers, parts, step, steps)
    outranks = _outranking(twins, parts)
    # Of reaching each slot: row 0 at the start of the period, row 1 at its end.
    reach = np.ones((2, starts[-1]))
    members = np.zeros(count, dtype=np.bool_)
    tried, spent = np.zeros(count + 1, dtype=np.int64), np.zeros(count + 1)
    depth = 0
    while depth >= 0 and effort > 0:
        if depth == count:
            mfops = reach[1, -1] / reach[0, -1]
            if mfops > floor and _wins(members, spent[-1], mfops, best, budget, best_mfops, kept):
                budget, best_mfops = spent[-1], mfops
                for index in range(count):
                    best[index] = members[index]
            depth -= 1
            continue
        part, renew = order[depth], tried[depth] == 1
        tried[depth] += 1
        if tried[depth] > 2:
            depth -= 1
            continue
        members[part] = renew
        spent[depth + 1] = spent[depth] + (costs[part] if renew else 0.0)
        left = budget * (1 + 2 * SAME_COST) - spent[depth + 1]
        effort -= 8 + starts[depth + 2] - starts[depth]
        if left < 0 or _out_of_turn(outranks, order, members, depth):
            continue
        _advance(reach[0], children, starts, depth, 1.0 if renew else now[part])
        _advance(reach[1], children, starts, depth, renewed[part] if renew else kept[part])
        end, start, affordable = 0.0, 0.0, min(int(left / step + 1e-9), steps)
        for slot in range(starts[depth + 1], starts[depth + 2]):
            end += reach[1, slot] * most[affordable, slot]
            start += reach[0, slot] * least[slot]
        if end > (floor - _ROUNDING) * start:
            depth += 1
            tried[depth] = 0
    return best_mfops, depth < 0


@kernel
def _advance(reach: Floats, children: Integers, starts: Integers, depth: int, up: float) -> None:
    for slot in range(starts[depth + 1], starts[depth + 2]):
        reach[slot] = 0.0
    for slot in range(starts[depth], starts[depth + 1]):
        reach[children[slot, 0]] += reach[slot] * (1.0 - up)
        reach[children[slot, 1]] += reach[slot] * up


@kernel
def _bounds(layers: _Layers, parts: Floats, step: float, steps: int) -> tuple[Floats, Floats]:
    """From each slot: the most `h(p(u))` by budget (costs rounded down), the least `h(p(0))`."""
    order, starts, children = layers.order, layers.starts, layers.children
    most, least = np.zeros((steps + 1, starts[-1])), np.zeros(starts[-1])
    least[-1] = 1.0
    for budget in range(steps + 1):
        most[budget, -1] = 1.0
    for depth in range(len(order) - 1, -1, -1):
        part = order[depth]
        now, kept, renewed = parts[0, part], parts[1, part], parts[2, part]
        price = int(min(parts[3, part] / step, steps + 1.0))
        for slot in range(starts[depth], starts[depth + 1]):
            down, up = children[slot, 0], children[slot, 1]
            least[slot] = least[down] + now * (least[up] - least[down])
            for budget in range(steps + 1):
                value = most[budget, down] + kept * (most[budget, up] - most[budget, down])
                if budget >= price:
                    rest = budget - price
                    value = max(
                        value, most[rest, down] + renewed * (most[rest, up] - most[rest, down])
                    )
                most[budget, slot] = value
    return most, least


@kernel
def _outranking(twins: Integers, parts: Floats) -> Flags:
    """`[i, j]`: renewing i in place of its twin j is no worse in any way, and wins a tie."""
    now, kept, renewed, costs = parts[0], parts[1], parts[2], parts[3]
    outranks = np.zeros((len(twins), len(twins)), dtype=np.bool_)
    for i in range(len(twins)):
        for j in range(len(twins)):
            if twins[i] == twins[j] and now[i] == 1 and now[j] == 1 and costs[j] < np.inf:
                first = kept[i] < kept[j] or (kept[i] == kept[j] and i < j)
                outranks[i, j] = (
                    (costs[i] < costs[j] or (costs[i] == costs[j] and first))
                    and renewed[i] * kept[j] >= kept[i] * renewed[j]
                    and (1 - renewed[i]) * (1 - kept[j]) <= (1 - kept[i]) * (1 - renewed[j])
                )
    return outranks


@kernel
def _out_of_turn(outranks: Flags, order: Integers, members: Flags, depth: int) -> bool:
    """Whether the latest decision renews a component while keeping one that outranks it."""
    part = order[depth]
    for other in order[:depth]:
        if members[other] != members[part] and (
            outranks[other, part] if members[part] else outranks[part, other]
        ):
            return True
    return False


@kernel
def _wins(
    members: Flags,
    cost: float,
    mfops: float,
    best: Flags,
    best_cost: float,
    best_mfops: float,
    kept: Floats,
) -> bool:
    """The tie rules."""
    if best_mfops < 0 or abs(cost - best_cost) > SAME_COST * best_cost:
        return best_mfops < 0 or cost < best_cost
    if abs(mfops - best_mfops) > SAME_CHANCE:
        return mfops > best_mfops
    excess, earlier = 0.0, False
    for part in range(len(best) - 1, -1, -1):
        if members[part] != best[part]:
            excess += kept[part] if members[part] else -kept[part]
            earlier = members[part]
    return excess < 0 if abs(excess) > _ROUNDING else earlier
