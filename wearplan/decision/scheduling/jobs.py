"""What a task's work costs and takes, and what a visit for it alone would add."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from math import inf

import numpy as np

from wearplan.decision.grouping import ORDINARY
from wearplan.decision.grouping.pricing import makespan
from wearplan.decision.outlook import Outlook
from wearplan.decision.penalties import Task
from wearplan.decision.scheduling.hosts import Host
from wearplan.decision.structure import Structure, works

Job = tuple[int, float, float]
"""The work on one part: its place in the structure, the cost and the duration."""


@dataclass(slots=True)
class Alone:
    """A task done by itself. `span` is the clock that it takes."""

    jobs: tuple[Job, ...]
    date: float
    overhead: float
    downtime: float
    span: float


def tasks_alone(outlook: Outlook, tasks: list[Task], hosts: list[Host]) -> list[Alone]:
    """Each task in a visit of its own. Booking `i` is host `i + 1`."""
    alone, clock_rate = [], outlook.definition.stops_take_clock_time
    for task in tasks:
        host, date, jobs = hosts[task.booking + 1], task.own, _jobs(outlook, task)
        together = [jobs]
        if host.is_breakdown:
            # The repair is one piece of work, so it saves nothing by itself.
            together = [_jobs(outlook, each) for each in tasks if each.booking == task.booking]
        else:
            host, date = hosts[ORDINARY], task.due if task.booking >= 0 and task.due < inf else date
        stops, duration = extent_of_jobs(outlook, together)
        overhead = host.overhead(stops, duration) / len(together)
        downtime = host.downtime(stops, duration)
        alone.append(Alone(jobs, date, overhead, downtime, duration * clock_rate))
    return alone


def extent_of_jobs(outlook: Outlook, together: Iterable[tuple[Job, ...]]) -> tuple[bool, float]:
    """Whether a visit for these tasks' jobs stops the asset, and how long it lasts."""
    return _extent(outlook.structure, outlook.definition.crews, sum(together, ()))


def _jobs(outlook: Outlook, task: Task) -> tuple[Job, ...]:
    """The work is corrective where the part is down."""
    jobs, mends = [], task.action == "minimal" or not task.restarts
    for part in task.parts:
        component = outlook.components[part]
        if mends and outlook.parts[part].state == "failed":
            jobs.append((part, component.repair_cost, component.repair_duration))
        else:
            jobs.append((part, component.preventive_cost, component.preventive_duration))
    return tuple(jobs)


@lru_cache(maxsize=4096)
def _extent(structure: Structure, crews: int, jobs: tuple[Job, ...]) -> tuple[bool, float]:
    out = np.zeros(len(structure.names), dtype=np.bool_)
    out[[part for part, _, _ in jobs]] = True
    durations = np.array([duration for _, _, duration in jobs], dtype=np.float64)
    return not works(structure.nodes, out), makespan(durations, crews)
