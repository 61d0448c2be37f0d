"""The long-run cost of the service's own planner, on the accounts of strategy A."""

import numpy as np

from wearplan.decision import decide
from wearplan.schema.fleet import AssetType
from wearplan.schema.health import ComponentHealth, Health
from wearplan.schema.wording import number
from wearplan.studies.result import Chart
from wearplan.studies.stationary.accounts import REDUNDANT, System, roles_of, run_for, visit
from wearplan.studies.stationary.strategy import Strategy


def rolling_horizon(definition: AssetType, system: System, visits: int) -> Strategy | None:
    """From all new: plan, make the plan's first visit, and plan again. None if it plans none."""
    names = definition.active
    ages, nothing = np.zeros(len(names)), np.zeros(len(names), np.bool_)
    intact = roles_of(system.nodes, nothing)
    lengths, costs = [], []
    for _ in range(visits):
        # The clock's origin is free, so every plan is made when it reads the greatest age.
        now = float(ages.max())
        parts = {
            name: ComponentHealth(age=age, fitted_at=now - age)
            for name, age in zip(names, ages.tolist(), strict=True)
        }
        plan = decide(Health(asset="study", type="study", at=now, definition=definition, components=parts))
        if not plan.groups:
            return None
        wait, group = plan.groups[0].at - now, np.isin(names, plan.groups[0].components)
        failures = run_for(system, ages, intact, wait, system.corrective_setup, REDUNDANT)
        work, taken = visit(system, ages, group, nothing)
        lengths.append(wait + taken)
        costs.append(failures + work)
    clock = np.cumsum(lengths)
    rates = np.cumsum(costs) / clock
    figures = {"cost_rate": float(rates[-1]), "mean_interval": float(clock[-1] / visits)}
    advice = f"plan again after each visit, one every {number(clock[-1] / visits)} on average"
    curves = {"Rolling horizon": (clock, rates)}
    chart = Chart("Time since new", "Cost rate so far", curves, (clock[-1], rates[-1]))
    return Strategy("rolling_horizon", advice, figures, chart)
