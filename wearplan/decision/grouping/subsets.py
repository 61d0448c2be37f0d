"""The best partition of tasks that do not repeat, by a pruned recursion over subsets.

The plain recursion `f(S) = max over G of saving(G) + f(S - G)` prices every subset and takes
`3^n / 2` steps. Here the dual of the set-partitioning programme gives each task and host a worth
that no group exceeds. A partition then falls short of their sum by its groups' slacks, so only
groups of small slack need be priced or tried (reduced-cost fixing, after Balas and Padberg).
"""

import numpy as np

from wearplan.decision.grouping.ceilings import subset_ceilings, subset_sums
from wearplan.decision.grouping.pricing import price, unpack
from wearplan.decision.grouping.problem import ORDINARY, Grouping, Problem, blank_grouping
from wearplan.models.compiled import Flags, Floats, Integers, kernel, subroutine

_PIVOTS_PER_ROW = 30


def best_partition(problem: Problem) -> Grouping | None:
    """The partition of greatest saving, not yet settled. None if no partition is allowed."""
    count, savings = len(problem.tasks), subset_ceilings(problem)
    scale = float(np.abs(problem.tasks["credit"]).sum()) + 1e-300
    worth, excess = _dual_worth(savings, count, scale)
    priced = np.zeros(savings.shape, dtype=np.bool_)
    # Each task's worth is raised by the most that any group exceeded, so no slack is negative.
    worth[:count] += excess
    worth[count:] = np.maximum(worth[count:], 0.0)
    for allowed in (*(count * excess + scale * 4.0 ** np.arange(-6, 2)), 1e300):
        grouping = blank_grouping(count)
        if _least_slack(problem, savings, priced, worth, allowed, grouping):
            return grouping
    return None


@kernel
def _dual_worth(savings: Floats, count: int, scale: float) -> tuple[Floats, float]:
    """The worth of each task and then each host, and the most by which a group still exceeds it.

    A revised simplex method, from the basis of tasks alone and empty hosts. The right-hand side is
    perturbed against cycling. The ordinary host has no limit, so its row stays out of every column.
    """
    rows = count + len(savings)
    inverse, levels, worth = np.zeros((rows, rows)), np.ones(rows), np.zeros(rows)
    for row in range(rows):
        inverse[row, row], levels[row] = 1.0, 1.0 + 1e-4 * np.sqrt(row + 2.0)
        alone = savings[ORDINARY, 1 << row] if row < count else 0.0
        worth[row] = alone if alone > -np.inf else -1e3 * scale
    for _ in range(_PIVOTS_PER_ROW * rows):
        excess, host, subset = _most_exceeding(savings, worth, count)
        if excess <= 1e-9 * scale:
            break
        direction, leaving, room = np.zeros(rows), -1, np.inf
        for row in range(rows):
            for task in range(count):
                direction[row] += inverse[row, task] * (subset >> task & 1)
            direction[row] += inverse[row, count + host] * (host != ORDINARY)
            if direction[row] > 1e-7 and levels[row] / direction[row] < room:
                leaving, room = row, levels[row] / direction[row]
        if leaving < 0:
            break
        for column in range(rows):
            pivoted = inverse[leaving, column] / direction[leaving]
            worth[column] += excess * pivoted
            for row in range(rows):
                inverse[row, column] -= direction[row] * pivoted
            inverse[leaving, column] = pivoted
        for row in range(rows):
            levels[row] -= room * direction[row]
        levels[leaving] = room
    return worth, _most_exceeding(savings, worth, count)[0]


@kernel
def _most_exceeding(savings: Floats, worth: Floats, count: int) -> tuple[float, int, int]:
    """The host and subset whose saving most exceeds its worth, after that excess."""
    half = min(count, 8)
    lower, upper = subset_sums(worth[:half]), subset_sums(worth[half:count])
    most, best_host, best_subset = 0.0, 0, 0
    for host in range(len(savings)):
        for block in range(len(upper)):
            row = savings[host, block << half : (block + 1) << half]
            charge = upper[block] + worth[count + host]
            # Counting vectorises, and few blocks hold a new best.
            better, bar = 0, most + charge
            for subset in range(len(lower)):
                better += row[subset] - lower[subset] > bar
            for subset in range(len(lower) if better else 0):
                if row[subset] - lower[subset] - charge > most:
                    most = row[subset] - lower[subset] - charge
                    best_host, best_subset = host, (block << half) + subset
    return most, best_host, best_subset


@kernel
def _least_slack(
    problem: Problem, savings: Floats, priced: Flags, worth: Floats, allowed: float, found: Grouping
) -> bool:
    """Fills `found` with the partition of least slack, if that is within `allowed`.

    Each special host takes its turn once. Ordinary groups come last, and each holds the first task
    not yet placed. A ceiling in `savings` is replaced by the true saving when it is first needed.
    """
    count, hosts, everything = len(problem.tasks), len(savings), savings.shape[1] - 1
    subset_worth, members, dates = (
        subset_sums(worth[:count]),
        np.zeros(count, np.int64),
        np.zeros(count),
    )
    slack = np.full(everything + 1, np.inf)
    slack[0] = 0.0
    chosen = np.zeros(savings.shape, dtype=np.int64)
    for host in range(hosts - 1, -1, -1):
        before = slack
        if host != ORDINARY:
            slack = np.full(everything + 1, np.inf)
        for placed in range(everything + (host != ORDINARY)):
            if before[placed] > allowed:
                continue
            first = (placed + 1) & ~placed if host == ORDINARY else 0
            spent, free = before[placed] + worth[count + host], everything & ~placed & ~first
            others = free + 1
            while others > 0:
                others = (others - 1) & free
                group = others | first
                reached = spent + subset_worth[group] - savings[host, group]
                if reached > allowed or reached >= slack[placed | group]:
                    continue
                if group > 0 and not priced[host, group]:
                    size = unpack(group, members)
                    savings[host, group] = price(problem, members[:size], host, dates)[0]
                    priced[host, group] = True
                    reached = spent + subset_worth[group] - savings[host, group]
                if reached < slack[placed | group]:
                    slack[placed | group], chosen[host, placed | group] = reached, group
    if slack[everything] > allowed:
        return False
    _read_back(chosen, members, found)
    return True


@subroutine
def _read_back(chosen: Integers, members: Integers, found: Grouping) -> None:
    left, host, label = chosen.shape[1] - 1, 0, 0
    while left > 0:
        group = chosen[host, left]
        for member in members[: unpack(group, members)]:
            found.labels[member], found.hosts[label] = label, host
        left, label = left & ~group, label + (group > 0)
        host += host != ORDINARY or group == 0
