"""The best partition of a few tasks by branch and bound, with repeats or a limit on downtime.

Groups are chosen in dependency order, so each is priced exactly as it is chosen. What the other
tasks can still save is bounded by the plain recursion over the subsets' ceilings.
"""

import numpy as np

from wearplan.decision.grouping.ceilings import subset_ceilings
from wearplan.decision.grouping.pricing import price, unpack
from wearplan.decision.grouping.problem import ORDINARY, Grouping, Problem
from wearplan.models.compiled import Fields, Floats, Integers, kernel, subroutine

_GLANCE = 1 / 64
"""The effort of looking at a ceiling, against that of pricing a group."""


def improve_exactly(
    problem: Problem, best: Grouping, saving: float, most_downtime: float, effort: int
) -> tuple[float, bool]:
    """Overwrites `best` with any partition that beats `saving`.

    Returns the best saving, and whether the search ended within `effort` pricings.
    """
    return _branch(tuple(problem), tuple(best), saving, most_downtime, float(effort))


@kernel
def _branch(
    fields: Fields, best_fields: Fields, best_saving: float, most_downtime: float, effort: float
) -> tuple[float, bool]:
    problem, best = Problem(*fields), Grouping(*best_fields)
    ceilings = subset_ceilings(problem)
    count, everything = len(problem.tasks), ceilings.shape[1] - 1
    integers, floats = np.zeros((6, everything + 1), np.int64), np.zeros((5, everything + 1))
    needs, members, attainable, dates = integers[0], integers[1, :count], floats[0], floats[1]
    _predecessors(problem, needs)
    _attainable(ceilings, needs, floats[2], attainable)
    # The stack, by depth.
    left, open_tasks, groups, hosts = integers[2], integers[3], integers[4], integers[5]
    saved, downtime = floats[3], floats[4]
    left[0], depth, entered = everything, 0, True
    while depth >= 0 and effort > 0:
        if entered:
            open_tasks[depth] = 0
            for task in range(count):
                if left[depth] >> task & 1 and not needs[1 << task] & left[depth]:
                    open_tasks[depth] |= 1 << task
            groups[depth], hosts[depth], entered = open_tasks[depth], len(ceilings), False
        hosts[depth], effort = hosts[depth] - 1, effort - _GLANCE
        if hosts[depth] < 0:
            groups[depth], hosts[depth] = (groups[depth] - 1) & open_tasks[depth], len(ceilings) - 1
        group, host = groups[depth], hosts[depth]
        if group == 0:
            depth -= 1
            continue
        rest = left[depth] & ~group
        skips_first = rest & left[depth] & -left[depth]
        if skips_first and not needs[rest] & left[depth]:
            continue  # With nothing to wait for, the first task's group comes first.
        wanted = best_saving + 1e-10 * abs(attainable[everything]) - saved[depth] - attainable[rest]
        if not ceilings[host, group] > wanted or _redundant(needs, groups, hosts, depth):
            continue
        placed = members[: unpack(group, members)]
        saving, date, stopped = price(problem, placed, host, dates)
        effort -= 1
        if not saving > wanted or downtime[depth] + stopped > most_downtime:
            continue
        for member in placed:
            dates[member] = date
        saved[depth + 1], downtime[depth + 1] = saved[depth] + saving, downtime[depth] + stopped
        if rest > 0:
            left[depth + 1], depth, entered = rest, depth + 1, True
            continue
        best_saving = saved[depth + 1]
        for label in range(depth + 1):
            best.hosts[label], best.values[label] = hosts[label], saved[label + 1] - saved[label]
            for member in members[: unpack(groups[label], members)]:
                best.labels[member], best.dates[member] = label, dates[member]
    return best_saving, depth < 0


@subroutine
def _redundant(needs: Integers, groups: Integers, hosts: Integers, depth: int) -> bool:
    """Whether the newest group's host is taken, or the same partition is met in another order."""
    for earlier in range(depth):
        if hosts[earlier] == hosts[depth] != ORDINARY:
            return True
    group = groups[depth]
    for earlier in range(depth - 1, -1, -1):
        if needs[group] & groups[earlier]:
            break
        if group & -group < groups[earlier] & -groups[earlier]:
            return True
    return False


@subroutine
def _predecessors(problem: Problem, needs: Integers) -> None:
    """For each subset, the tasks that must come before one of its members."""
    for task in range(len(problem.tasks)):
        previous = problem.tasks[task].previous
        own = (1 << previous) | needs[1 << previous] if previous >= 0 else 0
        for rest in range(1 << task):
            needs[rest + (1 << task)] = needs[rest] | own


@subroutine
def _attainable(ceilings: Floats, needs: Integers, whole: Floats, attainable: Floats) -> None:
    """For each subset, the most that its partitions save if every group reaches its ceiling."""
    for subset in range(1, len(needs)):
        whole[subset] = -np.inf
        for host in range(0 if needs[subset] & subset else len(ceilings)):
            whole[subset] = max(whole[subset], ceilings[host, subset])
        first, most = subset & -subset, -np.inf
        others = (subset & ~first) + 1
        while others > 0:
            others = (others - 1) & subset & ~first
            most = max(most, whole[others | first] + attainable[subset & ~others & ~first])
        attainable[subset] = most
