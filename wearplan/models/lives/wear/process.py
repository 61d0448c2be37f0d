"""A gamma or Wiener life and a part's evidence, as the plain numbers that kernels take."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wearplan.models.compiled import Floats, kernel
from wearplan.models.lives.interface import Evidence
from wearplan.models.lives.wear.scales import wear_limit, wear_of, wear_slope
from wearplan.schema.health import UsageMix
from wearplan.schema.wear import GammaLife, WienerLife

ProcessLife = GammaLife | WienerLife
Rates = dict[str, tuple[float, float]]

# The columns of a table of steps. A step wears the part up to AGE at the rates MEAN and
# VARIANCE, reads WEAR with an error of variance ERROR, and then leaves the share KEPT of it.
AGE, MEAN, VARIANCE, WEAR, ERROR, KEPT = range(6)


class Law(NamedTuple):
    """A life's options, on the scale of wear. An option that is off has a spread of 0."""

    limit: float
    initial_spread: float
    rate_spread: float
    age_power: float
    age_growth: float
    speed_spread: float
    wander_spread: float
    wander_length: float
    recovery_spread: float
    recovery_length: float


class Future(NamedTuple):
    """The rates of wear to come, from `age` on."""

    age: float
    mean: float
    variance: float
    mix_variance: float
    mix_length: float


@lru_cache(maxsize=1024)
def law_of(life: ProcessLife) -> Law:
    """The options of `life`."""
    wander, recovery = (None, None) if life.model == "gamma" else (life.wander, life.recovery)
    return Law(
        wear_limit(life),
        life.initial_spread,
        life.rate_spread,
        life.age_power,
        life.age_growth,
        life.speed_spread if life.model == "gamma" else 0.0,
        *((wander.spread, wander.length) if wander else (0.0, 1.0)),
        *((recovery.spread, recovery.length) if recovery else (0.0, 1.0)),
    )


@lru_cache(maxsize=1024)
def rates_of(life: ProcessLife) -> Rates:
    """The mean and variance of wear per unit of clock, by condition ("" if it names none)."""
    if life.model == "gamma":
        if life.conditions:
            return {
                name: (mean := each.shape_rate / each.rate, mean / each.rate)
                for name, each in life.conditions.items()
            }
        shape, rate = life.shape_rate or 0.0, life.rate or 0.0
        return {"": (shape / rate, shape / rate / rate)}
    if life.conditions:
        return {name: (each.drift, each.volatility**2) for name, each in life.conditions.items()}
    return {"": (life.drift or 0.0, (life.volatility or 0.0) ** 2)}


def rates_in(life: ProcessLife, conditions: Sequence[str]) -> Floats:
    """A row of (mean, variance) for each condition. One not rated takes the average."""
    rates = rates_of(life)
    average = tuple(sum(column) / len(rates) for column in zip(*rates.values(), strict=True))
    return np.array([rates.get(name, average) for name in conditions or ("",)])


def future_of(life: ProcessLife, usage: UsageMix, age: float) -> Future:
    """One process with the mean and variance of the mix of conditions (Lesobre et al.).

    Spells of length `l` add `sum(s_c * (m_c - m) ** 2) * l * k / (k + l)` to the variance, where
    `k` is the weight of the fleet's mix. `variance_over` adds the error of the shares themselves.
    """
    rates = rates_of(life)
    mean, variance = mixed(rates, usage.shares)
    if not usage.spell:
        return Future(age, mean, variance, 0.0, 1.0)
    within = usage.weight / (usage.weight + usage.spell) if usage.weight else 1.0
    squares = {name: ((own - mean) ** 2, 0.0) for name, (own, _) in rates.items()}
    between = mixed(squares, usage.shares)[0] * usage.spell * within
    return Future(age, mean, variance, between, max(usage.observed + usage.weight, usage.spell))


def mixed(rates: Rates, shares: dict[str, float]) -> tuple[float, float]:
    """The mean of each rate under these shares, or an even mean if they give none any weight."""
    total = mean = variance = 0.0
    for name, (own_mean, own_variance) in rates.items():
        share = shares.get(name, 0.0)
        total += share
        mean += share * own_mean
        variance += share * own_variance
    return (mean / total, variance / total) if total else mixed(rates, dict.fromkeys(rates, 1.0))


@kernel
def variance_over(future: Future, ahead: float, clock: float) -> float:
    """The variance per unit of wear clock, when that gains `clock` in the length `ahead`."""
    if future.mix_variance == 0 or ahead == 0:
        return future.variance
    return future.variance + future.mix_variance * (1 + ahead / future.mix_length) * clock / ahead


def reading_steps(life: ProcessLife, ages: Floats, levels: Floats, rates: Floats) -> Floats:
    """A step for each reading, with `rates` as (mean, variance) on the way to it."""
    steps = np.empty((len(ages), KEPT + 1))
    steps[:, AGE] = ages
    steps[:, MEAN : VARIANCE + 1] = rates
    steps[:, WEAR] = wear_of(life, levels)
    steps[:, ERROR] = (life.noise * wear_slope(life, levels)) ** 2 if life.noise else 0.0
    steps[:, KEPT] = 1.0
    return steps


def steps_of(life: ProcessLife, evidence: Evidence) -> Floats:
    """The readings and repairs in order. A repair is a step whose WEAR is NaN."""
    rates = rates_in(life, evidence.conditions if life.conditions else ())
    average = rates.mean(axis=0)
    if len(rates) > 1:
        spent = np.maximum(np.diff(evidence.exposure, axis=0, prepend=0.0), 0.0) + 1e-300
        rates = (spent / spent.sum(axis=1, keepdims=True)) @ rates
    steps = reading_steps(life, evidence.ages, evidence.levels, rates)
    for age, effect in sorted(evidence.repairs):
        place = int(np.searchsorted(steps[:, AGE], age, side="right"))
        near = steps[min(place, len(steps) - 1), MEAN : VARIANCE + 1] if len(steps) else average
        steps = np.insert(steps, place, (age, *near, np.nan, 0.0, 1 - effect), axis=0)
    return steps
