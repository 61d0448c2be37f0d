"""The global minimum of a curve that may have several valleys: scan, then refine."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from wearplan.studies.numerics import Floats

_VALLEYS = 6
_RIVAL = 0.05
_REACH = 3


def minimise(curve: Callable[[Floats], Floats], grid: Floats, scan: Floats) -> tuple[float, float]:
    """The lowest point within a rising grid, and its value. `scan` is the curve on the grid.

    The scan may be rough: every valley of it that comes near the deepest is searched on the
    curve itself, a few steps to each side.
    """
    scan = np.where(np.isnan(scan), np.inf, scan)
    walls = np.concatenate([[np.inf], scan, [np.inf]])
    rivals = scan <= scan.min() + _RIVAL * abs(scan.min())
    valleys = np.flatnonzero((scan <= walls[:-2]) & (scan <= walls[2:]) & rivals)

    def height(point: float) -> float:
        value = float(curve(np.array(point)))
        return np.inf if np.isnan(value) else value

    found = []
    for valley in valleys[np.argsort(scan[valleys], kind="stable")][:_VALLEYS]:
        low, high = grid[max(valley - _REACH, 0)], grid[min(valley + _REACH, len(grid) - 1)]
        bottom = minimize_scalar(height, bounds=(low, high), options={"xatol": 1e-10 * high})
        found += [(float(bottom.fun), float(bottom.x)), (height(grid[valley]), float(grid[valley]))]
    value, point = min(found, default=(np.inf, float(grid[-1])))
    return point, value
