"""How far a visit can move at little cost."""

from wearplan.decision.grouping.dating import date_limits, penalty
from wearplan.decision.grouping.problem import Problem
from wearplan.models.compiled import Fields, Floats, Integers, lean_kernel, subroutine


@lean_kernel
def cheap_window(
    fields: Fields,
    members: Integers,
    host: int,
    span: float,
    dates: Floats,
    allowance: float,
    furthest: float,
) -> tuple[float, float]:
    """The dates around a visit's own that break no limit and add at most `allowance` of penalty."""
    problem = Problem(*fields)
    tasks, curves, date = problem.tasks, problem.curves, dates[members[0]]
    earliest, latest, _ = date_limits(problem, members, host, span, dates)
    for member in members:
        if tasks[member].following >= 0:
            furthest = min(furthest, dates[tasks[member].following])
        for blackout in range(len(problem.blackouts)):
            start, end = problem.blackouts[blackout, 0] - span, problem.blackouts[blackout, 1]
            if problem.barred[blackout, member]:
                earliest = max(earliest, end) if end <= date else earliest
                latest = min(latest, start) if end > date else latest
    most = penalty(tasks, curves, members, date, dates) + allowance
    first, last = min(earliest, date), max(min(latest, furthest), date)
    return _edge(problem, members, dates, most, first), _edge(problem, members, dates, most, last)


@subroutine
def _edge(problem: Problem, members: Integers, dates: Floats, most: float, far: float) -> float:
    """The date nearest to `far` at which the penalty is at most `most`, by bisection."""
    near, tried = dates[members[0]], far
    for _ in range(14):
        if penalty(problem.tasks, problem.curves, members, tried, dates) <= most:
            near = tried
        else:
            far = tried
        if near == far:
            break
        tried = (near + far) / 2
    return near
