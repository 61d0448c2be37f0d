"""The two scales on which wear is steady: a power of the level, and a curve of the age."""

import math

import numpy as np

from wearplan.models.compiled import Floats, kernel
from wearplan.schema.wear import SingleLife

# Under a power, levels are held within this factor of the range from initial to threshold.
_REACH = 10.0
_LARGEST_EXPONENT = 200.0


def wear_of(life: SingleLife, levels: Floats) -> Floats:
    """The way from `initial` towards `threshold`: `initial * ((z / initial) ** q - 1) / q`.

    This is Box and Cox's transform, scaled so that wear keeps the level's units near the start.
    """
    if life.level_power == 1:
        return _direction(life) * (levels - life.initial)
    logs = np.log(_within_reach(life, levels) / life.initial)
    steady = np.expm1(life.level_power * logs) / life.level_power if life.level_power else logs
    return _direction(life) * life.initial * steady


def level_of(life: SingleLife, wear: Floats) -> Floats:
    """The inverse of `wear_of`."""
    if life.level_power == 1:
        return life.initial + _direction(life) * wear
    ends = wear_of(life, np.array([0.0, np.inf]))
    steady = _direction(life) * np.clip(wear, ends.min(), ends.max()) / life.initial
    power = life.level_power
    logs = np.log1p(np.maximum(power * steady, 1e-16 - 1)) / power if power else steady
    return life.initial * np.exp(logs)


def wear_slope(life: SingleLife, levels: Floats) -> Floats:
    """How much wear one unit of level stands for, at each level."""
    if life.level_power == 1:
        return np.ones(len(levels))
    return (_within_reach(life, levels) / life.initial) ** (life.level_power - 1)


def wear_at(life: SingleLife, level: float) -> float:
    """`wear_of`, for one level."""
    if life.level_power == 1:
        return _direction(life) * (level - life.initial)
    return float(wear_of(life, np.array([level]))[0])


def wear_limit(life: SingleLife) -> float:
    """The wear at which the part fails."""
    return wear_at(life, life.threshold)


@kernel
def curved(age: float, power: float, growth: float) -> float:
    """The clock of the wear: `((exp(growth * age) - 1) / growth) ** power`, or `age ** power`."""
    if growth > 0:
        age = math.expm1(min(growth * age, _LARGEST_EXPONENT)) / growth
    return min(age if power == 1 else age**power, 1e150)


@kernel
def curved_ages(ages: Floats, power: float, growth: float) -> Floats:
    """`curved`, at each age."""
    clocks = np.empty(len(ages))
    for row in range(len(ages)):
        clocks[row] = curved(ages[row], power, growth)
    return clocks


def _direction(life: SingleLife) -> float:
    return 1.0 if life.threshold > life.initial else -1.0


def _within_reach(life: SingleLife, levels: Floats) -> Floats:
    low, high = sorted((life.initial, life.threshold))
    return np.minimum(np.maximum(levels, low / _REACH), high * _REACH)
