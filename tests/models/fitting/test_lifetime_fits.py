import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from wearplan.files import parse_columns, read_table, table_from
from wearplan.models.fitting.lifetime import fit_lifetimes, fit_lives, read_lives
from wearplan.models.fitting.lifetime.likelihood import evaluate, terms_of
from wearplan.models.fitting.lifetime.sample import Lives
from wearplan.models.lives import forecast
from wearplan.schema.errors import InputError
from wearplan.schema.health import ComponentHealth


def summary(fit):
    return pytest.approx((fit.life.shape, fit.life.scale, fit.log_likelihood), rel=5e-6)


@pytest.mark.parametrize(
    ("file", "columns", "expected"),
    [
        ("shock_absorber/shock_absorber.csv", "time=miles", (3.16047, 27718.7, -123.9954)),
        ("bearing_cage/bearing_cage.csv", "time=hours", (2.03532, 11792.2, -76.4369)),
        ("circuit_breakers/circuit_breakers.csv", "", (3.72675, 81.1473, -1244.8610)),
        ("power_transformers/power_transformers.csv", "", (3.46597, 81.4432, -1698.2428)),
        ("cmapss_fd001/train_FD001.txt.gz", "asset=1,at=2", (4.40871, 225.026, -530.7489)),
    ],
)
def test_public_data_give_the_reference_fits(shared, file, columns, expected):
    table = read_table(shared / "data" / file, parse_columns(columns))
    assert summary(fit_lives(read_lives(table, failed_at_end=True).lives)) == expected


TIED = {"time": [2, 8, 9, 20, 20], "failed": [1, 1, 1, 1, 0], "count": [1, 9, 5, 10, 75]}


@pytest.mark.parametrize("model", ["auto", "weibull", "weibull_mixture"])
@pytest.mark.parametrize(
    ("lives", "expected"),
    [
        (TIED, (1.80936, 40.0725, -128.2742)),
        ({"time": [1, 2, 3, 4, 5, 6], "failed": [1] * 5 + [0], "count": [1] * 5 + [100]},
         (1.21554, 71.8322, -28.9703)),
        ({"time": [1, 10, 100], "upper": [10, 100, 1000]}, (0.653056, 73.3931, -3.71522)),
        ({"time": [0, 10, 20, 30, 40], "failed": [0, 1, 1, 1, 1]}, (2.45320, 28.2870, -15.2059)),
    ],
)  # fmt: skip
def test_awkward_samples_get_their_right_answer(lives, expected, model):
    assert summary(fit_lifetimes(**lives, model=model)) == expected


@pytest.mark.parametrize(
    ("lives", "message"),
    [
        ({"time": [13467, 13760, 12011], "failed": [0, 1, 0]}, "grows with the shape"),
        ({"time": [10, 20], "failed": [0, 0]}, "there are no failures"),
        ({"time": [1, 2], "upper": [5, 6]}, "no finite estimate"),
        ({"time": [0, 0, 5], "upper": [5, 5, np.inf]}, "no finite estimate"),
        ({"time": [0, 10, 20]}, "row 0: a failure at age 0"),
        ({"time": [10, -1, 20]}, "row 1: .*not negative"),
        ({"time": [10, np.nan]}, "row 1: an age must be a number"),
        ({"time": [10, 20], "entry": [0, 30]}, "row 1: entry"),
        ({"time": [10, 20], "failed": [1, 2]}, "row 1: failed must be 0 or 1"),
        ({"time": [10, 20], "count": [1]}, "one value for each life"),
        ({"time": []}, "no lives"),
    ],
)
def test_lives_with_no_estimate_say_why(lives, message):
    with pytest.raises(InputError, match=message):
        fit_lifetimes(**lives)


def messy_lives(ages, random):
    """Late entries, counts, and a third each of exact ages, intervals and inspections."""
    entry = random.uniform(0, 30, len(ages)) * (random.random(len(ages)) < 0.4)
    ages, entry = ages[ages > entry], entry[ages > entry]
    kind = random.integers(3, size=len(ages))
    lower = np.where(kind == 1, np.maximum(ages // 25 * 25, entry), ages)
    upper = np.where(kind == 1, ages // 25 * 25 + 25, ages)
    cut = (kind == 2) & (ages > 90)
    counts = random.integers(1, 4, len(ages)).astype(float)
    return Lives(np.where(cut, 90, lower), np.where(cut, np.inf, upper), entry, counts)


def plain_log_likelihood(flat, lives):
    weights, scales, shapes = np.exp(flat.reshape(-1, 3)).T
    law = stats.weibull_min(shapes, scale=scales)
    lower, upper, entry = (each[:, None] for each in (lives.lower, lives.upper, lives.entry))
    density = law.pdf(np.where(lower == upper, lower, 1.0))
    chance = np.where(lower == upper, density, law.sf(lower) - law.sf(upper)) @ weights
    return lives.count @ np.log(chance / (law.sf(entry) @ weights))


def two_populations(size, random):
    early = random.random(size) < 0.3
    return np.where(early, 20 * random.weibull(1.5, size), 100 * random.weibull(4, size))


def test_the_likelihood_and_its_derivatives_match_a_plain_twin():
    random = np.random.default_rng(1)
    lives, point = messy_lives(two_populations(80, random), random), np.log([1, 25, 1.3, 2, 95, 3])
    terms = terms_of(lives)
    score, gradient, information, _ = evaluate(terms, point.reshape(-1, 3))
    assert score == pytest.approx(plain_log_likelihood(point, lives))
    slopes = optimize.approx_fprime(point, plain_log_likelihood, 1e-7, lives)
    assert gradient == pytest.approx(slopes, abs=1e-3)
    curves = optimize.approx_fprime(point, lambda at: evaluate(terms, at.reshape(-1, 3))[1], 1e-7)
    assert information == pytest.approx(-curves, abs=1e-3)


@pytest.mark.parametrize("truth", [[1, 80, 1.5], [3, 20, 1.5, 7, 100, 4]])
def test_a_general_optimiser_finds_no_better_fit_to_messy_lives(truth):
    random = np.random.default_rng(2)
    lives = messy_lives(two_populations(400, random), random)
    fit = fit_lives(lives, laws=len(truth) // 3)
    best = optimize.minimize(lambda at: -plain_log_likelihood(at, lives), np.log(truth))
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-4)


def test_the_profile_fit_has_the_full_likelihoods_covariance():
    random = np.random.default_rng(3)
    ages, entry = 40 + 100 * random.weibull(2, 50), random.uniform(0, 40, 50)
    lives = Lives(np.minimum(ages, 130), np.where(ages < 130, ages, np.inf), entry, np.ones(50))
    estimate = fit_lives(lives, "weibull").estimate
    score, gradient, information, _ = evaluate(terms_of(lives), estimate.parameters)
    assert (score, *gradient) == pytest.approx((estimate.log_likelihood, 0, 0, 0), abs=1e-6)
    assert estimate.covariance[1:, 1:] == pytest.approx(np.linalg.inv(information[1:, 1:]))


def test_the_censored_mixture_of_the_peers_has_their_likelihood():
    random = np.random.default_rng(0)
    ages = np.concatenate([20 * random.weibull(1.5, 3000), 100 * random.weibull(4, 7000)])
    fit = fit_lifetimes(np.minimum(ages, 120), ages < 120)
    assert fit.log_likelihood == pytest.approx(-46118.937, abs=1e-3)
    low, high = fit.intervals["laws.0.weight"]
    assert 0.27 < low < fit.life.laws[0].weight < high < 0.32


@pytest.mark.parametrize("scales", [[100], [10, 100, 1000]])
def test_the_number_of_laws_is_found(scales):
    random = np.random.default_rng(4)
    ages = random.choice(scales, 900) * random.weibull(4, 900)
    assert len(fit_lifetimes(ages, model="weibull_mixture").estimate.parameters) == len(scales)


def test_the_truck_part_of_lesobre_has_two_laws_and_a_limit_near_31_percent():
    random = np.random.default_rng(5)
    stressed = np.repeat(random.random((50, 10_000)) < random.uniform(0, 0.6, 10_000), 10, axis=0)
    wear = random.gamma(np.where(stressed, 1.6, 0.8), 1 / 20).cumsum(axis=0)
    ages = (wear >= 12).argmax(axis=0) + 1
    shares = stressed.cumsum(axis=0)[ages - 1, np.arange(10_000)] / ages
    fit = fit_lifetimes(ages, stressed=shares)
    laws = [number for law in fit.life.laws for number in (law.scale, law.shape)]
    assert laws == pytest.approx([213, 12.1, 268, 8.05], rel=0.05)
    assert fit.life.stressed_limits == pytest.approx((0.31,), abs=0.015)
    assert [each.r_squared for each in fit.candidates] == pytest.approx([0.985, 0.999], abs=0.003)


def test_a_share_that_says_nothing_sets_no_limit():
    random = np.random.default_rng(6)
    fit = fit_lifetimes(two_populations(1000, random), stressed=random.random(1000))
    assert fit.life.stressed_limits == ()


def covered(life, survival, age):
    ends = age + forecast(life, ComponentHealth(age=age)).quantiles(np.array([0.05, 0.95]))
    return (survival(ends[0]) - survival(ends[1])) / survival(age)


@pytest.mark.parametrize(("size", "end"), [(8, np.inf), (30, 100), (300, 25)])
def test_intervals_from_fitted_laws_cover_nine_in_ten(size, end):
    random, found = np.random.default_rng(size), []
    for ages in 100 * random.weibull(2.5, (400, size)):
        if (ages < end).sum() > 1:
            fit = fit_lifetimes(np.minimum(ages, end), ages < end, model="weibull")
            low, high = fit.intervals["shape"]
            inside = [covered(fit.life, lambda t: np.exp(-((t / 100) ** 2.5)), a) for a in (0, 80)]
            found.append([*inside, low < 2.5 < high])
    new, used, shape = np.mean(found, axis=0)
    assert (new, used) == pytest.approx((0.9, 0.9), abs=0.03)
    assert shape == pytest.approx(0.9, abs=0.05)


def test_intervals_from_fitted_mixtures_cover_nine_in_ten():
    def survival(age):
        return 0.3 * np.exp(-((age / 20) ** 1.5)) + 0.7 * np.exp(-((age / 100) ** 4))

    random = np.random.default_rng(7)
    lives = [fit_lifetimes(two_populations(100, random), laws=2).life for _ in range(40)]
    for age in (0, 40):
        assert 0.87 < np.mean([covered(life, survival, age) for life in lives]) < 0.93


ROWS = st.tuples(
    st.sampled_from([0, 1e-6, 1, 2, 2.0001, 3, 7, 50, 1e9]),
    st.sampled_from([1, 1, 1.5, 1e3, np.inf]),
    st.sampled_from([0, 0, 0.5, 1]),
    st.sampled_from([1, 1, 20, 1e6]),
)


@pytest.mark.filterwarnings("error")
@given(rows=st.lists(ROWS, min_size=1, max_size=14))
def test_any_lives_give_a_usable_law_or_a_message(rows):
    time, stretch, entered, count = np.array(rows).T
    try:
        upper = np.maximum(time, 1e-7) * stretch
        fit = fit_lifetimes(time, upper=upper, entry=time * entered, count=count)
    except InputError as error:
        assert "estimate" in str(error)
    else:
        assert np.isfinite([fit.log_likelihood, *np.ravel(list(fit.intervals.values()))]).all()
        assert np.isfinite(forecast(fit.life, ComponentHealth()).quantiles(np.array([0.5])))


@pytest.mark.parametrize(
    "outcome",
    [{"failed": [1, 0, 1]}, {"failed": ["TRUE", "false", "Yes"]}, {"censored": [0, 1, 0]},
     {"Event": ["Failure", "Censored", "failed"]}, {"status": ["F", "S", "F"]},
     {"result": ["Failed", "Suspended", "Failed"]}, {"censored": ["failed", "censored", "no"]}],
)  # fmt: skip
def test_the_usual_ways_to_mark_a_survivor_agree(outcome):
    lives = read_lives(table_from({"time": [1, 2, 3], **outcome})).lives
    assert lives.upper.tolist() == [1, np.inf, 3]


@pytest.mark.parametrize(
    "columns",
    [
        {"lower": [None, 2, 5, 7], "upper": [1, 4, 5, None]},
        {"time": [0, 2, 5, 7], "upper": [1, 4, 5, "Inf"]},
        {"time": [0, 2, 5, 7], "upper": [1, 4, None, None], "failed": [1, 1, 1, 0]},
        {"lower": [0, 2, None, None], "time": [1, 4, 5, 7], "failed": [1, 1, 1, 0]},
    ],
)
def test_the_usual_ways_to_give_an_interval_agree(columns):
    lives = read_lives(table_from(columns)).lives
    assert (lives.lower.tolist(), lives.upper.tolist()) == ([0, 2, 5, 7], [1, 4, 5, np.inf])


def test_an_unknown_coding_of_failures_is_refused_whole():
    with pytest.raises(InputError, match="data:2: status: must be 1 or 0"):
        read_lives(table_from({"time": [1, 2, 3, 4], "status": [1, 2, 2, 1]}))
