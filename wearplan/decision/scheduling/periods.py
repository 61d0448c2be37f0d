"""The promise over the periods to come, as forecast today under the work planned so far."""

from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from wearplan.decision.grouping.problem import ON_PERIOD_END
from wearplan.decision.outlook import Outlook
from wearplan.decision.penalties.survival import Timeline, hazard_at, hazard_by
from wearplan.decision.structure import chance_of_working
from wearplan.models.compiled import Fields, Flags, Floats, Integers, lean_kernel, subroutine

_NO_WORK = np.empty((0, 3))
_SAFETY = 0.95
"""Later periods are planned to this share of the risk allowed, since tables are not exact."""
_SHORTEST_PERIOD = 1e-8
"""As a share of the clock. The ends of shorter periods could not be told apart."""


@dataclass(slots=True)
class Periods:
    """Periods of `length` that start at `anchor`. The last is cut short at `end`."""

    anchor: float
    length: float
    confidence: float
    end: float
    nodes: Integers
    mended: Flags
    """Components sure to work at a period's start: critical ones, and all under minimal repair."""
    scratch: Floats
    """Five rows, each with a place for every node and every component."""

    def start_from(self, date: float) -> float:
        """The first period start at or after a date."""
        return self.anchor + ceil((date - self.anchor) / self.length - ON_PERIOD_END) * self.length

    def start_after(self, date: float) -> float:
        """The first period start after a date."""
        return self.start_from(date + 3 * ON_PERIOD_END * self.length)

    def first_loss(self, timeline: Timeline, start: float, last: float) -> float:
        """The first period from `start` to `last` that misses the promise, or nearly does."""
        floor = 1 - (1 - self.confidence) * _SAFETY
        return self._first_below(floor, timeline, _NO_WORK, start, last)[0]

    def losses(
        self, timeline: Timeline, work: list[tuple[float, int, bool]], last: float
    ) -> list[tuple[float, float]]:
        """The start and MFOPS of each period up to `last` that misses the promise.

        `work` has a date, a part and whether it is replaced, in date order.
        """
        rows, start, lost = np.array(work).reshape(-1, 3), timeline.now, []
        while start < inf:
            start = self.start_after(start)
            start, mfops = self._first_below(self.confidence, timeline.branch(), rows, start, last)
            lost.append((start, mfops))
        return lost[:-1]

    def _first_below(
        self, floor: float, timeline: Timeline, work: Floats, start: float, last: float
    ) -> tuple[float, float]:
        asset, length = (tuple(timeline), self.nodes, self.mended, self.scratch), self.length
        date, mfops = _first_below(*asset, work, start, last, length, self.end, floor)
        return (inf if date == inf else self.start_from(date - length / 2)), mfops

    def gains(
        self, timeline: Timeline, start: float, proposed: list[int], lines: int
    ) -> list[float]:
        """For each line, the rise in `log(MFOPS)` if the parts marked with its number were new."""
        asset, gains = (tuple(timeline), self.nodes, self.mended, self.scratch), np.empty(lines)
        _fill_gains(*asset, start, min(self.length, self.end - start), np.array(proposed), gains)
        return gains.tolist()


def periods_of(outlook: Outlook) -> Periods | None:
    """The asset's periods, counted from its last visit, if it has a promise."""
    structure, mfop = outlook.structure, outlook.definition.mfop
    if mfop is None or mfop.length < _SHORTEST_PERIOD * outlook.now:
        return None
    is_minimal = outlook.definition.repair == "minimal"
    mended = np.ones_like(structure.critical) if is_minimal else structure.critical
    nodes, anchor = structure.nodes, outlook.health.last_visit
    scratch = np.empty((5, max(len(nodes), len(mended))))
    return Periods(anchor, mfop.length, mfop.confidence, outlook.end, nodes, mended, scratch)


@subroutine
def _fill_chances(
    timeline: Timeline, mended: Flags, start: float, length: float, chances: Floats
) -> None:
    """Each component's chance of working at the start (row 0) and the end (row 1) of a period."""
    for part in range(len(mended)):
        before, after = hazard_at(timeline, part, start), hazard_at(timeline, part, start + length)
        sure = mended[part] and before < 700
        chances[0, part] = 1.0 if sure else np.exp(-before)
        chances[1, part] = np.exp(min(before - after, 0.0) if sure else -after)


@subroutine
def _mfops(nodes: Integers, chances: Floats, scratch: Floats) -> float:
    start = chance_of_working(nodes, chances[0], scratch)
    return chance_of_working(nodes, chances[1], scratch) / start if start > 0 else 0.0


@lean_kernel
def _first_below(
    fields: Fields,
    nodes: Integers,
    mended: Flags,
    rows: Floats,
    work: Floats,
    start: float,
    last: float,
    length: float,
    end: float,
    floor: float,
) -> tuple[float, float]:
    """It adds each row of `work` as `Timeline.record` would, once the periods reach its date."""
    timeline = Timeline(*fields)
    chances, scratch = rows[:2], rows[4]
    last = min(last + ON_PERIOD_END * length, end - ON_PERIOD_END * length)
    done = 0
    for period in range(int(np.floor((last - start) / length)) + 1):
        date = start + period * length
        while done < len(work) and work[done, 0] <= date + ON_PERIOD_END * length:
            part = int(work[done, 1])
            timeline.working[part] = 1.0
            if work[done, 2]:
                timeline.fitted[part] = work[done, 0]
            done += 1
        _fill_chances(timeline, mended, date, min(length, end - date), chances)
        mfops = _mfops(nodes, chances, scratch)
        if mfops <= floor:
            return date, mfops
    return np.inf, 1.0


@lean_kernel
def _fill_gains(
    fields: Fields,
    nodes: Integers,
    mended: Flags,
    rows: Floats,
    start: float,
    length: float,
    proposed: Integers,
    gains: Floats,
) -> None:
    timeline = Timeline(*fields)
    kept, tried, scratch = rows[:2], rows[2:4], rows[4]
    _fill_chances(timeline, mended, start, length, kept)
    for part in range(len(mended)):
        # Two parts sure to fail would each hide the gain from renewing the other.
        kept[0, part], kept[1, part] = max(kept[0, part], 1e-9), max(kept[1, part], 1e-12)
    present = max(_mfops(nodes, kept, scratch), 1e-300)
    for line in range(len(gains)):
        for part in range(len(mended)):
            tried[0, part], tried[1, part] = kept[0, part], kept[1, part]
            if proposed[part] == line:
                tried[0, part], tried[1, part] = 1.0, np.exp(-hazard_by(timeline.new, part, length))
        gains[line] = np.log(max(_mfops(nodes, tried, scratch), 1e-300) / present)
