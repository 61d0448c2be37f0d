"""How many Weibull laws the lives call for."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wearplan.models.compiled import Floats
from wearplan.models.fitting.lifetime.climb import climb
from wearplan.models.fitting.lifetime.empirical import failure_curve, r_squared
from wearplan.models.fitting.lifetime.likelihood import Estimate, log_terms, terms_of
from wearplan.models.fitting.lifetime.mixture import fit_mixture
from wearplan.models.fitting.lifetime.sample import Lives

MOST_LAWS = 5

_GOOD_FIT = 0.99
_FOLDS = 5
_CLEAR_GAIN = 4.0
"""Standard errors by which a mixture must forecast better, for `auto` to prefer it."""


@dataclass(frozen=True, slots=True)
class Candidate:
    """A fit with some number of laws. A lower `bic` (Schwarz's criterion) is better."""

    estimate: Estimate
    r_squared: float
    bic: float


@dataclass(frozen=True, slots=True)
class Choice:
    """The fit that was kept, the reason in plain words, and all that were tried."""

    estimate: Estimate
    why: str
    candidates: tuple[Candidate, ...] = ()


def choose_laws(lives: Lives, single: Estimate) -> Choice:
    """Adds laws until R² exceeds 0.99 (Lesobre et al.), while each one also lowers the BIC.

    Two laws are always tried. The BIC guards small samples, whose R² is low under any law.
    """
    curve = failure_curve(lives)

    def scored(estimate: Estimate) -> Candidate:
        price = (estimate.parameters.size - 1) * math.log(max(lives.failures, 8.0))
        bic = price - 2 * estimate.log_likelihood
        return Candidate(estimate, r_squared(lives, curve, estimate), bic)

    tried = [best := scored(single)]
    for laws in range(2, MOST_LAWS + 1):
        if (mixture := fit_mixture(lives, laws, single)) is None:
            why = (
                f"a mixture of {laws} has no sound maximum here, since one of its laws would "
                "narrow onto tied ages or explain too few failures"
            )
            break
        tried.append(scored(mixture))
        if tried[-1].bic >= best.bic:
            why = f"a mixture of {laws} gains too little for its parameters (BIC)"
            break
        best = tried[-1]
        why = f"{laws} laws raise R2 from {tried[0].r_squared:.3f} to {best.r_squared:.3f}"
        if best.r_squared > _GOOD_FIT:
            break
    return Choice(best.estimate, why, tuple(tried))


def choose_by_skill(lives: Lives, single: Estimate) -> Choice:
    """The mixture only if it clearly forecasts lives left out better than one law does."""
    choice = choose_laws(lives, single)
    if choice.estimate is single:
        return choice
    gain, error = _held_out_gain(lives, single, choice.estimate)
    clear = gain > _CLEAR_GAIN * error
    why = (
        f"on lives left out, a mixture of {len(choice.estimate.parameters)} scores "
        f"{gain:+.1f} (standard error {error:.1f}) in log-likelihood against one law, which is "
        f"{'more' if clear else 'less'} than the {_CLEAR_GAIN:g} standard errors that it needs"
    )
    return Choice(choice.estimate if clear else single, why, choice.candidates)


def _held_out_gain(lives: Lives, single: Estimate, mixture: Estimate) -> tuple[float, float]:
    """Five-fold cross-validation. Parts are dealt to the folds in order of age, one by one."""
    lives = lives.take(np.lexsort((lives.count, lives.entry, lives.lower, lives.upper)))
    edges = np.append(0.0, np.cumsum(lives.count))
    total = squares = 0.0
    for fold in range(_FOLDS):
        dealt = edges // _FOLDS + np.clip(edges % _FOLDS - fold, 0, 1)
        left_out = np.diff(dealt)
        terms = terms_of(replace(lives, count=lives.count - left_out))
        one = climb(terms, single.parameters) or single
        several = climb(terms, mixture.parameters) or one
        gains = _log_scores(lives, several) - _log_scores(lives, one)
        total, squares = total + left_out @ gains, squares + left_out @ gains**2
    return float(total), math.sqrt(max(squares - total**2 / edges[-1], 0.0))


def _log_scores(lives: Lives, estimate: Estimate) -> Floats:
    entering = replace(lives, lower=lives.entry, upper=np.full(len(lives), np.inf))
    seen, entered = (log_terms(each, estimate.parameters) for each in (lives, entering))
    return np.logaddexp.reduce(seen, axis=1) - np.logaddexp.reduce(entered, axis=1)
