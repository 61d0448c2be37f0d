"""Plain gamma and Wiener processes, by exact maximum likelihood on the rises between readings."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import digamma, gammaln, polygamma

from wearplan.models.compiled import Floats
from wearplan.models.fitting.wear.estimation import CONFIDENCE_SCORE, Intervals
from wearplan.models.fitting.wear.sample import Sample
from wearplan.schema.errors import InputError
from wearplan.schema.wear import GammaLife, SingleLife, WienerLife
from wearplan.schema.wording import number


class _Rates(NamedTuple):
    values: dict[str, float]
    log_errors: Floats
    log_likelihood: float


@dataclass(frozen=True)
class PlainFit:
    """A process with no options."""

    life: SingleLife
    log_likelihood: float
    intervals: Intervals

    def refit(self, sample: Sample) -> SingleLife:
        """The life from these units alone."""
        return fit_plain(sample, self.life.model).life


def fit_plain(sample: Sample, process: str) -> PlainFit:
    """Fits each condition's rises apart."""
    lengths, rises, conditions = _rises(sample, only_up=process == "gamma")
    keys: dict[str, Any] = {}
    intervals, log_likelihood = {}, 0.0
    for code, name in enumerate(sample.conditions or ("",)):
        own = conditions == code
        where = f" in condition '{name}'" if name else ""
        if own.sum() < 2 or rises[own].sum() <= 0:
            raise InputError(f"needs at least two steps of wear towards the threshold{where}")
        if np.ptp(rises[own] / lengths[own]) < 1e-6 * rises[own].sum() / lengths[own].sum():
            raise InputError(f"every step{where} has the same rate, so there is no scatter to fit")
        rates = (_gamma if process == "gamma" else _wiener)(lengths[own], rises[own])
        (keys.setdefault("conditions", {}).setdefault(name, {}) if name else keys).update(
            rates.values
        )
        factors = np.exp(np.minimum(CONFIDENCE_SCORE * rates.log_errors, 30.0)).tolist()
        for (key, value), factor in zip(rates.values.items(), factors, strict=True):
            intervals[f"conditions.{name}.{key}" if name else key] = (
                value / factor,
                value * factor,
            )
        log_likelihood += rates.log_likelihood
    law = GammaLife if process == "gamma" else WienerLife
    life = law(threshold=sample.threshold, initial=sample.initial, **keys)
    return PlainFit(life, log_likelihood, intervals)


def _rises(sample: Sample, only_up: bool) -> tuple[Floats, Floats, Floats]:
    """The length, wear and condition of each step.

    Gamma wear never stands still, so there a repeated value is rounding, and joins the next step.
    """
    steps = []
    for unit in sample.units:
        if only_up:
            unit = unit[np.diff(unit.levels, prepend=np.nan) != 0]
        rises = np.diff(unit.levels) * np.sign(sample.span)
        if only_up and (falls := np.flatnonzero(rises < 0)).size:
            row = falls[0] + 1
            raise InputError(
                f"asset {unit.name} goes back from {number(unit.levels[row - 1])} to "
                f"{number(unit.levels[row])} at {number(unit.ages[row])}, which plain gamma wear "
                "cannot do; use --model auto, gamma+noise or wiener"
            )
        steps.append([np.diff(unit.ages), rises, unit.conditions[1:]])
    lengths, rises, conditions = np.concatenate(steps, axis=1)
    return lengths, rises, conditions


def _gamma(lengths: Floats, rises: Floats) -> _Rates:
    """Solves `sum(dt * (ln(rate * dz) - psi(a * dt))) = 0`, with `rate = a * sum(dt) / sum(dz)`."""
    time, pace = lengths.sum(), rises.sum() / lengths.sum()
    logs = lengths @ np.log(rises / pace)

    def score(log_shape: float) -> float:
        return time * log_shape + logs - lengths @ digamma(np.exp(log_shape) * lengths)

    usual = -np.log(lengths.mean())
    shape = np.exp(brentq(score, usual - 20, usual + 34, xtol=1e-13))
    rate, shapes = shape / pace, shape * lengths
    densities = shapes * np.log(rate * rises) - np.log(rises) - rate * rises - gammaln(shapes)
    # The information matrix of the two logs is [[total + excess, -total], [-total, total]].
    total = shapes.sum()
    excess = max(shapes**2 @ polygamma(1, shapes) - total, len(rises) / 2)
    errors = np.sqrt([1 / excess, 1 / excess + 1 / total])
    return _Rates({"shape_rate": float(shape), "rate": float(rate)}, errors, float(densities.sum()))


def _wiener(lengths: Floats, rises: Floats) -> _Rates:
    drift = rises.sum() / lengths.sum()
    variance = np.mean((rises - drift * lengths) ** 2 / lengths)
    errors = np.sqrt([variance / lengths.sum() / drift**2, 0.5 / len(rises)])
    return _Rates(
        {"drift": float(drift), "volatility": float(np.sqrt(variance))},
        errors,
        float(-0.5 * (np.log(2 * np.pi * variance * lengths) + 1).sum()),
    )
