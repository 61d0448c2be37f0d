"""Which members of a block to renew at its next visit, and how long it will last afterwards."""

import numpy as np

from wearplan.decision.penalties.blocks import (
    KNOTS,
    Block,
    fill_survival,
    fill_working,
    renewal_costs,
)
from wearplan.decision.penalties.renewal import Regime, long_run
from wearplan.decision.penalties.survival import Timeline, fill_chances
from wearplan.models.compiled import Flags, Floats, kernel, subroutine

_NEARING_ITS_END = 0.9
"""The members to renew are chosen for the date at which the block's survival falls to this."""
_KEPT, _NEW, _TRIED = range(3)


@kernel
def next_cycle(
    block: Block,
    timeline: Timeline,
    origin: float,
    regime: Regime,
    ready: Floats,
    renewed: Flags,
    survivals: Floats,
) -> tuple[float, float]:
    """Flags the members `renewed` at the block's next visit, and returns their `c_p` and `c_c`.

    `survivals` takes three: the present one, the one after that visit, and scratch.
    """
    members, count = block.members, len(block.members)
    chances = np.zeros((3, count + len(block.nodes), KNOTS))
    scratch, fitted = np.zeros(count + len(block.nodes)), np.zeros(len(timeline.fitted))
    present, afterwards = survivals[0], survivals[1]
    fill_survival(block, timeline, origin, present, chances[_NEW], scratch)
    knot = 0
    while knot < KNOTS - 1 and present[1, knot + 1] > _NEARING_ITS_END:
        knot += 1
    date = origin + present[0, knot]
    for member in range(count):
        fitted[members[member]], renewed[member] = date, True
    after = Timeline(timeline.now, timeline.live, timeline.new, fitted, timeline.working)
    fill_survival(block, after, date, afterwards, chances[_NEW], scratch)
    if count > 1:
        ranks = np.zeros(count)
        for member in range(count):
            part = members[member]
            fill_chances(timeline, part, date, afterwards[0], chances[_KEPT, member])
            # Those spared first: any whose spare is late, then the dearest and soundest.
            rank = (block.work[0, member] + 1e-9) * (chances[_KEPT, member, 0] + 1e-3)
            rank = -1 / (1 + rank) if timeline.working[part] == 0 else rank
            ranks[member] = np.inf if ready[part] > date else rank
        _spare_members(block, chances, ranks, regime, renewed, afterwards, survivals[2], scratch)
    planned, failed = renewal_costs(block, renewed, scratch[:count])
    return planned, failed


@subroutine
def _spare_members(
    block: Block,
    chances: Floats,
    ranks: Floats,
    regime: Regime,
    renewed: Flags,
    survival: Floats,
    tried: Floats,
    scratch: Floats,
) -> None:
    """Leaves each member in place, by falling rank, if the next cycle is then cheaper per unit.

    `chances` has each member's at every knot after the visit, if kept and if new. A rank
    below 0 marks a failed member, and the last of those is always renewed.
    """
    count, member, least, kept = len(ranks), -1, np.inf, len(ranks) + 1
    for knot in range(KNOTS):
        tried[0, knot] = survival[0, knot]
    for turn in range(count + 1):
        for other in range(count):
            source = _NEW if renewed[other] else _KEPT
            for knot in range(KNOTS):
                chances[_TRIED, other, knot] = chances[source, other, knot]
        fill_working(block.nodes, chances[_TRIED], tried[1])
        planned, failed = renewal_costs(block, renewed, scratch[:count])
        rate = long_run(tried, planned, failed, regime)[0]
        if member < 0 or (rate <= least and tried[1, 0] > _NEARING_ITS_END):
            least, kept = rate, kept - 1
            for knot in range(KNOTS):
                survival[1, knot] = tried[1, knot] / tried[1, 0]
        else:
            renewed[member] = True
        member = 0
        for other in range(count):
            member = other if ranks[other] >= ranks[member] else member
        if kept == 1 or turn == count or (turn == count - 1 and ranks[member] < 0):
            break
        renewed[member], ranks[member] = False, -np.inf
