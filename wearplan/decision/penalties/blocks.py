"""An asset as independent blocks in series: single components, and sets of redundant ones."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wearplan.decision.grouping.pricing import makespan
from wearplan.decision.penalties.survival import Timeline, fill_chances, hazard_at
from wearplan.decision.structure import chance_of_working, compile_gate, works
from wearplan.models.compiled import Flags, Floats, Integers, subroutine
from wearplan.models.elementary import exp
from wearplan.schema.fleet import AssetType
from wearplan.schema.structure import Gate, in_series, named_in

KNOTS = 56
_NEARLY_GONE = 1e-3
_GRID = np.linspace(0, 1, KNOTS) ** 1.4


class Block(NamedTuple):
    """Arrays over the block's members."""

    members: Integers
    nodes: Integers
    work: Floats
    """Rows: preventive cost, corrective cost, preventive duration, corrective duration."""
    overheads: Floats
    """Rows for planned and failure visits: set-up, stop, and the rate for downtime."""
    crews: int


@lru_cache(maxsize=256)
def blocks_of(definition: AssetType) -> tuple[Block, ...]:
    """The finest split of the structure into blocks that share no component, in file order."""
    merged: list[tuple[set[str], list[Gate | str]]] = []
    for factor in _factors(definition.gate):
        names, factors = set(named_in(in_series([factor]))), [factor]
        for other in [each for each in merged if each[0] & names]:
            merged.remove(other)
            names, factors = names | other[0], other[1] + factors
        merged.append((names, factors))
    blocks = (_block(definition, names, in_series(factors)) for names, factors in merged)
    return tuple(sorted(blocks, key=lambda block: block.members[0]))


def _factors(gate: Gate | str) -> Iterator[Gate | str]:
    if isinstance(gate, str) or gate.needed < len(gate.members):
        yield gate
    else:
        for member in gate.members:
            yield from _factors(member)


def _block(definition: AssetType, names: set[str], gate: Gate) -> Block:
    costs, active = definition.costs, definition.active
    members = [index for index, name in enumerate(active) if name in names]
    work = [
        (part.preventive_cost, part.repair_cost, part.preventive_duration, part.repair_duration)
        for part in (definition.components[active[member]] for member in members)
    ]
    overheads = [
        (costs.setup, costs.planned_stop, costs.planned_downtime),
        (costs.corrective_setup, breakdown_cost(definition), costs.unplanned_downtime),
    ]
    nodes = compile_gate(gate, tuple(active[member] for member in members)).nodes
    return Block(
        np.array(members), nodes, np.array(work).T.copy(), np.array(overheads), definition.crews
    )


def breakdown_cost(definition: AssetType) -> float:
    """What a failure that stops the asset costs, beside set-up, parts and downtime."""
    hidden = sum(not definition.components[name].observed for name in definition.active)
    return definition.costs.unplanned_stop + hidden * definition.costs.diagnosis


@subroutine
def renewal_costs(block: Block, renewed: Flags, jobs: Floats) -> tuple[float, float]:
    """`c_p` and `c_c`: renewing these members alone, at a planned visit and at a failure.

    `jobs` is scratch space, with a place for each member.
    """
    planned = total = 0.0
    for kind in range(2):
        planned, total = total, block.overheads[kind, 0]
        for member in range(len(renewed)):
            total += block.work[kind, member] * renewed[member]
            jobs[member] = block.work[2 + kind, member] * renewed[member]
        if kind == 1 or not works(block.nodes, renewed):
            duration = makespan(jobs, block.crews)
            total += block.overheads[kind, 1] + block.overheads[kind, 2] * duration
    return planned, total


@subroutine
def fill_survival(
    block: Block,
    timeline: Timeline,
    since: float,
    survival: Floats,
    chances: Floats,
    scratch: Floats,
) -> None:
    """Rows `u` and `R(u)`: the block's chance of lasting that long, if it works at `since`.

    `chances` has a row, and `scratch` a place, for each member and each node. With several
    members, their rows are left with their chances at each knot.
    """
    members = block.members
    if len(members) == 1:
        _fill_alone(timeline, members[0], since, survival)
    else:
        reach = _reach(block, timeline, since, scratch)
        for knot in range(KNOTS):
            survival[0, knot] = reach * _GRID[knot]
        for member in range(len(members)):
            fill_chances(timeline, members[member], since, survival[0], chances[member])
        fill_working(block.nodes, chances, survival[1])
    start = survival[1, 0]
    for knot in range(KNOTS):
        survival[1, knot] = survival[1, knot] / start if start > 0 else 0.0


@subroutine
def fill_working(nodes: Integers, chances: Floats, working: Floats) -> None:
    """`h(p)` at every knot, from the members' rows of `chances`. The last rows are the nodes'."""
    first = len(chances) - len(nodes)
    for knot in range(KNOTS):
        chances[first, knot], chances[first + 1, knot] = 0.0, 1.0
    for node in range(2, len(nodes)):
        member, if_down, if_up = nodes[node, 0], first + nodes[node, 1], first + nodes[node, 2]
        for knot in range(KNOTS):
            gain = chances[if_up, knot] - chances[if_down, knot]
            chances[first + node, knot] = chances[if_down, knot] + chances[member, knot] * gain
    for knot in range(KNOTS):
        working[knot] = chances[-1, knot]


@subroutine
def _fill_alone(timeline: Timeline, part: int, since: float, survival: Floats) -> None:
    """One part, on the knots of its own table, after a few that rise evenly to the first."""
    is_new = not np.isnan(timeline.fitted[part])
    table = (timeline.new if is_new else timeline.live)[part]
    even = KNOTS - table.shape[1]
    lengths, chances = survival[0, even:], survival[1, even:]
    for knot in range(len(lengths)):
        lengths[knot] = exp(table[0, knot])
    for knot in range(even):
        survival[0, knot] = survival[0, even] * (knot / even)
    # From the table's own start, its hazards need no interpolation.
    tabled = since == timeline.fitted[part] or (
        not is_new and since == timeline.now and timeline.working[part] == 1
    )
    fill_chances(timeline, part, since, survival[0, : even if tabled else KNOTS], survival[1])
    for knot in range(len(chances) if tabled else 0):
        chances[knot] = exp(-exp(table[1, knot]))


@subroutine
def _reach(block: Block, timeline: Timeline, since: float, scratch: Floats) -> float:
    """How long until the block has almost surely failed, by bisection on the logarithm."""
    high = -np.inf
    for part in block.members:
        high = max(high, timeline.live[part, 0, -1], timeline.new[part, 0, -1])
    low, floor = high - 16, _NEARLY_GONE * _chance(block, timeline, since, scratch)
    for _ in range(8):
        middle = (low + high) / 2
        if _chance(block, timeline, since + np.exp(middle), scratch) > floor:
            low = middle
        else:
            high = middle
    return np.exp(high)


@subroutine
def _chance(block: Block, timeline: Timeline, date: float, scratch: Floats) -> float:
    count = len(block.members)
    for member in range(count):
        scratch[member] = np.exp(-hazard_at(timeline, block.members[member], date))
    return chance_of_working(block.nodes, scratch, scratch[count:])
