"""The `exp` and `log` that vectorise, against numpy's."""

import numpy as np
import pytest

from wearplan.models.compiled import kernel
from wearplan.models.elementary import exp, log


@kernel
def exps(powers):
    return np.array([exp(power) for power in powers])


@kernel
def logs(values):
    return np.array([log(value) for value in values])


def test_exp_is_numpys_over_the_whole_range():
    small = np.geomspace(1e-300, 1, 2000)
    powers = np.concatenate([np.linspace(-708, 709, 200_001), small, -small, [0.0]])
    np.testing.assert_allclose(exps(powers), np.exp(powers), rtol=1e-15)


def test_exp_falls_to_zero_as_the_chance_of_a_failed_part_must():
    assert exps(np.array([-708.1, -750.0, -1e9, -np.inf])).tolist() == [0.0] * 4


def test_log_is_numpys_over_the_whole_range_and_near_one():
    small = np.geomspace(1e-16, 0.5, 2000)
    values = np.concatenate([np.geomspace(1e-307, 1e308, 200_001), 1 + small, 1 - small, [1.0]])
    np.testing.assert_allclose(logs(values), np.log(values), rtol=1e-15)


@pytest.mark.parametrize("value", [1e-9, 0.7, 300.0])
def test_both_also_run_as_python(value):
    assert (exp(-value), log(value)) == pytest.approx((np.exp(-value), np.log(value)), rel=1e-15)
