"""Remaining-life accuracy of `wearplan fit` with no setting chosen, on public and simulated data.

Run as `python -m benchmarks.accuracy [PART ...]`. The public data are read from `--data`.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

import wearplan
from wearplan.evaluation.backtest import backtest, score
from wearplan.files import read_table
from wearplan.models.assess import assess
from wearplan.models.fitting.wear import Request, read_readings
from wearplan.models.history import History, record
from wearplan.models.lives import Evidence, forecast, wear
from wearplan.schema.events import Reading
from wearplan.schema.fleet import AssetType, Component, Fleet
from wearplan.schema.health import ComponentHealth
from wearplan.schema.wear import GammaLife, Swing, WienerLife

SHARES = np.array([0.05, 0.5, 0.95])
CAP = 125
SETTINGS = ["setting_1", "setting_2", "setting_3"]
ENGINE_COLUMNS = ["asset", "at", *SETTINGS, *(f"sensor_{n}" for n in range(1, 22))]
STEADY = {"threshold": 12.0, "shape_rate": 1.0, "rate": 8.0}
SIMULATED = {
    "plain gamma": GammaLife(**STEADY),
    "own rate": GammaLife(**STEADY, rate_spread=0.3),
    "own rate, noise": GammaLife(**STEADY, rate_spread=0.3, noise=0.5),
    "exponential, own speed": GammaLife(
        threshold=12.0, shape_rate=0.19, rate=10.0, age_growth=0.03, speed_spread=0.25
    ),
    "power, own speed, noise": GammaLife(
        threshold=12.0, shape_rate=0.012, rate=10.0, age_power=2.0, speed_spread=0.25, noise=0.3
    ),
    "falling, varying start": GammaLife(
        **STEADY | {"threshold": 4.0}, initial=16.0, initial_spread=1.0, rate_spread=0.2, noise=0.2
    ),
    "speeding up with level": GammaLife(
        threshold=30.0, initial=9.0, level_power=-0.5, shape_rate=2.0, rate=25.0, rate_spread=0.1
    ),
    "plain Wiener": WienerLife(threshold=12.0, drift=0.12, volatility=0.25),
    "Wiener, wander, recovery": WienerLife(
        threshold=12.0,
        drift=0.12,
        volatility=0.03,
        noise=0.1,
        rate_spread=0.15,
        wander=Swing(spread=0.2, length=30.0),
        recovery=Swing(spread=0.15, length=4.0),
    ),
}


def left_out(path, columns, threshold, folds):
    """Forecasts from half and three quarters of each life, by `auto` and by plain gamma."""
    readings = read_readings(read_table(path, columns))
    for model in ("auto", "gamma"):
        result = backtest(readings, Request(model, threshold), folds, shares=(0.5, 0.75))
        found = score(result.predictions)
        held = f"{round(found.coverage * found.forecasts)}/{found.forecasts}"
        print(
            f"{path.stem}, {model}, {len(result.models)} fits: error {found.error:.4f}, held {held}"
        )


def lasers(options):
    columns = {"asset": "unit", "at": "hours", "value": "increase"}
    left_out(options.data / "gaas_laser/gaas_laser.csv", columns, 10.0, options.folds)


def cracks(options):
    columns = {"asset": "V1", "at": "V2", "value": "V3"}
    left_out(options.data / "virkler/virkler.csv", columns, 30.0, options.folds)


def engines(options):
    """Fits the training engines, and sends each test engine's raw rows through the service."""
    train, test, truth = (
        np.loadtxt(options.data / f"cmapss_fd001/{name}_FD001.txt.gz")
        for name in ("train", "test", "RUL")
    )
    columns = dict(zip(ENGINE_COLUMNS, train.T, strict=True))
    fit = wearplan.fit(columns, failed_at_end=True, usage_columns=SETTINGS)
    components = {"engine": Component(life=fit.life, preventive_cost=1.0)}
    fleet = Fleet(
        types={"jet": AssetType(unit="cycles", components=components)}, default_type="jet"
    )
    quantiles = []
    for engine in np.unique(test[:, 0]):
        events = [
            Reading(
                asset="a",
                at=row[1],
                component="engine",
                values=dict(zip(ENGINE_COLUMNS[2:], row[2:], strict=True)),
            )
            for row in test[test[:, 0] == engine].tolist()
        ]
        health = assess(fleet, record(fleet, History("a"), events))
        quantiles.append(forecast(fit.life, health.components["engine"]).quantiles(SHARES))
    low, median, high = np.array(quantiles).T
    error = np.sqrt(np.mean((np.minimum(median, CAP) - np.minimum(truth, CAP)) ** 2))
    held = np.mean((low <= truth) & (truth <= high))
    print(f"FD001, {fit.model}: RMSE {error:.2f}, held {held:.0%}")


def simulated_unit(life, random):
    """Ages, readings every 4 up to the first after failure, and the true life."""
    part = wear.SimulatedPart(life, random)
    levels = np.array([part.level])
    while part.failed_at is None:
        levels = np.append(levels, part.advance(np.full(1600, 0.25))[15::16])
    count = int(part.failed_at / 4) + 2
    return 4.0 * np.arange(count), part.read(levels[:count]), part.failed_at


def fitted_to_simulated(life, random):
    ages, levels, _ = zip(*(simulated_unit(life, random) for _ in range(100)), strict=True)
    assets = np.repeat(np.arange(100), [len(each) for each in ages])
    columns = {"asset": assets, "at": np.concatenate(ages), "value": np.concatenate(levels)}
    return wearplan.fit(columns, threshold=life.threshold).life


def is_held(life, fitted, random):
    """Whether a new unit's 90% interval, from 20% to 90% of its life, holds the truth."""
    at, read, end = simulated_unit(life, random)
    seen = at <= end * random.uniform(0.2, 0.9)
    belief = wear.believe(fitted, Evidence(at[seen], read[seen], (), at[seen, None]))
    low, _, high = forecast(fitted, ComponentHealth(age=belief.age, wear=belief)).quantiles(SHARES)
    return low <= end - belief.age <= high


def coverage(options):
    """Each law is fitted to eight samples of 100 units, and each fit forecasts 1,000 new ones."""
    for name, life in SIMULATED.items():
        shares = []
        for seed in range(options.seed, options.seed + 8):
            random = np.random.default_rng(seed)
            fitted = fitted_to_simulated(life, random)
            shares.append(np.mean([is_held(life, fitted, random) for _ in range(1000)]))
        spread = f"{min(shares):.1%} to {max(shares):.1%}"
        print(f"{name}: held {np.mean(shares):.1%}; single fits {spread}", flush=True)


def engine_rows(count, random):
    """Engines with two fault modes, whose 21 sensors are read at six operating points."""
    points = random.uniform(0, 100, (6, 3))
    baselines, responses = random.uniform(100, 1000, (6, 21)), random.normal(0, 2, (4, 21))
    blocks = []
    for engine in range(count):
        life, mode = int(random.lognormal(5.46, 0.2)), random.integers(2)
        start, share = random.normal(0, 0.1, 4), random.uniform()
        end = start + np.roll([share, 1 - share, 0, 0], 2 * mode)
        bend, ages = random.lognormal(1.4, 0.15), np.arange(1, life + 1)
        worn = start + np.outer(np.expm1(bend * ages / life) / np.expm1(bend), end - start)
        at_point = random.integers(6, size=life)
        sensors = baselines[at_point] + worn @ responses + random.normal(0, 0.5, (life, 21))
        settings = points[at_point] + random.normal(0, 0.002, (life, 3))
        blocks.append(np.column_stack((np.full(life, engine), ages, settings, sensors)))
    return np.vstack(blocks)


def scaling(options):
    """CPU time to read and fit a file, after a small fit has loaded the compiled code."""
    with tempfile.TemporaryDirectory() as folder:
        for count in (30, 250, 2500):
            path, rows = Path(folder) / "engines.csv", engine_rows(count, np.random.default_rng(0))
            np.savetxt(path, rows, "%.7g", ",", header=",".join(ENGINE_COLUMNS), comments="")
            start = time.process_time()
            fit = wearplan.fit(path, failed_at_end=True, usage_columns=SETTINGS)
            print(
                f"{len(rows):,} rows: {time.process_time() - start:.1f} s, {fit.model}", flush=True
            )


def main():
    parts = {part.__name__: part for part in (lasers, cracks, engines, coverage, scaling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--folds", type=int, default=100, help="the default leaves out one unit")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"unknown part {min(unknown)}")
    for name in options.parts or parts:
        parts[name](options)


if __name__ == "__main__":
    main()
