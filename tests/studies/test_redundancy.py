"""The redundancy search against enumeration, and its formulas against the Markov chain."""

import itertools
import math

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from wearplan.schema.errors import InputError
from wearplan.studies import example, run_study


def chain_availability(required, units, crews, failure, repair, sharing):
    """Solves the balance equations of the states from `required - 1` to `units` working."""
    size = units - required + 2
    rates = np.zeros((size, size))
    for index, working in enumerate(range(required, units + 1), 1):
        rates[index, index - 1] = working * failure / sharing(working)
        rates[index - 1, index] = min(crews, units - working + 1) * repair
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[-1] = 1
    return 1 - np.linalg.solve(balance, np.eye(size)[-1])[0]


def options(subsystem):
    k = subsystem["required"]
    for unit, level, n in itertools.product(
        subsystem["types"], subsystem["dependence_levels"], range(k, subsystem["max_units"] + 1)
    ):
        growth = subsystem.get("link_cost_growth")
        links = 0 if growth is None else math.exp(growth * n)
        priced = n + links + math.exp(subsystem["dependence_cost_growth"] * n * level) - 1
        for crews in range(1, n - k + 2):
            rates = unit["failure_rate"], unit["repair_rate"]
            availability = chain_availability(k, n, crews, *rates, lambda m, a=level: (m / k) ** a)
            cost = unit["unit_cost"] * priced + subsystem["crew_cost"] * crews
            yield cost, unit["weight"] * n, math.log(availability)


def every_design(subsystems):
    totals = np.zeros((1, 3))
    for subsystem in subsystems:
        totals = (totals[:, None] + np.array(list(options(subsystem)))).reshape(-1, 3)
    return totals[:, 0], totals[:, 1], np.exp(totals[:, 2])


def front_of(costs, availabilities):
    front = []
    for cost, loss in sorted(zip(costs.round(9), -availabilities, strict=True)):
        if not front or -loss > front[-1][1] + 1e-12:
            front.append((cost, -loss))
    return front


# Few and decimal values, so that equal costs and weights are common and do not add up exactly.
UNIT = st.fixed_dictionaries(
    {
        "failure_rate": st.sampled_from([0.01, 0.03, 0.08]),
        "repair_rate": st.sampled_from([0.1, 0.25]),
        "unit_cost": st.sampled_from([0, 0.1, 0.2, 0.7, 3]),
        "weight": st.sampled_from([0, 0.1, 0.3, 1.1]),
    }
)
SUBSYSTEM = st.fixed_dictionaries(
    {
        "required": st.integers(1, 3),
        "max_units": st.integers(3, 4),
        "crew_cost": st.sampled_from([0, 0.1, 0.3, 2]),
        "types": st.lists(UNIT, min_size=1, max_size=2),
        "dependence_levels": st.sampled_from([[0], [1.5], [0, 0.5]]),
        "dependence_cost_growth": st.sampled_from([0, 0.1]),
    },
    optional={"link_cost_growth": st.sampled_from([0, 0.25])},
)
LIMIT = st.none() | st.floats(0, 1)


@given(st.lists(SUBSYSTEM, min_size=1, max_size=3), LIMIT, LIMIT, LIMIT)
def test_every_problem_agrees_with_enumeration(subsystems, budget, weight, availability):
    costs, weights, availabilities = every_design(subsystems)
    study = {"study": "redundancy", "subsystems": subsystems}
    allowed = np.ones(len(costs), bool)
    # Each limit is the exact figure of some design, which must then count as meeting it.
    if budget is not None:
        study["budget"] = round(float(np.quantile(costs, budget, method="nearest")), 12)
        allowed &= costs <= study["budget"] + 1e-11
    if weight is not None:
        study["max_weight"] = round(float(np.quantile(weights, weight, method="nearest")), 12)
        allowed &= weights <= study["max_weight"] + 1e-11
    if availability is not None:
        study["min_availability"] = np.quantile(availabilities, availability, method="nearest")
        allowed &= availabilities >= study["min_availability"] - 1e-12
    expected = front_of(costs[allowed], availabilities[allowed])
    figures = run_study(study | {"problem": "pareto"}).figures
    if not expected:
        assert figures == {"feasible": False}
        return
    found = [(point["cost"], point["availability"]) for point in figures["front"]]
    np.testing.assert_allclose(found, expected, atol=1e-9)
    for problem, key, end in (
        ("cheapest", "min_availability", 0),
        ("most_available", "budget", -1),
    ):
        if key in study:
            best = run_study(study | {"problem": problem}).figures
            assert (best["cost"], best["availability"]) == pytest.approx(expected[end], abs=1e-9)
            keys = "units", "crews", "type", "dependence"
            design = [{key: part[key] for key in keys} for part in best["design"]]
            assert run_study(study | {"problem": "evaluate", "design": design}).figures == best


def plant(**changes):
    return yaml.safe_load(example("redundancy")) | changes


def test_a_design_that_breaks_a_limit_is_still_evaluated():
    design = [{"units": 2, "crews": 1}, {"units": 1, "crews": 1}, {"units": 3, "crews": 1}]
    result = run_study(plant(problem="evaluate", design=design, budget=1000))
    assert result.figures["feasible"] is False
    assert result.figures["weight"] == 2 * 30 + 55 + 3 * 8
    assert result.answer.endswith("it breaks min_availability.")


def test_the_hypervolume_is_the_area_under_the_front():
    corner = {"cost": 900, "availability": 0.9}
    study = plant(problem="pareto", min_availability=0.5, reference=corner)
    figures = run_study(study).figures
    costs, availabilities = np.array([[p["cost"], p["availability"]] for p in figures["front"]]).T
    budgets = np.arange(costs[0], 900, 0.01)
    heights = availabilities[np.searchsorted(costs, budgets, side="right") - 1] - 0.9
    assert figures["hypervolume"] == pytest.approx(heights.clip(0).sum() * 0.01, rel=1e-4)


def test_an_unreachable_limit_is_named():
    assert "the lightest weighs 139" in run_study(plant(max_weight=100)).answer


def test_too_many_options_are_refused_before_any_work():
    study = plant()
    study["subsystems"][0]["max_units"] = 1_000_000
    with pytest.raises(InputError, match=r"too large.*max_units"):
        run_study(study)


@pytest.mark.parametrize("limit", [{}, {"max_weight": 23_000}])
def test_too_many_partial_designs_are_refused_early(limit):
    fans = plant()["subsystems"][2]
    subsystems = [fans | {"crew_cost": 5 + math.sqrt(index)} for index in range(500)]
    with pytest.raises(InputError, match="partial designs"):
        run_study({"study": "redundancy", "problem": "pareto", "subsystems": subsystems} | limit)


RATES = {
    "study": "redundancy",
    "required": 2,
    "max_units": 7,
    "failure_rate_range": [0.1, 1.5],
    "repair_rate_range": [1, 9],
    "repair_cost_exponent": 1.3,
    "dependence_slope": 0.2,
    "dependence_price": 0.5,
}


@pytest.fixture(scope="module")
def rate_grid():
    """Cost and availability over a fine grid of sizes and rates."""
    failure, repair = np.meshgrid(np.geomspace(0.1, 1.5, 400), np.geomspace(1, 9, 400))
    costs, availabilities, term, odds = [], [], 1.0, 0.0
    for units in range(2, 8):
        term = term * repair * (1 + 0.2 * (units - 2)) / (units * failure)
        odds = odds + term
        costs.append(units / np.expm1(failure / 1.1) + repair**1.3)
        availabilities.append(odds / (1 + odds))
    return np.array(costs), np.array(availabilities)


@pytest.mark.parametrize("target", [0.1, 0.8, 0.99, 0.9999999])
def test_no_grid_of_rates_is_cheaper(target, rate_grid):
    costs, availabilities = rate_grid
    found = run_study(RATES | {"problem": "cheapest_rates", "min_availability": target}).figures
    assert found["cost"] - 1e-9 <= costs[availabilities >= target].min() <= found["cost"] * 1.005
    rates = found["failure_rate"], found["repair_rate"]
    reached = chain_availability(2, found["units"], 1, *rates, lambda m: 1 + 0.2 * (m - 2))
    assert found["availability"] == pytest.approx(reached, abs=1e-12)
    assert reached >= target - 1e-12


@pytest.mark.parametrize("budget", [1.8, 9, 40, 80, 500])
def test_no_grid_of_rates_is_more_available(budget, rate_grid):
    costs, availabilities = rate_grid
    found = run_study(RATES | {"problem": "most_available_rates", "budget": budget}).figures
    least = 1 - availabilities[costs <= budget].max()
    assert found["cost"] <= budget * (1 + 1e-9)
    assert found["unavailability"] - 1e-15 <= least <= found["unavailability"] * 1.03


@pytest.mark.parametrize(
    "keys",
    [
        {"problem": "most_available_rates", "budget": 1},
        {"problem": "cheapest_rates", "min_availability": 1 - 1e-11},
        {"problem": "cheapest_rates", "min_availability": 0.99, "budget": 5},
    ],
)
def test_rates_out_of_reach_are_an_answer(keys):
    assert run_study(RATES | keys).figures == {"feasible": False}
