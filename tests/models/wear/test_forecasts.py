"""Wear forecasts against closed forms, reference values and simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from tests.models.wear.parts import LIVES, SHARES, coverage, evidence, health, remaining
from wearplan.models.lives import Evidence, Forecasts, forecast, forecast_new, wear
from wearplan.models.lives.wear.special import log_gamma_cdf, log_gamma_ratio_cdf, log_normal_cdf
from wearplan.schema.errors import InputError, validate
from wearplan.schema.fleet import Life
from wearplan.schema.health import ComponentHealth, UsageMix
from wearplan.schema.wear import GammaLife, WearBelief, WienerLife

every_life = pytest.mark.parametrize("life", LIVES.values(), ids=LIVES)
MIXED = GammaLife(
    threshold=12.0,
    conditions={
        "normal": {"shape_rate": 7e-4, "rate": 17.0},
        "stressed": {"shape_rate": 1.4e-3, "rate": 20.0},
    },
)


def sf(law, ahead):
    return law.sf(np.array([float(ahead)]))[0]


@given(st.floats(-3, 7), st.floats(-3, 7), st.floats(-6, 6))
def test_the_distribution_functions_equal_scipys(log_top, log_bottom, score):
    top, bottom = 10**log_top, 10**log_bottom
    x = top * np.exp(score / np.sqrt(top + 1))
    assert np.exp(log_gamma_cdf(top, x)) == pytest.approx(special.gammainc(top, x), abs=2e-8)
    ratio = x / bottom
    beta = special.betaincc(bottom, top, 1 / (1 + ratio))
    assert np.exp(log_gamma_ratio_cdf(top, bottom, ratio)) == pytest.approx(beta, abs=1e-5)
    assert log_normal_cdf(10 * score) == pytest.approx(special.log_ndtr(10 * score), abs=1e-9)


@pytest.mark.parametrize("x", [0.5, 20.0, 39.9, 40.1, 55.0, 400.0, 20_000.0])
def test_the_upper_tail_of_the_gamma_law_keeps_its_digits(x):
    """A new part's tiny hazard comes from it, by one of two expansions."""
    shapes = np.linspace(max(x - 12 * x**0.5, 0.01), x + 2, 101)
    tails = [-np.expm1(log_gamma_cdf(shape, x)) for shape in shapes]
    assert tails == pytest.approx(special.gammaincc(shapes, x), rel=1e-9, abs=0)


@given(st.floats(0, 11.9), st.floats(0, 30), st.floats(0.01, 150))
def test_plain_gamma_is_the_ratio_of_incomplete_gamma_functions(level, since, ahead):
    law, margin = remaining(LIVES["plain"], [40], [level], age=40 + since), 8 * (12 - level)
    now = special.gammainc(since, margin) if since > 1e-12 else 1.0
    assert sf(law, ahead) == pytest.approx(special.gammainc(since + ahead, margin) / now, abs=1e-9)
    assert law.sf(law.quantiles(SHARES)) == pytest.approx(1 - SHARES, abs=1e-8)


@pytest.mark.parametrize("level", [-1.0, 0.0, 6.0, 11.999, 12.0, 15.0])
@pytest.mark.parametrize("since", [0.0, 3e4, 5e6])
def test_the_short_form_of_a_steady_forecast_equals_the_general_one(level, since):
    usage = UsageMix(shares={"normal": 0.4, "stressed": 0.6})
    part = ComponentHealth(age=1e5 + since, usage=usage, wear=WearBelief(age=1e5, level=level))
    short = forecast(MIXED, part)
    general = forecast(MIXED.model_copy(update={"age_growth": 1e-30}), part)
    assert type(short) is not type(general)
    ahead = np.array([0.0, 10.0, 1e4, 1e5, 1e6])
    assert short.cumulative_hazard(ahead) == pytest.approx(general.cumulative_hazard(ahead))
    assert short.quantiles(SHARES) == pytest.approx(general.quantiles(SHARES))


@pytest.mark.parametrize("names", [[*LIVES, "plain"], ["plain"], sorted(LIVES.keys() - {"plain"})])
def test_several_forecasts_asked_at_once_answer_as_each_does(names):
    each = [remaining(LIVES[name], [40], [4 + row / 9], age=45) for row, name in enumerate(names)]
    together, ahead = Forecasts(each), np.random.default_rng(0).uniform(0, 90, (len(each), 5))
    hazards = [one.cumulative_hazard(row) for one, row in zip(each, ahead, strict=True)]
    np.testing.assert_array_equal(together.cumulative_hazards(ahead), hazards)
    np.testing.assert_array_equal(
        together.quantiles(SHARES), [one.quantiles(SHARES) for one in each]
    )


def test_a_mix_of_conditions_is_one_gamma_process_of_the_same_moments():
    law = forecast_new(MIXED, UsageMix(shares={"normal": 0.4, "stressed": 0.6}))
    expected = special.gammainc(1.114033e-3 * 200_000, 19.05288 * 12)
    assert sf(law, 200_000) == pytest.approx(expected, abs=1e-5)


def test_spells_widen_the_forecast_to_hold_lives_under_an_uncertain_mix():
    random, lives = np.random.default_rng(0), []
    for _ in range(1000):
        stressed = random.random(60) < random.uniform(0, 0.6)
        part = wear.SimulatedPart(MIXED, random)
        part.advance(10_000.0 * np.column_stack((~stressed, stressed)), ("normal", "stressed"))
        lives.append(part.failed_at)

    def held(spell):
        usage = UsageMix(shares={"normal": 0.7, "stressed": 0.3}, weight=60_600, spell=spell)
        low, _, high = forecast_new(MIXED, usage).quantiles(SHARES)
        return np.mean((low <= np.array(lives)) & (np.array(lives) <= high))

    assert held(None) < 0.75
    assert held(10_000) == pytest.approx(0.9, abs=0.035)


def test_hard_use_is_not_mistaken_for_a_fast_part():
    life, usage = MIXED.model_copy(update={"rate_spread": 0.3}), UsageMix(shares={"normal": 1.0})

    def median(exposure):
        seen = Evidence(
            np.array([1e5]), np.array([7.0]), ("normal", "stressed"), np.array([exposure])
        )
        part = ComponentHealth(age=1e5, wear=wear.believe(life, seen), usage=usage)
        return forecast(life, part).quantiles(SHARES)[1]

    assert median([0.0, 1e5]) == pytest.approx(5 / (7e-4 / 17), rel=0.02)
    assert median([1e5, 0.0]) < 0.7 * median([0.0, 1e5])


def test_a_rate_of_the_parts_own_gives_the_reference_value():
    life = GammaLife(threshold=12.0, shape_rate=1.0, rate=20.0, rate_spread=8**-0.5)
    assert sf(remaining(life, [60, 140], [3, 8]), 70) == pytest.approx(0.525520, abs=1e-6)


def test_noisy_readings_give_the_reference_values():
    life = GammaLife(threshold=12.0, shape_rate=30.0, rate=20.0, rate_spread=8**-0.5, noise=0.5)
    part = health(life, [1, 2, 3, 4], [2.1, 3.9, 3.7, 6.4])
    assert part.wear.level == pytest.approx(6.169160, abs=1e-6)
    assert sf(forecast(life, part), 100 / 30) == pytest.approx(0.75666, abs=1e-5)


def test_a_time_scale_of_the_parts_own_gives_the_reference_value():
    shape_rate = 3 * 120 / np.expm1(3)
    life = GammaLife(
        threshold=12.0, shape_rate=shape_rate, rate=10.0, age_growth=3.0, speed_spread=0.25
    )
    assert sf(remaining(life, [0.6], [4]), 0.3) == pytest.approx(0.57896, abs=1e-5)


def test_plain_wiener_is_the_inverse_gaussian_law():
    life = WienerLife(threshold=2.0, initial=12.0, drift=0.1, volatility=0.5)
    mean, shape = 6 / 0.1, 6**2 / 0.25
    expected = stats.invgauss(mean / shape, scale=shape).ppf(SHARES)
    assert remaining(life, [30], [8]).quantiles(SHARES) == pytest.approx(expected, rel=1e-3)


def test_a_blend_averages_quantiles_and_widen_stretches_them():
    def of(life):
        return remaining(life, [50], [6]).quantiles(SHARES)

    blended = of(LIVES["blend"])
    assert blended == pytest.approx((of(LIVES["plain"]) + of(LIVES["wiener"])) / 2, rel=1e-3)
    wider = of(LIVES["blend"].model_copy(update={"widen": 2.0}))
    assert wider == pytest.approx(blended**2 / blended[1], rel=1e-6)


@pytest.mark.parametrize("name", [name for name in LIVES if name != "blend"])
def test_intervals_hold_nine_in_ten_simulated_parts(name):
    assert coverage(LIVES[name], LIVES[name], units=500) == pytest.approx(0.9, abs=0.045)


@every_life
def test_imperfect_work_gives_back_the_life_that_simulation_does(life):
    random, misses = np.random.default_rng(0), []
    for _ in range(80):
        part = wear.SimulatedPart(life, random)
        levels = part.read(part.advance(np.full(12, 5.0)))
        if part.failed_at is None:
            part.repair(0.6)
            part.advance(np.ones(600))
            law = remaining(life, 5 * np.arange(1, 13), levels, repairs=[(60, 0.6)])
            misses.append(law.quantiles(SHARES)[1] / (part.failed_at - 60))
    assert np.median(misses) == pytest.approx(1, abs=0.08)


@every_life
def test_a_repair_with_no_reading_still_gives_life_back(life):
    repaired = remaining(life, [], [], repairs=[(60, 0.8)]).quantiles(SHARES)[1]
    assert repaired > forecast(life, ComponentHealth(age=60)).quantiles(SHARES)[1] + 5


@every_life
@pytest.mark.parametrize(
    ("ages", "worn", "age"),
    [
        ([50], [1.0], 50),
        ([50, 60], [0.5, 30.0], 65),
        ([10, 20], [-0.4, -1.0], 20),
        ([20, 40, 60], [0.5, 0.3, 0.3], 60),
        ([0], [0.0], 1000),
        ([10], [0.1], 1e9),
        ([1e-9, 2e-9], [0.2, 0.9], 1),
        ([1e6, 2e6], [0.01, 0.02], 2e6),
    ],
)
def test_forecasts_stay_sound_at_extremes(life, ages, worn, age):
    levels = life.initial + np.array(worn) * (life.threshold - life.initial)
    part = health(life, ages, levels, age=age)
    law, ahead = forecast(life, part), np.append(0, np.geomspace(1e-6, 1e12, 40))
    hazards, quantiles = law.cumulative_hazard(ahead), law.quantiles(np.array([0, 1e-9, 0.5, 1]))
    assert np.isfinite([*hazards, *quantiles, part.wear.level, *sum(part.wear.states, ())]).all()
    assert hazards[0] == quantiles[0] == 0
    assert (np.diff(law.sf(ahead)) <= 1e-6).all()
    assert (np.diff(quantiles) >= 0).all()
    assert law.sf(ahead)[-1] < 1e-6
    assert np.isfinite(wear.level_band(life, part, ahead[:30], SHARES)).all()


@pytest.mark.parametrize("name", ["plain", "crack", "wiener", "blend"])
def test_an_exact_reading_past_the_threshold_leaves_no_life(name):
    law = remaining(LIVES[name], [90], [LIVES[name].threshold + 0.5])
    assert sf(law, 1) == 0
    assert not law.quantiles(SHARES).any()


@every_life
def test_a_part_unread_for_ten_lives_is_about_to_fail(life):
    overdue = forecast(life, ComponentHealth(age=1000)).quantiles(SHARES)[1]
    assert overdue < 2 * forecast_new(life, UsageMix()).quantiles(SHARES)[1]


@every_life
def test_a_belief_survives_json_and_falls_back_to_its_level_under_another_life(life):
    levels = wear.expected_level(life, UsageMix(), np.array([20.0, 40.0, 60.0]))
    part = health(life, [20, 40, 60], levels)
    sent = ComponentHealth.model_validate_json(part.model_dump_json())
    copy = validate(Life, life.model_dump(mode="json"))
    assert (forecast(copy, sent).quantiles(SHARES) == forecast(life, part).quantiles(SHARES)).all()
    other = LIVES["noisy"]
    alone = remaining(other, [60], [part.wear.level]).quantiles(SHARES)
    assert life is other or forecast(other, sent).quantiles(SHARES) == pytest.approx(alone)


@every_life
def test_the_band_meets_the_threshold_at_the_forecasts_quantiles(life):
    part = health(life, [30], wear.expected_level(life, UsageMix(), np.array([30.0])), age=35)
    band = wear.level_band(life, part, forecast(life, part).quantiles(SHARES), SHARES)
    meeting = np.diag(band[::-1] if life.threshold > life.initial else band)
    assert meeting == pytest.approx(life.threshold)


def test_no_evidence_gives_no_belief():
    assert wear.believe(LIVES["noisy"], evidence([], [])) is None


def test_an_index_takes_the_nearest_regime_and_needs_all_its_sensors():
    regimes = [{"centre": [0], "weights": [[1, 2, 0]]}, {"centre": [9], "weights": [[0, 1, -1]]}]
    index = {"sensors": ["T 1"], "settings": ["load"], "scales": [1], "regimes": regimes}
    life = validate(Life, LIVES["plain"].model_dump() | {"index": index})
    values = np.array([[1.0, 5.0], [8.0, 20.0], [1.0, np.nan]])
    levels = wear.levels_of(life, ("Load", "t_1"), values)
    assert levels == pytest.approx([11, 12, np.nan], nan_ok=True)
    assert np.isnan(wear.levels_of(life, ("value",), values[:, :1])).all()
    ((name, value),) = wear.values_for(life, 3.0).items()
    assert wear.levels_of(life, (name,), np.array([[value]])) == [3.0]


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("plain", {"rate": None}, "give either shape_rate and rate, or conditions"),
        ("plain", {"level_power": 0.5}, "needs initial and threshold above 0"),
        ("plain", {"rate_sprad": 0.1}, "did you mean 'rate_spread'"),
        ("wiener", {"initial": 12.0}, "threshold must differ from initial"),
        ("path", {"curve_shift": [0, 0, 0, 0]}, "as long as curve"),
        ("blend", {"threshold": 11.0}, "members.0.threshold"),
        (
            "trends",
            {"modes": [{"share": 1, "mean": [1, 1, 1, 1], "factor": [[1]]}]},
            "rows of 1, 2",
        ),
    ],
)
def test_an_unsound_life_is_refused(name, change, message):
    with pytest.raises(InputError, match=message):
        validate(Life, LIVES[name].model_dump() | change)
