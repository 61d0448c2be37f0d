"""The long-run cost of the service's own planner, on the accounts of strategy A."""

import numpy as np

from wearplan.decision import decide
from wearplan.schema.fleet import AssetType
from wearplan.schema.health import ComponentHealth, Health
from wearplan.schema.wording import number
from wearplan.studies.numerics import Flags, Floats
from wearplan.studies.result import Chart
from wearplan.studies.stationary.accounts import REDUNDANT, System, roles_of, run_for, visit
from wearplan.studies.stationary.strategy import Strategy

_SAME_AGE = 1e-4


def rolling_horizon(definition: AssetType, system: System, visits: int) -> Strategy | None:
    """From all new: plan, make the plan's first visit, and plan again. None if it plans none.

    Once the ages repeat, so do the plans, and the rate is that of the cycle. If they have not
    after `visits`, it is that of the later half, since a start from new flatters any rule.
    """
    ages, nothing = np.zeros(len(system.scale)), np.zeros(len(system.scale), np.bool_)
    intact = roles_of(system.nodes, nothing)
    past, clocks, costs, cycle = [ages.copy()], [0.0], [0.0], None
    while cycle is None and len(past) <= visits:
        if not (first := _first_visit(definition, ages)):
            return None
        wait, group = first
        failures = run_for(system, ages, intact, wait, system.corrective_setup, REDUNDANT)
        work, taken = visit(system, ages, group, nothing)
        clocks.append(clocks[-1] + wait + taken)
        costs.append(costs[-1] + failures + work)
        repeats = np.flatnonzero((np.abs(past - ages) <= _SAME_AGE * ages).all(axis=1))
        cycle = len(past) - int(repeats[-1]) if len(repeats) else None
        past.append(ages.copy())
    counted = cycle or (visits + 1) // 2
    length = np.float64(clocks[-1] - clocks[-1 - counted])
    rate = float((costs[-1] - costs[-1 - counted]) / length)
    figures = {"cost_rate": rate, "mean_interval": float(length / counted), "cycle_visits": cycle}
    advice = f"plan again after each visit, one every {number(length / counted)} on average"
    curves = {"From new": (np.array(clocks[1:]), np.divide(costs[1:], clocks[1:]))}
    chart = Chart("Time", "Cost rate so far", curves, levels={"In the long run": rate})
    return Strategy("rolling_horizon", advice, figures, chart)


def _first_visit(definition: AssetType, ages: Floats) -> tuple[float, Flags] | None:
    """The wait until the planner's next visit, and what it replaces."""
    # The clock's origin is free, so every plan is made when it reads the greatest age.
    now = float(ages.max())
    parts = {
        name: ComponentHealth(age=age, fitted_at=now - age)
        for name, age in zip(definition.active, ages.tolist(), strict=True)
    }
    health = Health(asset="study", type="study", at=now, definition=definition, components=parts)
    if not (groups := decide(health).groups):
        return None
    return groups[0].at - now, np.isin(definition.active, groups[0].components)
