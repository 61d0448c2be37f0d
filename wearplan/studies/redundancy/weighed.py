"""One step of the search under a weight limit, where dominance has three criteria.

The states are in order of cost, so the pairs of one option are too. A heap merges those runs.
A pair is then dominated if an earlier one is as light and as available, which a staircase of
availability over weight tells. Nearly all pairs are dominated, and a coarse copy of the
staircase dismisses most with one look-up, before they ever reach the heap.
"""

import heapq

import numpy as np

from wearplan.models.compiled import Floats, Integers, kernel

_BUCKETS = 8192
_COST, _WEIGHT, _GAIN, _HARMLESS = range(4)


@kernel
def undominated(states: Floats, options: Floats, bounds: Floats, most: int) -> Integers:
    """Up to `most` rows of (state, option), by rising cost and then falling availability.

    Rows of `states` and `options` are cost, weight and log availability. `bounds` holds the
    limits on those three, then the weight up to which all weights count as one.
    """
    kept, count = np.empty((most, 2), np.int64), 0
    stairs, steps = np.empty((most, 2)), 0
    ceilings = np.full(_BUCKETS + 2, -np.inf)
    lightest = bounds[_HARMLESS]
    per_bucket = _BUCKETS / max(bounds[_WEIGHT] - lightest, 1.0)
    heap = [(-np.inf, 0.0, 0.0, option, -1) for option in range(len(options))]
    while heap and count < most:
        _, loss, weight, option, state = heapq.heappop(heap)
        grown = _climb(stairs, steps, weight, -loss) if state >= 0 else 0
        if grown:
            kept[count, 0], kept[count, 1] = state, option
            steps, count = grown, count + 1
            bucket = int(np.ceil((weight - lightest) * per_bucket))
            while bucket < len(ceilings) and ceilings[bucket] < -loss:
                ceilings[bucket] = -loss
                bucket += 1
        for later in range(state + 1, len(states)):
            cost = states[later, _COST] + options[option, _COST]
            weight = max(states[later, _WEIGHT] + options[option, _WEIGHT], lightest)
            gain = states[later, _GAIN] + options[option, _GAIN]
            if cost > bounds[_COST]:
                break
            allowed = weight <= bounds[_WEIGHT] and gain >= bounds[_GAIN]
            if allowed and gain > ceilings[int((weight - lightest) * per_bucket)]:
                heapq.heappush(heap, (cost, -gain, weight, option, later))
                break
    return kept[:count]


@kernel
def _climb(stairs: Floats, steps: int, weight: float, gain: float) -> int:
    """Adds a point to rows of rising (weight, gain) and returns their number, or 0 if beaten."""
    place, end = 0, steps
    while place < end:
        middle = (place + end) // 2
        if stairs[middle, 0] <= weight:
            place = middle + 1
        else:
            end = middle
    if place and stairs[place - 1, 1] >= gain:
        return 0
    if place and stairs[place - 1, 0] == weight:
        place -= 1
    while end < steps and stairs[end, 1] <= gain:
        end += 1
    shift = place + 1 - end
    for moved in range(steps - end if shift else 0):
        row = steps - 1 - moved if shift > 0 else end + moved
        stairs[row + shift, 0], stairs[row + shift, 1] = stairs[row, 0], stairs[row, 1]
    stairs[place, 0], stairs[place, 1] = weight, gain
    return steps + shift
