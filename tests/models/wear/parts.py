"""Lives of every kind, and short ways to believe, forecast and simulate them."""

import numpy as np

from wearplan.models.lives import Evidence, forecast, wear
from wearplan.schema.health import ComponentHealth, UsageMix
from wearplan.schema.wear import (
    BlendLife,
    FaultMode,
    GammaLife,
    PathLife,
    Swing,
    TrendsLife,
    WienerLife,
)

SHARES = np.array([0.05, 0.5, 0.95])
STEADY = {"threshold": 12.0, "shape_rate": 1.0, "rate": 8.0}

# Each lasts about 100.
LIVES = {
    "plain": GammaLife(**STEADY),
    "noisy": GammaLife(**STEADY, rate_spread=0.25, noise=0.4),
    "falling": GammaLife(
        **STEADY | {"threshold": 4.0}, initial=16.0, initial_spread=0.8, rate_spread=0.2, noise=0.2
    ),
    "own speed": GammaLife(
        threshold=12.0, shape_rate=0.012, rate=10.0, age_power=2.0, speed_spread=0.2
    ),
    "crack": GammaLife(
        threshold=30.0, initial=9.0, level_power=-0.5, shape_rate=2.0, rate=25.0, rate_spread=0.1
    ),
    "wiener": WienerLife(threshold=12.0, drift=0.12, volatility=0.2),
    "recovering": WienerLife(
        threshold=12.0,
        drift=0.12,
        volatility=0.03,
        noise=0.1,
        rate_spread=0.12,
        wander=Swing(spread=0.15, length=30.0),
        recovery=Swing(spread=0.1, length=4.0),
    ),
    "path": PathLife(
        threshold=12.0,
        noise=0.3,
        median_life=100.0,
        life_spread=0.2,
        curve=(0, 0, 0, 0.2, 0.5, 1, 1.5),
        curve_shift=(0, 0, -0.1, -0.2, -0.1, 0, 0.1),
        variations=((0.1, 0.1, 0.1, 0.05, 0, 0, 0), (0, 0, 0.02, 0.1, 0.05, 0, -0.05)),
        recovery=Swing(spread=0.2, length=5.0),
    ),
    "trends": TrendsLife(
        threshold=12.0,
        noise=0.4,
        modes=(
            FaultMode(
                share=1.0,
                mean=(4.6, -3.5, 0.0, 12.0),
                factor=((0.2,), (-0.18, 0.1), (0.0, 0.0, 0.8), (0.0, 0.0, 0.0, 0.3)),
            ),
        ),
    ),
}
LIVES["blend"] = BlendLife(threshold=12.0, members=(LIVES["plain"], LIVES["wiener"]))


def evidence(ages, levels, repairs=()):
    ages = np.array(ages, dtype=float)
    return Evidence(ages, np.array(levels, dtype=float), ("",), ages[:, None], tuple(repairs))


def health(life, ages, levels, age=None, repairs=(), usage=None):
    belief = wear.believe(life, evidence(ages, levels, repairs))
    age = belief.age if age is None else age
    return ComponentHealth(age=age, wear=belief, usage=usage or UsageMix())


def remaining(life, ages, levels, **keys):
    return forecast(life, health(life, ages, levels, **keys))


def lived(life, random, every=5):
    """Ages and readings from new to the first after failure, and the true life."""
    part = wear.SimulatedPart(life, random)
    levels = np.array([part.level])
    while part.failed_at is None:
        levels = np.append(
            levels, part.advance(np.full(80 * every, 0.5))[2 * every - 1 :: 2 * every]
        )
    count = int(part.failed_at / every) + 2
    return every * np.arange(count, dtype=float), part.read(levels[:count]), part.failed_at


def columns_of(life, units, seed=0, every=5):
    """The columns asset, at and value of simulated units."""
    random = np.random.default_rng(seed)
    ages, levels, _ = zip(*(lived(life, random, every) for _ in range(units)), strict=True)
    assets = np.repeat(np.arange(units), [len(each) for each in ages])
    return {"asset": assets, "at": np.concatenate(ages), "value": np.concatenate(levels)}


def coverage(truth, life, units=400, seed=1):
    """The share of parts drawn from `truth` whose lives `life` holds in its 90% interval."""
    random, held = np.random.default_rng(seed), []
    while len(held) < units:
        ages, levels, end = lived(truth, random)
        seen = ages <= random.uniform(15, 70)
        if ages[seen][-1] < end:
            low, _, high = remaining(life, ages[seen], levels[seen]).quantiles(SHARES)
            held.append(low <= end - ages[seen][-1] <= high)
    return np.mean(held)


def engines(count, seed):
    """Columns of engines run to failure: two fault modes, 8 sensors and 3 operating points."""
    design, random = np.random.default_rng(0), np.random.default_rng(seed)
    baselines, responses = design.uniform(100, 900, (3, 8)), design.normal(0, 3, (2, 8))
    blocks = []
    for engine in range(count):
        life, start = int(random.lognormal(4.1, 0.2)), random.normal(0, 0.1, 2)
        end = np.roll([1.0, start[1]], engine % 2)
        ages, point = np.arange(1, life + 1), random.integers(3, size=life)
        worn = start + np.outer(np.expm1(3 * ages / life) / np.expm1(3), end - start)
        sensors = baselines[point] + worn @ responses + random.normal(0, 0.3, (life, 8))
        load = 10 * point + random.normal(0, 0.01, life)
        blocks.append(np.column_stack((np.full(life, engine), ages, load, sensors, np.ones(life))))
    names = ["asset", "at", "load", *(f"s{number}" for number in range(8)), "stuck"]
    return dict(zip(names, np.vstack(blocks).T, strict=True))


def write_csv(path, columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    path.write_text("\n".join((",".join(columns), *rows)) + "\n")
    return path
