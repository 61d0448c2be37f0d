"""Several channels on one exponential curve: the life is found from where they are heading.

At age `t`, channel `c` of a part of life `T` shows `start_c + (end_c - start_c) * g`, with
`g = (exp(b * t) - 1) / (exp(b * T) - 1)`, plus white noise. In each fault mode, `(ln T, ln b,
starts, ends)` is normal, with Student's tails on the first two. Parts fail on a boundary in the
space of the channels, which shows as a narrow direction among the ends. Starts and ends
integrate out in closed form, and `b` and `T` are taken on a grid.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from wearplan.models.compiled import Floats, kernel
from wearplan.models.lives.interface import Evidence
from wearplan.models.lives.wear.forecasts import SHARES
from wearplan.models.lives.wear.posterior import FREEDOM, Weigher, integrate_out
from wearplan.models.lives.wear.scales import wear_of
from wearplan.schema.wear import FaultMode, TrendsLife

# Sums over the readings of one channel, where the rise is `exp(b * t) - 1`.
COUNT, RISE, SQUARE, VALUE, PRODUCT = range(5)

_GROWTHS = 48
_LARGEST_EXPONENT = 100.0
_HOPELESS = 60.0
_WILDEST = 20.0


class _Prior(NamedTuple):
    """By mode. `slopes` and `precisions` are of the starts and ends, given the two logs."""

    log_weights: Floats
    means: Floats
    log_factors: Floats
    slopes: Floats
    precisions: Floats
    log_growths: Floats


def factor_of(mode: FaultMode) -> Floats:
    """The mode's Cholesky factor, as a square."""
    return np.array([row + (0.0,) * (len(mode.mean) - len(row)) for row in mode.factor])


@lru_cache(maxsize=256)
def _prior(life: TrendsLife) -> _Prior:
    means = np.array([mode.mean for mode in life.modes])
    factors = np.array([factor_of(mode) for mode in life.modes])
    volumes = np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
    whitening = np.linalg.inv(factors[:, 2:, 2:])
    reach = 4 * np.hypot(factors[:, 1, 0], factors[:, 1, 1])
    return _Prior(
        np.log([mode.share for mode in life.modes]) - volumes,
        means,
        factors[:, :2, :2].copy(),
        factors[:, 2:, :2].copy(),
        whitening.transpose(0, 2, 1) @ whitening,
        np.linspace(min(means[:, 1] - reach), max(means[:, 1] + reach), _GROWTHS),
    )


@lru_cache(maxsize=256)
def new_table(life: TrendsLife) -> Floats:
    """The log life of a new part at each of `SCORES`."""
    laws = [(mode.share, mode.mean[0], mode.factor[0][0]) for mode in life.modes]
    logs = np.unique([mean + spread * np.linspace(-7, 7, 281) for _, mean, spread in laws])
    failed = sum(share * stdtr(FREEDOM, (logs - mean) / spread) for share, mean, spread in laws)
    return np.interp(SHARES * sum(share for share, _, _ in laws), failed, logs)


def typical_wear(life: TrendsLife, shares: Floats) -> Floats:
    """The wear of the commonest mode's mean part, at each share of its life."""
    return _wear(life, np.array(max(life.modes, key=lambda mode: mode.share).mean), shares)


def draw(life: TrendsLife, random: np.random.Generator) -> tuple[float, Callable[[Floats], Floats]]:
    """A new part's life, and its wear as a function of the share of life."""
    shares = np.array([mode.share for mode in life.modes])
    mode = life.modes[random.choice(len(shares), p=shares / shares.sum())]
    scores = random.standard_normal(len(mode.mean))
    scores[:2] /= math.sqrt(random.chisquare(FREEDOM) / FREEDOM)
    part = mode.mean + factor_of(mode) @ scores
    return math.exp(part[0]), lambda shares: _wear(life, part, shares)


def _wear(life: TrendsLife, part: Floats, shares: Floats) -> Floats:
    bend = min(math.exp(part[0] + part[1]), _LARGEST_EXPONENT)
    start, end = part[2], part[1 + len(part) // 2]
    return wear_of(life, start + (end - start) * np.expm1(bend * shares) / math.expm1(bend))


def weigher(life: TrendsLife, evidence: Evidence, places: Floats, place: float) -> Weigher:
    """Weighs remaining lives from `place`, given readings taken at `places` along the life."""
    prior = _prior(life)
    channels = np.full((len(places), prior.means.shape[1] // 2 - 1), np.nan)
    channels[:, 0] = evidence.levels
    if evidence.further is not None:
        shared = min(evidence.further.shape[1], channels.shape[1] - 1)
        channels[:, 1 : shared + 1] = evidence.further[:, :shared]
    reach = _WILDEST * abs(life.threshold - life.initial)
    channels[:, 1:][np.abs(channels[:, 1:]) > reach] = np.nan
    sums = _sums(places, channels, prior.log_growths) / life.noise**2
    hopeful = _hopeful(sums)

    def weigh(logs: Floats) -> tuple[Floats, Floats]:
        density, levels = _weigh(prior, sums, hopeful, place, logs)
        return density, wear_of(life, levels)

    return weigh


@kernel
def _sums(places: Floats, channels: Floats, log_growths: Floats) -> Floats:
    sums = np.zeros((len(log_growths), channels.shape[1], PRODUCT + 1))
    for node in range(len(log_growths)):
        growth = math.exp(log_growths[node])
        for row in range(len(places)):
            rise = math.expm1(min(growth * places[row], _LARGEST_EXPONENT))
            for channel in range(channels.shape[1]):
                value = channels[row, channel]
                if not math.isnan(value):
                    sums[node, channel, COUNT] += 1
                    sums[node, channel, RISE] += rise
                    sums[node, channel, SQUARE] += rise * rise
                    sums[node, channel, VALUE] += value
                    sums[node, channel, PRODUCT] += rise * value
    return sums


def _hopeful(sums: Floats) -> np.ndarray:
    """The growth rates at which a free least-squares fit is not far worse than at the best."""
    count, rise, square, value, product = sums.transpose(2, 0, 1)
    spread = count * square - rise * rise
    divisor = np.where(spread > 1e-9 * count * square, count * spread, np.inf)
    gains = (count * product - rise * value) ** 2 / divisor
    explained = gains.sum(axis=1) / 2
    return np.flatnonzero(~(explained < explained.max() - _HOPELESS))


@kernel
def _weigh(
    prior: _Prior, sums: Floats, hopeful: np.ndarray, place: float, logs: Floats
) -> tuple[Floats, Floats]:
    size = prior.means.shape[1] - 1
    density, levels = np.empty(len(logs)), np.empty(len(logs))
    products, now, centres = np.empty((size, size)), np.empty(size), np.empty(size)
    for node in range(len(logs)):
        life = place + math.exp(logs[node])
        best, total, level = -math.inf, 0.0, 0.0
        for growth in hopeful:
            log_growth = float(prior.log_growths[growth])
            whole = math.expm1(min(math.exp(log_growth) * life, _LARGEST_EXPONENT))
            gone = math.expm1(min(math.exp(log_growth) * place, _LARGEST_EXPONENT)) / whole
            for mode in range(len(prior.means)):
                term = _given_logs(prior, mode, math.log(life), log_growth, centres, products)
                _add_readings(sums[growth], whole, centres, products)
                now[:] = 0.0
                now[1], now[1 + size // 2] = 1 - gone, gone
                usual = centres[1] + gone * (centres[1 + size // 2] - centres[1])
                fit, correction = integrate_out(products, now)
                term += fit
                if term > best:
                    kept = math.exp(best - term)
                    best, total, level = term, total * kept, level * kept
                total += math.exp(term - best)
                level += math.exp(term - best) * (usual + correction)
        density[node] = best + math.log(total) + logs[node] - math.log(life)
        levels[node] = level / total
    return density, levels


@kernel
def _given_logs(
    prior: _Prior, mode: int, log_life: float, log_growth: float, centres: Floats, products: Floats
) -> float:
    """Fills in the prior of the starts and ends from row 1 on, and returns the logs' own."""
    means, factor = prior.means, prior.log_factors
    first = (log_life - means[mode, 0]) / factor[mode, 0, 0]
    second = (log_growth - means[mode, 1] - factor[mode, 1, 0] * first) / factor[mode, 1, 1]
    for row in range(1, len(centres)):
        shift = prior.slopes[mode, row - 1, 0] * first + prior.slopes[mode, row - 1, 1] * second
        centres[row] = means[mode, row + 1] + shift
        for column in range(1, row + 1):
            products[row, column] = prior.precisions[mode, row - 1, column - 1]
    tails = (FREEDOM / 2 + 1) * math.log1p((first**2 + second**2) / FREEDOM)
    return prior.log_weights[mode] - tails


@kernel
def _add_readings(sums: Floats, whole: float, centres: Floats, products: Floats) -> None:
    """Adds the normal equations of each channel's start and end, when `g = rise / whole`."""
    products[0, 0] = 0.0
    for channel in range(len(sums)):
        start, end = 1 + channel, 1 + channel + len(sums)
        ends = sums[channel, SQUARE] / whole**2
        both = sums[channel, RISE] / whole - ends
        starts = sums[channel, COUNT] - 2 * both - ends
        late = sums[channel, PRODUCT] / whole
        early = sums[channel, VALUE] - late
        products[start, start] += starts
        products[end, start] += both
        products[end, end] += ends
        products[start, 0] = early - starts * centres[start] - both * centres[end]
        products[end, 0] = late - both * centres[start] - ends * centres[end]
        products[0, 0] -= centres[start] * (early + products[start, 0])
        products[0, 0] -= centres[end] * (late + products[end, 0])
