"""The best date for a group of tasks, within every limit on dates.

The summed penalty is convex, so the best allowed date is the free optimum or the nearest allowed
date on one side of it (Vu). Spare delays and blackouts are hard limits. A deadline gives way only
as far as it would for the task alone.
"""

import numpy as np

from wearplan.decision.grouping.curves import sample
from wearplan.decision.grouping.problem import ON_PERIOD_END, ORDINARY, Problem, Records
from wearplan.models.compiled import Flags, Floats, Integers, subroutine

_PRECISION = 1e-9
Calendar = tuple[Floats, Flags, float, float]
"""A problem's `blackouts`, `barred`, `anchor` and `period`."""


@subroutine
def best_date(problem: Problem, members: Integers, host: int, span: float, dates: Floats) -> float:
    """The date of least penalty for a visit that takes `span` of the clock, or NaN if none."""
    tasks, curves, place = problem.tasks, problem.curves, problem.hosts[host]
    earliest, latest, off_period = date_limits(problem, members, host, span, dates)
    if len(members) == place.pinned:
        return earliest
    if earliest > latest:
        return np.nan
    free = _free_optimum(tasks, curves, members, earliest, latest, dates)
    period = problem.period if host == ORDINARY and not off_period else 0.0
    if period == 0 and len(problem.blackouts) == 0:
        return free
    if off_period and host == ORDINARY:
        free = earliest = latest
    calendar = (problem.blackouts, problem.barred, problem.anchor, period)
    before = nearest_allowed(calendar, members, span, free, -1.0)
    after = nearest_allowed(calendar, members, span, free, 1.0)
    leeway = ON_PERIOD_END * period
    if after > latest + leeway:
        return max(before, earliest) if before >= earliest - leeway else np.nan
    if before < earliest - leeway:
        return after
    early = penalty(tasks, curves, members, before, dates)
    late = penalty(tasks, curves, members, after, dates)
    return max(before, earliest) if early < late else max(after, earliest)


@subroutine
def date_limits(
    problem: Problem, members: Integers, host: int, span: float, dates: Floats
) -> tuple[float, float, bool]:
    """The first and last date for a visit, and whether a deadline forces it off the period ends."""
    tasks, place = problem.tasks, problem.hosts[host]
    earliest, latest, off_period = place.start, max(place.start, place.end - span), False
    for index in range(len(members)):
        task = tasks[members[index]]
        ready = max(task.ready, dates[task.previous]) if task.previous >= 0 else task.ready
        earliest = max(earliest, ready)
        deadline = origin_of(task, dates) + task.longest
        if task.grace > 0:
            periods = np.floor((deadline + task.grace - problem.anchor) / problem.period)
            deadline = max(deadline, problem.anchor + periods * problem.period)
        deadline = min(task.deadline, deadline)
        if task.host < 0 and deadline < np.inf:
            calendar = (problem.blackouts, problem.barred, problem.anchor, problem.period)
            alone = members[index : index + 1]
            last, irregular = _last_chance(calendar, alone, task.span, ready, deadline)
            if last < latest or (last == latest and irregular):
                latest, off_period = last, irregular
    return earliest, latest, off_period


@subroutine
def _last_chance(
    calendar: Calendar, alone: Integers, span: float, ready: float, deadline: float
) -> tuple[float, bool]:
    """The deadline, if a period end meets it. Otherwise the allowed date that comes nearest."""
    blackouts, barred, anchor, period = calendar
    if nearest_allowed(calendar, alone, span, deadline, -1.0) >= ready - ON_PERIOD_END * period:
        return max(deadline, ready), False
    any_day = (blackouts, barred, anchor, 0.0)
    in_time = nearest_allowed(any_day, alone, span, deadline, -1.0)
    return (
        in_time if in_time >= ready else nearest_allowed(any_day, alone, span, ready, 1.0)
    ), True


@subroutine
def nearest_allowed(
    calendar: Calendar, members: Integers, span: float, date: float, direction: float
) -> float:
    """The first period end outside every blackout, going back (-1) or on (+1) from `date`."""
    blackouts, barred, anchor, period = calendar
    for _ in range(len(blackouts) + 1):
        if period > 0:
            periods = direction * np.ceil(direction * (date - anchor) / period - ON_PERIOD_END)
            date = anchor + periods * period
        tried = date
        for blackout in range(len(blackouts)):
            start, end = blackouts[blackout, 0] - span, blackouts[blackout, 1]
            if start < date < end:
                for member in members:
                    if barred[blackout, member]:
                        date = end if direction > 0 else start
        if date == tried:
            break
    return date


@subroutine
def origin_of(task: np.record, dates: Floats) -> float:
    """The date from which a task's curve is read."""
    return dates[task.previous] if np.isnan(task.origin) else task.origin


@subroutine
def penalty(tasks: Records, curves: Floats, members: Integers, date: float, dates: Floats) -> float:
    """The members' summed penalty at `date`. Passing a deadline never lowers it."""
    total = 0.0
    for member in members:
        task = tasks[member]
        origin = origin_of(task, dates)
        cost = sample(curves, task.first_knot, task.last_knot, date - origin)[0]
        limit = max(min(task.deadline - origin, task.longest), 0.0)
        if date - origin > limit:
            cost = max(cost, sample(curves, task.first_knot, task.last_knot, limit)[0])
        total += cost
    return total


@subroutine
def _free_optimum(
    tasks: Records, curves: Floats, members: Integers, earliest: float, latest: float, dates: Floats
) -> float:
    """The root of the summed slope, by Newton's method inside a shrinking bracket."""
    low, high, date = np.inf, -np.inf, 0.0
    for member in members:
        best = origin_of(tasks[member], dates) + tasks[member].best
        low, high, date = min(low, best), max(high, best), date + best / len(members)
    low, high = min(max(low, earliest), latest), max(min(high, latest), earliest)
    tolerance = _PRECISION * (high - low)
    date, low_tried, high_tried = min(max(date, low), high), False, False
    for _ in range(100 if high > low else 0):
        slope = curvature = 0.0
        for member in members:
            task = tasks[member]
            point = sample(curves, task.first_knot, task.last_knot, date - origin_of(task, dates))
            slope, curvature = slope + point[1], curvature + point[2]
        if slope == 0:
            break
        if slope > 0:
            high, high_tried = date, True
        else:
            low, low_tried = date, True
        step = date - slope / max(curvature, 1e-300)
        if step <= low:
            step = (low + high) / 2 if low_tried else low
        elif step >= high:
            step = (low + high) / 2 if high_tried else high
        if abs(step - date) <= tolerance:
            return step
        date = step
    return date
