"""What a group saves, and what a whole partition does."""

import numpy as np

from wearplan.decision.grouping.dating import best_date, penalty
from wearplan.decision.grouping.problem import Grouping, Problem
from wearplan.decision.structure import works
from wearplan.models.compiled import Flags, Floats, Integers, kernel, subroutine


@subroutine
def price(
    problem: Problem, members: Integers, host: int, dates: Floats
) -> tuple[float, float, float]:
    """The saving, date and downtime of a group at a host. The saving is -inf if it is not allowed.

    `saving(G) = sum of credits - set-up - pi(G) (stop + rate D) - min over t of sum h_i(t - b_i)`
    (Vu). `dates` must hold the date of each member's previous task.
    """
    tasks, place = problem.tasks, problem.hosts[host]
    pinned, saving = 0, -place.setup
    for member in members:
        if not problem.admits[host, member]:
            return -np.inf, np.nan, 0.0
        pinned += tasks[member].host == host
        saving += tasks[member].credit
    if pinned != place.pinned:
        return -np.inf, np.nan, 0.0
    stops, duration = extent(problem, members)
    date = best_date(problem, members, host, duration * problem.clock_rate, dates)
    if np.isnan(date):
        return -np.inf, np.nan, 0.0
    downtime = max(duration - place.covered, 0.0) if stops else 0.0
    saving -= stops * place.stop + (place.rate + problem.downtime_price) * downtime
    return saving - penalty(tasks, problem.curves, members, date, dates), date, downtime


@subroutine
def extent(problem: Problem, members: Integers) -> tuple[bool, float]:
    """Whether a group stops the asset, and how long it lasts."""
    tasks, parts, out = problem.tasks, problem.parts, problem.out
    jobs, count = problem.jobs, 0
    for member in members:
        for slot in range(tasks[member].first_part, tasks[member].end_part):
            out[parts[slot]] = True
            if problem.durations[slot] > 0:
                jobs[count] = problem.durations[slot]
                count += 1
    stops = not works(problem.nodes, out)
    for member in members:
        for slot in range(tasks[member].first_part, tasks[member].end_part):
            out[parts[slot]] = False
    return stops, makespan(jobs[:count], problem.crews)


@kernel
def extent_of(problem: Problem, members: Integers) -> tuple[bool, float]:
    """`extent`, for callers that are not compiled."""
    return extent(problem, members)


@kernel
def makespan(jobs: Floats, crews: int) -> float:
    """Longest job first, each to the least loaded crew (Graham). It overwrites `jobs`."""
    if 1 < crews < len(jobs):
        for job in range(1, len(jobs)):
            length, slot = jobs[job], job
            while slot > 0 and jobs[slot - 1] < length:
                jobs[slot] = jobs[slot - 1]
                slot -= 1
            jobs[slot] = length
    # The first `crews` entries become the crews' loads.
    for job in range(crews, len(jobs)):
        least = 0
        for crew in range(1, crews):
            if jobs[crew] < jobs[least]:
                least = crew
        jobs[least] += jobs[job]
    longest = 0.0
    for crew in range(min(crews, len(jobs))):
        longest = max(longest, jobs[crew])
    return longest


@kernel
def settle(problem: Problem, grouping: Grouping, stale: Flags) -> tuple[float, int]:
    """Prices the `stale` groups, and those that their dates move, in dependency order.

    Returns the total saving, or -inf for a partition that is not allowed, and the tasks priced.
    """
    tasks, count = problem.tasks, len(problem.tasks)
    labels, hosts, values, dates = grouping
    scratch = np.zeros((5, count + 1), dtype=np.int64)
    head, link, waits, queue, members = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    for task in range(count - 1, -1, -1):
        link[task], head[labels[task]] = head[labels[task]], task + 1
        waits[labels[task]] += tasks[task].previous >= 0
    queued = 0
    for label in range(count + 1):
        if head[label] > 0 and waits[label] == 0:
            queue[queued] = label
            queued += 1
    total, work, placed, turn = 0.0, 0, 0, 0
    while turn < queued and total > -np.inf:
        label, size, task = queue[turn], 0, head[queue[turn]]
        while task > 0:
            members[size], size, task = task - 1, size + 1, link[task - 1]
        date = dates[members[0]]
        if stale[label]:
            values[label], date, _ = price(problem, members[:size], hosts[label], dates)
            work += size
        for member in members[:size]:
            if tasks[member].following >= 0:
                later = labels[tasks[member].following]
                stale[later] |= dates[member] != date
                waits[later] -= 1
                if waits[later] == 0:
                    queue[queued] = later
                    queued += 1
            dates[member] = date
        total, placed, turn = total + values[label], placed + size, turn + 1
    return (total if placed == count else -np.inf), work


@subroutine
def unpack(subset: int, members: Integers) -> int:
    """Writes the tasks whose bits are set at the front of `members`, and counts them."""
    size = 0
    for task in range(len(members)):
        if subset >> task & 1:
            members[size] = task
            size += 1
    return size
