"""`exp` and `log` in plain arithmetic, for loops over many knots.

A loop that calls the C library's takes one value at a time. With these the compiler works on
several at once, about four times as fast. Both are good to 1e-15 of the result. Neither checks
its range, and outside it the result means nothing.
"""

import math

import numpy as np

from wearplan.models.compiled import subroutine

_LOG_TWO = math.log(2)
# `log(2)` in two parts (Cody and Waite). Multiples of the first are exact.
_LOG_TWO_HIGH, _LOG_TWO_LOW = 0.6931471803691238, 1.9082149292705877e-10
_FRACTION_BITS, _EXPONENT_BIAS = 52, 1023
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LEAST_POWER = -708.0
_EXP_SERIES = tuple(1 / math.factorial(degree) for degree in range(13, -1, -1))
_ATANH_SERIES = tuple(1 / degree for degree in range(21, 0, -2))


@subroutine
def exp(power: float) -> float:
    """For a power up to 709. Below -708, where doubles lose digits, it is 0."""
    twos = np.rint(max(power, _LEAST_POWER) * (1 / _LOG_TWO))
    rest = power - twos * _LOG_TWO_HIGH - twos * _LOG_TWO_LOW
    exponent = np.int64(np.int32(twos)) + _EXPONENT_BIAS  # Most processors convert 32 bits faster.
    scale = np.int64(exponent << _FRACTION_BITS).view(np.float64)
    return 0.0 if power < _LEAST_POWER else scale * _polynomial(_EXP_SERIES, rest)


@subroutine
def log(value: float) -> float:
    """For a finite value from 1e-307 up, by `log(m) = 2 atanh((m - 1) / (m + 1))` near 1."""
    bits = np.float64(value).view(np.int64)
    twos = (bits - _ROOT_HALF_BITS) >> _FRACTION_BITS
    near_one = np.int64(bits - (twos << _FRACTION_BITS)).view(np.float64)
    ratio = (near_one - 1) / (near_one + 1)
    return np.int32(twos) * _LOG_TWO + 2 * ratio * _polynomial(_ATANH_SERIES, ratio * ratio)


@subroutine
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = total * x + coefficient
    return total
