"""A good partition of many tasks: the best runs of consecutive dates, then annealing."""

import numpy as np

from wearplan.decision.grouping.pricing import price, settle
from wearplan.decision.grouping.problem import ORDINARY, Grouping, Problem, blank_grouping
from wearplan.models.compiled import Flags, Floats, Integers, kernel, subroutine

_MOVES_PER_TASK = 300
_COOLING = 0.02


def settled(problem: Problem, grouping: Grouping) -> float:
    """Prices and dates every group, and returns the total saving."""
    return settle(problem, grouping, np.ones(len(grouping.hosts), dtype=np.bool_))[0]


def each_alone(problem: Problem) -> Grouping:
    """Every task in a visit of its own, but for those pinned to a host."""
    grouping = blank_grouping(len(problem.tasks))
    labels: dict[int, int] = {}
    for task, host in enumerate(problem.tasks["host"].tolist()):
        if host >= 0:
            grouping.labels[task] = labels.setdefault(host, task)
            grouping.hosts[labels[host]] = host
    return grouping


def consecutive_runs(problem: Problem) -> tuple[Grouping, float]:
    """The best partition into runs of consecutive own dates (Wildeman, Dekker and Smit)."""
    alone, runs = each_alone(problem), each_alone(problem)
    least = settled(problem, alone)
    _best_runs(problem, np.flatnonzero(problem.tasks["host"] < 0), runs.labels, alone.dates.copy())
    saving = settled(problem, runs)
    return (runs, saving) if saving >= least else (alone, least)


def annealed(problem: Problem, start: Grouping, effort: int) -> tuple[Grouping, float]:
    """The best partition met in rounds of annealing, each of which starts from the best so far.

    `effort` counts the tasks priced. The draws are seeded, so the result is the same every time.
    """
    count, random = len(problem.tasks), np.random.default_rng(0)
    best = start.duplicate()
    saving = settled(problem, best)
    ordinary = problem.hosts[ORDINARY]
    typical = max(float(ordinary["setup"]), float(np.median(problem.tasks["credit"])) / 2, 1e-300)
    while effort > 0:
        heat = typical * random.uniform(0.1, 0.6) * min(1.0, 40 / count)
        draws = random.random((min(_MOVES_PER_TASK * count, effort, 200_000), 5))
        current, trial = best.duplicate(), best.duplicate()
        saving, effort = _anneal(problem, current, trial, best, saving, draws, heat, effort)
    return best, saving


@kernel
def _best_runs(problem: Problem, free: Integers, labels: Integers, dates: Floats) -> None:
    """A repeat is priced from the dates in the best partition of the tasks before its run."""
    count = len(free)
    saved, starts = np.full(count + 1, -np.inf), np.zeros(count + 1, dtype=np.int64)
    run_dates = np.zeros(count + 1)
    saved[0] = 0.0
    for first in range(count):
        end = first
        while end > 0:
            for member in free[starts[end] : end]:
                dates[member] = run_dates[end]
            end = starts[end]
        for end in range(first + 1, count + 1):
            if problem.tasks[free[end - 1]].previous >= free[first]:
                break
            saving, date, _ = price(problem, free[first:end], ORDINARY, dates)
            if saved[first] + saving > saved[end]:
                saved[end], starts[end], run_dates[end] = saved[first] + saving, first, date
    end = count
    while end > 0:
        for member in free[starts[end] : end]:
            labels[member] = free[starts[end]]
        end = starts[end]


@kernel
def _anneal(
    problem: Problem,
    current: Grouping,
    trial: Grouping,
    best: Grouping,
    best_saving: float,
    draws: Floats,
    heat: float,
    effort: int,
) -> tuple[float, int]:
    """One round. It cools with its moves or its effort, whichever runs out first."""
    saving, spent = best_saving, 0
    stale = np.zeros(len(current.hosts), dtype=np.bool_)
    for move in range(len(draws)):
        if spent >= effort:
            break
        _move(problem, trial, stale, draws[move])
        reached, work = settle(problem, trial, stale)
        spent += 1 + work + len(stale) // 32
        temperature = heat * _COOLING ** max(move / len(draws), spent / effort)
        if reached > saving + temperature * np.log(draws[move, 4]):
            saving = reached
            _copy(trial, current)
            if saving > best_saving + 1e-9 * heat:
                best_saving = saving
                _copy(trial, best)
        else:
            _copy(current, trial)
    return best_saving, effort - spent


@subroutine
def _move(problem: Problem, trial: Grouping, stale: Flags, draw: Floats) -> None:
    """Changes a few groups around one task and a neighbour in date, and flags them stale."""
    labels, hosts, _, dates = trial
    count, kind = len(labels), draw[0]
    task = int(draw[1] * count)
    own = labels[task]
    neighbour = _neighbour(labels, task, draw[2])
    other, fresh = labels[neighbour], _unused_label(labels, stale)
    stale[own] = stale[other] = kind < 0.75
    hosts[fresh] = ORDINARY
    if kind < 0.45:
        labels[task] = other
    elif kind < 0.6:
        labels[task], labels[neighbour] = other, own
    elif kind < 0.66:  # The two groups merge.
        for each in range(count):
            labels[each] = other if labels[each] == own else labels[each]
    elif kind < 0.72:  # The two groups are cut again, at the task.
        early, late = (own, other) if dates[task] < dates[neighbour] else (other, own)
        for each in range(count):
            if labels[each] == own or labels[each] == other:
                labels[each] = early if each <= task else late
    elif kind < 0.75:  # The task's group is shared out among its members' neighbours.
        for each in range(count):
            if labels[each] == own:
                labels[each] = labels[_neighbour(labels, each, 0.4 + 0.2 * (draw[3] * each % 1))]
                stale[labels[each]] = True
    elif kind < 0.95 or len(problem.hosts) == 1:  # A new group opens, with a run from the task on.
        for each in range(task, min(task + 1 + int(8 * draw[2] ** 3), count)):
            stale[labels[each]] = stale[fresh] = True
            labels[each] = fresh
        if draw[3] < 0.5:
            _rehost(problem, hosts, stale, fresh, 2 * draw[3])
    else:
        _rehost(problem, hosts, stale, own, draw[3])


@subroutine
def _neighbour(labels: Integers, task: int, draw: float) -> int:
    """A task of another group, most often one of the nearest in date."""
    count, tilt = len(labels), 2 * draw - 1
    step = 1 if tilt > 0 else count - 1
    other = (task + step * int(min(count, 60) * abs(tilt) ** 3)) % count
    for _ in range(count):
        if labels[other] != labels[task]:
            break
        other = (other + step) % count
    return other


@subroutine
def _unused_label(labels: Integers, flags: Flags) -> int:
    """A label that no task has. It leaves `flags` all false."""
    for label in range(len(flags)):
        flags[label] = False
    for label in labels:
        flags[label] = True
    unused = 0
    for label in range(len(flags)):
        unused = unused if flags[label] else label
        flags[label] = False
    return unused


@subroutine
def _rehost(problem: Problem, hosts: Integers, stale: Flags, label: int, draw: float) -> None:
    """Gives a group a host, and sends any other group that had it to an ordinary visit."""
    host = int(draw * len(problem.hosts))
    for other in range(len(hosts)):
        if hosts[other] == host != ORDINARY:
            hosts[other], stale[other] = ORDINARY, True
    hosts[label], stale[label] = host, True


@subroutine
def _copy(source: Grouping, target: Grouping) -> None:
    for task in range(len(source.labels)):
        target.labels[task], target.dates[task] = source.labels[task], source.dates[task]
    for label in range(len(source.hosts)):
        target.hosts[label], target.values[label] = source.hosts[label], source.values[label]
