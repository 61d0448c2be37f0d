"""Tasks and hosts, packed into the arrays of a grouping problem."""

from math import inf, nan

import numpy as np

from wearplan.decision.grouping import HOST, ORDINARY, TASK, Problem
from wearplan.decision.grouping.curves import cost_at
from wearplan.decision.grouping.problem import Records, records_of
from wearplan.decision.outlook import Outlook
from wearplan.decision.penalties import Task
from wearplan.decision.scheduling.hosts import Host
from wearplan.decision.scheduling.jobs import Alone, tasks_alone
from wearplan.decision.scheduling.periods import Periods
from wearplan.models.compiled import Flags, Floats

_NO_BLACKOUTS = np.empty((0, 2)), np.empty((0, 0), dtype=np.bool_)
_MOST_ODDS = 1e4
_GRACE = 0.5
"""Work may come up to this share of a period early, and its line's next visit still keep its
period end. Else a stop just before a visit would pull all later work forward by a whole period.
"""


def assemble(
    outlook: Outlook, tasks: list[Task], hosts: list[Host], periods: Periods | None
) -> tuple[Problem, list[Alone]]:
    """The problem, and what each task's credit is made of. Booking `i` is host `i + 1`."""
    definition, alone = outlook.definition, tasks_alone(outlook, tasks, hosts)
    period, weight = periods.length if periods else 0.0, definition.downtime_weight
    records, curves = _task_records(outlook, tasks, alone, hosts[ORDINARY].start, period)
    parts, _, durations = zip(*[job for each in alone for job in each.jobs], strict=True)
    pinned = [task.booking + 1 for task in tasks if task.booking >= 0]
    blackouts, barred = _blackouts(outlook, tasks, hosts)
    problem = Problem(
        tasks=records,
        hosts=records_of(
            [(*host.terms, pinned.count(index)) for index, host in enumerate(hosts)], HOST
        ),
        admits=np.array(
            [[_admits(index, host, task) for task in tasks] for index, host in enumerate(hosts)]
        ),
        curves=curves,
        parts=np.array(parts),
        durations=np.array(durations, np.float64),
        blackouts=blackouts,
        barred=barred,
        nodes=outlook.structure.nodes,
        out=np.zeros(len(outlook.parts), dtype=np.bool_),
        jobs=np.zeros(len(outlook.parts)),
        crews=definition.crews,
        clock_rate=float(definition.stops_take_clock_time),
        anchor=periods.anchor if periods else 0.0,
        period=period,
        downtime_price=_downtime_price(weight, alone) if weight else 0.0,
    )
    return problem, alone


def _task_records(
    outlook: Outlook, tasks: list[Task], alone: list[Alone], start: float, period: float
) -> tuple[Records, Floats]:
    """The tasks' rows, and their curves end to end."""
    previous, following = _chains(tasks)
    rows, curves, knot, slot, ready = [], [], 0, 0, outlook.ready.tolist()
    knots_of: dict[int, tuple[int, int]] = {}
    for index, task in enumerate(tasks):
        if id(task.curve) not in knots_of:
            knots_of[id(task.curve)] = knot, knot + len(task.curve) - 1
            curves.append(task.curve)
            knot += len(task.curve)
        knots, slots = knots_of[id(task.curve)], (slot, slot + len(task.parts))
        links = (previous[index], following[index], task.booking + 1 if task.booking >= 0 else -1)
        moves = task.restarts and previous[index] >= 0
        limits = _limits(task, moves, start, ready, period)
        origin, own = nan if moves else task.origin, alone[index]
        credit = own.overhead + cost_at(task.curve, own.date - task.origin)
        rows.append((*knots, *slots, *links, origin, task.best, *limits, own.span, credit))
        slot += len(task.parts)
    return records_of(rows, TASK), np.concatenate(curves)


def _chains(tasks: list[Task]) -> tuple[list[int], list[int]]:
    """The task before and the task after each in its line, or -1."""
    previous, following = [-1] * len(tasks), [-1] * len(tasks)
    latest: dict[int, int] = {}
    for index, task in enumerate(tasks):
        if task.line in latest:
            previous[index], following[latest[task.line]] = latest[task.line], index
        latest[task.line] = index
    return previous, following


def _limits(
    task: Task, moves: bool, start: float, ready: list[float], period: float
) -> tuple[float, float, float, float]:
    """`ready`, `deadline`, `longest` and `grace`. If its origin `moves`, its limits move too."""
    if task.booking >= 0:
        return start, inf, inf, 0.0
    earliest = start
    for part in task.parts:
        earliest = max(earliest, ready[part])
    limit = min(task.age_limit, task.promise_limit)
    if moves:
        grace = min(_GRACE * period, task.age_limit - limit) if limit < inf else 0.0
        return earliest, task.booking_limit, limit - task.origin, grace
    return earliest, min(task.booking_limit, limit), inf, 0.0


def _admits(index: int, host: Host, task: Task) -> bool:
    if task.booking >= 0:
        return index == task.booking + 1
    return host.open_to is None or host.open_to.issuperset(task.parts)


def _blackouts(outlook: Outlook, tasks: list[Task], hosts: list[Host]) -> tuple[Floats, Flags]:
    """Their dates, and the tasks that each bars: planned work, but not a breakdown's repair."""
    names, blackouts = outlook.structure.names, outlook.health.blackouts
    if not blackouts:
        return _NO_BLACKOUTS
    barred = [
        [
            not hosts[task.booking + 1].is_breakdown
            and any(names[part] in (each.components or names) for part in task.parts)
            for task in tasks
        ]
        for each in blackouts
    ]
    return np.array([(each.start, each.end) for each in blackouts], float), np.array(barred)


def _downtime_price(weight: float, alone: list[Alone]) -> float:
    """At a weight of one half, all the downtime of working alone is worth all its overheads."""
    downtime = sum(each.downtime for each in alone)
    odds = min(weight / max(1 - weight, 1 / _MOST_ODDS), _MOST_ODDS)
    return odds * (sum(each.overhead for each in alone) or 1.0) / downtime if downtime else 0.0
