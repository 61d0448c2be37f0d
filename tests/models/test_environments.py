import numpy as np
import pytest
from scipy import stats

from wearplan.models.environments import classify, classify_rows
from wearplan.models.fitting.environments import learn_environments
from wearplan.schema.environment import Environments
from wearplan.schema.errors import InputError, validate

NAMES = ["load", "speed"]
LAWS = [([0, 0], [[1, 0.8], [0.8, 1]]), ([3, -1], [[1, 0], [0, 0.3]]), ([9, 5], [[4, 0], [0, 1]])]


def drawn(sizes=(1000, 600, 400)):
    random = np.random.default_rng(0)
    parts = zip(LAWS, sizes, strict=True)
    return np.concatenate([random.multivariate_normal(*law, size) for law, size in parts])


def test_the_conditions_of_a_mixture_are_recovered():
    conditions = learn_environments(drawn(), NAMES).conditions.values()
    assert [each.weight for each in conditions] == pytest.approx([0.5, 0.3, 0.2], abs=0.02)
    for each, (mean, covariance) in zip(conditions, LAWS, strict=True):
        np.testing.assert_allclose(each.mean, mean, atol=0.2)
        np.testing.assert_allclose(each.covariance, covariance, atol=0.15, rtol=0.2)


def test_a_stretch_takes_the_condition_of_largest_density():
    rows = drawn((60, 40, 30))
    learned = learn_environments(rows, NAMES, count=3)
    densities = [
        each.weight * stats.multivariate_normal(each.mean, each.covariance).pdf(rows)
        for each in learned.conditions.values()
    ]
    expected = np.argmax(densities, axis=0)
    assert classify_rows(learned, rows).tolist() == expected.tolist()
    named = [classify(learned, {"speed": speed, "load": load, "x": 0}) for load, speed in rows]
    assert named == [f"condition_{index + 1}" for index in expected]
    assert classify(learned, {"load": 1}) is None


def test_settings_with_jitter_and_a_sentinel_give_one_condition_each():
    random = np.random.default_rng(1)
    settings = np.array([[0, 0], [10, 0.25], [20, 0.7], [25, 0.62], [35, 0.84], [42, 0.84]])
    truth = random.integers(6, size=3000)
    rows = settings[truth] + np.round(random.random((3000, 2)) * [0.008, 0.002], 4)
    learned = learn_environments(np.vstack([rows, [-999, -999]]), NAMES)
    assert classify_rows(learned, rows).tolist() == truth.tolist()


@pytest.mark.parametrize("spread", [0, 1.2, 100])
def test_one_condition_is_not_split_by_rounding(spread):
    rows = np.round(np.random.default_rng(2).normal(50, spread, (1500, 2)))
    assert len(learn_environments(rows, NAMES).conditions) == 1


def test_the_order_of_rows_does_not_matter():
    rows = drawn((90, 60, 30))
    assert learn_environments(rows, NAMES) == learn_environments(rows[::-1], NAMES)


@pytest.mark.parametrize(
    ("mean", "covariance", "message"),
    [([0], [[1, 0], [0, 1]], "one number for each"), ([0, 0], [[1, 0]], "2 rows of 2"),
     ([0, 0], [[1, 2], [2, 1]], "positive definite"), ([0, 0], [[1, 0.1], [0, 1]], "symmetric")],
)  # fmt: skip
def test_an_impossible_law_is_refused(mean, covariance, message):
    conditions = {"a": {"mean": mean, "covariance": covariance}}
    with pytest.raises(InputError, match=message):
        validate(Environments, {"features": NAMES, "conditions": conditions})
