"""Penalties when a failure renews a part. Redundant parts are planned as a block.

Renewing each redundant part on its own merits is dear, since its failure alone costs little. What
must not fail is the block, so its survival gives the penalty, and a task renews only as many of
its members as pay.
"""

from dataclasses import dataclass
from itertools import compress
from math import inf, isnan

import numpy as np

from wearplan.decision.grouping.curves import straight
from wearplan.decision.outlook import Outlook
from wearplan.decision.penalties.blocks import KNOTS, Block, blocks_of, fill_survival, renewal_costs
from wearplan.decision.penalties.renewal import Regime, long_run, renewal_curve
from wearplan.decision.penalties.survival import Timeline, hazard_at
from wearplan.decision.penalties.tasks import Task
from wearplan.decision.structure import chance_of_working
from wearplan.decision.subroutine import subroutine
from wearplan.models.compiled import Flags, Floats, kernel

_Cycle = tuple[Floats, Floats, Flags, tuple[float, float]]
_NEARING_ITS_END = 0.9
"""The members to renew are chosen for the date at which the block's survival falls to this."""
_NEAR_LIMIT = 0.25
"""A member this close to its `max_age`, as a share of it, is renewed with the others."""


def block_lines(outlook: Outlook) -> list["_BlockLine"]:
    """A line for each block."""
    lines = []
    for block in blocks_of(outlook.health.definition):
        parts = tuple(block.members.tolist())
        lines.append(_BlockLine(outlook, parts, block, _regime(outlook, parts)))
    return lines


def _regime(outlook: Outlook, parts: tuple[int, ...]) -> Regime:
    """A block is watched if a member has been read twice. Readings are acted on once a period."""
    mfop, interval = outlook.health.definition.mfop, 0.0
    for part in parts:
        if len(readings := outlook.parts[part].readings) > 1:
            interval = max(interval, readings[-1][0] - readings[-2][0])
    if mfop is None:
        return Regime(interval, 0.0, 0.0)
    return Regime(interval and max(interval, mfop.length), mfop.length, mfop.confidence)


@dataclass(frozen=True, slots=True)
class _BlockLine:
    outlook: Outlook
    parts: tuple[int, ...]
    block: Block
    regime: Regime

    def propose(self, timeline: Timeline, since: float | None) -> Task:
        origin = timeline.now if since is None else since
        failed = tuple(part for part in self.parts if timeline.working[part] == 0)
        present, afterwards, renewed, costs = _next_cycle(
            self.block, timeline, timeline.fitted.copy(), origin, self.regime, self.outlook.ready
        )
        if present[1, 0] == 0:
            return Task(failed or self.parts, straight(0.0), origin, 0.0, origin, price=costs[0])
        left = self.outlook.end - origin
        curve, best, worst, pays = renewal_curve(present, afterwards, *costs, self.regime, left)
        due = origin + best if pays else inf
        if failed and not pays and present[0, -1] < left:
            # Prevention does not pay, but a part that is down is still mended before the rest go.
            due = origin + float(present[0, np.argmax(present[1] < 0.5)])
        parts = tuple(compress(self.parts, renewed.tolist()))
        task = Task(parts, curve, origin, best, due, since is not None, worst, price=costs[0])
        return self._within_ages(task, timeline)

    def is_worth_doing_before(self, task: Task, date: float) -> bool:
        return task.age_limit < date or task.penalty(date - task.origin) > task.price

    def _within_ages(self, task: Task, timeline: Timeline) -> Task:
        """Brings the task forward to the first `max_age`, with the members that near theirs."""
        limits = {}
        for part in self.parts:
            if longest := self.outlook.components[part].max_age:
                fitted = float(timeline.fitted[part])
                born = timeline.now - self.outlook.parts[part].age if isnan(fitted) else fitted
                if born + longest < self.outlook.end:
                    limits[part] = (born + longest, born + longest * (1 - _NEAR_LIMIT))
        if not limits:
            return task
        limit = min(last for last, _ in limits.values())
        due = min(task.due, limit)
        aged = {part for part, (_, near) in limits.items() if near <= max(due, task.origin)}
        worn = task.parts if task.due - task.origin <= (limit - task.origin) * 1.25 else ()
        return task._replace(parts=tuple(sorted(aged.union(worn))), due=due, age_limit=limit)


@kernel
def _next_cycle(
    block: Block, timeline: Timeline, fitted: Floats, origin: float, regime: Regime, ready: Floats
) -> _Cycle:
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
