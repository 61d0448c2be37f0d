"""Upper bounds on what any group can save, far cheaper than dating it.

Each convex penalty lies above a broken line made from its tangents, and a sum of broken lines is
least at one of their shared corners. A repeat's origin is not known, so it counts at its best.
"""

import numpy as np

from wearplan.decision.grouping.curves import sample
from wearplan.decision.grouping.dating import date_limits
from wearplan.decision.grouping.problem import ON_PERIOD_END, ORDINARY, Problem
from wearplan.models.compiled import Floats, kernel

_ROUNDING = 1e-14


@kernel
def corner_gains(problem: Problem, host: int, cells: int) -> Floats:
    """`[corner, task]`: at least the task's credit less its penalty, at dates across the host's.

    The last row holds the most that each task can gain at any date.
    """
    tasks, curves, place = problem.tasks, problem.curves, problem.hosts[host]
    gains, limits = np.zeros((cells + 2, len(tasks))), np.zeros((len(tasks), 2))
    alone = np.zeros(1, np.int64)
    low, high = np.inf, -np.inf
    for index in range(len(tasks)):
        task, alone[0] = tasks[index], index
        for corner in range(len(gains)):
            gains[corner, index] = -np.inf
        if not problem.admits[host, index]:
            continue
        first, last, best = place.start, max(place.start, place.end), task.best
        if task.previous < 0:
            first, last, _ = date_limits(problem, alone, host, 0.0, limits[0])
            last = np.inf if task.host >= 0 else last + ON_PERIOD_END * problem.period
            date = min(max(task.origin + best, first), last)
            low, high, best = min(low, date), max(high, date), date - task.origin
        elif not np.isnan(task.origin):
            best = min(best, max(task.deadline - task.origin, 0.0))
        limits[index, 0], limits[index, 1] = first, last
        if first <= last:
            best = min(best, task.longest) if task.previous >= 0 else best
            gains[-1, index] = (
                task.credit - sample(curves, task.first_knot, task.last_knot, best)[0]
            )
    if low > high:
        low = high = place.start
    width = (high - low) / cells
    for index in range(len(tasks)):
        task = tasks[index]
        for cell in range(cells if gains[-1, index] > -np.inf else 0):
            start, end = low + cell * width, high - (cells - 1 - cell) * width
            opening = closing = gains[-1, index]
            if task.previous < 0 and task.host < 0:
                if start > limits[index, 1] + 1e-9 * width or end < limits[index, 0] - 1e-9 * width:
                    continue
                middle = (start + end) / 2 - task.origin
                cost, slope, _ = sample(curves, task.first_knot, task.last_knot, middle)
                # A worn-out part's curve is so steep that rounding in either term would matter.
                gain = task.credit - cost + _ROUNDING * abs(cost)
                opening = gain + slope * (middle - (start - task.origin))
                closing = gain - slope * (end - task.origin - middle)
            gains[cell, index] = max(gains[cell, index], opening)
            gains[cell + 1, index] = max(gains[cell + 1, index], closing)
    return gains


@kernel
def subset_ceilings(problem: Problem) -> Floats:
    """`[host, subset]`: at least the saving of that group there. The empty group saves 0."""
    count = len(problem.tasks)
    cells = 24 if count > 4 else 4
    ceilings = np.empty((len(problem.hosts), 1 << count))
    for host in range(len(ceilings)):
        _best_corners(corner_gains(problem, host, cells if host == ORDINARY else 4), ceilings[host])
    _charge_visits(problem, ceilings)
    return ceilings


@kernel
def subset_sums(terms: Floats) -> Floats:
    """The sum of every subset of the terms."""
    sums = np.zeros(1 << len(terms))
    for term in range(len(terms)):
        for subset in range(1 << term):
            sums[subset + (1 << term)] = sums[subset] + terms[term]
    return sums


@kernel
def _best_corners(gains: Floats, best: Floats) -> None:
    """Each subset's gain at its best corner. Sums are split in two, so that loops vectorise."""
    half = min(gains.shape[1], 8)
    for subset in range(len(best)):
        best[subset] = -np.inf
    for corner in range(len(gains)):
        lower, upper = subset_sums(gains[corner, :half]), subset_sums(gains[corner, half:])
        for block in range(len(upper)):
            row, added = best[block << half : (block + 1) << half], upper[block]
            if corner == len(gains) - 1:
                for subset in range(len(lower)):
                    row[subset] = min(row[subset], lower[subset] + added)
            else:
                for subset in range(len(lower)):
                    row[subset] = max(row[subset], lower[subset] + added)


@kernel
def _charge_visits(problem: Problem, ceilings: Floats) -> None:
    """Takes off each subset's set-up and stop, with a lower bound on its duration."""
    tasks, nodes, subsets = problem.tasks, problem.nodes, ceilings.shape[1]
    holders = np.zeros(len(problem.out), dtype=np.int64)
    pinned = np.zeros(len(problem.hosts), dtype=np.int64)
    stops, longest, load = np.zeros(subsets, dtype=np.bool_), np.zeros(subsets), np.zeros(subsets)
    for index in range(len(tasks)):
        task, bit, own_longest, own_load = tasks[index], 1 << index, 0.0, 0.0
        if task.host >= 0:
            pinned[task.host] |= bit
        for slot in range(task.first_part, task.end_part):
            holders[problem.parts[slot]] |= bit
            own_longest = max(own_longest, problem.durations[slot])
            own_load += problem.durations[slot] / problem.crews
        for rest in range(bit):
            longest[bit + rest] = max(longest[rest], own_longest)
            load[bit + rest] = load[rest] + own_load
            node = 0 if stops[rest] or stops[bit] else len(nodes) - 1
            while node > 1:
                node = nodes[node, 1] if holders[nodes[node, 0]] & (bit + rest) else nodes[node, 2]
            stops[bit + rest] = node == 0
    for host in range(len(ceilings)):
        place, row = problem.hosts[host], ceilings[host]
        setup, stop, covered = place.setup, place.stop, place.covered
        rate = place.rate + problem.downtime_price
        for subset in range(subsets):
            downtime = max(max(longest[subset], load[subset]) - covered, 0.0)
            row[subset] -= setup + stops[subset] * (stop + rate * downtime)
            if subset & pinned[host] != pinned[host]:
                row[subset] = -np.inf
        row[0] = 0.0 if pinned[host] == 0 else -np.inf
