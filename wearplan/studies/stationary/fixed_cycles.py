"""The two strategies with a formula: each component alone, and all of them together."""

import math

import numpy as np

from wearplan.decision.grouping.pricing import makespan
from wearplan.decision.penalties import BestAge, best_age
from wearplan.decision.structure import compile_structure
from wearplan.schema.fleet import AssetType
from wearplan.schema.health import UsageMix
from wearplan.schema.wording import number
from wearplan.studies.numerics import Floats, last_true
from wearplan.studies.policies.cycle import Cycle, Policy
from wearplan.studies.result import Chart, Table
from wearplan.studies.stationary.accounts import System
from wearplan.studies.stationary.strategy import Strategy

_CURVES_DRAWN = 8


def individual(definition: AssetType, system: System) -> Strategy:
    """The sum of `(Cp + Cc H(x)) / (x + k wc H(x) + k wp)`, each at its own best running time.

    The components' visits are priced as if they never met.
    """
    alone, names = _alone(definition), definition.active
    terms = [(each.age, each.preventive, each.corrective) for each in alone]
    ages, preventive, corrective = np.array(terms).T
    repairs = np.array([definition.components[name].repair_duration for name in names])
    repairs, pauses = system.clock_per_duration * np.array([repairs, system.duration])

    def age_and_rate(running: Floats) -> tuple[Floats, Floats]:
        failures = (running / system.scale) ** system.shape
        age = running + repairs * failures
        return age, (preventive + corrective * failures) / (age + pauses)

    running = last_true(lambda each: age_and_rate(each)[0] <= ages, 1e-12 * ages, ages)
    never = _rates_if_never_replaced(corrective, system, repairs)
    rates = np.where(np.isinf(ages), never, age_and_rate(running)[1])
    intervals = [age if age < math.inf else None for age in ages.tolist()]
    figures = {
        "cost_rate": float(rates.sum()),
        "intervals": dict(zip(names, intervals, strict=True)),
    }
    rows: list[tuple[str, ...]] = [
        (name, "never" if age is None else number(age), number(rate))
        for name, age, rate in zip(names, intervals, rates, strict=True)
    ]
    table = Table(("component", ">replace at age", ">cost rate"), rows)
    x, y = age_and_rate(
        np.linspace(0, 3 * np.where(np.isinf(ages), system.scale, running), 301)[1:]
    )
    curves = {names[part]: (x[:, part], y[:, part]) for part in np.argsort(-rates)[:_CURVES_DRAWN]}
    chart = Chart("Age at replacement", "Cost rate", curves)
    return Strategy("individual", "replace each component at its own age", figures, chart, (table,))


def replace_all(definition: AssetType, system: System) -> Strategy:
    """The least of `(Sp + sum cp + Fp + Rp D + sum Cc H(x)) / (x + k D)` over the interval `x`."""
    corrective = np.array([each.corrective for each in _alone(definition)])
    duration = makespan(system.duration.copy(), system.crews)
    stop = system.planned_stop + system.planned_downtime * duration
    visit = system.setup + system.preventive_cost.sum() + stop

    def cycle(interval: Floats) -> Cycle:
        failures = np.minimum((interval[..., None] / system.scale) ** system.shape, 1e200)
        return Cycle.of(
            visit + failures @ corrective, interval, system.clock_per_duration * duration
        )

    never = _rates_if_never_replaced(corrective, system, np.zeros_like(corrective)).sum()
    policy = Policy(cycle, Cycle.of(never, 1.0), system.scale.max())
    grid = np.geomspace(1e-9 * system.scale.min(), 1e12 * system.scale.max(), 4000)
    interval = policy.best_interval(grid, may_stand_still=True)
    rate = float(policy.at(interval).cost_rate)
    x = np.linspace(0, 3 * (interval or policy.mean_life), 401)[1:]
    chosen = None if interval is None else (interval, rate)
    chart = Chart(
        "Interval between visits", "Cost rate", {"Replace all": (x, cycle(x).cost_rate)}, chosen
    )
    advice = (
        "run to failure" if interval is None else f"replace everything every {number(interval)}"
    )
    return Strategy("replace_all", advice, {"cost_rate": rate, "interval": interval}, chart)


def _alone(definition: AssetType) -> list[BestAge]:
    pairs = zip(definition.active, compile_structure(definition).critical.tolist(), strict=True)
    return [best_age(definition, name, critical, UsageMix()) for name, critical in pairs]


def _rates_if_never_replaced(corrective: Floats, system: System, repair: Floats) -> Floats:
    """In the end a failure follows each repair at once, after a `scale`, or never."""
    life = np.select([system.shape > 1, system.shape == 1], [0.0, system.scale], np.inf)
    return np.where(corrective > 0, corrective / (life + repair), 0.0)
