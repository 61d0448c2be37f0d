"""The tasks within the horizon, each on the date that it would have if all were done alone.

The lines are walked forward together. Each task falls on its best date, unless a booking holds it
or the promise would be lost first. This list is fixed before grouping, and savings are against it.
"""

from dataclasses import dataclass, replace
from math import inf

from wearplan.decision.grouping.curves import rise
from wearplan.decision.outlook import Outlook
from wearplan.decision.penalties import Line, Task, Timeline
from wearplan.decision.scheduling.commitments import Commitments
from wearplan.decision.scheduling.periods import Periods

MOST_TASKS = 1500
_LATE_SPARE = 1e18
"""Added to a part's price, so that the promise calls on it only if nothing else helps."""
_MOST_PERIODS = 5000
_MOST_REPEATS = 60
_FORESEEN_REPEATS = 8
"""Where a failure renews a part, dates further on than this many of its lives mean little."""


@dataclass(slots=True)
class Outset:
    """Where planning starts: at the present, or after visits that are already fixed."""

    start: float
    timeline: Timeline
    since: dict[int, float]
    """The date of each line's latest fixed task."""
    commitments: Commitments


@dataclass(slots=True)
class Baseline:
    """The tasks in date order."""

    tasks: list[Task]
    horizon: float
    due: dict[int, float]
    """Each component's first best date, also beyond the horizon."""
    hopeless: set[float]
    """The periods whose promise no work could keep."""


def lay_out(
    outlook: Outlook,
    lines: list[Line],
    periods: Periods | None,
    guarded: bool,
    outset: Outset,
    horizon: float | None = None,
) -> Baseline:
    """Lists the tasks. Dates fall on `periods`, whose promise is kept if it is `guarded`."""
    return _Walk(outlook, lines, periods, guarded, outset).run(horizon)


class _Walk:
    """Each line has a `proposed` task, which is `pending` once dated. The earliest is committed."""

    def __init__(
        self,
        outlook: Outlook,
        lines: list[Line],
        periods: Periods | None,
        guarded: bool,
        outset: Outset,
    ) -> None:
        self.outlook, self.lines, self.periods, self.guarded = outlook, lines, periods, guarded
        self.start, self.timeline, self.since = (
            outset.start,
            outset.timeline.branch(),
            dict(outset.since),
        )
        self.first_end = periods.start_from(self.start) if periods else inf
        self.bookings, required = outset.commitments
        self.booked = [self._bookings_of(line) if self.bookings else [] for line in lines]
        self.tasks: list[Task] = []
        self.places: list[list[int]] = [[] for _ in lines]
        self.proposed = [self._propose(line) for line in range(len(lines))]
        self.pending = [self._dated(task) for task in self.proposed]
        self.natural = [task.own for task in self.pending]
        for line, each in enumerate(lines if required else ()):
            if needed := required.intersection(each.parts):
                self.pending[line] = self._required(line, needed)

    def run(self, fixed_horizon: float | None) -> Baseline:
        horizon = self._horizon() if fixed_horizon is None else fixed_horizon
        furthest = self.start + _MOST_PERIODS * self.periods.length if self.periods else inf
        horizon, hopeless = min(horizon, furthest, self.outlook.end), set()
        checked = self.periods.start_after(self.start) if self.periods else inf
        while True:
            dates = [task.own for task in self.pending]
            line = dates.index(min(dates))
            task, lost = self.pending[line], inf
            if horizon < task.own < furthest and (
                task.booking >= 0 or self.timeline.down(task.parts)
            ):
                horizon = task.own
            if self.guarded and self.periods and checked < inf:
                checked = lost = self.periods.first_loss(self.timeline, checked, horizon)
            if self.periods and lost < task.own:
                if (rescue := self._rescue(self.periods, lost)) is None:
                    hopeless.add(lost)
                    checked = self.periods.start_after(lost)
                    continue
                task = rescue
            elif task.own > horizon:
                break
            if self._is_full(task):
                horizon = self.tasks[-1].own
                break
            task.promise_limit = min(task.promise_limit, lost)
            self._commit(task)
        foreseen = reversed(self.tasks + self.proposed)
        due = {part: task.due for task in foreseen for part in task.parts}
        return Baseline(self.tasks, horizon, due, hopeless)

    def _bookings_of(self, line: Line) -> list[int]:
        parts = line.parts
        return [index for index, each in enumerate(self.bookings) if each.parts.intersection(parts)]

    def _horizon(self) -> float:
        """The latest due date. Under a promise, a part that has none counts at its median life."""
        dates = [self.start, *(booking.date for booking in self.bookings)]
        dates += [date for date in self.natural if date < inf]
        for task, line in zip(self.proposed, self.lines, strict=True):
            if task.due < inf:
                dates.append(task.due)
            elif self.guarded:
                dates.append(
                    self.start + max(self.outlook.remaining[part, 1] for part in line.parts)
                )
        return float(max(dates))

    def _is_full(self, task: Task) -> bool:
        """Whether the horizon must be cut before this task, to keep the plan to a useful size."""
        if len(self.tasks) < _FORESEEN_REPEATS:
            return False
        foreseeable = self.outlook.definition.repair == "minimal" or any(self.booked)
        most = _MOST_REPEATS if foreseeable else _FORESEEN_REPEATS
        return len(self.tasks) >= MOST_TASKS or len(self.places[task.line]) >= most

    def _propose(self, line: int) -> Task:
        task = self.lines[line].propose(self.timeline, self.since.get(line))
        due = max(task.due, self.start, self.since.get(line, 0.0))
        task.line, task.due = line, due if due < self.outlook.end else inf
        return task

    def _dated(self, task: Task) -> Task:
        """The task on its own date, or as its line's next booking if it can wait for that."""
        task.own = own = self._on_period_end(task)
        if not self.booked[task.line]:
            return task
        index, line = self.booked[task.line][0], self.lines[task.line]
        booking = self.bookings[index]
        in_time = all(self.outlook.ready[part] < booking.date for part in task.parts)
        if (
            booking.id
            and own < booking.date
            and in_time
            and line.is_worth_doing_before(task, booking.date)
        ):
            return replace(task, booking_limit=booking.date)
        parts = tuple(sorted(booking.parts.intersection(line.parts)))
        action = "replace" if booking.id else task.action
        return replace(task, parts=parts, own=booking.date, booking=index, action=action)

    def _on_period_end(self, task: Task) -> float:
        """The cheaper of the period ends around its due date, unless its `max_age` comes first."""
        periods, due, start = self.periods, task.due, self.start
        if periods is None or due == inf:
            return due
        since, end = self.since.get(task.line), self.outlook.end
        first = self.first_end if since is None else periods.start_after(max(since, start))
        late, limit = max(periods.start_from(due), first), max(task.age_limit, due)
        early, may_wait = late - periods.length, late <= limit and late < end
        if not (first - periods.length / 2 < early <= limit and early < end):
            if may_wait:
                return max(late, start)
            return due if limit < min(late, end) else inf
        waits = may_wait and rise(task.curve, early - task.origin, late - task.origin) <= 0
        return max(late if waits else early, start)

    def _required(self, line: int, needed: frozenset[int]) -> Task:
        task, pending = self.proposed[line], self.pending[line]
        if pending.booking >= 0 and (
            pending.own == self.start or not self.bookings[pending.booking].id
        ):
            return replace(
                pending, parts=tuple(sorted(needed.union(pending.parts))), action="replace"
            )
        parts = task.parts if needed.issubset(task.parts) else tuple(sorted(needed))
        return self._forced(replace(task, parts=parts), self.start)

    def _forced(self, task: Task, date: float) -> Task:
        """The same task, now a replacement that the promise needs by this date."""
        booked = self.booked[task.line]
        task.own, task.promise_limit, task.action = date, date, "replace"
        task.booking_limit = self.bookings[booked[0]].date if booked else inf
        return task

    def _rescue(self, periods: Periods, lost: float) -> Task | None:
        """The proposed task that does most for this period at its price, if any helps."""
        outlook = self.outlook
        proposed, prices, ready = [-1] * len(outlook.parts), [], outlook.ready.tolist()
        for task in self.proposed:
            price = 1e-9
            for part in task.parts:
                proposed[part] = task.line
                price += outlook.components[part].preventive_cost + _LATE_SPARE * (
                    ready[part] > lost
                )
            prices.append(price)
        least = 1e-4 * (1 - periods.confidence)
        gains = periods.gains(self.timeline, lost, proposed, len(prices))
        worth = [0.0 if gain < least else gain / prices[line] for line, gain in enumerate(gains)]
        # Of two alike the first is taken, whichever rounding favours.
        most = max(worth) * (1 - 1e-9)
        line = [each >= most for each in worth].index(True)
        return self._forced(self.proposed[line], lost) if worth[line] > 0 else None

    def _commit(self, task: Task) -> None:
        line, places = task.line, self.places[task.line]
        last = self.tasks[places[-1]] if places else None
        if (
            last
            and last.own == task.own
            and task.booking < 0
            and not set(task.parts) <= set(last.parts)
        ):
            # More of one block on the same date is one task.
            self.tasks[places[-1]] = replace(last, parts=tuple(sorted({*last.parts, *task.parts})))
        else:
            places.append(len(self.tasks))
            self.tasks.append(task)
        if task.booking >= 0:
            self.booked[line].pop(0)
        self.timeline.record(task.parts, task.action, task.own)
        self.since[line] = task.own
        self.proposed[line] = self._propose(line)
        self.pending[line] = self._dated(self.proposed[line])
