"""Penalties when a failure renews a part. Redundant parts are planned as a block.

Renewing each redundant part on its own merits is dear, since its failure alone costs little. What
must not fail is the block, so its survival gives the penalty, and a task renews only as many of
its members as pay.
"""

from dataclasses import dataclass
from math import inf, isnan

import numpy as np

from wearplan.decision.grouping.curves import straight
from wearplan.decision.outlook import Outlook
from wearplan.decision.penalties.blocks import Block, block_survival, blocks_of, renewal_costs
from wearplan.decision.penalties.renewal import Regime, long_run, renewal_curve
from wearplan.decision.penalties.survival import Timeline, hazard_at
from wearplan.decision.penalties.tasks import Task
from wearplan.decision.structure import chance_of_working
from wearplan.models.compiled import Flags, Floats, kernel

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
        failed = [part for part in self.parts if timeline.working[part] == 0]
        present = block_survival(self.block, timeline, origin)
        if present[1, 0] == 0:
            return Task(tuple(failed) or self.parts, straight(0.0), origin, 0.0, origin)
        renewed, afterwards = _renewal(
            self.block, timeline, origin, present, self.regime, self._ready()
        )
        planned, corrective = renewal_costs(self.block, renewed)
        left = self.outlook.end - origin
        curve, best, worst, pays = renewal_curve(
            present, afterwards, planned, corrective, self.regime, left
        )
        due = origin + best if pays else inf
        if failed and not pays and present[0, -1] < left:
            # Prevention does not pay, but a part that is down is still mended before the rest go.
            due = origin + float(present[0, np.argmax(present[1] < 0.5)])
        parts = tuple(part for part, flag in zip(self.parts, renewed.tolist(), strict=True) if flag)
        task = Task(parts, curve, origin, best, due, since is not None, worst)
        return self._within_ages(task, timeline)

    def is_worth_doing_before(self, task: Task, date: float) -> bool:
        renewed = np.array([part in task.parts for part in self.parts])
        planned, _ = renewal_costs(self.block, renewed)
        return task.age_limit < date or task.penalty(date - task.origin) > planned

    def _ready(self) -> Floats:
        return self.outlook.ready[self.block.members]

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
def _renewal(
    block: Block, timeline: Timeline, origin: float, present: Floats, regime: Regime, ready: Floats
) -> tuple[Flags, Floats]:
    """The members to renew when the block nears its end, and its survival afterwards."""
    knot = 0
    while knot < present.shape[1] - 1 and present[1, knot + 1] > 0.9:
        knot += 1
    date, members = origin + present[0, knot], block.members
    after = Timeline(
        timeline.now, timeline.live, timeline.new, timeline.fitted.copy(), timeline.working
    )
    for part in members:
        after.fitted[part] = date
    survival = block_survival(block, after, date)
    renewed = np.ones(len(members), dtype=np.bool_)
    if len(members) > 1:
        chances = np.empty((2, survival.shape[1], len(members)))
        for knot in range(survival.shape[1]):
            for member in range(len(members)):
                later = date + survival[0, knot]
                chances[0, knot, member] = np.exp(-hazard_at(timeline, members[member], later))
                chances[1, knot, member] = np.exp(-hazard_at(after, members[member], later))
        ranks = np.empty(len(members))
        for member in range(len(members)):
            # Those spared first: any whose spare is late, then the dearest and soundest.
            ranks[member] = (block.work[0, member] + 1e-9) * (chances[0, 0, member] + 1e-3)
            if timeline.working[members[member]] == 0:
                ranks[member] = -1 / (1 + ranks[member])
            ranks[member] = np.inf if ready[member] > date else ranks[member]
        _spare_members(block, chances, ranks, regime, renewed, survival)
    return renewed, survival


@kernel
def _spare_members(
    block: Block, chances: Floats, ranks: Floats, regime: Regime, renewed: Flags, survival: Floats
) -> None:
    """Leaves each member in place, by falling rank, if the next cycle is then cheaper per unit.

    `chances[new or not, knot, member]` follows the visit. A rank below 0 marks a failed member,
    and the last of those is always renewed.
    """
    count, scratch = len(ranks), np.empty(len(block.nodes))
    mixed, tried = np.empty(count), survival.copy()
    planned, failed = renewal_costs(block, renewed)
    least, kept = long_run(survival, planned, failed, regime)[0], count
    for turn in range(count):
        member = 0
        for other in range(count):
            member = other if ranks[other] >= ranks[member] else member
        if kept == 1 or (turn == count - 1 and ranks[member] < 0):
            break
        renewed[member], ranks[member] = False, -np.inf
        for knot in range(survival.shape[1]):
            for other in range(count):
                mixed[other] = chances[int(renewed[other]), knot, other]
            tried[1, knot] = chance_of_working(block.nodes, mixed, scratch)
        planned, failed = renewal_costs(block, renewed)
        rate = long_run(tried, planned, failed, regime)[0]
        if rate <= least and tried[1, 0] > 0.99:
            least, kept = rate, kept - 1
            for knot in range(survival.shape[1]):
                survival[1, knot] = tried[1, knot] / tried[1, 0]
        else:
            renewed[member] = True
