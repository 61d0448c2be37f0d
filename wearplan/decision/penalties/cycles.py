"""Which members of a block to renew at its next visit, and how long it will last afterwards."""

import numpy as np

from wearplan.decision.penalties.blocks import KNOTS, Block, fill_survival, renewal_costs
from wearplan.decision.penalties.renewal import Regime, long_run
from wearplan.decision.penalties.survival import Timeline, hazard_at
from wearplan.decision.structure import chance_of_working
from wearplan.decision.subroutine import subroutine
from wearplan.models.compiled import Flags, Floats, kernel

_NEARING_ITS_END = 0.9
"""The members to renew are chosen for the date at which the block's survival falls to this."""


@kernel
def next_cycle(
    block: Block, timeline: Timeline, fitted: Floats, origin: float, regime: Regime, ready: Floats
) -> tuple[Floats, Floats, Flags, tuple[float, float]]:
    """The block's survival now and after its next visit, the members renewed, and their costs.

    `fitted` is a copy of the timeline's, to write on.
    """
    members, count = block.members, len(block.members)
    tables, scratch = np.zeros((6, KNOTS)), np.zeros(count + len(block.nodes))
    present, afterwards, renewed = tables[:2], tables[2:4], np.zeros(count, np.bool_)
    fill_survival(block, timeline, origin, present, scratch)
    knot = 0
    while knot < KNOTS - 1 and present[1, knot + 1] > _NEARING_ITS_END:
        knot += 1
    date = origin + present[0, knot]
    for member in range(count):
        fitted[members[member]], renewed[member] = date, True
    after = Timeline(timeline.now, timeline.live, timeline.new, fitted, timeline.working)
    fill_survival(block, after, date, afterwards, scratch)
    if count > 1:
        chances, ranks = np.zeros((2 * KNOTS, count)), np.zeros(count)
        for member in range(count):
            part = members[member]
            for knot in range(KNOTS):
                later = date + afterwards[0, knot]
                chances[knot, member] = np.exp(-hazard_at(timeline, part, later))
                chances[KNOTS + knot, member] = np.exp(-hazard_at(after, part, later))
            # Those spared first: any whose spare is late, then the dearest and soundest.
            rank = (block.work[0, member] + 1e-9) * (chances[0, member] + 1e-3)
            rank = -1 / (1 + rank) if timeline.working[part] == 0 else rank
            ranks[member] = np.inf if ready[part] > date else rank
        _spare_members(block, chances, ranks, regime, renewed, afterwards, tables[4:], scratch)
    return present, afterwards, renewed, renewal_costs(block, renewed, scratch[:count])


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

    `chances` has each member's at every knot after the visit: first if kept, then if renewed. A
    rank below 0 marks a failed member, and the last of those is always renewed.
    """
    count, member, least, kept = len(ranks), -1, np.inf, len(ranks) + 1
    for turn in range(count + 1):
        for knot in range(KNOTS):
            for other in range(count):
                scratch[other] = chances[KNOTS * renewed[other] + knot, other]
            tried[0, knot] = survival[0, knot]
            tried[1, knot] = chance_of_working(block.nodes, scratch, scratch[count:])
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
