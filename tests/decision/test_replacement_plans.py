"""Small plans under `repair: replace`, against trying every partition at the same penalties."""

from functools import cache
from math import inf

import pytest
from scipy.optimize import minimize_scalar

from tests.decision.assets import random_asset, seeded
from tests.decision.brute_force import subsets, works
from wearplan.decision import decide
from wearplan.decision.grouping.curves import cost_at
from wearplan.decision.outlook import look_ahead
from wearplan.decision.penalties import block_lines, timeline_of
from wearplan.decision.scheduling.baseline import Outset, lay_out
from wearplan.decision.scheduling.commitments import commitments_of


def tasks_of(health):
    outlook = look_ahead(health)
    timeline = timeline_of(outlook)
    outset = Outset(health.at, timeline, {}, commitments_of(outlook, None, None))
    return lay_out(outlook, block_lines(outlook, timeline), None, False, outset).tasks


def overhead(definition, tasks):
    names = {definition.active[part] for task in tasks for part in task.parts}
    loads, costs = [0.0] * definition.crews, definition.costs
    for job in sorted((definition.components[n].preventive_duration for n in names), reverse=True):
        loads[loads.index(min(loads))] += job
    stop = costs.planned_stop + costs.planned_downtime * max(loads)
    return costs.setup + (0.0 if works(definition.gate, names) else stop)


def best_saving(health, tasks):
    """Every partition, in every order that keeps a line's tasks in theirs."""
    previous = [
        max((other for other in range(index) if tasks[other].line == task.line), default=None)
        for index, task in enumerate(tasks)
    ]

    @cache
    def price(group, earlier):
        members = [tasks[index] for index in group]
        origins = [date or task.origin for date, task in zip(earlier, members, strict=True)]

        def penalty(date):
            pairs = zip(members, origins, strict=True)
            return sum(cost_at(task.curve, date - origin) for task, origin in pairs)

        first = max(health.at, *origins)
        date = minimize_scalar(penalty, bounds=(first, first + 2000), options={"xatol": 1e-8}).x
        alone = sum(
            overhead(health.definition, [task]) + cost_at(task.curve, task.own - task.origin)
            for task in members
        )
        return alone - overhead(health.definition, members) - penalty(date), date

    def best(dates):
        left = [index for index in range(len(tasks)) if index not in dates]
        most = -inf if left else 0.0
        for group in subsets([index for index in left if previous[index] not in left]):
            saving, date = price(group, tuple(dates.get(previous[index]) for index in group))
            most = max(most, saving + best(dates | dict.fromkeys(group, date)))
        return most

    return best({})


@pytest.mark.parametrize("seed", range(30))
def test_small_plans_equal_brute_force(seed):
    random, tasks = seeded(seed), []
    while not 2 <= len(tasks) <= 5:
        count, spread = int(random.integers(3, 8)), random.choice([1.3, 4])
        health = random_asset(random, count, repair="replace", spread=spread)
        tasks = tasks_of(health)
    plan = decide(health)
    assert plan.optimal
    assert plan.saving == pytest.approx(best_saving(health, tasks), rel=1e-5, abs=1e-3)
