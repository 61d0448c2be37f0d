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
_BRANCHED_FOR_DOWNTIME = 16
_RECURSED = 18
_TABLE_SIZE = 1 << 23
_FULL_EFFORT = 5_000_000
_MOST_SEARCH = 2_000_000
_PRICE_STEPS = 6


class Solution(NamedTuple):
    """A settled partition, with the most that a better one could add."""

    grouping: Grouping
    saving: float
    gap: float = 0.0
    proved: bool = True

    def groups(self) -> list[Integers]:
        """The members of each group, in order of their first task."""
        members: dict[int, list[int]] = {}
        for task, label in enumerate(self.grouping.labels.tolist()):
            members.setdefault(label, []).append(task)
        return [np.array(group) for group in members.values()]

    def host_of(self, members: Integers) -> int:
        """The host of one of the groups."""
        return self.grouping.hosts.item(self.grouping.labels.item(members.item(0)))


def solve(problem: Problem, most_downtime: float = np.inf, effort: int = 1000) -> Solution:
    """The partition of greatest saving within `most_downtime`, or else of least downtime.

    A search prices `effort` tasks for each task and each line or host open to it, up to a cap.
    """
    free = _unlimited(problem, effort)
    if most_downtime == np.inf or _downtime(problem, free) <= most_downtime:
        return free
    grouping, within = _priced_down(problem, most_downtime, effort // 4)
    saving = settled(problem, grouping)
    if free.proved and len(problem.tasks) <= _BRANCHED_FOR_DOWNTIME:
        floor = saving if within else -np.inf
        found, proved = improve_exactly(problem, grouping, floor, most_downtime, _FULL_EFFORT // 2)
        saving = found if found > -np.inf else saving
        if proved and found > -np.inf:
            return Solution(grouping, saving)
    return Solution(grouping, saving, max(free.saving + free.gap - saving, 0.0), proved=False)


def _unlimited(problem: Problem, effort: int) -> Solution:
    count = len(problem.tasks)
    # Working alone saves 0 unless a limit bars it, so a search that starts just below is shorter.
    for floor in (-1.0, -np.inf) if count <= _FEW else ():
        grouping = blank_grouping(count)
        saving, proved = improve_exactly(problem, grouping, floor, np.inf, _FULL_EFFORT)
        if proved and saving > floor:
            return Solution(grouping, saving)
    fits = count <= _RECURSED and len(problem.hosts) << count <= _TABLE_SIZE
    if fits and problem.tasks["previous"].max() < 0 and (best := best_partition(problem)):
        return Solution(best, settled(problem, best))
    grouping, saving = consecutive_runs(problem)
    partners = int((problem.tasks["previous"] < 0).sum()) + len(problem.hosts) - 2
    effort = min(effort * count * max(partners, 1), _MOST_SEARCH)
    if count <= _BRANCHED:
        saving, proved = improve_exactly(problem, grouping, saving, np.inf, effort)
        if proved:
            return Solution(grouping, saving)
    grouping, saving = annealed(problem, grouping, effort)
    return Solution(grouping, saving, max(saving_bound(problem) - saving, 0.0), proved=False)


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
