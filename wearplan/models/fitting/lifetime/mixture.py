"""A mixture of Weibull laws, and the stressed shares that tell its populations apart."""

import math
from collections.abc import Iterator

import numpy as np

from wearplan.models.compiled import Floats
from wearplan.models.fitting.lifetime.climb import climb
from wearplan.models.fitting.lifetime.likelihood import (
    LOG_SCALE,
    LOG_SHAPE,
    Estimate,
    Terms,
    log_terms,
    terms_of,
)
from wearplan.models.fitting.lifetime.sample import Lives

_BINS = 128
_EM_STEPS = 4
_FAILURES_A_LAW = 3
_GUMBEL_SPREAD = math.pi / math.sqrt(6)


def fit_mixture(lives: Lives, laws: int, single: Estimate) -> Estimate | None:
    """The best mixture of `laws` laws, in order of scale, or None if every start degenerates.

    A mixture's likelihood has no upper bound, since one law can narrow onto a tie. So a law must
    account for three failures and not be far steeper than the `single` one, and there must be as
    many different ages of failure as parameters. Starts are tried on binned lives, and only the
    best is finished on all of them.
    """
    terms = terms_of(lives)
    binned = _binned(terms)
    different_ages = len(np.unique(binned.upper[binned.upper < np.inf]))
    if lives.failures < _FAILURES_A_LAW * laws or different_ages < 3 * laws - 1:
        return None
    steepest = max(50.0, 8 * math.exp(single.parameters[0, LOG_SHAPE]))
    climbs = (
        climb(binned, start, em_steps=_EM_STEPS, steepest=steepest)
        for start in _starts(binned, laws, single)
    )
    for rough in sorted(filter(None, climbs), key=lambda each: -each.log_likelihood):
        by_scale = rough.parameters[np.argsort(rough.parameters[:, LOG_SCALE])]
        found = climb(terms, by_scale, steepest=steepest)
        if found and found.log_likelihood > single.log_likelihood and _is_supported(lives, found):
            return found
    return None


def stressed_limits(lives: Lives, estimate: Estimate) -> tuple[tuple[float, ...], float] | None:
    """The cuts in stressed share that put most failures on their law's side, and that share.

    Each life belongs to its likeliest law, and a smaller scale lies above a cut (Lesobre et al.).
    None if no cut does clearly better than giving every life the same law.
    """
    if lives.stressed is None:
        return None
    known = np.flatnonzero(lives.failed & ~np.isnan(lives.stressed))
    known = known[np.argsort(lives.stressed[known])]
    shares, counts = lives.stressed[known], lives.count[known]
    laws = len(estimate.parameters)
    severity = laws - 1 - log_terms(lives.take(known), estimate.parameters).argmax(axis=1)
    gaps = np.flatnonzero(np.diff(shares))
    if not len(gaps):
        return None
    cuts = []
    for level in range(1, laws):
        rightly_below = np.cumsum(np.where(severity < level, counts, -counts))
        chance = 2 * math.sqrt((counts.sum() - abs(rightly_below[-1])) / 2)
        if rightly_below[gaps].max() <= max(0.0, rightly_below[-1]) + chance:
            return None
        best = gaps[rightly_below[gaps].argmax()]
        cuts.append(float(shares[best] + shares[best + 1]) / 2)
    cuts.sort()
    return tuple(cuts), float(np.average(np.searchsorted(cuts, shares) == severity, weights=counts))


def _is_supported(lives: Lives, estimate: Estimate) -> bool:
    failures = lives.take(lives.failed)
    logs = log_terms(failures, estimate.parameters).T.copy()
    members = np.exp(logs - logs.max(axis=0))
    return bool(((members / members.sum(axis=0)) @ failures.count).min() > _FAILURES_A_LAW - 0.5)


def _binned(terms: Terms) -> Terms:
    """Fewer rows with nearly the same likelihood: neighbours of one kind meet at their mean."""
    exact, open_ended = (
        terms.lower == terms.upper,
        (terms.upper == np.inf) & (terms.lower > -np.inf),
    )
    kinds = (exact, open_ended & (terms.count > 0), open_ended & (terms.count < 0))
    rest = ~(exact | open_ended)
    spans, rows = np.unique([terms.lower[rest], terms.upper[rest]], axis=1, return_inverse=True)
    parts: list[tuple[Floats, ...]] = [
        (spans[0], spans[1], np.bincount(rows.ravel(), terms.count[rest]).astype(float))
    ]
    for kind in kinds:
        ages, counts = _merged(terms.lower[kind], terms.count[kind])
        parts.append((ages, ages if kind is exact else np.full(len(ages), np.inf), counts))
    return Terms(*map(np.concatenate, zip(*parts, strict=True)))


def _merged(ages: Floats, counts: Floats) -> tuple[Floats, Floats]:
    if len(ages) <= _BINS:
        return ages, counts
    order = np.argsort(ages)
    # Bins narrow towards both ends, where single lives weigh most on the shapes.
    edges = (1 - np.cos(np.linspace(0, np.pi, _BINS, endpoint=False))) / 2
    starts = np.unique((edges * len(ages)).astype(int))
    totals = np.add.reduceat(counts[order], starts)
    return np.add.reduceat((ages * counts)[order], starts) / totals, totals


def _starts(terms: Terms, laws: int, single: Estimate) -> Iterator[Floats]:
    """The sorted failures cut into equal blocks, then into lopsided ones; last, nested laws."""
    failed = terms.upper < np.inf
    ages = np.logaddexp(terms.lower[failed], terms.upper[failed]) - math.log(2)
    order = np.argsort(ages)
    reached = np.cumsum(terms.count[failed][order])
    evenly = ages[order][np.searchsorted(reached, (np.arange(200) + 0.5) / 200 * reached[-1])]
    survivors = terms.count[~failed & (terms.count > 0)].sum() / reached[-1]
    _, log_scale, log_shape = single.parameters[0]
    for skew in (1.0, 2.5, 0.3):
        cuts = np.ceil((np.arange(1, laws) / laws) ** skew * 200).astype(int)
        start = np.array([_law_of(block, log_shape) for block in np.split(evenly, cuts)])
        if survivors > 0.5:  # Most of the last population is then still alive.
            start[-1] = math.log(math.exp(start[-1, 0]) + 200 * survivors), log_scale, log_shape
        yield start
    yield np.array([[0.0, log_scale, log_shape + tilt] for tilt in np.linspace(-0.5, 0.7, laws)])


def _law_of(log_ages: Floats, log_shape: float) -> tuple[float, float, float]:
    """A block's law by its moments, and never much steeper than the single law."""
    spread = max(float(log_ages.std()) / _GUMBEL_SPREAD, math.exp(-log_shape) / 5)
    return math.log(len(log_ages)), log_ages.mean() + np.euler_gamma * spread, -math.log(spread)
