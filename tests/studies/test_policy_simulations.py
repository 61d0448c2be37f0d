"""Each policy's formula against a simulation of its mechanism."""

import numpy as np
import pytest
import yaml
from scipy import stats

from wearplan.studies import example, run_study

RUNS = 100_000
LIFE = {"model": "weibull", "scale": 100, "shape": 2.5}
PRICES = {"lifetime": LIFE, "preventive_cost": 100, "corrective_cost": 700}


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def draw(life, rng, size=None):
    scale, shape = life["scale"], life.get("shape")
    match life["model"]:
        case "weibull":
            return scale * rng.weibull(shape, size)
        case "gamma":
            return rng.gamma(shape, scale, size)
        case "lognormal":
            return rng.lognormal(np.log(scale), shape, size)
    return rng.exponential(scale, size)


def next_failure(age, rng):
    """The age at the next failure of a `LIFE` part that is patched at `age`."""
    return stats.weibull_min(2.5, scale=100).isf(
        stats.weibull_min(2.5, scale=100).sf(age) * rng.random(len(age))
    )


def patched_failures(start, end, rng):
    count, age = np.zeros(len(start)), start
    while (inside := (age := np.minimum(next_failure(age, rng), end)) < end).any():
        count += inside
    return count


def assert_rates(figures, cost, up, down=0.0):
    length = np.sum(up + down)
    assert figures["cost_rate"] == pytest.approx(np.sum(cost) / length, rel=0.015)
    if np.any(down):
        assert figures["unavailability"] == pytest.approx(np.sum(down) / length, rel=0.015)


@pytest.mark.parametrize("spread", [0, 30])
@pytest.mark.parametrize(
    "life",
    [
        LIFE,
        {"model": "gamma", "scale": 25, "shape": 3.5},
        {"model": "lognormal", "scale": 80, "shape": 0.5},
        {"model": "exponential", "scale": 90},
    ],
)
def test_age_replacement(life, spread, rng):
    durations = {"preventive_duration": 2, "corrective_duration": 9}
    keys = {"lifetime": life, "interval": 60, "interval_sd": spread}
    result = run_study({"study": "age_replacement"} | PRICES | durations | keys)
    planned = rng.gamma(4, 15, RUNS) if spread else 60
    lives = draw(life, rng, RUNS)
    failed = lives < planned
    cost, down = np.where(failed, 700, 100), np.where(failed, 9, 2)
    assert_rates(result.figures, cost, np.minimum(lives, planned), down)


def test_block_replacement(rng):
    figures = run_study({"study": "block_replacement", "interval": 170} | PRICES).figures
    failures = (draw(LIFE, rng, (RUNS, 10)).cumsum(axis=1) < 170).sum(axis=1)
    assert figures["expected_failures"] == pytest.approx(failures.mean(), rel=0.01)
    assert_rates(figures, 100 + 700 * failures, np.full(RUNS, 170))


def test_minimal_repair(rng):
    figures = run_study({"study": "minimal_repair", "interval": 120} | PRICES).figures
    failures = patched_failures(np.zeros(RUNS // 4), 120, rng)
    assert_rates(figures, 100 + 700 * failures, np.full(RUNS // 4, 120))


@pytest.mark.parametrize("key", ["perfect_probability", "age_reduction"])
def test_imperfect_maintenance(key, rng):
    study = {"study": "imperfect_maintenance", "interval": 40, key: 0.6} | PRICES
    ages = np.zeros(RUNS)
    for _ in range(20):
        ages = (ages + 40) * (0.4 if key == "age_reduction" else rng.random(RUNS) > 0.6)
    failures = rng.poisson(((ages + 40) / 100) ** 2.5 - (ages / 100) ** 2.5)
    assert_rates(run_study(study).figures, 100 + 700 * failures, np.full(RUNS, 40))


def test_imperfect_repair(rng):
    keys = {"interval": 130, "perfect_probability": 0.4, "minimal_repair_cost": 60}
    ages, cost, up = np.zeros(RUNS), 0.0, 0.0
    while len(ages):
        ages = next_failure(ages, rng)
        planned = ages >= 130
        renewed = ~planned & (rng.random(len(ages)) < 0.4)
        cost += np.select([planned, renewed], [100, 700], 60).sum()
        up += np.minimum(ages, 130)[planned | renewed].sum()
        ages = ages[~planned & ~renewed]
    assert_rates(run_study({"study": "imperfect_repair"} | PRICES | keys).figures, cost, up)


def test_quasi_renewal(rng):
    study = yaml.safe_load(example("quasi_renewal")) | {"early_repairs": 2, "interval": 14}
    early = rng.normal(24, 4, (RUNS, 2)) * [1, 0.8]
    visits = rng.geometric(0.85, RUNS)
    late = (rng.normal(24, 4, (RUNS, 20)) * 0.8**2 * 0.9 ** np.arange(20)).cumsum(axis=1)
    cost = 300 + 450 + 1500 * visits + 2500 * (late < 14 * visits[:, None]).sum(axis=1)
    up, down = early.sum(axis=1) + 14 * visits, np.full(RUNS, 0.5 + 0.5 * 1.2 + 0.25)
    assert_rates(run_study(study).figures, cost, up, down)


def pick(chances, rng):
    level = rng.random() * sum(chances.values())
    for name, chance in chances.items():
        if (level := level - chance) <= 0:
            return name
    return name


def stops(study, run_until_stop, rng):
    """Chains stops together, each restart following the kind of the stop before it."""
    kind, rows = "preventive", []
    for _ in range(RUNS // 3):
        start = pick(study.get(f"restart_after_{kind}", {study["states"][0]["name"]: 1}), rng)
        kind, state, up, extra = run_until_stop(start)
        prices = study[f"{kind}_cost"], study[f"{kind}_duration"]
        cost, down = (price[state] if isinstance(price, dict) else price for price in prices)
        rows.append((cost + extra, up, down))
    return np.array(rows).T


@pytest.mark.parametrize("spread", [0, 600])
def test_semi_markov_age_with_a_way_back(spread, rng):
    study = yaml.safe_load(example("semi_markov_age")) | {"interval": 1800, "interval_sd": spread}
    study["states"][1]["next"] = {"sound": 0.2, "spalled": 0.65, "failed": 0.15}
    states = {state["name"]: state for state in study["states"]}

    def run_until_stop(name):
        clock, planned = 0.0, rng.gamma(9, 200) if spread else 1800
        while (clock := clock + draw(states[name]["sojourn"], rng)) < planned:
            if (following := pick(states[name]["next"], rng)) == "failed":
                return "corrective", name, clock, 0
            name = following
        return "preventive", name, planned, 0

    assert_rates(run_study(study).figures, *stops(study, run_until_stop, rng))


def test_markov_inspection(rng):
    intervals = {"clean": 500, "dull": 350}
    study = yaml.safe_load(example("markov_inspection"))
    study |= {"maintain_from": "scored", "intervals": intervals}
    study["restart_after_corrective"] = {"clean": 0.5, "dull": 0.5}
    rates = {state["name"]: state["rates"] for state in study["states"]}

    def run_until_stop(name):
        clock, due, paid = 0.0, intervals[name], 0
        while True:
            clock += rng.exponential(1 / sum(rates[name].values()))
            while due < clock:
                paid += 25
                if name not in intervals:
                    return "preventive", name, due, paid
                due += intervals[name]
            if (following := pick(rates[name], rng)) == "failed":
                return "corrective", name, clock, paid
            name = following

    assert_rates(run_study(study).figures, *stops(study, run_until_stop, rng))
