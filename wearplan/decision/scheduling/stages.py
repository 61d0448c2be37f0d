"""Lists the tasks, groups them, and checks the result against the promise and `max_age`.

Work brought forward leaves an older part later on. Where that breaks a limit within the horizon,
the visits before it are kept and the rest is planned again, as it would be when the time came.
"""

from dataclasses import dataclass, replace
from itertools import count
from math import inf, isnan

from wearplan.decision.grouping import solve
from wearplan.decision.outlook import Outlook, as_estimated
from wearplan.decision.penalties import Line, Timeline, block_lines, minimal_lines, timeline_of
from wearplan.decision.scheduling.assembly import assemble
from wearplan.decision.scheduling.baseline import MOST_TASKS, Baseline, Outset, lay_out
from wearplan.decision.scheduling.commitments import Commitments
from wearplan.decision.scheduling.hosts import hosts_of
from wearplan.decision.scheduling.periods import Periods, periods_of
from wearplan.decision.scheduling.visits import Visit, visits_of

_MOST_STAGES = 12
# Under minimal repair the penalties are exact, so a search is worth more than where the next
# reading, or the next stage, will move them anyway.
_THOROUGH, _BRIEF = 2000, 30


@dataclass(slots=True)
class Schedule:
    """Everything that a plan says about the future."""

    visits: list[Visit]
    horizon: float
    due: dict[int, float]
    optimal: bool
    gap: float
    lost: list[tuple[float, float]]
    """The start and MFOPS of each later period that misses the promise."""

    @property
    def saving(self) -> float:
        """Against doing each task alone on its own date."""
        return sum([visit.saving for visit in self.visits])


def schedule(outlook: Outlook, commitments: Commitments, guarded: bool) -> Schedule:
    """The visits within the horizon. The promise is enforced only if it is `guarded`."""
    now = outlook.now
    if now >= outlook.end:
        return Schedule([], now, {}, True, 0.0, [])
    periods, timeline = periods_of(outlook), timeline_of(outlook)
    lines, outset = _lines(outlook, timeline), Outset(now, timeline, {}, commitments)
    first = lay_out(outlook, lines, periods, guarded, outset)
    plan = _grouped(outlook, periods, outset, first, [])
    bound, hopeless = plan.gap + plan.saving, first.hopeless
    tasks_left = min(2 * len(first.tasks) + 20, MOST_TASKS - len(first.tasks))
    for stage in count(1):
        if periods and guarded:
            plan.lost = periods.losses(timeline, _work_in(plan.visits), plan.horizon)
        breach = _first_breach(outlook, timeline, plan, hopeless)
        kept = [visit for visit in plan.visits if visit.planned < breach] if breach < inf else []
        if not kept or kept[-1].planned < outset.start:
            break
        if stage == _MOST_STAGES or tasks_left < 0:
            lost = [each for each in plan.lost if each[0] < breach]
            plan = replace(plan, visits=kept, horizon=kept[-1].at, lost=lost, optimal=False)
            break
        outset = _after(kept, timeline, commitments)
        baseline = lay_out(outlook, lines, periods, guarded, outset, plan.horizon)
        plan = _grouped(outlook, periods, outset, baseline, kept)
        plan.optimal, plan.gap = False, max(bound - plan.saving, 0.0)
        hopeless, tasks_left = hopeless | baseline.hopeless, tasks_left - len(baseline.tasks)
    plan.due = {part: date for part, date in first.due.items() if date < inf}
    return plan


def downtime_allowed(outlook: Outlook, horizon: float) -> float:
    """The most that planned stops may take of the clock up to the horizon."""
    definition = outlook.definition
    if definition.availability is None or not definition.stops_take_clock_time:
        return inf
    return (1 - definition.availability) * (horizon - outlook.now) * (1 + 1e-9)


def _lines(outlook: Outlook, timeline: Timeline) -> list[Line]:
    priced = as_estimated(outlook)
    if outlook.definition.repair == "minimal":
        return [*minimal_lines(priced)]
    return [*block_lines(priced, timeline if priced is outlook else timeline_of(priced))]


def _grouped(
    outlook: Outlook, periods: Periods | None, outset: Outset, baseline: Baseline, kept: list[Visit]
) -> Schedule:
    """The visits that are `kept`, and then the best grouping of the baseline's tasks."""
    if not baseline.tasks:
        return Schedule(kept, baseline.horizon, {}, True, 0.0, [])
    taken, spent = set(), 0.0
    for visit in kept:
        taken.add(visit.host.opportunity)
        spent += visit.host.downtime(visit.stops, visit.duration)
    hosts = hosts_of(outlook, outset.start, outset.commitments.bookings, taken)
    problem, alone = assemble(outlook, baseline.tasks, hosts, periods)
    allowed = max(downtime_allowed(outlook, baseline.horizon) - spent, 0.0)
    thorough = outlook.definition.repair == "minimal" and not kept
    solution = solve(problem, allowed, _THOROUGH if thorough else _BRIEF)
    visits = kept + visits_of(outlook, baseline.tasks, alone, hosts, problem, solution)
    return Schedule(visits, baseline.horizon, {}, solution.proved, solution.gap, [])


def _first_breach(
    outlook: Outlook, timeline: Timeline, plan: Schedule, hopeless: set[float]
) -> float:
    """The first date at which a limit is broken that planning again could keep."""
    expiry = _first_expiry(outlook, timeline, plan.visits, plan.horizon)
    for start, _ in plan.lost:
        if start not in hopeless and not _is_late(plan.visits, start):
            return min(start, expiry)
    return expiry


def _after(kept: list[Visit], timeline: Timeline, commitments: Commitments) -> Outset:
    timeline = timeline.branch()
    since: dict[int, float] = {}
    for visit in kept:
        _record(timeline, visit)
        since.update((work.task.line, visit.planned) for work in visit.works)
    made = [visit.host.booking for visit in kept]
    bookings = tuple(booking for booking in commitments.bookings if booking not in made)
    start = max(visit.at + visit.span for visit in kept)
    start = min([start, *(booking.date for booking in bookings)])
    return Outset(start, timeline, since, Commitments(bookings, frozenset()))


def _record(timeline: Timeline, visit: Visit) -> None:
    for work in visit.works:
        timeline.record(work.task.parts, work.task.action, visit.planned)


def _work_in(visits: list[Visit]) -> list[tuple[float, int, bool]]:
    return sorted(
        [
            (visit.planned, part, work.task.action == "replace")
            for visit in visits
            for work in visit.works
            for part in work.task.parts
        ]
    )


def _is_late(visits: list[Visit], period: float) -> bool:
    """Whether work that this period needs is held up until after its start."""
    return any(
        work.promise_limit <= period or visit.host.is_breakdown
        for visit in visits
        if visit.planned > period
        for work in visit.works
    )


def _first_expiry(
    outlook: Outlook, timeline: Timeline, visits: list[Visit], horizon: float
) -> float:
    """The first date within the horizon at which a part that a visit leaves reaches `max_age`."""
    limits = outlook.definition.max_ages
    if not limits:
        return inf
    timeline = timeline.branch()
    for visit in visits:
        _record(timeline, visit)
    expiries = [timeline.fitted[part] + longest for part, longest in limits.items()]
    return min(
        (float(date) for date in expiries if not isnan(date) and date < horizon), default=inf
    )
