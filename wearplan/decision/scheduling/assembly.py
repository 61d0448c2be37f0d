"""Tasks and hosts, packed into the arrays of a grouping problem."""

from dataclasses import dataclass
from math import inf, nan

import numpy as np

from wearplan.decision.grouping import HOST, ORDINARY, TASK, Problem
from wearplan.decision.grouping.curves import cost_at
from wearplan.decision.grouping.pricing import extent_of
from wearplan.decision.grouping.problem import Records
from wearplan.decision.outlook import Outlook
from wearplan.decision.penalties import Task
from wearplan.decision.scheduling.hosts import Host
from wearplan.decision.scheduling.periods import Periods
from wearplan.models.compiled import Flags, Floats

_MOST_ODDS = 1e4
_GRACE = 0.5
"""Work may come up to this share of a period early, and its line's next visit still keep its
period end. Else a stop just before a visit would pull all later work forward by a whole period.
"""


@dataclass(slots=True)
class Alone:
    """A task done by itself."""

    date: float
    overhead: float
    downtime: float


def assemble(
    outlook: Outlook, tasks: list[Task], hosts: list[Host], periods: Periods | None
) -> tuple[Problem, list[Alone]]:
    """The problem, and what each task's credit is made of. Booking `i` is host `i + 1`."""
    health, definition = outlook.health, outlook.health.definition
    pinned = [task.booking + 1 for task in tasks if task.booking >= 0]
    period = periods.length if periods else 0.0
    records, curves = _task_records(outlook, tasks, hosts[ORDINARY].start, period)
    problem = Problem(
        tasks=records,
        hosts=np.array(
            [(*host.terms, pinned.count(index)) for index, host in enumerate(hosts)], HOST
        ),
        admits=np.array(
            [[_admits(index, host, task) for task in tasks] for index, host in enumerate(hosts)]
        ),
        curves=curves,
        parts=np.array([part for task in tasks for part in task.parts]),
        durations=np.array(
            [work_terms(outlook, task, part)[1] for task in tasks for part in task.parts]
        ),
        blackouts=np.array([(each.start, each.end) for each in health.blackouts], float).reshape(
            -1, 2
        ),
        barred=_barred(outlook, tasks, hosts),
        nodes=outlook.structure.nodes,
        out=np.zeros(len(outlook.parts), dtype=np.bool_),
        jobs=np.zeros(len(outlook.parts)),
        crews=definition.crews,
        clock_rate=float(definition.stops_take_clock_time),
        anchor=periods.anchor if periods else 0.0,
        period=period,
        downtime_price=0.0,
    )
    alone = _credit(problem, tasks, hosts)
    if weight := definition.downtime_weight:
        problem = problem._replace(downtime_price=_downtime_price(weight, alone))
    return problem, alone


def work_terms(outlook: Outlook, task: Task, part: int) -> tuple[float, float]:
    """The cost and duration of a task's work on one part: corrective if the part is down."""
    component = outlook.components[part]
    if outlook.parts[part].state == "failed" and (task.action == "minimal" or not task.restarts):
        return component.repair_cost, component.repair_duration
    return component.preventive_cost, component.preventive_duration


def _task_records(
    outlook: Outlook, tasks: list[Task], start: float, period: float
) -> tuple[Records, Floats]:
    """The tasks' rows, less their spans and credits, and their curves end to end."""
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
        rows.append(
            (*knots, *slots, *links, nan if moves else task.origin, task.best, *limits, 0.0, 0.0)
        )
        slot += len(task.parts)
    return np.array(rows, dtype=TASK), np.concatenate(curves)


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
    earliest = max([start] + [ready[part] for part in task.parts])
    limit = min(task.age_limit, task.promise_limit)
    if moves:
        grace = min(_GRACE * period, task.age_limit - limit) if limit < inf else 0.0
        return earliest, task.booking_limit, limit - task.origin, grace
    return earliest, min(task.booking_limit, limit), inf, 0.0


def _admits(index: int, host: Host, task: Task) -> bool:
    if task.booking >= 0:
        return index == task.booking + 1
    return host.open_to is None or host.open_to.issuperset(task.parts)


def _barred(outlook: Outlook, tasks: list[Task], hosts: list[Host]) -> Flags:
    """A blackout forbids planned work, and so not the repair of a breakdown."""
    names, blackouts = outlook.structure.names, outlook.health.blackouts
    rows = [
        [
            not hosts[task.booking + 1].is_breakdown
            and any(names[part] in (each.components or names) for part in task.parts)
            for task in tasks
        ]
        for each in blackouts
    ]
    return np.array(rows, dtype=np.bool_).reshape(len(blackouts), len(tasks))


def _credit(problem: Problem, tasks: list[Task], hosts: list[Host]) -> list[Alone]:
    """Fills in each task's span and credit."""
    alone, spans, credits, everyone = [], [], [], np.arange(len(tasks))
    for index, task in enumerate(tasks):
        host, members, date = hosts[task.booking + 1], everyone[index : index + 1], task.own
        if host.is_breakdown:
            # The repair is one job, so it saves nothing by itself.
            members = np.flatnonzero(problem.tasks["host"] == task.booking + 1)
        else:
            host, date = hosts[ORDINARY], task.due if task.booking >= 0 and task.due < inf else date
        stops, duration = extent_of(problem, members)
        overhead = host.overhead(stops, duration) / len(members)
        alone.append(Alone(date, overhead, host.downtime(stops, duration)))
        spans.append(duration * problem.clock_rate)
        credits.append(overhead + cost_at(task.curve, date - task.origin))
    problem.tasks["span"], problem.tasks["credit"] = spans, credits
    return alone


def _downtime_price(weight: float, alone: list[Alone]) -> float:
    """At a weight of one half, all the downtime of working alone is worth all its overheads."""
    downtime = sum(each.downtime for each in alone)
    odds = min(weight / max(1 - weight, 1 / _MOST_ODDS), _MOST_ODDS)
    return odds * (sum(each.overhead for each in alone) or 1.0) / downtime if downtime else 0.0
