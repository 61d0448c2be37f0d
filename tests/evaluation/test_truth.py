from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import kstest

from wearplan.evaluation.truth import TrueAsset, TrueUsage, check_simulation
from wearplan.models.lives import forecast
from wearplan.schema.errors import InputError
from wearplan.schema.events import StructureChange
from wearplan.schema.fleet import Asset, AssetType
from wearplan.schema.health import ComponentHealth

GAMMA = {"model": "gamma", "threshold": 10, "shape_rate": 0.2, "rate": 2}
LAWS = [{"weight": 1, "scale": 50, "shape": 3}, {"weight": 1, "scale": 150, "shape": 5}]
SPELLS = {"usage_spell": {"mean": 10, "sd": 2}, "usage_share": {"hard": [0.5, 0.7]}}


def type_of(life, names="a", **keys):
    components = {name: {"life": life, "preventive_cost": 1} for name in names}
    return AssetType.model_validate({"unit": "h", "components": components, **keys})


@pytest.mark.parametrize(
    "life",
    [
        GAMMA,
        GAMMA | {"initial": 20, "rate_spread": 0.3},
        {"model": "wiener", "threshold": 10, "drift": 0.1, "volatility": 0.2},
        {"model": "weibull_mixture", "laws": LAWS},
    ],
)
def test_aged_parts_fail_as_their_forecast_says(life):
    definition, start = type_of(life), Asset(type="t", at=1000, ages={"a": 80})
    ends = [TrueAsset("x", definition, start, (seed,)).next_failure()[0] for seed in range(150)]
    remaining = forecast(definition.components["a"].life, ComponentHealth(age=80))
    assert kstest(np.array(ends) - 1000, lambda ahead: 1 - remaining.sf(ahead)).pvalue > 0.01


def test_usage_is_the_same_however_it_is_asked_for():
    definition = type_of(GAMMA, usage={"easy": 3, "fair": 1, "hard": 1}, simulation=SPELLS)
    whole, stepwise = (TrueUsage(definition, 0.0, np.random.default_rng(0)) for _ in range(2))
    clocks, total = np.linspace(0, 50_000, 101), 0
    for start, end in pairwise(clocks):
        total += stepwise.between(np.array([start, end]))[0]
        stepwise.forget(end)
    assert total == pytest.approx(whole.between(clocks).sum(axis=0))
    easy, fair, hard = whole.shares
    assert 0.5 < hard < 0.7 and easy == pytest.approx(3 * fair)
    assert total / 50_000 == pytest.approx(whole.shares, abs=0.02)


def test_a_part_left_out_of_the_structure_rests():
    truth = TrueAsset("x", type_of(GAMMA, "ab"), Asset(type="t"), (0,))
    fails_at = truth.parts["b"].fails_at
    for truth.clock, structure in ((5.0, "a"), (25.0, "a & b")):
        truth.restructure(StructureChange(asset="x", at=truth.clock, structure=structure))
    assert truth.parts["b"].fails_at == pytest.approx(fails_at + 20)


def test_an_unknown_condition_is_named():
    definition = type_of(GAMMA, usage={"easy": 1, "harsh": 1}, simulation=SPELLS)
    with pytest.raises(InputError, match=r"types\.t\.simulation\.usage_share: unknown condition"):
        check_simulation("t", definition)
