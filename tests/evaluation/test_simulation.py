import json
from pathlib import Path

import numpy as np
import pytest

from wearplan.evaluation.simulation import Variant, experiment, simulate
from wearplan.evaluation.simulation.information import as_known
from wearplan.files import read_fleet
from wearplan.schema.fleet import Fleet

TRUCKS = Path(__file__).parents[2] / "examples" / "trucks.yaml"
COSTS = {
    "setup": 7,
    "corrective_setup": 20,
    "planned_stop": 50,
    "planned_downtime": 3,
    "unplanned_stop": 1000,
    "unplanned_downtime": 10,
    "diagnosis": 5,
}


def part(scale, shape=1e5, **keys):
    """By default it fails at `scale`, give or take next to nothing."""
    life = {"model": "weibull", "scale": scale, "shape": shape}
    return {"life": life, "preventive_cost": 100, "corrective_cost": 300, **keys}


def fleet_of(components, assets=({},), **keys):
    definition = {"unit": "km", "duration_unit": "h", "costs": COSTS, "components": components}
    listed = {f"a{i}": {"type": "t", **asset} for i, asset in enumerate(assets)}
    return Fleet.model_validate({"types": {"t": definition | keys}, "assets": listed})


def result_of(fleet, policy, horizon, runs=1):
    return simulate(fleet, [Variant(policy)], horizon=horizon, runs=runs, processes=1)[0]


def test_failures_of_exponential_parts_in_series_are_poisson():
    fleet = fleet_of({"a": part(100, 1), "b": part(50, 1)})
    result = result_of(fleet, "corrective", 200, runs=200)
    assert result.failures == pytest.approx(6, abs=3 * result.failures_error)
    assert result.standard_error == pytest.approx(1320 * np.sqrt(6 / 200), rel=0.15)
    assert result.cost == pytest.approx(1320 * result.failures)


def test_minimal_repairs_follow_the_cumulative_hazard():
    fleet = fleet_of({"a": part(100, 2)}, [{"at": 100}], repair="minimal")
    result = result_of(fleet, "corrective", 300, runs=150)
    assert result.failures == pytest.approx(3**2 - 1**2, abs=3 * result.failures_error)
    assert result.replacements == 0


def test_a_redundant_failure_that_shows_is_repaired_without_a_stop():
    fleet = fleet_of({"a": part(100), "b": part(170)}, structure="a | b")
    result = result_of(fleet, "corrective", 250)
    assert (result.failures, result.part_failures, result.cost) == (0, 3, 3 * 320)


@pytest.mark.parametrize(("crews", "hours"), [(1, 6), (2, 4)])
def test_a_hidden_failure_waits_for_the_stop_and_is_diagnosed(crews, hours):
    parts = {
        "a": part(100, observed=False, corrective_duration=4),
        "b": part(170, corrective_duration=2),
    }
    result = result_of(fleet_of(parts, structure="a | b", crews=crews), "corrective", 250)
    expected = {"parts": 600, "setups": 20, "stops": 1000, "downtime": 10 * hours, "diagnosis": 5}
    assert result.breakdown.model_dump() == expected


def test_nothing_wears_in_a_stop_that_takes_clock_time():
    parts = {"a": part(100, corrective_duration=30), "b": part(190)}
    assert result_of(fleet_of(parts), "corrective", 215).failures == 3
    assert result_of(fleet_of(parts, duration_unit="km"), "corrective", 215).failures == 1


def test_the_cost_is_the_mean_over_assets_of_different_ages():
    assets = [{"at": 500, "ages": {"a": age}} for age in (90, 0, 0, 0)]
    assert result_of(fleet_of({"a": part(100)}, assets), "corrective", 550).failures == 0.25


def test_the_mfop_rule_replaces_at_the_last_period_end_that_is_safe():
    promise = {"length": 30, "confidence": 0.9}
    fleet = fleet_of({"a": part(100, preventive_duration=2)}, mfop=promise)
    result = result_of(fleet, "mfop", 275)
    assert (result.visits, result.failures, result.cost) == (2, 0, 2 * (100 + 7 + 50 + 6))
    assert (result.promises.promised, result.promises.survived) == (10, 10)
    limited = fleet_of({"a": part(100, max_age=70)}, mfop=promise)
    assert result_of(limited, "mfop", 275).visits == 4


def test_a_visit_within_an_opportunity_pays_its_setup_and_no_stop():
    always = {"opportunities": {"every": 0.01, "length": 40, "setup": 1}}
    fleet = fleet_of({"a": part(100)}, mfop={"length": 30, "confidence": 0.9}, simulation=always)
    result = result_of(fleet, "mfop", 150)
    assert (result.opportunities_used, result.cost) == (1, 101)


def test_promised_periods_are_survived_as_often_as_forecast():
    parts = {"a": part(100, 2), "b": part(80, 3, observed=False), "c": part(90, 3)}
    fleet = fleet_of(parts, structure="a & (b | c)", mfop={"length": 30, "confidence": 0.7})
    promises = result_of(fleet, "mfop", 600, runs=20).promises
    assert promises.promised == promises.periods
    assert 0.7 < promises.forecast / promises.promised < 0.9
    assert promises.survived == pytest.approx(
        promises.forecast, abs=3 * np.sqrt(0.16 * promises.promised)
    )


def test_the_truck_costs_what_an_independent_simulation_found():
    variant = Variant("mfop", length=60_000, confidence=0.95)
    result = simulate(read_fleet(TRUCKS), [variant], runs=40, processes=1)[0]
    assert result.cost == pytest.approx(5248, abs=3 * result.standard_error)
    assert result.visits == pytest.approx(3.65, abs=0.4)


def test_the_service_beats_running_to_failure_and_replacing_alone():
    parts = {name: part(scale, 8) for name, scale in zip("abc", (100, 105, 110), strict=True)}
    fleet = fleet_of(parts, costs=COSTS | {"setup": 400, "unplanned_stop": 4000})
    variants = [Variant(policy) for policy in ("wearplan", "individual", "corrective")]
    service, *others = simulate(fleet, variants, horizon=400, runs=12, processes=1)
    assert service.extra_cost == 0
    assert all(other.extra_cost > 3 * other.extra_cost_error for other in others)


def test_variants_meet_the_same_luck_on_any_number_of_processes(monkeypatch):
    monkeypatch.setattr(experiment, "_SECONDS_ALONE", 0)
    fleet = fleet_of({"a": part(100, 2)}, [{}, {"at": 30}])
    never_binding = [Variant("corrective"), Variant("mfop", length=500, confidence=1e-9)]
    alone, shared, other = (
        simulate(fleet, never_binding, horizon=200, runs=8, seed=seed, processes=processes)
        for seed, processes in ((1, 1), (1, 2), (2, 1))
    )
    assert alone == shared != other
    assert alone[1].extra_cost_error == 0 < alone[1].standard_error


def test_lesser_information_gives_the_laws_that_lesobre_fitted():
    truck = read_fleet(TRUCKS).types["truck"]
    truck = truck.model_copy(update={"structure": "c3"})
    by_age = as_known(truck, "age")[1].components["c3"]
    assert by_age.life.plain == pytest.approx((252_000, 6.5), rel=0.04)
    true, known = (each.components["c3"] for each in as_known(truck, "usage"))
    assert sorted(law.scale for law in known.life.laws) == pytest.approx([213e3, 268e3], rel=0.04)
    assert known.life.stressed_limits == pytest.approx([0.32], abs=0.06)
    assert true.life == truck.components["c3"].life
    assert by_age.observed and not true.observed and not known.observed


def test_the_command_prints_the_contracts_keys(run):
    done = run(
        "simulate", TRUCKS, "--policy", "corrective", "--horizon", 7e5, "--runs", 5, "--json"
    )
    printed = json.loads(done.stdout)
    assert printed["cost"] == pytest.approx(sum(printed["breakdown"].values()))
    assert printed["standard_error"] > 0 and printed["failures"] > 0 and printed["visits"] == 0


def test_a_sweep_names_the_cheapest_promise_and_draws_it(run, tmp_path):
    path = tmp_path / "fleet.json"
    path.write_text(fleet_of({"a": part(100)}).model_dump_json(exclude_unset=True))
    options = ("--sweep", "--length", "45,60", "--confidence", "0.9", "--horizon", 350, "--runs", 2)
    done = run("simulate", path, *options, "--plot", tmp_path / "sweep.svg")
    assert "Cheapest: mfop 45 km at 0.9." in done.stdout
    assert "cheapest: 471 at 45 km" in (tmp_path / "sweep.svg").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--policy", "mfpo"], "--policy: 'mfpo' is not known; did you mean 'mfop'?"),
        (["--horizon", "nan"], "--horizon: must be above 0"),
        (["--horizon", "1e14"], "shorten --horizon"),
        (["--confidence", "99"], "confidence: must be less than 1"),
        (["--length", "long"], "--length: must be numbers"),
        (["--asset", "T-01"], "--asset: unknown asset 'T-01'; did you mean 'T-001'?"),
        (["--plot", "costs.txt"], "--plot: costs.txt must end in"),
    ],
)
def test_bad_options_are_named(run, options, message):
    done = run("simulate", TRUCKS, *options)
    assert done.returncode == 2
    assert message in done.stderr
