"""The grouping strategies against closed forms and a plain simulation on sets."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate

from wearplan.schema.errors import InputError
from wearplan.studies import run_study


def part(scale, shape, planned, failed, duration=0):
    return {
        "life": {"model": "weibull", "scale": scale, "shape": shape},
        "preventive_cost": planned,
        "corrective_cost": failed,
        "preventive_duration": duration,
        "corrective_duration": 0,
    }


PARTS = {
    "a": part(150, 2.2, 300, 40, 2),
    "b": part(50, 2.5, 120, 70, 3),
    "c": part(60, 3.0, 100, 50, 2),
    "d": part(70, 1.8, 150, 60, 1),
    "e": part(45, 2.0, 90, 30, 1),
}
COSTS = {
    "setup": 80,
    "corrective_setup": 15,
    "planned_stop": 50,
    "planned_downtime": 40,
    "unplanned_stop": 300,
}
PATHS = [{"a", "b", "c"}, {"a", "d"}, {"a", "e"}]
TYPE = {
    "unit": "days",
    "structure": "a & ((b & c) | d | e)",
    "repair": "minimal",
    "costs": COSTS,
    "components": PARTS,
}
RULE = {"interval": 40, "mrl_threshold": 24, "periods": 30}


def solve(strategy, definition=TYPE, **keys):
    study = {"study": "stationary_grouping", "strategy": strategy, "type": definition}
    return run_study(study | keys).figures


def in_series(**parts):
    return {"unit": "days", "repair": "minimal", "costs": COSTS, "components": parts}


def hazard(name, age):
    life = PARTS[name]["life"]
    return (age / life["scale"]) ** life["shape"]


AGES = np.linspace(0, 900, 9001)
RESIDUAL_LIVES = {
    name: integrate.cumulative_trapezoid(np.exp(-hazard(name, AGES))[::-1], dx=0.1, initial=0)[::-1]
    / np.maximum(np.exp(-hazard(name, AGES)), 1e-300)
    for name in PARTS
}


def residual_life(name, age):
    return RESIDUAL_LIVES[name][round(10 * age)]


def running_and_critical(out):
    paths = [path for path in PATHS if not path & out]
    return (set.union(*paths), set.intersection(*paths)) if paths else (set(), set())


def age_by(length, ages, out, charged, setup):
    running, critical = running_and_critical(out)
    cost = 0
    for name in sorted(running):
        if name in critical or charged:
            price = setup + PARTS[name]["corrective_cost"] + 300 * (name in critical)
            cost += price * (hazard(name, ages[name] + length) - hazard(name, ages[name]))
        ages[name] += length
    return cost


def run_interval(strategy, ages, failed, rng):
    cost, left = 0, 40
    while True:
        running, critical = running_and_critical(failed)
        waits = {None: left}
        for name in sorted(running - critical) if strategy != "A" else ():
            life, reached = PARTS[name]["life"], hazard(name, ages[name]) + rng.exponential()
            waits[name] = life["scale"] * reached ** (1 / life["shape"]) - ages[name]
        first = min(waits, key=waits.get)
        cost += age_by(waits[first], ages, failed, strategy == "A", 15)
        if first is None:
            return cost
        left -= waits[first]
        failed.add(first)
        if strategy == "C" and running_and_critical(failed)[1] != {"a"}:
            enough = [name for name in failed if running_and_critical(failed - {name})[1] == {"a"}]
            chosen = max(sorted(enough), key=lambda name: residual_life(name, ages[name]))
            failed.remove(chosen)
            cost += 15 + PARTS[chosen]["corrective_cost"]


def plain_run(strategy, rng):
    ages, cost, clock = dict.fromkeys(PARTS, 0.0), 0, 0
    for _ in range(30):
        failed = set()
        cost += run_interval(strategy, ages, failed, rng)
        group = {name for name in PARTS if residual_life(name, ages[name]) <= 24}
        cost += sum(PARTS[name]["preventive_cost"] for name in group) + 80 * bool(group | failed)
        cost += sum(PARTS[name]["corrective_cost"] for name in failed - group)
        duration = sum(PARTS[name]["preventive_duration"] for name in group)
        ages.update(dict.fromkeys(group, 0.0))
        if running_and_critical(group)[0]:
            cost += age_by(duration, ages, group, True, 0)
        else:
            cost += 50 + 40 * duration
        clock += 40 + duration
    return cost / clock


def test_strategy_a_matches_the_plain_accounts_exactly():
    assert solve("A", **RULE)["cost_rate"] == pytest.approx(plain_run("A", None), rel=1e-10)


@pytest.mark.parametrize("strategy", ["B", "C"])
def test_random_strategies_match_the_plain_simulation(strategy):
    rng = np.random.default_rng(3)
    rates = [plain_run(strategy, rng) for _ in range(200)]
    figures = solve(strategy, runs=1000, seed=5, **RULE)
    assert figures["cost_rate"] == pytest.approx(np.mean(rates), abs=4 * np.std(rates) / 200**0.5)
    assert figures["standard_error"] == pytest.approx(np.std(rates) / 1000**0.5, rel=0.25)


def test_a_search_keeps_the_cheapest_combination_and_is_repeatable():
    grid = {"interval": [55, 30, 40], "mrl_threshold": [15, 24], "importance_weight": [0, 1.5]}
    each = [
        solve("C", periods=20, runs=5, **dict(zip(grid, values, strict=True)))
        for values in itertools.product(*grid.values())
    ]
    assert solve("C", periods=20, runs=5, **grid) == min(each, key=lambda one: one["cost_rate"])


@pytest.mark.parametrize(
    ("shape", "threshold", "replaced"),
    [(1, 100, True), (1, 99.9, False), (0.5, 300, True), (0.5, 250, False), (2, 0, False)],
)
def test_the_threshold_holds_whichever_way_residual_life_moves(shape, threshold, replaced):
    # At age 10 the mean residual life is 100 for shape 1, and 263 for shape 0.5.
    keys = {"interval": 10, "mrl_threshold": threshold, "periods": 1}
    figures = solve("A", in_series(a=part(100, shape, 1000, 5)), **keys)
    assert figures["cost_rate"] == pytest.approx((320 * 0.1**shape + 1130 * replaced) / 10)


def test_individual_adds_the_closed_form_optima_and_the_limits():
    parts = {"a": part(100, 2, 70, 85), "b": part(50, 1, 10, 85), "c": part(50, 0.7, 10, 85)}
    figures = solve("individual", in_series(**parts))
    age = 100 * math.sqrt(200 / 400)
    assert figures["intervals"] == {"a": pytest.approx(age, rel=1e-6), "b": None, "c": None}
    assert figures["cost_rate"] == pytest.approx(2 * 200 / age + 400 / 50, rel=1e-6)


@pytest.mark.parametrize("shape", [1.05, 2.4, 30])
def test_individual_counts_the_time_that_repairs_take(shape):
    figures = solve(
        "individual", in_series(a=part(100, shape, 70, 85, 2) | {"corrective_duration": 1})
    )
    failures = np.geomspace(1e-3, 1e3, 100_000)
    rates = (280 + 400 * failures) / (100 * failures ** (1 / shape) + failures + 2)
    assert figures["cost_rate"] == pytest.approx(rates.min(), rel=1e-7)


def test_replace_all_solves_the_quadratic_of_shape_two():
    definition = in_series(a=part(100, 2, 70, 85, 3), b=part(50, 2, 30, 85, 2))
    visit, wear = 80 + 100 + 50 + 40 * 5, 400 / 100**2 + 400 / 50**2
    interval = math.sqrt(25 + visit / wear) - 5
    figures = solve("replace_all", definition)
    assert figures["interval"] == pytest.approx(interval, rel=1e-6)
    assert figures["cost_rate"] == pytest.approx(2 * wear * interval, rel=1e-6)


def test_the_planner_finds_that_twins_in_series_should_go_together():
    twins = in_series(a=part(100, 2, 70, 85), b=part(100, 2, 70, 85))
    figures = solve("compare", twins)["strategies"]
    age = 100 * math.sqrt(200 / 400)
    assert figures["rolling_horizon"]["cycle_visits"] == 1
    assert figures["rolling_horizon"]["cost_rate"] == pytest.approx((270 + 400) / age, rel=1e-5)
    assert figures["rolling_horizon"]["cost_rate"] < figures["individual"]["cost_rate"]


def test_nothing_is_planned_for_parts_that_do_not_wear():
    figures = solve("compare", in_series(a=part(50, 1, 10, 85)))
    assert [each["cost_rate"] for each in figures["strategies"].values()] == [8, 8, 8]


def test_a_simulation_too_long_to_wait_for_is_refused():
    with pytest.raises(InputError, match="periods: too large"):
        solve("B", **RULE | {"periods": 10**9})


def test_endless_failures_are_refused():
    with pytest.raises(InputError, match="mrl_threshold: too large"):
        solve("C", **RULE | {"interval": 1e9})
