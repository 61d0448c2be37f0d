"""Gamma and Wiener processes with options, by the likelihood that the service's filters give.

Parameters are taken as shares of the wear limit and of the sample's horizon. So one set of
starts, bounds and weak priors serves any units of measure.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearplan.models.compiled import Floats, Integers, kernel
from wearplan.models.fitting.wear.estimation import (
    Estimate,
    Intervals,
    Parameter,
    Values,
    estimate,
    log_scale,
)
from wearplan.models.fitting.wear.sample import Sample
from wearplan.models.lives.wear import gamma, wiener
from wearplan.models.lives.wear.process import Law, ProcessLife, law_of, rates_in, reading_steps
from wearplan.models.lives.wear.scales import curved, wear_limit, wear_slope
from wearplan.schema.wear import GammaLife, GammaRates, Swing, WienerLife, WienerRates

_READINGS = 6000
_READINGS_WITH_SPEEDS = 500
_FEWEST_PER_UNIT, _MOST_PER_UNIT = 10, 200


@dataclass(frozen=True)
class ProcessFit:
    """A process with the options that `estimate` has parameters for."""

    process: str
    sample: Sample
    estimate: Estimate

    @property
    def life(self) -> ProcessLife:
        """The fitted life."""
        return self._build(self.estimate.values)

    @property
    def log_likelihood(self) -> float:
        """Of all the sample's readings."""
        return _likelihood(self.sample, math.inf)(self.life)

    @property
    def intervals(self) -> Intervals:
        """Confidence intervals of the life's keys."""
        return self.estimate.intervals(self._build)

    def refit(self, sample: Sample) -> ProcessLife:
        """The life from these units alone."""
        of = _likelihood(sample, _budget(self.estimate.values))
        steps = 25 if len(sample.units) < 10 else 3
        return self._build(self.estimate.adjusted(lambda values: of(self._build(values)), steps))

    def _build(self, values: Values) -> ProcessLife:
        return _life(self.process, self.sample, values)


def fit_process(sample: Sample, process: str, options: frozenset[str]) -> ProcessFit:
    """Fits `gamma` or `wiener` with these options. The start is fitted unless it is known."""
    parameters = _parameters(sample, process, options)
    of = _likelihood(sample, _budget(parameters))
    found = estimate(parameters, lambda values: of(_life(process, sample, values)))
    return ProcessFit(process, sample, found)


def _budget(names: Values | dict[str, Parameter]) -> int:
    return _READINGS_WITH_SPEEDS if "speed" in names else _READINGS


def _parameters(sample: Sample, process: str, options: frozenset[str]) -> dict[str, Parameter]:
    paces = [
        (unit.levels[-1] - sample.initial) / sample.span * sample.horizon / unit.ages[-1]
        for unit in sample.units
    ]
    pace = max(float(np.median(paces)), 1e-3)
    noise = max(sample.scatter / abs(sample.span), 0.003 * pace)
    bend = math.log(sample.threshold / sample.initial) if "level" in options else 0.0
    known = {
        "rate": {"rate": log_scale(0.15, 1.2, 1e-3, 0.65)},
        "speed": {"speed": log_scale(0.15, 1.2, 1e-3, 1.5)},
        "noise": {
            "noise": log_scale(noise, 2.5, max(1e-5 * pace, _least_noise(sample, process)), 3.0)
        },
        "power": {"power": Parameter(0.0, -2.5, 2.5)},
        "exponential": {"growth": Parameter(1.0, 1e-3, 15.0)},
        "level": {"bend": Parameter(0.0, -min(8, 18 * abs(bend)), min(8, 18 * abs(bend)))},
        "wander": {
            "wander": log_scale(0.15, 1.2, 1e-3, 3.0),
            "wander_length": log_scale(0.3, 1.0, 0.02, 5.0),
        },
        "recovery": {
            "recovery": log_scale(noise, 1.5, 1e-5 * pace, 1.0),
            "recovery_length": log_scale(0.03, 1.0, 1e-4, 0.25),
        },
    }
    parameters = {
        f"pace {code}": Parameter(math.log(pace), math.log(pace) - 9, math.log(pace) + 9)
        for code in range(max(len(sample.conditions), 1))
    }
    parameters["scatter"] = log_scale(0.04 * pace, 2.0 if "noise" in options else np.inf, 1e-6, 30)
    if not sample.same_start:
        parameters["initial"] = Parameter(0.0, -1.0, 0.6)
        parameters["initial_spread"] = log_scale(0.02, 2.0, 1e-5, 2.0)
    for option in sorted(options):
        parameters |= known[option]
    return parameters


def _least_noise(sample: Sample, process: str) -> float:
    """Gamma wear never falls, so noise must explain the falls. Its filter alone cannot see that."""
    rises = np.concatenate([np.diff(unit.levels) for unit in sample.units]) / sample.span
    falls = rises[rises < 0]
    if process != "gamma" or not len(falls):
        return 0.0
    return min(0.4 * math.sqrt(falls @ falls / len(falls)), 1.0)


def _life(process: str, sample: Sample, values: Values) -> ProcessLife:
    """The life that the parameters stand for, not validated."""
    law = GammaLife if process == "gamma" else WienerLife
    horizon, span = sample.horizon, abs(sample.span)
    keys: dict[str, Any] = {"threshold": sample.threshold, "initial": sample.initial}
    if "initial" in values:
        keys["initial"] += values["initial"] * sample.span
    if "bend" in values:
        keys["initial"] = max(keys["initial"], 0.05 * sample.initial)
        keys["level_power"] = 1 + values["bend"] / math.log(sample.threshold / sample.initial)
    limit = wear_limit(law.model_construct(**keys))
    for name, key, unit in (
        ("initial_spread", "initial_spread", limit),
        ("noise", "noise", span),
        ("rate", "rate_spread", 1.0),
        ("speed", "speed_spread", 1.0),
        ("power", "age_power", 1.0),
    ):
        if name in values:
            keys[key] = math.exp(values[name]) * unit
    if "growth" in values:
        keys["age_growth"] = values["growth"] / horizon
    for name, unit in (("wander", 1.0), ("recovery", limit)):
        if name in values:
            length = math.exp(values[f"{name}_length"]) * horizon
            keys[name] = Swing.model_construct(spread=math.exp(values[name]) * unit, length=length)

    clock = curved(horizon, keys.get("age_power", 1.0), keys.get("age_growth", 0.0))
    paces = [math.exp(values[f"pace {code}"]) for code in range(max(len(sample.conditions), 1))]
    # The variance is in proportion to the mean, as when conditions share a gamma law's `rate`.
    ratio = math.exp(2 * values["scatter"]) * limit * len(paces) / sum(paces)
    rates = [_rates(process, pace * limit / clock, ratio) for pace in paces]
    if sample.conditions:
        kind = GammaRates if process == "gamma" else WienerRates
        pairs = zip(sample.conditions, rates, strict=True)
        keys["conditions"] = {name: kind.model_construct(**each) for name, each in pairs}
    else:
        keys |= rates[0]
    return law.model_construct(**keys)


def _rates(process: str, mean: float, ratio: float) -> dict[str, Any]:
    if process == "gamma":
        return {"shape_rate": mean / ratio, "rate": 1 / ratio}
    return {"drift": mean, "volatility": math.sqrt(mean * ratio)}


def _likelihood(sample: Sample, budget: float) -> Callable[[ProcessLife], float]:
    """The log-likelihood of a life, from about `budget` of the readings."""
    every = max(round(len(sample.units) * _FEWEST_PER_UNIT / budget), 1)
    units = [unit[sample.same_start :] for unit in sample.units[::every]]
    exposures = [unit.exposure(max(len(sample.conditions), 1)) for unit in units]
    picks = [np.arange(len(unit.ages)) for unit in units]
    if budget < math.inf:
        most = int(min(max(budget / len(units), _FEWEST_PER_UNIT), _MOST_PER_UNIT))
        picks = [
            np.unique(np.linspace(0, len(rows) - 1, most).round()).astype(int) for rows in picks
        ]
    ages = np.concatenate([unit.ages[rows] for unit, rows in zip(units, picks, strict=True)])
    levels = np.concatenate([unit.levels[rows] for unit, rows in zip(units, picks, strict=True)])
    spent = 1e-300 + np.concatenate(
        [
            np.diff(each[rows], axis=0, prepend=0)
            for each, rows in zip(exposures, picks, strict=True)
        ]
    )
    mix = spent / spent.sum(axis=1, keepdims=True)
    starts = np.cumsum([0, *map(len, picks)])

    def log_likelihood(life: ProcessLife) -> float:
        rates = rates_in(life, sample.conditions)
        steps = reading_steps(life, ages, levels, mix @ rates if len(rates) > 1 else rates)
        total = _total(life.model == "gamma", law_of(life), steps, starts)
        return total if life.level_power == 1 else total + np.log(wear_slope(life, levels)).sum()

    return log_likelihood


@kernel
def _total(is_gamma: bool, law: Law, steps: Floats, starts: Integers) -> float:
    total = 0.0
    for unit in range(len(starts) - 1):
        own = steps[starts[unit] : starts[unit + 1]]
        total += (gamma.run_filter(law, own) if is_gamma else wiener.run_filter(law, own))[0]
    return total
