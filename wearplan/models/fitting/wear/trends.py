"""Learns a trends life in two stages: a curve for each unit, then the law of their parameters."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from wearplan.models.compiled import Floats
from wearplan.models.environments import classify_rows
from wearplan.models.fitting.environments import learn_environments
from wearplan.models.fitting.wear.estimation import CONFIDENCE_SCORE, Intervals
from wearplan.models.fitting.wear.sample import Sample, Unit
from wearplan.schema.errors import InputError
from wearplan.schema.wear import FaultMode, TrendsLife

# The range of growth rate times life: from a straight line to a sudden knee.
_BENDS = (math.log(0.05), math.log(40.0))
_UNITS_PER_PARAMETER = 2
_FEWEST_READINGS = 5
_LEAST_SPREAD = 1e-3
# The 95% point of the normal law, over that of Student's law for the two logs.
_STUDENT_SCALE = 0.9075


@dataclass(frozen=True)
class TrendsFit:
    """A trends life, and each unit's own parameters and fault mode."""

    life: TrendsLife
    log_likelihood: float
    intervals: Intervals
    units: dict[str, tuple[Floats, int]]

    def refit(self, sample: Sample) -> TrendsLife:
        """The life from these units alone."""
        own = [self.units[unit.name] for unit in sample.units if unit.name in self.units]
        return self.life.model_copy(update={"modes": _modes(own, abs(sample.span))})


def fit_trends(sample: Sample, modes: int) -> TrendsFit:
    """Fits units that ran to failure. Fault modes are told apart by how far each channel moves."""
    units = [unit for unit in sample.units if len(unit.ages) >= _FEWEST_READINGS]
    channels = 1 + sample.units[0].further.shape[1]
    fewest = _UNITS_PER_PARAMETER * (2 + 2 * channels)
    if not sample.failed_at_end or len(units) < modes * fewest:
        raise InputError(
            f"trends needs --failed-at-end, and {modes * fewest} units of at least "
            f"{_FEWEST_READINGS} readings"
        )
    parts, squares = map(np.array, zip(*map(_own_curve, units), strict=True))
    moves = parts[:, 2 + channels :] - parts[:, 2 : 2 + channels]
    labels = np.zeros(len(units), dtype=np.int64)
    if modes > 1:
        names = [str(channel) for channel in range(channels)]
        labels = classify_rows(learn_environments(moves, names, count=modes), moves)
        if np.bincount(labels, minlength=modes).min() < fewest:
            raise InputError(f"the units do not fall into {modes} fault modes")

    values = channels * sum(len(unit.ages) for unit in units)
    spare = values - len(units) * (2 * channels + 1)
    noise = max(math.sqrt(squares.sum() / spare), 1e-4 * abs(sample.span))
    own = list(zip(parts, labels.tolist(), strict=True))
    life = TrendsLife(
        threshold=sample.threshold,
        initial=sample.initial,
        noise=noise,
        modes=_modes(own, abs(sample.span)),
    )
    factor = math.exp(CONFIDENCE_SCORE / math.sqrt(2 * spare))
    return TrendsFit(
        life,
        -0.5 * (values * math.log(math.tau * noise**2) + squares.sum() / noise**2),
        {"noise": (noise / factor, noise * factor)},
        {unit.name: each for unit, each in zip(units, own, strict=True)},
    )


def _own_curve(unit: Unit) -> tuple[Floats, float]:
    """(log life, log growth rate, starts, ends) by least squares, and the squares left over."""
    shares = unit.ages / unit.ages[-1]
    values = np.column_stack((unit.levels, unit.further))
    mean = values.mean(axis=0)
    centred = values - mean

    def solved(log_bend: float) -> tuple[float, Floats, Floats]:
        gone = np.expm1(math.exp(log_bend) * shares) / math.expm1(math.exp(log_bend))
        across = gone - gone.mean()
        moves = across @ centred / (across @ across)
        return float(across @ across * (moves @ moves)), mean - gone.mean() * moves, moves

    found = minimize_scalar(lambda x: -solved(x)[0], bounds=_BENDS, options={"xatol": 1e-3})
    explained, starts, moves = solved(found.x)
    log_life = math.log(unit.ages[-1])
    part = np.array([log_life, found.x - log_life, *starts, *(starts + moves)])
    return part, max(float((centred**2).sum()) - explained, 0.0)


def _modes(units: list[tuple[Floats, int]], span: float) -> tuple[FaultMode, ...]:
    """Each mode's law. Its covariance is that of a new unit, so it allows for its own error."""
    modes = []
    for label in sorted({label for _, label in units}):
        parts = np.array([part for part, own in units if own == label])
        count, size = parts.shape
        if count < size + 2:
            continue
        floor = _LEAST_SPREAD * np.array([1.0, 1.0, *[span] * (size - 2)])
        covariance = np.cov(parts.T) * (count + 1) / (count - size / 2) + np.diag(floor**2)
        factor = np.linalg.cholesky(covariance)
        factor[:, :2] *= _STUDENT_SCALE
        rows = tuple(tuple(row[: number + 1]) for number, row in enumerate(factor.tolist()))
        mean = tuple(parts.mean(axis=0).tolist())
        modes.append(FaultMode(share=count / len(units), mean=mean, factor=rows))
    return tuple(modes)
