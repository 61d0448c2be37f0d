"""Chooses how to solve a grouping problem, and keeps it above a floor on availability."""

from typing import NamedTuple

import numpy as np

from wearplan.decision.grouping.bound import saving_bound
from wearplan.decision.grouping.branching import improve_exactly
from wearplan.decision.grouping.pricing import extent_of
from wearplan.decision.grouping.problem import Grouping, Problem, blank_grouping
from wearplan.decision.grouping.search import annealed, consecutive_runs, settled
from wearplan.decision.grouping.subsets import best_partition
from wearplan.models.compiled import Integers

_FEW = 8
"""Up to this many tasks, branch and bound is given the effort to finish."""
_BRANCHED = 12
_RECURSED = 18
_TABLE_SIZE = 1 << 23
_FULL_EFFORT = 5_000_000
_MOST_SEARCH = 2_000_000
_PRICE_STEPS = 6


class Solution(NamedTuple):
    """A settled partition, with the most that a better one could add: 0 if it is proved best."""

    grouping: Grouping
    saving: float
    gap: float

    def groups(self) -> list[Integers]:
        """The members of each group, in order of their first task."""
        members: dict[int, list[int]] = {}
        for task, label in enumerate(self.grouping.labels.tolist()):
            members.setdefault(label, []).append(task)
        return [np.array(group) for group in members.values()]

    def host_of(self, members: Integers) -> int:
        """The host of one of the groups."""
        return int(self.grouping.hosts[self.grouping.labels[members[0]]])


def solve(problem: Problem, most_downtime: float = np.inf, effort: int = 1000) -> Solution:
    """The partition of greatest saving within `most_downtime`, or else the one of least downtime.

    A search prices `effort` tasks for each task and each line or host that it may join, up to a cap.
    """
    free = _unlimited(problem, effort)
    if most_downtime == np.inf or _downtime(problem, free) <= most_downtime:
        return free
    grouping, within = _priced_down(problem, most_downtime, effort // 4)
    saving = settled(problem, grouping)
    if len(problem.tasks) <= _BRANCHED:
        floor = saving if within else -np.inf
        proved = improve_exactly(problem, grouping, floor, most_downtime, _FULL_EFFORT // 10)
        saving = settled(problem, grouping)
        if proved and _downtime(problem, Solution(grouping, saving, 0.0)) <= most_downtime:
            return Solution(grouping, saving, 0.0)
    return Solution(grouping, saving, _unproved(free.saving + free.gap - saving))


def _unlimited(problem: Problem, effort: int) -> Solution:
    count = len(problem.tasks)
    if count <= _FEW:
        grouping = blank_grouping(count)
        grouping.values[0] = -np.inf
        if improve_exactly(problem, grouping, -np.inf, np.inf, _FULL_EFFORT):
            saving = sum(grouping.values[: grouping.labels.max() + 1].tolist())
            if saving > -np.inf:
                return Solution(grouping, saving, 0.0)
    fits = count <= _RECURSED and len(problem.hosts) << count <= _TABLE_SIZE
    if fits and problem.tasks["previous"].max() < 0 and (best := best_partition(problem)):
        return Solution(best, settled(problem, best), 0.0)
    grouping, saving = consecutive_runs(problem)
    partners = int((problem.tasks["previous"] < 0).sum()) + len(problem.hosts) - 2
    effort = min(effort * count * max(partners, 1), _MOST_SEARCH)
    if count <= _BRANCHED and improve_exactly(problem, grouping, saving, np.inf, effort):
        return Solution(grouping, settled(problem, grouping), 0.0)
    grouping, saving = annealed(problem, grouping, effort)
    return Solution(grouping, saving, _unproved(saving_bound(problem) - saving))


def _priced_down(problem: Problem, most_downtime: float, effort: int) -> tuple[Grouping, bool]:
    """Bisects on a price for downtime. Returns the best partition within the limit, if any is."""
    worth = np.abs(problem.tasks["credit"]).sum() + 1.0
    low, high = np.log(worth / problem.durations.sum() * np.array([1e-3, 1e4]))
    best = _unlimited(problem._replace(downtime_price=float(np.exp(high))), effort)
    if _downtime(problem, best) > most_downtime:
        return best.grouping, False
    for _ in range(_PRICE_STEPS):
        middle = (low + high) / 2
        added = problem.downtime_price + float(np.exp(middle))
        tried = _unlimited(problem._replace(downtime_price=added), effort)
        if _downtime(problem, tried) > most_downtime:
            low = middle
        else:
            high = middle
            best = max(best, tried, key=lambda each: settled(problem, each.grouping))
    return best.grouping, True


def _downtime(problem: Problem, solution: Solution) -> float:
    total = 0.0
    for members in solution.groups():
        stops, duration = extent_of(problem, members)
        total += stops * max(duration - problem.hosts[solution.host_of(members)]["covered"], 0.0)
    return total


def _unproved(gap: float) -> float:
    return max(gap, np.finfo(float).tiny)
