"""Wiener wear: a Kalman filter, and the chance that the threshold has not yet been reached.

The level is lasting wear plus a recovery that fades. Lasting wear gains
`drift * (1 + own + wander)` per unit of clock, plus Brownian motion. `own` is fixed for each
part (Peng and Tseng). `wander` and the recovery are Ornstein-Uhlenbeck processes.
"""

import math

import numpy as np

from wearplan.models.compiled import Floats, kernel, subroutine
from wearplan.models.lives.wear.process import (
    AGE,
    ERROR,
    KEPT,
    MEAN,
    VARIANCE,
    WEAR,
    Future,
    Law,
    variance_over,
)
from wearplan.models.lives.wear.scales import curved
from wearplan.models.lives.wear.special import LOG_ROOT_TAU, log_normal_cdf

# A state is the covariance of these four, with their means in the row MEANS.
LASTING, OWN, WANDER, RECOVERY = range(4)
WIDTH = MEANS = 4

# A normal rate may be 0 or less. Forecasts take a part to wear at no less than this share of
# the fleet's rate, so that every part fails in the end.
_SLOWEST = 0.05


@kernel
def run_filter(law: Law, steps: Floats) -> tuple[float, Floats]:
    """The log-likelihood of the readings, and the state after the last step."""
    state = np.zeros((WIDTH + 1, WIDTH))
    state[LASTING, LASTING], state[OWN, OWN] = law.initial_spread**2, law.rate_spread**2
    state[WANDER, WANDER] = law.wander_spread**2
    state[RECOVERY, RECOVERY] = law.recovery_spread**2
    shared = np.empty(WIDTH)
    age = clock = log_likelihood = 0.0
    for row in range(len(steps)):
        step = steps[row]
        before, clock = clock, curved(step[AGE], law.age_power, law.age_growth)
        if step[AGE] > age:
            elapsed = clock - before
            _advance(law, state, step[AGE] - age, elapsed * step[MEAN], elapsed * step[VARIANCE])
        age = step[AGE]
        if math.isnan(step[WEAR]):
            state[MEANS, LASTING] = min(state[MEANS, LASTING], law.limit) * step[KEPT]
            for other in range(WIDTH):
                state[LASTING, other] *= step[KEPT]
                state[other, LASTING] *= step[KEPT]
        else:
            log_likelihood += _read(state, step[WEAR], step[ERROR], shared)
    return log_likelihood, state


@kernel
def _wander_over(law: Law, length: float) -> tuple[float, float, float]:
    """Per unit of wander now: what is left after `length`, its mean, and that mean's variance."""
    if law.wander_spread == 0:
        return 1.0, 1.0, 0.0
    spans = max(length / law.wander_length, 1e-300)
    lost = -math.expm1(-spans)
    if spans < 1e-3:
        return 1 - lost, lost / spans, spans * (2 / 3 - spans / 2)
    return 1 - lost, lost / spans, (2 * (spans - lost) - lost**2) / spans**2


@kernel
def _advance(law: Law, state: Floats, length: float, gain: float, variance: float) -> None:
    """Moves the state on by `length`, in which a typical part wears by `gain`."""
    left, average, scatter = _wander_over(law, length)
    fading = math.exp(-length / law.recovery_length) if law.recovery_spread > 0 else 1.0
    for row in range(WIDTH + 1):
        state[row, LASTING] += gain * (state[row, OWN] + average * state[row, WANDER])
        state[row, WANDER] *= left
        state[row, RECOVERY] *= fading
    for column in range(WIDTH):
        state[LASTING, column] += gain * (state[OWN, column] + average * state[WANDER, column])
        state[WANDER, column] *= left
        state[RECOVERY, column] *= fading
    wander = law.wander_spread**2
    state[MEANS, LASTING] += gain
    state[LASTING, LASTING] += variance + wander * gain**2 * scatter
    state[LASTING, WANDER] += wander * gain * average * (1 - left)
    state[WANDER, LASTING] = state[LASTING, WANDER]
    state[WANDER, WANDER] += wander * (1 - left**2)
    state[RECOVERY, RECOVERY] += law.recovery_spread**2 * (1 - fading**2)


@kernel
def _read(state: Floats, wear: float, error: float, shared: Floats) -> float:
    """Takes a reading into the state, and returns its log density."""
    for row in range(WIDTH):
        shared[row] = state[row, LASTING] + state[row, RECOVERY]
    expected = shared[LASTING] + shared[RECOVERY] + error
    miss = wear - state[MEANS, LASTING] - state[MEANS, RECOVERY]
    if not expected > 0:
        state[MEANS, LASTING] += miss
        return 0.0
    for row in range(WIDTH):
        weight = shared[row] / expected
        state[MEANS, row] += weight * miss
        for column in range(row + 1):
            state[row, column] -= weight * shared[column]
            state[column, row] = state[row, column]
    return -0.5 * (miss**2 / expected + math.log(expected)) - LOG_ROOT_TAU


def mean_wear(state: Floats) -> float:
    """The wear that an exact reading would show."""
    return float(state[MEANS, LASTING] + state[MEANS, RECOVERY])


@kernel
def under_limit(law: Law, state: Floats) -> Floats:
    """The state given that the part still works: its normal law is cut at the limit."""
    state = state.copy()
    variance = state[LASTING, LASTING] + 2 * state[LASTING, RECOVERY] + state[RECOVERY, RECOVERY]
    if variance > (1e-7 * law.limit) ** 2:
        wear, spread = state[MEANS, LASTING] + state[MEANS, RECOVERY], math.sqrt(variance)
        score = max((law.limit - wear) / spread, -30.0)
        pull = math.exp(-0.5 * score**2 - LOG_ROOT_TAU - log_normal_cdf(score))
        lost = pull * (pull + score)
        if lost > 1e-9:
            target = law.limit - spread * (score + pull)
            _read(state, wear + (target - wear) / lost, variance * (1 / lost - 1), np.empty(WIDTH))
    return state


@subroutine
def log_survival(law: Law, future: Future, state: Floats, ahead: float) -> float:
    """The log chance of ending under the limit, less that of a Brownian bridge's crossing it.

    This is the exact first-passage law when there is no noise, wander or recovery.
    """
    means = state[MEANS]
    margin = law.limit - means[LASTING] - means[RECOVERY]
    if margin <= 0:
        return -math.inf
    clock = curved(future.age + ahead, law.age_power, law.age_growth)
    clock -= curved(future.age, law.age_power, law.age_growth)
    gain, brownian = clock * future.mean, clock * variance_over(future, ahead, clock)
    _, average, scatter = _wander_over(law, ahead)
    fading = math.exp(-ahead / law.recovery_length)
    weights = (1.0, gain, gain * average, fading)
    variance = brownian + (law.wander_spread * gain) ** 2 * scatter
    variance += law.recovery_spread**2 * (1 - fading**2)
    for row in range(WIDTH):
        for column in range(WIDTH):
            variance += weights[row] * weights[column] * state[row, column]
    pace = max(1 + means[OWN] + average * means[WANDER], _SLOWEST)
    left = law.limit - means[LASTING] - gain * pace - fading * means[RECOVERY]
    spread = math.sqrt(max(variance, brownian, 1e-300))
    under = log_normal_cdf(left / spread)
    pull = 2 * margin * spread / brownian
    if pull < 1e6:
        crossed = pull * (pull / 2 - left / spread) + log_normal_cdf(left / spread - pull)
        under += math.log1p(-min(math.exp(crossed - under), 1 - 1e-16))
    return under - (_SLOWEST * gain / law.limit) ** 8
