"""Array types and small numerical tools. They need numpy alone, so they load at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_GAUSS_POINTS = 8
_HALVINGS = 56


def gauss_panels(starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights, one row for each stretch from a start to its end."""
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    half = (ends - starts)[..., None] / 2
    return starts[..., None] + half * (nodes + 1), half * weights


def last_true(holds: Callable[[Floats], Flags], low: Floats, high: Floats) -> Floats:
    """For each positive range, the point up to which `holds` is true; `low` if it never is."""
    low = np.where(holds(high), high, low)
    for _ in range(_HALVINGS):
        middle = np.clip(np.sqrt(low) * np.sqrt(high), low, high)
        below = holds(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low


def log_sum_exp(terms: Floats) -> Floats:
    """`log(sum(exp(terms)))` over the last axis, without overflow."""
    top = terms.max(axis=-1)
    return top + np.log(np.exp(terms - top[..., None]).sum(axis=-1))
