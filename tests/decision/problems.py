"""Grouping problems as the solvers get them, and the plain exact method to hold them against."""

import numpy as np
from numba import njit

from tests.decision.brute_force import Part
from wearplan.decision.outlook import look_ahead
from wearplan.decision.penalties import minimal_lines, timeline_of
from wearplan.decision.scheduling.assembly import assemble
from wearplan.decision.scheduling.baseline import Outset, lay_out
from wearplan.decision.scheduling.commitments import commitments_of
from wearplan.decision.scheduling.hosts import hosts_of
from wearplan.decision.structure import compile_structure


def problem_of(health):
    """The problem of an asset under minimal repair, with no promise."""
    outlook = look_ahead(health)
    commitments = commitments_of(outlook, None, None)
    outset = Outset(health.at, timeline_of(outlook), {}, commitments)
    tasks = lay_out(outlook, minimal_lines(outlook), None, False, outset).tasks
    return assemble(
        outlook, tasks, hosts_of(outlook, health.at, commitments.bookings, set()), None
    )[0]


def weibull_terms(health):
    """The arguments of `plain_best`, for an asset with no durations, contexts or repeats."""
    parts = [Part(health, name) for name in health.definition.active]
    rows = [
        (
            *(part.born, part.best, part.scale, part.shape, part.corrective, part.rate),
            part.overhead + part.penalty(part.due - part.born) - part.penalty(0.0),
        )
        for part in parts
    ]
    costs, nodes = health.definition.costs, compile_structure(health.definition).nodes
    return np.array(rows), nodes, health.at, costs.setup, costs.planned_stop


@njit(cache=True)
def plain_best(parts, nodes, now, setup, stop):
    """Dates every subset by Newton's method, then runs the recursion over all of them."""
    count = len(parts)
    savings, best = np.zeros(1 << count), np.zeros(1 << count)
    members = np.zeros(count, np.int64)
    for subset in range(1, 1 << count):
        size, date = 0, 0.0
        for part in range(count):
            if subset >> part & 1:
                members[size], size, date = part, size + 1, date + parts[part, 0] + parts[part, 1]
        date, step = max(date / size, now), np.inf
        while abs(step) > 1e-4:
            saving = slope = curvature = 0.0
            for part in members[:size]:
                age, shape, rate = date - parts[part, 0], parts[part, 3], parts[part, 5]
                failures = parts[part, 4] * (age / parts[part, 2]) ** shape
                saving += parts[part, 6] - failures + rate * age
                slope += shape * failures / age - rate
                curvature += shape * (shape - 1) * failures / age**2
            step = max(date - slope / curvature, now) - date
            date += step
        node = len(nodes) - 1
        while node > 1:
            node = nodes[node, 1] if subset >> nodes[node, 0] & 1 else nodes[node, 2]
        savings[subset] = saving - setup - stop * (node == 0)
    for subset in range(1, 1 << count):
        first = subset & -subset
        others, most = subset - first, savings[first] + best[subset - first]
        while others:
            most = max(most, savings[others + first] + best[subset - first - others])
            others = (others - 1) & (subset - first)
        best[subset] = most
    return best[-1]
