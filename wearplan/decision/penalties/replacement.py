"""Penalties when a failure renews a part. Redundant parts are planned as a block.

Renewing each redundant part on its own merits is dear, since its failure alone costs little. What
must not fail is the block, so its survival gives the penalty, and a task renews only as many of
its members as pay.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import compress
from math import inf, isnan

import numpy as np

from wearplan.decision.grouping.curves import straight
from wearplan.decision.outlook import Outlook
from wearplan.decision.penalties.blocks import KNOTS, Block, blocks_of, breakdown_cost
from wearplan.decision.penalties.cycles import next_cycle
from wearplan.decision.penalties.redundancy import exposure, kept_apart
from wearplan.decision.penalties.renewal import Regime, renewal_curve
from wearplan.decision.penalties.survival import Timeline
from wearplan.decision.penalties.tasks import Task
from wearplan.models.compiled import Fields, Flags, Floats, lean_kernel, subroutine
from wearplan.schema.fleet import AssetType

_NEAR_LIMIT = 0.25
"""A member this close to its `max_age`, as a share of it, is renewed with the others."""


def block_lines(outlook: Outlook, tables: Timeline) -> list["_BlockLine"]:
    """A line for each block, or for each member of one that is cheaper mended as it fails.

    A block is watched if a member has been read twice. Readings are acted on once a period.
    """
    definition, lines = outlook.definition, []
    mfop = definition.mfop
    period, confidence = (mfop.length, mfop.confidence) if mfop else (0.0, 0.0)
    clocks = [part.readings.at for part in outlook.parts]
    gaps = [at[-1] - at[-2] if len(at) > 1 else 0.0 for at in clocks]
    scratch = np.empty(len(gaps), np.bool_), np.empty((3, 2, KNOTS))
    for parts, block, aged in _planned_blocks(definition, tuple(map(bool, gaps))):
        gap = max([gaps[part] for part in parts])
        interval = gap and max(gap, period)
        regime = (interval, period, confidence)  # the fields of a `Regime`
        lines.append(_BlockLine(outlook, tables, parts, block, regime, aged, scratch))
    return lines


@lru_cache(maxsize=1024)
def _planned_blocks(
    definition: AssetType, watched: tuple[bool, ...]
) -> list[tuple[tuple[int, ...], Fields, dict[int, float]]]:
    """Each block's members, its fields, and the `max_age` of each member that has one."""
    blocks: list[Block] = []
    for index, whole in enumerate(blocks_of(definition)):
        is_watched = any(watched[part] for part in whole.members)
        blocks += (len(whole.members) > 1 and kept_apart(definition, index, is_watched)) or [whole]
    members, limits = [tuple(block.members.tolist()) for block in blocks], definition.max_ages
    return [
        (parts, tuple(block), {part: limits[part] for part in parts if part in limits})
        for parts, block in zip(members, blocks, strict=True)
    ]


@dataclass(slots=True)
class _BlockLine:
    outlook: Outlook
    tables: Timeline
    """Holds the forecasts that price the work. Only the planned work is read from any other."""
    parts: tuple[int, ...]
    block: Fields
    regime: Fields
    max_ages: dict[int, float]
    scratch: tuple[Flags, Floats]

    def propose(self, timeline: Timeline, since: float | None) -> Task:
        origin = timeline.now if since is None else since
        if timeline.live is not self.tables.live:
            timeline = timeline._replace(live=self.tables.live, new=self.tables.new)
        curve, (renewed, survivals) = np.empty((KNOTS, 3)), self.scratch
        ready, end = self.outlook.ready, self.outlook.end
        knots, best, due, worst, price = _next_renewal(
            self.block, tuple(timeline), self.regime, ready, origin, end, curve, renewed, survivals
        )
        if not knots:
            return self._repair(timeline.down(self.parts) or self.parts, origin, price)
        parts = tuple(compress(self.parts, renewed.tolist()))
        task = Task(parts, curve[:knots], origin, best, due, since is not None, worst, price)
        return self._within_ages(task, timeline) if self.max_ages else task

    def is_worth_doing_before(self, task: Task, date: float) -> bool:
        return task.age_limit < date or task.penalty(date - task.origin) > task.price

    def _repair(self, failed: tuple[int, ...], origin: float, price: float) -> Task:
        """The whole line is down. It is due now, unless the asset leaves before that matters."""
        rate, left = exposure(self.outlook), self.outlook.end - origin
        worst = breakdown_cost(self.outlook.definition) + price
        due = origin if left == inf or rate * left > price or not self._is_redundant() else inf
        return Task(failed, straight(rate), origin, 0.0, due, worst=worst, price=price)

    def _is_redundant(self) -> bool:
        structure = self.outlook.structure
        return len(self.parts) == 1 and not structure.critical[self.parts[0]]

    def _within_ages(self, task: Task, timeline: Timeline) -> Task:
        """Brings the task forward to the first `max_age`, with the members that near theirs."""
        limits = {}
        for part, longest in self.max_ages.items():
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
        return replace(task, parts=tuple(sorted(aged.union(worn))), due=due, age_limit=limit)


@lean_kernel
def _next_renewal(
    block_fields: Fields,
    timeline_fields: Fields,
    regime_fields: Fields,
    ready: Floats,
    origin: float,
    end: float,
    curve: Floats,
    renewed: Flags,
    survivals: Floats,
) -> tuple[int, float, float, float, float]:
    """Fills in a task's `curve`, and flags its members at the front of `renewed`.

    Returns the curve's knots, which are none if the block is down, and the task's `best`, `due`,
    `worst` and `price`.
    """
    block, timeline = Block(*block_fields), Timeline(*timeline_fields)
    regime, left = Regime(*regime_fields), end - origin
    renewed = renewed[: len(block.members)]
    planned, corrective = next_cycle(block, timeline, origin, regime, ready, renewed, survivals)
    ahead, alive = survivals[0, 0], survivals[0, 1]
    if alive[0] == 0:
        return 0, 0.0, origin, inf, corrective
    knots, best, worst, pays = renewal_curve(survivals, planned, corrective, regime, left, curve)
    due = origin + best if pays else inf
    for part in block.members:
        if not pays and timeline.working[part] == 0 and ahead[-1] < left:
            # Prevention does not pay, but a part that is down is still mended before the rest go.
            due = origin + _median(ahead, alive)
    return knots, best, due, worst, planned


@subroutine
def _median(ahead: Floats, alive: Floats) -> float:
    for knot in range(len(ahead)):
        if alive[knot] < 0.5:
            return ahead[knot]
    return 0.0
