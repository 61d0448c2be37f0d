"""Levels that spring back: what a life with `regain` believes, and when a fit gives it one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wearplan
from tests.models.wear.parts import LIVES, SHARES, evidence, remaining
from wearplan.models.fitting.wear.regain import regain_of
from wearplan.models.fitting.wear.sample import Sample, Unit, first_crossing
from wearplan.models.lives import wear
from wearplan.models.lives.wear.regain import lasting_levels
from wearplan.schema.errors import InputError, validate
from wearplan.schema.fleet import Life

AGES = np.arange(200.0)


def regaining(name, regain=3.0):
    return LIVES[name].model_copy(update={"regain": regain})


def cell(random):
    """A capacity that falls from 2 by about 0.004 a cycle, and gains from a rest now and then."""
    rests = (random.random(len(AGES)) < 0.06) * random.uniform(0.03, 0.12, len(AGES))
    gains = np.convolve(rests, 0.85**AGES)[: len(AGES)]
    return 2 - random.normal(0.004, 0.0003) * AGES + gains + random.normal(0, 0.002, len(AGES))


def sample_of(paths, initial, threshold):
    rows, further = np.arange(len(AGES)), np.empty((len(AGES), 0))
    units = (Unit(str(n), AGES, path, 0 * rows, rows, further) for n, path in enumerate(paths))
    return Sample(tuple(units), initial, threshold)


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        pytest.param([1, 4, 4, 2, 3, 5], [1, 4, 4, 4, 4, 5], id="a gain passes"),
        pytest.param([1, 2, 9, 3, 3, 4], [1, 2, 3, 3, 3, 4], id="a lone peak is not held"),
        pytest.param([1, 9, 9, 2, 3, 6], [1, 9, 9, 5, 5, 6], id="a larger gain partly lasts"),
    ],
)
def test_the_worst_level_is_held_in_either_direction(levels, expected):
    levels, expected = np.array(levels, dtype=float), np.array(expected)
    assert lasting_levels(levels, True, 3.0) == pytest.approx(expected)
    assert lasting_levels(-levels, False, 3.0) == pytest.approx(-expected)


@given(st.lists(st.floats(-100, 100), max_size=12), st.floats(0, 10))
def test_wear_that_never_springs_back_is_left_as_it_is(levels, regain):
    assert lasting_levels(np.sort(levels), True, regain).tolist() == sorted(levels)


@pytest.mark.parametrize("name", ["plain", "wiener", "path", "blend"])
def test_a_passing_gain_gives_no_life_back(name):
    ages = [20, 40, 41, 42]
    sprung = remaining(regaining(name), ages, [2, 5, 5, 3]).quantiles(SHARES)
    assert sprung == pytest.approx(remaining(LIVES[name], ages, [2, 5, 5, 5]).quantiles(SHARES))


def test_the_gain_from_imperfect_work_lasts():
    repaired = evidence([39, 40, 41], [5, 5, 2.5], repairs=[(40, 0.5)])
    assert wear.believe(regaining("plain"), repaired).level == 2.5
    assert wear.believe(regaining("plain"), evidence([], [], repairs=[(40, 0.5)])).age == 40


def test_a_blend_takes_its_regain_once():
    members = [regaining("plain").model_dump(), LIVES["wiener"].model_dump()]
    with pytest.raises(InputError, match=r"members\.0\.regain: give it once"):
        validate(Life, {"model": "blend", "threshold": 12.0, "members": members}, "life")


@pytest.mark.parametrize(
    "strays",
    [
        pytest.param(lambda random: random.standard_t(3, 200), id="heavy-tailed noise"),
        pytest.param(lambda random: -random.exponential(size=200), id="one-sided noise"),
        pytest.param(lambda random: random.normal(size=200).cumsum(), id="random walk"),
        pytest.param(lambda random: random.gamma(0.1, size=200).cumsum(), id="jumps"),
    ],
)
def test_noise_and_jumps_are_not_taken_for_recoveries(strays):
    random = np.random.default_rng(0)
    assert not regain_of(sample_of([0.1 * AGES + strays(random) for _ in range(20)], 0.0, 20.0))


def test_cells_that_gain_from_rests_are_forecast_better_from_their_worst_level():
    random = np.random.default_rng(0)
    levels = np.concatenate([cell(random) for _ in range(4)])
    columns = {"asset": np.repeat(np.arange(4), len(AGES)), "at": np.tile(AGES, 4), "value": levels}
    fit = wearplan.fit(columns, threshold=1.5)
    assert 0.1 < fit.life.regain < 0.4
    assert any("springs back" in note for note in fit.notes)

    options = "wiener+rate+noise+wander+recovery"
    symmetric = wearplan.fit(columns, threshold=1.5, model=options).life
    misses, held = [], []
    for path in (cell(random) for _ in range(60)):
        left = first_crossing(AGES, path, 1.5, rising=False) - AGES[79]
        ours, theirs = (
            remaining(life, AGES[:80], path[:80]).quantiles(SHARES)
            for life in (fit.life, symmetric)
        )
        misses.append(np.abs([ours[1] - left, theirs[1] - left]))
        held.append(ours[0] <= left <= ours[2])
    assert np.less(*np.mean(misses, axis=0))
    assert np.mean(held) >= 0.8
