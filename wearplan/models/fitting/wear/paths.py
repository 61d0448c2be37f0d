"""Learns a path life: a linear mixed model of wear against the share of life used.

Each unit's spline coefficients are normal, about a mean that shifts with its log life. Their
covariance starts as a sum of a few plausible forms, sized by maximum likelihood. EM then frees it
(Laird and Ware), as far as the number of units allows.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from wearplan.models.compiled import Floats, Integers, kernel
from wearplan.models.fitting.wear.estimation import (
    CONFIDENCE_SCORE,
    Estimate,
    Intervals,
    Parameter,
    Values,
    estimate,
    log_scale,
)
from wearplan.models.fitting.wear.sample import Sample
from wearplan.models.lives.wear import path
from wearplan.models.lives.wear.scales import wear_limit, wear_of, wear_slope
from wearplan.schema.wear import GammaLife, PathLife, Swing

COEFFICIENTS = 10
_VARIATIONS = 8
_READINGS = 60_000
_READINGS_FOR_SIZES = 10_000
_MOST_PER_UNIT = 400
_ROUNDS = 30
# How many units the starting covariance, and a shift of 0, each count for.
FORM_WEIGHT, SHIFT_WEIGHT = 6.0, 3.0
_USUAL_LIFE_SPREAD, _USUAL_LIFE_SPREAD_WEIGHT = 0.2, 0.5
# The 95% point of the normal law, over that of the path's Student law.
_STUDENT_SCALE = 0.9075
_GRID = np.linspace(0, 1, 101)


class _Data(NamedTuple):
    """All units' readings end to end. `columns` has the wear and then the spline basis."""

    ages: Floats
    columns: Floats
    slopes: Floats
    starts: Integers
    log_lives: Floats


@dataclass(frozen=True)
class PathFit:
    """A path life. `lives` has each unit's life, which is a forecast if it did not fail."""

    life: PathLife
    log_likelihood: float
    intervals: Intervals
    lives: Mapping[str, float]
    sizes: Estimate

    def refit(self, sample: Sample) -> PathLife:
        """The life from these units alone."""
        scale = _scale(sample, self.life.level_power)
        data = _data(sample, scale, self.lives, _READINGS)
        forms, sizes = _forms(data), self.sizes.values
        if len(sample.units) < 10:
            sizes = self.sizes.adjusted(lambda values: _marginal(data, forms, values), 25)
        return _life(scale, data, forms, sizes)


def fit_path(sample: Sample, lives: Mapping[str, float], level_power: float) -> PathFit:
    """Fits the path of units whose lives are given."""
    scale = _scale(sample, level_power)
    data = _data(sample, scale, lives, _READINGS)
    forms, parameters = _forms(data), _parameters(sample)
    every = math.ceil(len(data.ages) / _READINGS_FOR_SIZES)
    some = _data(sample.of(sample.units[::every]), scale, lives, _READINGS // every)
    sizes = estimate(parameters, lambda values: _marginal(some, forms, values))
    life = _life(scale, data, forms, sizes.values)

    count, spread = len(sample.units), life.life_spread / _STUDENT_SCALE
    errors = {"median_life": spread / math.sqrt(count), "life_spread": (2 * count - 2) ** -0.5}
    factors = {key: math.exp(CONFIDENCE_SCORE * error) for key, error in errors.items()}
    intervals = {k: (getattr(life, k) / f, getattr(life, k) * f) for k, f in factors.items()}
    to_levels = np.log(data.slopes / abs(sample.span)).sum()
    return PathFit(life, _marginal(data, forms, sizes.values) + to_levels, intervals, lives, sizes)


def _scale(sample: Sample, level_power: float) -> GammaLife:
    """A life that stands only for the scale of wear."""
    return GammaLife.model_construct(
        threshold=sample.threshold, initial=sample.initial, level_power=level_power
    )


def _parameters(sample: Sample) -> dict[str, Parameter]:
    noise = max(sample.scatter / abs(sample.span), 0.003)
    sizes = {
        "noise": log_scale(noise, 2.5, 1e-5, 3.0),
        "recovery": log_scale(noise, 1.5, 1e-5, 1.0),
        "recovery_length": log_scale(0.03, 1.0, 1e-4, 0.25),
        "warp": log_scale(0.03, 1.0, 1e-4, 1.0),
        "walk": log_scale(0.015, 1.5, 1e-5, 1.0),
    }
    if not sample.same_start:
        sizes["start"] = log_scale(0.03, 1.5, 1e-5, 2.0)
    if sample.failed_at_end:
        sizes["end"] = log_scale(0.03, 1.5, 1e-5, 2.0)
    return sizes


def _data(sample: Sample, scale: GammaLife, lives: Mapping[str, float], budget: int) -> _Data:
    most = min(max(budget // len(sample.units), 20), _MOST_PER_UNIT)
    ages, levels = [], []
    for unit, seen in zip(sample.units, sample.lives, strict=True):
        unit = unit.until(lives[unit.name])[sample.same_start :].thinned(most)
        # A crossing between two readings is a point of the path too.
        crossed = not sample.failed_at_end and seen > unit.ages.max(initial=0.0)
        ages.append(np.append(unit.ages, [seen] * int(crossed)))
        levels.append(np.append(unit.levels, [sample.threshold] * int(crossed)))
    totals = np.array([lives[unit.name] for unit in sample.units])
    counts, flat, limit = list(map(len, ages)), np.concatenate(levels), wear_limit(scale)
    basis = _basis(np.concatenate(ages) / np.repeat(totals, counts))
    return _Data(
        np.concatenate(ages) / np.exp(np.log(totals).mean()),
        np.column_stack((wear_of(scale, flat) / limit, basis)),
        wear_slope(scale, flat) * abs(sample.span) / limit,
        np.cumsum([0, *counts]),
        np.log(totals),
    )


def _basis(shares: Floats) -> Floats:
    return path.spline_values(np.eye(COEFFICIENTS), shares)


@cache
def _projection() -> Floats:
    """From a function on `_GRID` to the coefficients of the nearest spline."""
    return np.asarray(np.linalg.pinv(_basis(_GRID)), dtype=np.float64)


def _covariance_of(functions: Floats) -> Floats:
    """Of the coefficients of a sum of these functions (columns), with standard normal weights."""
    coefficients = _projection() @ functions.reshape(len(_GRID), -1)
    return coefficients @ coefficients.T


def _waves(decay: int) -> Floats:
    """Sine waves that are 0 at both ends: a Brownian bridge at `decay` 1, and smoother above."""
    orders = np.arange(1, COEFFICIENTS + 1)
    return np.sin(np.pi * np.outer(_GRID, orders)) / orders**decay


@cache
def _curve_prior() -> tuple[Floats, Floats]:
    """The mean and covariance of the typical curve before any data: smooth, from 0 to 1."""
    ends = 0.3 * np.column_stack((_GRID, 1 - _GRID))
    return _projection() @ _GRID, _covariance_of(ends) + _covariance_of(0.2 * _waves(2))


def _forms(data: _Data) -> dict[str, Floats]:
    """Ways in which units differ: at the start, at failure, in timing, and by a random walk."""
    mean, covariance = _curve_prior()
    wear, basis = data.columns[:, 0], data.columns[:, 1:]
    precision = np.linalg.inv(covariance) * 0.01 * len(wear) / len(data.log_lives)
    pilot = mean + np.linalg.solve(basis.T @ basis + precision, basis.T @ (wear - basis @ mean))
    curve = _basis(_GRID) @ pilot
    slope = np.maximum(np.gradient(curve, _GRID), 0.1)
    return {
        "start": _covariance_of(1 - curve),
        "end": _covariance_of(curve),
        "warp": _covariance_of(slope[:, None] * _waves(2)),
        "walk": _covariance_of(_waves(1)),
    }


def _structured(forms: Mapping[str, Floats], sizes: Values) -> Floats:
    terms = [form * math.exp(2 * sizes[name]) for name, form in forms.items() if name in sizes]
    return np.sum(terms, axis=0) + 1e-10 * np.eye(COEFFICIENTS)


def _products(data: _Data, sizes: Values) -> tuple[Floats, float]:
    noise, *recovery = (math.exp(sizes[key]) for key in ("noise", "recovery", "recovery_length"))
    return _whitened(data.ages, data.columns, (noise * data.slopes) ** 2, data.starts, *recovery)


@kernel
def _whitened(
    ages: Floats, columns: Floats, errors: Floats, starts: Integers, spread: float, length: float
) -> tuple[Floats, float]:
    """Each unit's cross-products of the columns, cleared of recovery, and the log determinant."""
    size = columns.shape[1]
    products, log_precision = np.zeros((len(starts) - 1, size, size)), 0.0
    values, carried = np.empty(size), np.zeros(size)
    for unit in range(len(starts) - 1):
        own = slice(starts[unit], starts[unit + 1])
        table = path.reading_table(ages[own], ages[own], errors[own], errors[own], spread, length)
        for row in range(len(table)):
            log_precision += math.log(table[row, path.PRECISION] / math.tau)
            for column in range(size):
                carried[column] *= table[row, path.FADING]
                values[column] = columns[starts[unit] + row, column] - carried[column]
                carried[column] += table[row, path.GAIN] * values[column]
            for column in range(size):
                weighted = values[column] * table[row, path.PRECISION]
                for other in range(size):
                    products[unit, column, other] += weighted * values[other]
    return products, log_precision


def _integrated(products: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The products with random coefficients integrated out, and the log determinants lost."""
    root = np.linalg.cholesky(covariance)
    shared = root.T @ products[:, 1:, :]
    inner = np.eye(COEFFICIENTS) + shared[:, :, 1:] @ root
    explained = shared.transpose(0, 2, 1) @ np.linalg.solve(inner, shared)
    return products - explained, np.linalg.slogdet(inner)[1]


def _marginal(data: _Data, forms: Mapping[str, Floats], sizes: Values) -> float:
    """The log-likelihood with the units' coefficients and the typical curve integrated out."""
    products, log_precision = _products(data, sizes)
    products, lost = _integrated(products, _structured(forms, sizes))
    mean, covariance = _curve_prior()
    centring = np.eye(COEFFICIENTS + 1)
    centring[0, 1:] = -mean
    total, also_lost = _integrated((centring @ products.sum(axis=0) @ centring.T)[None], covariance)
    return float(log_precision - lost.sum() - also_lost[0] - total[0, 0, 0]) / 2


def _coefficients(products: Floats, shifts: Floats, form: Floats) -> tuple[Floats, Floats, Floats]:
    """The typical curve, its shift, and the covariance of a new unit about them."""
    count, size = len(shifts), COEFFICIENTS
    design = np.column_stack((np.ones(count), shifts))
    mean, curve_covariance = _curve_prior()
    prior, covariance = np.zeros((2 * size, 2 * size)), form
    prior[:size, :size] = np.linalg.inv(curve_covariance)
    for _ in range(_ROUNDS):
        prior[size:, size:] = np.linalg.inv(covariance) * SHIFT_WEIGHT * (shifts.var() + 1e-4)
        reduced, _ = _integrated(products, covariance)
        information, pulls = reduced[:, 1:, 1:], reduced[:, 1:, 0]
        normal = np.einsum("ua,ub,uij->aibj", design, design, information).reshape(2 * size, -1)
        doubt = np.linalg.inv(normal + prior)
        fixed = (doubt @ ((design.T @ pulls).ravel() + prior[:, :size] @ mean)).reshape(2, size)
        misses = pulls - np.einsum("uij,uj->ui", information, design @ fixed)
        # Restricted likelihood: what the curve and the shift have absorbed is given back.
        own_doubt = np.einsum("ua,ub,aibj->uij", design, design, doubt.reshape(2, size, 2, size))
        spare = (information @ own_doubt @ information - information).sum(axis=0)
        scatter = count * covariance + covariance @ (misses.T @ misses + spare) @ covariance
        covariance = (scatter + scatter.T + 2 * FORM_WEIGHT * form) / (2 * (count + FORM_WEIGHT))
    return fixed[0], fixed[1], covariance + own_doubt.mean(axis=0)


def _life(scale: GammaLife, data: _Data, forms: Mapping[str, Floats], sizes: Values) -> PathLife:
    count, centre = len(data.log_lives), float(data.log_lives.mean())
    shifts = data.log_lives - centre
    variance = shifts @ shifts + _USUAL_LIFE_SPREAD_WEIGHT * _USUAL_LIFE_SPREAD**2
    variance *= (1 + 1 / count) / (count - 1 + _USUAL_LIFE_SPREAD_WEIGHT)
    curve, shift, covariance = _coefficients(
        _products(data, sizes)[0], shifts, _structured(forms, sizes)
    )
    basis = _basis(_GRID)
    strengths, axes = np.linalg.eigh(basis @ covariance @ basis.T)
    variations = (_projection() @ (axes * np.sqrt(np.abs(strengths)))).T[::-1][:_VARIATIONS]
    return PathLife(
        threshold=scale.threshold,
        initial=scale.initial,
        level_power=scale.level_power,
        noise=math.exp(sizes["noise"]) * abs(scale.threshold - scale.initial),
        recovery=Swing(
            spread=math.exp(sizes["recovery"]) * wear_limit(scale),
            length=math.exp(sizes["recovery_length"] + centre),
        ),
        median_life=math.exp(centre),
        life_spread=min(_STUDENT_SCALE * math.sqrt(variance), 3.0),
        curve=_rounded(curve),
        curve_shift=_rounded(shift),
        variations=tuple(map(_rounded, variations)),
    )


def _rounded(coefficients: Floats) -> tuple[float, ...]:
    return tuple((coefficients.round(5) + 0.0).tolist())
