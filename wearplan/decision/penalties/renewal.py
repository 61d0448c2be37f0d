"""The cost of planning a block's renewal `u` from now, when a failure would renew it too.

    K(u) = (c_p + V(r - u)) R(u) + integral from 0 to u of (c_c + V(r - s)) f(s) ds

`R` and `f` are the block's live survival and density, and `V(r)` is the cost of keeping a renewed
block going for the `r` of service that is left. Far from the end of service `V` rises at the
long-run rate `g`, and this is the one-cycle cost of Barlow and Proschan's age replacement.
Every `survival` here has the rows `u` and `R(u)`.
"""

from typing import NamedTuple

import numpy as np

from wearplan.decision.grouping.curves import make_convex
from wearplan.models.compiled import Floats, kernel, subroutine
from wearplan.models.elementary import log

_STEPS = 64
_LIVES = 3.0
"""`V` is worked out over this many mean lives, and is a straight line beyond them."""
_DOUBT = 0.1
"""The share of `V` that is taken as the long-run line, since no life is known exactly."""
_WARNING = 2.0
"""A watched block is renewed this many standard deviations of one interval's wear early."""
_MISSED = 0.01
"""The share of watched cycles that end in a failure all the same."""


class Regime(NamedTuple):
    """What shapes a block's cycles, beside its life and its costs."""

    interval: float
    """The clock between readings, or 0 if it is not watched."""
    period: float
    """The promise's length, or 0."""
    confidence: float


@subroutine
def long_run(
    survival: Floats, planned: float, failed: float, regime: Regime
) -> tuple[float, float, float]:
    """`g`, the mean life, and how long before its failure a watched block is renewed (or 0).

    By age alone `g = min over T of (c_p R(T) + c_c (1 - R(T))) / integral of R`, for a `T` that
    keeps the promise. Readings stretch each cycle to the block's own life less that margin.
    """
    longest = _longest_cycle(survival, regime)
    used = square = 0.0
    before = previous = rate = after = np.inf
    best = 1
    for knot in range(1, survival.shape[1]):
        low, high = survival[0, knot - 1], survival[0, knot]
        area = (high - low) * (survival[1, knot - 1] + survival[1, knot]) / 2
        used, square = used + area, square + area * (low + high)
        tried = (failed + (planned - failed) * survival[1, knot]) / max(used, 1e-300)
        if tried < rate and low <= longest:
            best, before, rate, after = knot, previous, tried, np.inf
        elif knot == best + 1:
            after = tried
        previous = tried
    if before < np.inf and rate < after < np.inf:
        # The foot of the parabola through the three lowest knots.
        left = survival[0, best] - survival[0, best - 1]
        right = survival[0, best + 1] - survival[0, best]
        falling, rising = (rate - before) / left, (after - rate) / right
        slope = (falling * right + rising * left) / (left + right)
        rate = max(rate - slope * slope * (left + right) / (4 * (rising - falling)), 0.9 * rate)
    spread = np.sqrt(max(square - used * used, 0.0) * regime.interval / used)
    margin = regime.interval / 2 + _WARNING * spread
    watched = (planned + _MISSED * (failed - planned)) / (used - margin)
    if regime.interval > 0 and 0 <= watched < rate:
        return watched, used, margin
    return rate, used, 0.0


@kernel
def renewal_curve(
    survivals: Floats, planned: float, failed: float, regime: Regime, left: float, curve: Floats
) -> tuple[int, float, float, bool]:
    """Writes `K`, made convex, at the front of `curve`.

    Returns its number of knots, its lowest point, its range, and whether renewal pays within
    `left`. `survivals` holds the present one, and that of the renewed block.
    """
    present, renewed = survivals[0], survivals[1]
    rate, life, margin = long_run(renewed, planned, failed, regime)
    count, step = present.shape[1], _LIVES * life / _STEPS
    ends = left < present[0, -1]
    left = min(left, present[0, -1] + 2 * _LIVES * life)
    tables = np.zeros((4, _STEPS + 1))
    to_go, hazards = tables[0], tables[2]
    if left < present[0, -1] + _LIVES * life:
        steps = int(left / step) + 2 if left < (_STEPS - 2) * step else _STEPS
        _fill_to_go(tables, steps, step, renewed, planned, failed, regime, margin / life)
    while ends and count > 2 and present[0, count - 2] >= left:
        count -= 1
    curve, extra, best = curve[:count], failed - planned, count - 1
    curve[0, 1] = 0.0
    _fill_hazards(present, count, hazards, tables[3, : present.shape[1] - 1])
    least = most = earlier = 0.0
    risky = np.inf
    for knot in range(count):
        ahead, alive = present[0, knot], present[1, knot]
        nearer = _value(to_go, step, rate, left - ahead - step / 4)
        local = (_value(to_go, step, rate, left - ahead + step / 4) - nearer) / (step / 2)
        curve[knot, 0], curve[knot, 2] = ahead, alive * (extra * hazards[knot] - local)
        value = _value(to_go, step, rate, left - ahead)
        if knot > 0:
            was, gained = present[1, knot - 1], earlier - value
            curve[knot, 1] = curve[knot - 1, 1] + extra * (was - alive) - gained * (was + alive) / 2
            risky = min(risky, present[0, knot - 1]) if extra * hazards[knot] > rate else risky
        earlier = value
        least, most = min(least, curve[knot, 1]), max(most, curve[knot, 1])
    never = curve[-1, 1] - (planned * _survival_at(present, left) if ends else 0.0)
    pays, worst = least < never - 1e-5 * planned, max(most - least, extra)
    if margin > 0:
        act = min(_promise_limit(present, regime), left, risky)
        _add_option(curve, present, to_go, step, rate, planned, extra, margin, act, left)
    for knot in range(count):
        best = knot if knot == 0 or curve[knot, 1] < curve[best, 1] else best
        curve[knot, 2] = min(curve[knot, 2], max(extra, 0.0) * 30 / life)
    return count, make_convex(curve, best), worst, pays


@subroutine
def _add_option(
    curve: Floats,
    present: Floats,
    to_go: Floats,
    step: float,
    rate: float,
    planned: float,
    extra: float,
    margin: float,
    act: float,
    left: float,
) -> None:
    """Charges early work with the readings that it forgoes.

    A watched block left in place will be renewed when its readings say so: later, on average,
    than any date fixed today, and perhaps not before the asset leaves. That gain is lost in full
    by renewing now, and less and less up to `act`, when today's forecast would have to act.
    """
    watching = 0.0
    for knot in range(1, present.shape[1]):
        low, high = max(present[0, knot - 1] - margin, 0.0), max(present[0, knot] - margin, 0.0)
        if low >= left:
            break
        needed = min((left - low) / max(high - low, 1e-300), 1.0)
        cost = planned + _MISSED * extra + _value(to_go, step, rate, left - (low + high) / 2)
        watching += (present[1, knot - 1] - present[1, knot]) * needed * cost
    fixed = (
        planned + _value(to_go, step, rate, left - act) + extra * (1 - _survival_at(present, act))
    )
    gain = fixed - watching / max(1 - present[1, -1], 1e-9)
    for knot in range(len(curve) if gain > 0 else 0):
        if curve[knot, 0] < act:
            curve[knot, 1] += gain * (1 - curve[knot, 0] / act)
            curve[knot, 2] -= gain / act


@subroutine
def _fill_to_go(
    tables: Floats,
    steps: int,
    step: float,
    renewed: Floats,
    planned: float,
    failed: float,
    regime: Regime,
    unused: float,
) -> None:
    """`V` up to `steps` in row 0, by recursion. A watched cycle leaves a share `unused`."""
    to_go, alive, longest = tables[0], tables[1], np.inf
    for index in range(steps + 1):
        alive[index] = _survival_at(renewed, index * step / (1 - unused))
    if unused > 0:
        failed = planned + _MISSED * (failed - planned)
    else:
        longest = _longest_cycle(renewed, regime)
    oldest = max(int(min(np.ceil(longest / step), steps)), 1)
    for left in range(1, steps + 1):
        ended, least, later = 0.0, np.inf, to_go[left - 1]
        for age in range(1, min(left, oldest) + 1):
            rest = to_go[left - age]
            ended += (alive[age - 1] - alive[age]) * (failed + (rest + later) / 2)
            least = min(least, ended + alive[age] * (planned + rest if age < left else 0.0))
            later = rest
        to_go[left] = least


@subroutine
def _value(to_go: Floats, step: float, rate: float, left: float) -> float:
    """`V(left)`."""
    place = max(left, 0.0) * (1 / step)
    index = min(int(place), len(to_go) - 2)
    share = min(place - index, 1.0)
    worked_out = to_go[index] + share * (to_go[index + 1] - to_go[index])
    beyond = rate * step * (place - index - share)
    return (1 - _DOUBT) * (worked_out + beyond) + _DOUBT * rate * left


@subroutine
def _longest_cycle(survival: Floats, regime: Regime) -> float:
    """How long the promise lets a renewed block stay. One that cannot keep it is not held to it."""
    limit = _promise_limit(survival, regime)
    return max(limit, regime.period) if limit > 0 else np.inf


@subroutine
def _promise_limit(survival: Floats, regime: Regime) -> float:
    """The last knot from which the block, on its own, keeps the promise for a period."""
    low, count = 0, survival.shape[1]
    for knot in range(count if regime.period > 0 else 0):
        end = survival[0, knot] + regime.period
        while low < count - 2 and survival[0, low + 1] <= end:
            low += 1
        if _survival_after(survival, low, end) <= regime.confidence * survival[1, knot]:
            return survival[0, max(knot - 1, 0)]
    return np.inf


@subroutine
def _survival_at(survival: Floats, ahead: float) -> float:
    low, high = 0, survival.shape[1] - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if survival[0, middle] <= ahead else (low, middle)
    return _survival_after(survival, low, ahead)


@subroutine
def _survival_after(survival: Floats, knot: int, ahead: float) -> float:
    share = min((ahead - survival[0, knot]) / (survival[0, knot + 1] - survival[0, knot]), 1.0)
    return survival[1, knot] + share * (survival[1, knot + 1] - survival[1, knot])


@subroutine
def _fill_hazards(survival: Floats, count: int, hazards: Floats, means: Floats) -> None:
    """The hazard rate at the first knots, from the parabola through the cumulative hazard there.

    `means` takes the mean rate between each two knots.
    """
    for knot in range(len(means)):
        ratio = max(survival[1, knot], 1e-300) / max(survival[1, knot + 1], 1e-300)
        means[knot] = log(ratio) / (survival[0, knot + 1] - survival[0, knot])
    for knot in range(count):
        middle = min(max(knot, 1), len(means) - 1)
        left, right = means[middle - 1], means[middle]
        before, at, after = survival[0, middle - 1], survival[0, middle], survival[0, middle + 1]
        bend = (right - left) * (2 * survival[0, knot] - before - at) / (after - before)
        hazards[knot] = max(left + bend, 0.0)
