"""Accuracy against closed forms, global optima, and the limits at both ends."""

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, linalg, optimize, special, stats

from wearplan.studies import example, run_study
from wearplan.studies.policies import best_weibull_age


def solve(study, model, scale, shape=None, planned=100, failed=900, **keys):
    life = {"model": model, "scale": scale} | ({"shape": shape} if shape else {})
    prices = {"preventive_cost": planned, "corrective_cost": failed}
    return run_study({"study": study, "lifetime": life} | prices | keys).figures


def sample(name, **changes):
    return yaml.safe_load(example(name)) | changes


@pytest.mark.parametrize(
    "name",
    [
        "age_replacement",
        "block_replacement",
        "minimal_repair",
        "imperfect_maintenance",
        "imperfect_repair",
        "quasi_renewal",
        "semi_markov_age",
    ],
)
def test_an_optimum_is_worse_on_both_sides(name):
    best = run_study(sample(name)).figures
    for factor in (0.999, 1.001):
        near = run_study(sample(name, interval=best["interval"] * factor)).figures
        assert near["cost_rate"] > best["cost_rate"]


def test_weibull_ages_match_those_found_by_root_finding():
    assert best_weibull_age(50, 1.5, 1, 5) == pytest.approx(33.774600, rel=1e-7)
    assert best_weibull_age(150, 4, 1, 5) == pytest.approx(80.760318, rel=1e-7)


@given(st.floats(0.5, 30), st.floats(-1, 7), st.floats(-6, 9))
def test_the_weibull_shortcut_agrees_with_the_scan(shape, log_ratio, log_scale):
    scale, failed = 10**log_scale, 10**log_ratio
    scan = solve("age_replacement", "weibull", scale, shape, 1, failed, corrective_duration=1e-30)
    age = best_weibull_age(scale, shape, 1, failed)
    assert age == (scan["interval"] and pytest.approx(scan["interval"], rel=1e-5))


def test_standing_still_can_be_cheapest_and_is_warned_of():
    life = {"model": "exponential", "scale": 4000}
    keys = {"lifetime": life, "preventive_cost": 1, "preventive_duration": 5000}
    result = run_study(sample("age_replacement", **keys))
    assert (result.figures["interval"], result.figures["availability"]) == (0, 0)
    assert result.figures["cost_rate"] == pytest.approx(1 / 5000)
    assert "lost production" in result.warnings[0]


def test_standing_still_is_found_for_several_states_too():
    keys = {"preventive_duration": 1e6, "restart_after_preventive": {"spalled": 1}}
    figures = run_study(sample("semi_markov_age", **keys)).figures
    assert (figures["interval"], figures["availability"]) == (0, 0)
    assert figures["cost_rate"] == pytest.approx(1100 / 1e6)


@pytest.mark.parametrize("spread", [1, 40, 400])
def test_a_random_age_is_averaged_accurately(spread):
    figures = solve("age_replacement", "exponential", 70, interval=50, interval_sd=spread)
    survives = (1 + spread**2 / 50 / 70) ** -((50 / spread) ** 2)
    expected = (100 * survives + 900 * (1 - survives)) / (70 * (1 - survives))
    assert figures["cost_rate"] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("shape", [0.3, 2.5, 400])
@pytest.mark.parametrize("mean_lives", [0.001, 0.97, 9, 2000, 1e5])
def test_the_renewal_function_matches_the_gamma_series(shape, mean_lives):
    figures = solve("block_replacement", "gamma", 1 / shape, shape, interval=mean_lives)
    terms = special.gammainc(shape * np.arange(1, 1.2 * mean_lives + 300), shape * mean_lives)
    assert figures["expected_failures"] == pytest.approx(terms.sum(), rel=3e-6, abs=1e-12)


@pytest.mark.parametrize(
    ("model", "shape", "failed", "limit"),
    [
        ("weibull", 0.7, 900, 0),
        ("weibull", 1, 900, 90),
        ("weibull", 3, 0, 0),
        ("lognormal", 0.3, 900, 0),
        ("exponential", None, 900, 90),
        ("gamma", 0.5, 900, 90),
    ],
)
def test_patching_for_ever_is_best_without_wear_out(model, shape, failed, limit):
    assert solve("minimal_repair", model, 10, shape, failed=failed) == {
        "interval": None,
        "cost_rate": limit,
        "run_to_failure_cost_rate": limit,
        "expected_failures": None,
    }


def test_a_gamma_optimum_is_found_where_survival_underflows():
    # For shape 2, H = t - ln(1 + t), so the optimum solves ln(1 + t) - t / (1 + t) = cp / cc.
    root = optimize.brentq(lambda t: np.log1p(t) - t / (1 + t) - 7, 1, 1e6)
    figures = solve("minimal_repair", "gamma", 1, 2, planned=7, failed=1)
    assert figures["interval"] == pytest.approx(root, rel=1e-4)


@pytest.mark.parametrize("chance", [1, 0.3, 0.004, 1e-7])
def test_visits_that_seldom_renew_are_summed_accurately(chance):
    keys = {"perfect_probability": chance, "interval": 3}
    figures = solve("imperfect_maintenance", "weibull", 10, 2, **keys)
    assert figures["expected_failures"] == pytest.approx(0.09 * (2 - chance) / chance, rel=1e-7)


@pytest.mark.parametrize("chance", [1, 0.2, 0.02])
def test_imperfect_repair_integrates_a_heavy_tail(chance):
    keys = {"perfect_probability": chance, "minimal_repair_cost": 0}
    figures = solve("imperfect_repair", "lognormal", 1, 0.6, **keys)
    mean, _ = integrate.quad(
        lambda z: 0.6 * np.exp(0.6 * z + chance * stats.norm.logsf(z)), -60, 150, points=[0, 30]
    )
    assert figures["run_to_failure_cost_rate"] == pytest.approx(900 / mean, rel=1e-7)


def test_quasi_renewal_warns_on_its_bound():
    result = run_study(sample("quasi_renewal", early_repairs=0, max_interval=5))
    assert result.figures["interval"] == 5
    assert "max_interval" in result.warnings[0]


@pytest.mark.parametrize("age", [0.02, 3, 40, 5000])
def test_semi_markov_age_matches_the_matrix_exponential(age):
    means = np.array([1e-4, 10, 2])
    jumps = np.array([[0, 0.9, 0.1], [0.3, 0.1, 0.5], [0, 0.2, 0]])
    fails = 1 - jumps.sum(axis=1)
    states = [
        {
            "name": name,
            "sojourn": {"model": "exponential", "scale": mean},
            "next": dict(zip(["a", "b", "c", "failed"], [*row, max(fail, 0)], strict=True)),
        }
        for name, mean, row, fail in zip("abc", means, jumps, fails, strict=True)
    ]
    prices = {"preventive_cost": {"a": 1, "b": 2, "c": 5}, "corrective_cost": 30}
    study = {"study": "semi_markov_age", "states": states, "interval": age} | prices
    generator = (jumps - np.eye(3)) / means[:, None]
    present = linalg.expm(generator * age)[0]
    up = ((np.eye(3)[0] - present) @ np.linalg.inv(-generator)).sum()
    expected = (present @ [1, 2, 5] + 30 * (1 - present.sum())) / up
    assert run_study(study).figures["cost_rate"] == pytest.approx(expected, rel=1e-6)


def test_no_grid_of_inspection_intervals_beats_the_answer():
    study = sample("markov_inspection", restart_after_corrective={"clean": 0.7, "dull": 0.3})
    best = run_study(study).figures
    assert best["maintain_from"] == "scored"
    near = [[c * f for f in (0.99, 1, 1.01)] + [5, 400, None] for c in best["intervals"].values()]
    rates = [
        run_study(
            study | {"maintain_from": "scored", "intervals": {"clean": clean, "dull": dull}}
        ).figures["cost_rate"]
        for clean in near[0]
        for dull in near[1]
    ]
    assert min(rates) == best["cost_rate"]


def test_inspecting_no_more_is_chosen_after_a_finding_that_cannot_worsen():
    states = [
        {"name": "new", "rates": {"settled": 0.1, "cracked": 0.1}},
        {"name": "settled", "rates": {"failed": 0.001}},
        {"name": "cracked", "rates": {"failed": 0.05}},
    ]
    study = sample("markov_inspection", states=states, preventive_cost=300)
    figures = run_study(study).figures
    assert figures["intervals"]["settled"] is None
    assert 0 < figures["interval"] < 100
