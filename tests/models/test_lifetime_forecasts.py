import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from wearplan.models.lives import forecast
from wearplan.models.lives.lifetime import best_estimate
from wearplan.schema.errors import InputError, validate
from wearplan.schema.fleet import Life
from wearplan.schema.health import ComponentHealth, UsageMix

AHEAD = np.array([0.0, 1.0, 30.0, 90.0, 250.0])
SHARES = np.array([0.05, 0.5, 0.95])
SEVERE, MILD = {"scale": 60, "shape": 5}, {"scale": 150, "shape": 3}
LAWS = [{"weight": 1, **SEVERE}, {"weight": 3, **MILD}]


def predicted(life, **part):
    return forecast(validate(Life, {"model": "weibull", **life}), ComponentHealth(**part))


def survival(law, ages):
    return stats.weibull_min.sf(ages, law["shape"], scale=law["scale"])


@pytest.mark.parametrize("age", [0, 40, 400])
def test_a_weibull_forecast_is_the_law_given_survival(age):
    expected = survival(MILD, age + AHEAD) / survival(MILD, age)
    assert predicted(MILD, age=age).sf(AHEAD) == pytest.approx(expected, rel=1e-10)


def test_far_past_its_scale_a_part_fails_at_its_present_hazard_rate():
    rate = 20 / 100 * (1e4 / 100) ** 19
    life = predicted({"scale": 100, "shape": 20}, age=1e4)
    assert life.sf(np.array([1 / rate])) == pytest.approx(np.exp(-1))
    assert life.quantiles(np.array([0.5])) * rate == pytest.approx(np.log(2))


@pytest.mark.parametrize("age", [0, 70])
def test_a_mixture_shifts_to_the_laws_that_survive(age):
    def mixed(ages):
        return survival(SEVERE, ages) + 3 * survival(MILD, ages)

    life = predicted({"model": "weibull_mixture", "laws": LAWS}, age=age)
    assert life.sf(AHEAD) == pytest.approx(mixed(age + AHEAD) / mixed(age), rel=1e-10)
    assert 1 - mixed(age + life.quantiles(SHARES)) / mixed(age) == pytest.approx(SHARES)


@pytest.mark.parametrize(
    ("part", "law"),
    [
        ({"usage_since_fitted": {"stressed": 0.32}}, SEVERE),
        ({"usage_since_fitted": {"stressed": 0.31}}, MILD),
        ({"usage": UsageMix(shares={"stressed": 0.9}, observed=5)}, SEVERE),
        ({"usage": UsageMix(shares={"stressed": 0.9}, observed=5),
          "usage_since_fitted": {"normal": 1}}, MILD),
    ],
)  # fmt: skip
def test_the_stressed_share_picks_the_law(part, law):
    life = {"model": "weibull_mixture", "laws": LAWS, "stressed_limits": [0.31]}
    assert predicted(life, **part).sf(AHEAD) == pytest.approx(survival(law, AHEAD))


def test_the_fleets_mix_alone_picks_no_law():
    life = {"model": "weibull_mixture", "laws": LAWS}
    usage = UsageMix(shares={"stressed": 0.9})
    limited = predicted(life | {"stressed_limits": [0.31]}, usage=usage)
    assert limited.sf(AHEAD) == pytest.approx(predicted(life).sf(AHEAD))


def test_time_in_a_harsh_condition_uses_life_up_faster():
    laws = {"normal": {"scale": 200, "shape": 3}, "stressed": {"scale": 100, "shape": 3}}
    usage = UsageMix(shares={"normal": 0.5, "stressed": 0.5})
    life = predicted({"conditions": laws}, age=40, usage=usage, usage_since_fitted={"stressed": 1})
    as_normal = survival(laws["normal"], 80 + 1.5 * AHEAD) / survival(laws["normal"], 80)
    assert life.sf(AHEAD) == pytest.approx(as_normal)


def test_a_change_of_condition_keeps_the_cumulative_hazard():
    part = {"age": 50, "usage": UsageMix(shares={"b": 1}), "usage_since_fitted": {"a": 1}}
    equal_age = stats.weibull_min.isf(survival(SEVERE, 50), 3, scale=150)
    expected = survival(MILD, equal_age + AHEAD) / survival(MILD, equal_age)
    life = predicted({"conditions": {"a": SEVERE, "b": MILD}}, **part)
    assert life.sf(AHEAD) == pytest.approx(expected)


def test_a_small_uncertainty_matches_an_average_over_drawn_laws():
    errors = {"scale_error": 0.06, "shape_error": 0.05, "correlation": -0.6}
    covariance = [[0.0036, -0.0018], [-0.0018, 0.0025]]
    logs = np.random.default_rng(0).multivariate_normal(np.log([150, 3]), covariance, 20_000)
    drawn = dict(zip(("scale", "shape"), np.exp(logs).T, strict=True))
    expected = survival(drawn, 100 + AHEAD[:, None]).mean(axis=1) / survival(drawn, 100).mean()
    life = predicted(MILD | {"uncertainty": errors}, age=100)
    assert life.sf(AHEAD) == pytest.approx(expected, abs=0.01)
    assert life.sf(AHEAD)[-1] > 5 * predicted(MILD, age=100).sf(AHEAD)[-1]


def test_the_best_estimate_is_the_law_without_its_uncertainty():
    vague = {"uncertainty": {"scale_error": 0.8, "shape_error": 0.3}}
    single, mixed = {"model": "weibull", **MILD}, {"model": "weibull_mixture", "laws": LAWS}
    pairs = [(single | vague, single), (mixed | {"laws": [law | vague for law in LAWS]}, mixed)]
    for fitted, exact in pairs:
        assert best_estimate(validate(Life, fitted)) == validate(Life, exact)


@pytest.mark.filterwarnings("error")
@given(
    scale=st.floats(-20, 20).map(lambda power: 10**power),
    shape=st.floats(-3, 6).map(lambda power: 10**power),
    age=st.just(0.0) | st.floats(-20, 15).map(lambda power: 10**power),
    form=st.integers(0, 3),
)
def test_no_age_or_shape_overflows(scale, shape, age, form):
    law = {"scale": scale, "shape": shape}
    forms = [
        law,
        law | {"uncertainty": {"scale_error": 0.5, "shape_error": 1}},
        {"model": "weibull_mixture", "laws": [{"weight": 1, **law}, LAWS[0]]},
        {"conditions": {"a": law, "b": MILD}},
    ]
    life = predicted(forms[form], age=age, usage_since_fitted={"a": 1})
    hazards = life.cumulative_hazard(np.append(0, np.geomspace(1e-12, 1e15, 30)))
    lengths = life.quantiles(np.array([0, 0.05, 0.5, 0.95, 1]))
    for values in (hazards, lengths):
        assert values[0] == 0
        assert np.isfinite(values).all()
        assert (np.diff(values) >= -1e-9 * values[1:]).all()


@pytest.mark.parametrize(
    ("life", "message"),
    [
        ({"scale": 1}, "shape: is missing"),
        (MILD | {"conditions": {"a": MILD}}, "give either"),
        ({"model": "weibull_mixture", "laws": LAWS, "stressed_limits": [0.1, 0.2]}, "give 1"),
    ],
)
def test_an_incomplete_law_is_refused(life, message):
    with pytest.raises(InputError, match=message):
        predicted(life)
