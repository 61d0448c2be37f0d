"""Climbs a likelihood from one start: EM steps while far from a maximum, then Newton's."""

import math

import numpy as np

from wearplan.models.compiled import Floats
from wearplan.models.fitting.lifetime.likelihood import (
    LOG_SHAPE,
    LOG_WEIGHT,
    Estimate,
    Terms,
    evaluate,
)

FLATTEST, STEEPEST = 1e-3, 1e6

_STEPS = 150
_HALVINGS = 25
_GAIN_LEFT = 1e-10


def climb(
    terms: Terms, start: Floats, *, em_steps: int = 0, steepest: float = STEEPEST
) -> Estimate | None:
    """The maximum reached from `start`, or None if the climb runs off to a degenerate law.

    An EM step is Lange's gradient form: the E step, then one Newton step on the complete-data
    likelihood. The first law's log weight stays fixed, since only ratios of weights matter.
    """
    parameters, state = start, evaluate(terms, start)
    for step in range(_STEPS):
        score, gradient, observed, complete = state
        if not (math.isfinite(score) and np.isfinite(observed).all()):
            return None
        information = _with_weights(complete, parameters, terms) if step < em_steps else observed
        move, is_concave = _ascent(gradient[1:], information[1:, 1:])
        if step >= em_steps and move @ gradient[1:] < _GAIN_LEFT * (1 + 1e-3 * abs(score)):
            return _finished(parameters, move, observed, score) if is_concave else None
        move = _shortened(np.append(0.0, move).reshape(-1, 3))
        for _ in range(_HALVINGS):
            state = evaluate(terms, parameters + move)
            if state[0] >= score - 1e-13 * abs(score):
                break
            move /= 2
        else:
            return None
        parameters = parameters + move
        if _is_degenerate(parameters, steepest):
            return None
    return None


def _with_weights(complete: Floats, parameters: Floats, terms: Terms) -> Floats:
    """Adds the information that known memberships would give about the weights."""
    weights = np.exp(parameters[:, LOG_WEIGHT])
    weights /= weights.sum()
    result = complete.copy()
    lives = terms.count[terms.count > 0].sum()
    result[::3, ::3] += lives * (np.diag(weights) - np.outer(weights, weights))
    return result


def _ascent(gradient: Floats, information: Floats) -> tuple[Floats, bool]:
    """Newton's step, turned uphill along any direction that curves the wrong way."""
    units = np.sqrt(np.abs(np.diag(information))) + 1e-100
    curvatures, axes = np.linalg.eigh(information / np.outer(units, units))
    along = (gradient / units) @ axes / np.maximum(np.abs(curvatures), 1e-10)
    return axes @ along / units, bool(curvatures[0] > 1e-10)


def _shortened(move: Floats) -> Floats:
    return move / max(1.0, np.abs(move).max())


def _is_degenerate(parameters: Floats, steepest: float) -> bool:
    shapes = parameters[:, LOG_SHAPE]
    runaway = shapes.min() < math.log(FLATTEST) or shapes.max() > math.log(steepest)
    return bool(runaway or np.ptp(parameters[:, LOG_WEIGHT]) > 15)


def _finished(parameters: Floats, move: Floats, observed: Floats, score: float) -> Estimate | None:
    """The estimate, unless the climb has only levelled out on a slope that never ends."""
    if np.abs(move).max() > 0.01:
        return None
    covariance = np.zeros_like(observed)
    covariance[1:, 1:] = np.linalg.inv(observed[1:, 1:])
    return Estimate(parameters + np.append(0.0, move).reshape(-1, 3), covariance, score)
