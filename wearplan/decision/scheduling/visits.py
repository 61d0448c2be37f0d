"""A solved grouping as visits, with the numbers that explain each."""

from dataclasses import dataclass
from math import floor, inf, log10
from operator import attrgetter

from wearplan.decision.grouping import Problem, Solution
from wearplan.decision.grouping.dating import nearest_allowed
from wearplan.decision.grouping.windows import cheap_window
from wearplan.decision.outlook import Outlook
from wearplan.decision.penalties import Task
from wearplan.decision.scheduling.hosts import Host
from wearplan.decision.scheduling.jobs import Alone, extent_of_jobs
from wearplan.models.compiled import Floats, Integers

_LITTLE = 0.02
"""Moving a visit costs little while it adds less than this share of the visit's cost."""
_AGE_LIMIT, _PROMISE_LIMIT = attrgetter("age_limit"), attrgetter("promise_limit")


@dataclass(slots=True)
class Work:
    """A task within a visit."""

    task: Task
    alone: Alone
    origin: float
    """As the visits before it leave it. The three dates that follow have moved with it."""
    own_date: float
    age_limit: float
    """When one of its parts reaches `max_age`."""
    promise_limit: float
    """The start of the first period whose promise counts on it."""


def penalty_at(works: list[Work], date: float) -> float:
    """What doing the works at this date costs more than doing each at its best."""
    total = 0.0
    for work in works:
        total += work.task.penalty(date - work.origin)
    return total


@dataclass(slots=True)
class Visit:
    """A group with its date. `at` differs from `planned` only to let another visit finish."""

    works: list[Work]
    members: Integers
    host: Host
    planned: float
    at: float
    stops: bool
    duration: float
    span: float
    cost: float
    shared: float
    """The set-ups and stops that it avoids."""
    penalty: float
    """That of its works, at `planned`."""
    moving: float
    """The penalties that it adds by leaving the tasks' own dates."""
    window: tuple[float, float]
    wait: float
    """A round length of clock, by which to say what waiting would cost."""
    age_limit: float
    """The earliest of its works'."""
    promise_limit: float

    @property
    def saving(self) -> float:
        """Against doing each task alone on its own date."""
        return self.shared - self.moving


def visits_of(
    outlook: Outlook,
    tasks: list[Task],
    alone: list[Alone],
    hosts: list[Host],
    problem: Problem,
    solution: Solution,
) -> list[Visit]:
    """The visits in date order, no two of them in progress together."""
    dates = solution.grouping.dates
    works = _works(tasks, alone, dates.tolist(), problem)
    visits = []
    for members in solution.groups():
        index = solution.host_of(members)
        own = [works[member] for member in members.tolist()]
        visits.append(_visit(outlook, problem, own, members, hosts[index], index, dates))
    if len(visits) > 1:
        visits.sort(key=lambda visit: (visit.at, visit.host.booking is None, _last_start(visit)))
    if problem.clock_rate:
        _separate(visits, problem)
    return [visit for visit in visits if visit.at < outlook.end]


def _works(
    tasks: list[Task], alone: list[Alone], dates: list[float], problem: Problem
) -> list[Work]:
    works = []
    latest: dict[int, float] = {}
    for index, task in enumerate(tasks):
        origin = latest.get(task.line, task.origin) if task.restarts else task.origin
        limits = [alone[index].date, task.age_limit, task.promise_limit]
        if origin != task.origin:
            limits = [origin + (date - task.origin) for date in limits]
            if limits[2] < dates[index] <= limits[2] + problem.tasks["grace"][index]:
                limits[2] = dates[index]
        works.append(Work(task, alone[index], origin, *limits))
        latest[task.line] = dates[index]
    return works


def _visit(
    outlook: Outlook,
    problem: Problem,
    works: list[Work],
    members: Integers,
    host: Host,
    index: int,
    dates: Floats,
) -> Visit:
    at = dates.item(members.item(0))
    stops, duration = extent_of_jobs(outlook, [work.alone.jobs for work in works])
    overhead, span = host.overhead(stops, duration), duration * problem.clock_rate
    cost, shared, penalty, moving = overhead, -overhead, 0.0, 0.0
    for work in works:
        task, alone = work.task, work.alone
        here, by_itself = at - work.origin, alone.date - task.origin
        penalty += (own := task.penalty(here))
        if here != by_itself:
            moving += own - task.penalty(by_itself)
        shared += alone.overhead
        for _, price, _ in alone.jobs:
            cost += price
    wait = problem.period or _round_wait(outlook, works, at)
    # Under a promise, a visit that slipped would leave its period to start without it.
    furthest = at if problem.period else min(at + 10 * wait, outlook.end)
    window = cheap_window(tuple(problem), members, index, span, dates, _LITTLE * cost, furthest)
    return Visit(
        works,
        members,
        host,
        at,
        at,
        stops,
        duration,
        span,
        cost,
        shared,
        penalty,
        moving,
        window,
        wait,
        min(map(_AGE_LIMIT, works)),
        min(map(_PROMISE_LIMIT, works)),
    )


def _round_wait(outlook: Outlook, works: list[Work], at: float) -> float:
    """About a tenth of the shortest life among the parts, to one digit."""
    lives = [
        outlook.parts[part].age + min(outlook.remaining[part, 1], at - outlook.now or inf)
        for work in works
        for part in work.task.parts
    ]
    tenth = min(lives) / 10 or 1.0
    return float(round(tenth, -floor(log10(tenth))))


def _last_start(visit: Visit) -> float:
    """The latest start that keeps its host's window and every `max_age`."""
    return min(max(visit.host.start, visit.host.end - visit.span), visit.age_limit)


def _separate(visits: list[Visit], problem: Problem) -> None:
    """Of two that overlap the later waits. If it cannot, the earlier makes way where it may."""
    calendar = (problem.blackouts, problem.barred, 0.0, 0.0)
    last = inf
    for visit in reversed(visits):
        if visit.at + visit.span > last:
            sooner = nearest_allowed(calendar, visit.members, visit.span, last - visit.span, -1.0)
            if sooner >= max(visit.host.start, problem.tasks["ready"][visit.members].max()):
                visit.at = sooner
        last = max(min(_last_start(visit), last - visit.span), visit.at)
    free = -inf
    for visit in visits:
        if visit.at < free - 1e-12 * abs(free) and visit.host.booking is None:
            visit.at = nearest_allowed(calendar, visit.members, visit.span, free, 1.0)
        free = max(free, visit.at + visit.span)
        if visit.at != visit.planned:
            visit.window = (visit.at, visit.at)
    visits.sort(key=lambda visit: visit.at)
