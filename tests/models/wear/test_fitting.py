"""Fits against reference values, SciPy, and the laws that made the data."""

import numpy as np
import pytest
from scipy import stats

import wearplan
from tests.models.wear.parts import LIVES, SHARES, columns_of, coverage, engines, lived
from wearplan.files import table_from
from wearplan.models.fitting.wear import Request, fit_readings, read_readings
from wearplan.models.lives import Evidence, forecast, forecast_new, wear
from wearplan.schema.errors import InputError
from wearplan.schema.health import ComponentHealth, UsageMix
from wearplan.schema.wear import GammaLife

PUBLIC = {
    "gaas_laser": {"asset": "unit", "at": "hours", "value": "increase"},
    "virkler": {"asset": "V1", "at": "V2", "value": "V3"},
    "cylinder_liner": {"asset": "ID", "at": "Timepoints", "value": "Measurements"},
    "metal_wear": {"asset": "unit", "at": "cycles", "value": "microns"},
}
PLAIN = columns_of(LIVES["plain"], 12)


@pytest.mark.parametrize(
    ("name", "model", "keys", "expected", "log_likelihood"),
    [
        ("gaas_laser", "gamma", {}, {"shape_rate": 0.0287836, "rate": 14.1241}, 69.6352),
        ("gaas_laser", "wiener", {}, {"drift": 0.00203791, "volatility": 0.0126597}, 45.5195),
        ("virkler", "gamma", {}, {"shape_rate": 0.141078, "rate": 1.22948}, -1090.9915),
        ("cylinder_liner", "gamma", {}, {"shape_rate": 3.87437, "rate": 4.71172}, -35.4144),
        ("metal_wear", "wiener", {}, {"drift": 0.0284861, "volatility": 0.522127}, -200.4008),
        (
            "virkler",
            "gamma+power",
            {"initial": 9, "threshold": 30},
            {"age_power": 1.90837, "shape_rate": 0.00490890, "rate": 6.17054},
            -608.1434,
        ),
        (
            "virkler",
            "gamma+exponential",
            {"initial": 9, "threshold": 30},
            {"age_growth": 0.00991256, "shape_rate": 39.1767 * 0.00991256, "rate": 13.1797},
            -296.6490,
        ),
        (
            "cylinder_liner",
            "gamma+power",
            {"initial": 0, "threshold": 4},
            {"age_power": 0.750715, "shape_rate": 6.85022, "rate": 6.51175},
            -24.1287,
        ),
    ],
)
def test_public_data_give_the_reference_fits(shared, name, model, keys, expected, log_likelihood):
    path = shared / "data" / name / f"{name}.csv"
    fit = wearplan.fit(path, columns=PUBLIC[name], model=model, **keys)
    found = {key: getattr(fit.life, key) for key in expected}
    assert found == pytest.approx(expected, rel=2e-4 if keys else 2e-5)
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-4)


def test_plain_gamma_on_even_steps_is_scipys_fit_of_the_rises():
    fit = wearplan.fit(PLAIN, threshold=12, model="gamma")
    rises = np.diff(PLAIN["value"])[np.diff(PLAIN["asset"]) == 0]
    shape, _, scale = stats.gamma.fit(rises, floc=0)
    assert (5 * fit.life.shape_rate, fit.life.rate) == pytest.approx((shape, 1 / scale))
    assert fit.log_likelihood == pytest.approx(stats.gamma.logpdf(rises, shape, 0, scale).sum())


def test_confidence_intervals_hold_the_true_rate_nine_times_in_ten():
    fits = (wearplan.fit(columns_of(LIVES["plain"], 4, seed), model="gamma") for seed in range(150))
    held = [low <= 8 <= high for low, high in (fit.intervals["rate"] for fit in fits)]
    assert np.mean(held) == pytest.approx(0.9, abs=0.06)


@pytest.mark.parametrize(
    ("name", "model", "keys"),
    [
        ("falling", "gamma+rate+noise", ("initial", "initial_spread", "rate_spread", "noise")),
        ("crack", "gamma+rate+level", ("level_power", "rate_spread")),
        ("wiener", "wiener+power", ("age_power", "drift", "volatility")),
    ],
)
def test_options_are_recovered_within_their_intervals(name, model, keys):
    truth = LIVES[name]
    fit = wearplan.fit(columns_of(truth, 60), threshold=truth.threshold, model=model)
    for key in keys:
        low, high = fit.intervals[key]
        assert low - (high - low) / 2 < getattr(truth, key) < high + (high - low) / 2
        assert high - low < 0.8 * abs(getattr(truth, key))
    assert coverage(truth, fit.life) == pytest.approx(0.9, abs=0.06)


def test_auto_finds_that_cracks_speed_up_and_says_why():
    fit = wearplan.fit(columns_of(LIVES["crack"], 40), threshold=30)
    tried = {each["model"]: each for each in fit.to_dict()["candidates"]}
    assert fit.choice.outcome.error < tried["gamma"]["error"] / 2
    assert "40 units left out" in fit.why
    assert coverage(LIVES["crack"], fit.life) == pytest.approx(0.9, abs=0.06)


def test_a_path_learns_a_shape_that_no_option_describes():
    truth = LIVES["path"].model_copy(update={"curve": (-0.3, 0, 0.3, 0.3, 0.3, 1, 1.7)})
    fit = wearplan.fit(columns_of(truth, 50, every=2), threshold=12, model="path")
    shares = np.linspace(0.05, 0.95, 7)
    found = wear.expected_level(fit.life, UsageMix(), fit.life.median_life * shares)
    assert found == pytest.approx(wear.expected_level(truth, UsageMix(), 100 * shares), abs=0.7)
    assert coverage(truth, fit.life) == pytest.approx(0.9, abs=0.07)


def test_three_units_give_a_blend_with_wider_intervals():
    truth = LIVES["recovering"]
    lives = [wearplan.fit(columns_of(truth, 3, seed), threshold=12).life for seed in range(3)]
    assert all(life.model == "blend" and life.widen > 1.4 for life in lives)
    assert np.mean([coverage(truth, life, units=80) for life in lives]) > 0.8


def test_one_unit_that_never_failed_is_enough_for_a_cautious_life():
    ages, levels, _ = lived(LIVES["plain"], np.random.default_rng(0))
    fit = wearplan.fit({"asset": ["a"] * 12, "at": ages[:12], "value": levels[:12]}, threshold=12)
    low, _, high = forecast_new(fit.life, UsageMix()).quantiles(SHARES)
    assert low < 80 < 120 < high
    assert "no unit reached the threshold" in fit.notes[0]


def conditioned():
    rates = {"easy": {"shape_rate": 0.5, "rate": 8.0}, "hard": {"shape_rate": 2.0, "rate": 8.0}}
    random = np.random.default_rng(0)
    hard, levels = random.random((30, 16)) < 0.3, []
    for spells in hard:
        part = wear.SimulatedPart(GammaLife(threshold=12.0, conditions=rates), random)
        levels.append(part.advance(5.0 * np.column_stack((~spells, spells)), ("easy", "hard")))
    at = np.tile(5.0 * np.arange(1, 17), 30)
    return np.repeat(np.arange(30), 16), at, np.ravel(levels), hard.ravel()


@pytest.mark.parametrize("model", ["gamma", "gamma+rate"])
def test_each_named_condition_gets_its_own_rate(model):
    asset, at, levels, hard = conditioned()
    columns = {"asset": asset, "at": at, "value": levels}
    columns["condition"] = np.where(hard, "hard", "easy")
    fit = wearplan.fit(columns, threshold=12, model=model)
    paces = {name: each.shape_rate / each.rate for name, each in fit.life.conditions.items()}
    assert paces == pytest.approx({"easy": 0.5 / 8, "hard": 2 / 8}, rel=0.1)
    assert fit.usage["hard"] == pytest.approx(hard.mean())


def test_settings_that_change_the_rate_become_conditions():
    asset, at, levels, hard = conditioned()
    columns = {"asset": asset, "at": at, "value": levels}
    columns["load"] = np.random.default_rng(0).normal(10 + 20 * hard)
    fit = wearplan.fit(columns, threshold=12, model="gamma", usage_columns=["load"])
    paces = [each.shape_rate / each.rate for each in fit.life.conditions.values()]
    assert paces == pytest.approx([0.5 / 8, 2 / 8], rel=0.1)
    assert list(fit.environments.conditions) == list(fit.life.conditions)


def test_settings_that_shift_the_reading_are_corrected_for():
    heat = np.random.default_rng(0).normal(60, 10, len(PLAIN["at"]))
    read = PLAIN | {"value": PLAIN["value"] + 0.2 * (heat - heat.mean()), "heat": heat}
    fit = wearplan.fit(read, threshold=12, model="wiener", usage_columns=["heat"])
    levels = wear.levels_of(fit.life, ("value", "heat"), np.column_stack((read["value"], heat)))
    assert levels == pytest.approx(PLAIN["value"], abs=0.15)


def test_an_index_forecasts_engines_across_operating_points_and_fault_modes():
    life = wearplan.fit(engines(50, seed=0), failed_at_end=True, usage_columns=["load"]).life
    assert len(life.index.regimes) == 3
    assert "stuck" not in life.index.sensors
    new, misses, held = engines(100, seed=1), [], []
    names, values = tuple(new), np.column_stack(list(new.values()))
    for engine in range(100):
        rows = values[new["asset"] == engine][:-15]
        ages = rows[:, 1].copy()
        levels, further = wear.levels_of(life, names, rows), wear.further_levels(life, names, rows)
        belief = wear.believe(life, Evidence(ages, levels, (), ages[:, None], (), further))
        part = ComponentHealth(age=ages[-1], wear=belief)
        low, median, high = forecast(life, part).quantiles(SHARES)
        misses.append(abs(median - 15))
        held.append(low <= 15 <= high)
    assert np.mean(misses) < 1.5
    assert np.mean(held) > 0.78


def test_row_order_and_repeats_change_nothing():
    rows = np.random.default_rng(0).permutation(np.append(np.arange(len(PLAIN["at"])), [3, 9]))
    shuffled = wearplan.fit({key: each[rows] for key, each in PLAIN.items()}, model="gamma")
    assert shuffled.to_dict() == wearplan.fit(PLAIN, model="gamma").to_dict()
    assert not shuffled.rejected


def test_fault_codes_and_spikes_are_left_out_and_named():
    spoiled = PLAIN["value"].copy()
    spoiled[[4, 30]] = -999, spoiled[30] + 9
    fit = fit_readings(read_readings(table_from(PLAIN | {"value": spoiled})), Request("gamma", 12))
    rest = {key: np.delete(each, [4, 30]) for key, each in PLAIN.items()}
    assert fit.life == wearplan.fit(rest, threshold=12, model="gamma").life
    assert [each.place for each in fit.rejected] == ["data:5"]
    assert "lone spikes" in fit.notes[0]


def test_a_level_that_falls_back_to_new_starts_another_part():
    one_asset = PLAIN | {"asset": 0 * PLAIN["asset"], "at": 5.0 * np.arange(len(PLAIN["at"]))}
    fit = wearplan.fit(one_asset, threshold=12, model="gamma")
    assert len(fit.sample.units) == 12
    assert fit.life.rate == pytest.approx(wearplan.fit(PLAIN, model="gamma").life.rate)


@pytest.mark.parametrize(
    ("change", "keys", "message"),
    [
        ({}, {}, "--threshold"),
        ({}, {"threshold": -3}, "rise from 0, so they never reach"),
        ({}, {"threshold": float("nan")}, "must be a finite number"),
        ({}, {"model": "gama"}, "did you mean 'gamma'"),
        ({}, {"model": "gamma+wander"}, "gamma has no option 'wander'"),
        ({}, {"model": "gamma+level", "threshold": 12}, "above 0"),
        ({}, {"model": "path", "threshold": 99}, "to reach the threshold"),
        ({}, {"model": "trends", "threshold": 12}, "needs --failed-at-end"),
        ({}, {"model": "gamma", "usage_columns": ["load"]}, "no column 'load'"),
        ({"value": 0 * PLAIN["at"]}, {"threshold": 1}, "show no wear"),
        ({"value": PLAIN["at"]}, {"model": "gamma"}, "no scatter"),
        ({"value": PLAIN["value"] + np.cos(PLAIN["at"])}, {"model": "gamma"}, "goes back from"),
        ({"at": -1 - PLAIN["at"]}, {"model": "gamma"}, "no usable reading"),
        ({"component": PLAIN["asset"] % 2}, {"model": "gamma"}, "pick one with --component"),
    ],
)
def test_what_cannot_be_fitted_is_explained(change, keys, message):
    with pytest.raises(InputError, match=message):
        wearplan.fit(PLAIN | change, **keys)


def test_a_battery_that_regains_half_its_loss_is_still_one_part():
    ages = np.arange(100.0)
    lost = 0.005 * ages - 0.14 * np.exp(-np.abs(ages - 55) / 5) * (ages >= 55)
    columns = {"asset": 0 * ages, "at": ages, "value": 1.9 - lost}
    assert len(wearplan.fit(columns, threshold=1.4, model="wiener").sample.units) == 1
