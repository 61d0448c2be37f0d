"""Convex penalty curves: the one form in which the grouping sees a forecast.

A curve has a row `(clock, cost, slope)` for each knot. It is a Hermite cubic between knots and a
straight line beyond them, which does not fall after the last.
"""

import numpy as np

from wearplan.models.compiled import Floats, kernel, lean_kernel, subroutine


def straight(slope: float) -> Floats:
    """A cost that starts at zero and rises steadily."""
    return np.array([[0.0, 0.0, slope], [1.0, slope, slope]])


@subroutine
def sample(curves: Floats, first: int, last: int, clock: float) -> tuple[float, float, float]:
    """Cost, slope and curvature of the curve held in the rows from `first` to `last`."""
    if not curves[first, 0] < clock < curves[last, 0]:
        end = first if clock <= curves[first, 0] else last
        slope = curves[end, 2] if end == first else max(curves[end, 2], 0.0)
        return curves[end, 1] + slope * (clock - curves[end, 0]), slope, 0.0
    while last - first > 1:
        middle = (first + last) >> 1
        below = curves[middle, 0] <= clock
        first, last = (middle if below else first), (last if below else middle)
    per_width = 1.0 / (curves[last, 0] - curves[first, 0])
    left, right = curves[first, 2], curves[last, 2]
    secant = (curves[last, 1] - curves[first, 1]) * per_width
    square, cube = 3 * secant - 2 * left - right, left + right - 2 * secant
    ahead = clock - curves[first, 0]
    share = ahead * per_width
    return (
        curves[first, 1] + ahead * (left + share * (square + share * cube)),
        left + share * (2 * square + 3 * share * cube),
        (2 * square + 6 * share * cube) * per_width,
    )


@lean_kernel
def cost_at(curve: Floats, clock: float) -> float:
    """The cost on one curve."""
    return sample(curve, 0, len(curve) - 1, clock)[0]


@lean_kernel
def rise(curve: Floats, start: float, end: float) -> float:
    """How much more one curve costs at `end` than at `start`."""
    return sample(curve, 0, len(curve) - 1, end)[0] - sample(curve, 0, len(curve) - 1, start)[0]


@kernel
def make_convex(curve: Floats, best: int) -> float:
    """Makes a curve convex in place, and zero at its lowest knot `best`. Returns `_lowest`.

    Before that knot it becomes its own convex hull. After it, its slope never falls: a date by
    which the part has probably failed must not look cheap. A convex curve is only moved.
    """
    _pool_slopes(curve, best, np.zeros((3, best + 2)))
    for knot in range(best + 1, len(curve)):
        curve[knot, 2] = max(curve[knot, 2], curve[knot - 1, 2], 0.0)
    rises = np.zeros(len(curve))
    for knot in range(1, len(curve)):
        width, left, right = curve[knot, 0] - curve[knot - 1, 0], curve[knot - 1, 2], curve[knot, 2]
        least, most = (2 * left + right) / 3 * width, (left + 2 * right) / 3 * width
        rises[knot] = min(max(curve[knot, 1] - curve[knot - 1, 1], least), most)
    curve[best, 1] = 0.0
    for knot in range(best + 1, len(curve)):
        curve[knot, 1] = curve[knot - 1, 1] + rises[knot]
    for knot in range(best, 0, -1):
        curve[knot - 1, 1] = curve[knot, 1] - rises[knot]
    return _lowest(curve)


@subroutine
def _pool_slopes(curve: Floats, last: int, scratch: Floats) -> None:
    """Pools adjacent violators (Ayer et al.), so that slopes rise and keep their integral."""
    starts, widths, slopes, pools = scratch[0], scratch[1], scratch[2], 0
    for knot in range(last + 1):
        width = curve[min(knot + 1, len(curve) - 1), 0] - curve[max(knot - 1, 0), 0]
        slope = curve[knot, 2]
        while pools > 0 and slopes[pools - 1] > slope:
            pools -= 1
            slope = (slope * width + slopes[pools] * widths[pools]) / (width + widths[pools])
            width += widths[pools]
        widths[pools], slopes[pools] = width, slope
        pools += 1
        starts[pools] = knot + 1
    for pool in range(pools):
        for knot in range(int(starts[pool]), int(starts[pool + 1])):
            curve[knot, 2] = slopes[pool]


@subroutine
def _lowest(curve: Floats) -> float:
    """The first clock at which the curve stops falling, or its last knot."""
    last = len(curve) - 1
    knot = 0
    while knot < last and curve[knot, 2] < 0:
        knot += 1
    if knot == 0 or curve[knot, 2] < 0:
        return curve[knot, 0]
    # Between two knots the slope is a parabola, and this is its root.
    start, width = curve[knot - 1, 0], curve[knot, 0] - curve[knot - 1, 0]
    left, right = curve[knot - 1, 2], curve[knot, 2]
    secant = (curve[knot, 1] - curve[knot - 1, 1]) / width
    square, cube = 3 * secant - 2 * left - right, left + right - 2 * secant
    divisor = square + np.sqrt(max(square * square - 3 * cube * left, 0.0))
    return start + width * (-left / divisor if divisor > -left else 1.0)
