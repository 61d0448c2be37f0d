"""The most that any partition can save, by dual descent (after Erlenkotter).

Give each task a worth, such that at no date do tasks gain more above their worth than a visit
costs. No group then saves more than its members' worth, and no partition more than the sum.
"""

import numpy as np

from wearplan.decision.grouping.ceilings import corner_gains
from wearplan.decision.grouping.pricing import extent_of
from wearplan.decision.grouping.problem import ORDINARY, Problem
from wearplan.models.compiled import Floats, kernel

_SWEEPS = 60


def saving_bound(problem: Problem) -> float:
    """At least the saving of the best partition."""
    tasks = problem.tasks
    stops = np.array([extent_of(problem, np.array([task]))[0] for task in range(len(tasks))])
    load = np.add.reduceat(problem.durations, tasks["first_part"]) / problem.crews
    rows, costs = [], []
    for index, host in enumerate(problem.hosts):
        gains = corner_gains(problem, index, 200 if index == ORDINARY else 4)[:-1]
        rate = 0.0 if host["covered"] else host["rate"] + problem.downtime_price
        # A visit either stops the asset and pays for that, or holds no task that stops it alone.
        rows += [gains - rate * load, np.where(stops, -np.inf, gains)]
        costs += [np.full(len(gains), host["setup"] + stop) for stop in (host["stop"], 0.0)]
    return _descend(np.ascontiguousarray(np.concatenate(rows).T), np.concatenate(costs))


@kernel
def _descend(gains: Floats, room: Floats) -> float:
    """Lowers each task's worth in turn, by a share of the `room` that its visits have left."""
    worth = np.full(len(gains), -np.inf)
    for task in range(len(gains)):
        for gain in gains[task]:
            worth[task] = max(worth[task], gain)
    for sweep in range(_SWEEPS):
        share = len(gains) ** (min(sweep / (_SWEEPS - 5), 1.0) - 1.0) * min((sweep + 1) / 10, 1.0)
        for task in range(len(gains)):
            lowered = -np.inf
            for visit in range(len(room)):
                lowered = max(lowered, min(gains[task, visit], worth[task]) - share * room[visit])
            for visit in range(len(room)):
                room[visit] -= max(min(gains[task, visit], worth[task]) - lowered, 0.0)
            worth[task] = lowered
    return worth.sum()
