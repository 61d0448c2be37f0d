"""Learns a health index from many sensors, corrected for operating conditions.

In each regime, `sensors = baseline + B * settings + A * wear + noise`, where wear has a few
dimensions. They are first found as the directions with most trend for their noise (Green et al.'s
maximum noise fraction). Each regime's `A` then comes by regression on the smoothed wear, and its
weights are the generalised least-squares estimate of wear from one reading. Last, the dimensions
are turned so that the first is the one on which units agree best when they fail.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import eigh, null_space
from scipy.signal import savgol_filter

from wearplan.models.compiled import Floats, Integers
from wearplan.models.fitting.environments import learn_environments
from wearplan.models.lives.wear.signal import nearest
from wearplan.schema.errors import InputError
from wearplan.schema.wear import HealthIndex, Regime

_MOST_CHANNELS = 4
_UNITS_PER_CHANNEL = 12
_ROWS_PER_WEIGHT = 5
_LEAST_TREND = 1.3
_RIDGE = 1e-3
_SMOOTHING = 0.2


def learn_index(
    sensors: Sequence[str], settings: Sequence[str], values: Floats, units: Sequence[Integers]
) -> HealthIndex:
    """An index that goes from about 0 to about 1. Each of `units` lists a whole life's rows."""
    readings, operation = np.hsplit(values, [len(sensors)])
    centres, scales, regimes = _regimes(operation, settings, _ROWS_PER_WEIGHT * values.shape[1])
    groups = [np.flatnonzero(regimes == regime) for regime in range(len(centres))]
    design = np.column_stack((np.ones(len(values)), (operation - centres[regimes]) / scales))

    cleared = np.zeros_like(readings)
    for rows in groups:
        left = readings[rows] - design[rows] @ _regress(design[rows], readings[rows])
        cleared[rows] = left / _spreads(left, readings[rows])
    wear = _smoothed(cleared @ _trending(cleared, units), units)

    weights = np.array([_weights(readings[rows], design[rows], wear[rows]) for rows in groups])
    of_settings = weights[:, :, 1 + len(sensors) :]
    of_settings /= scales
    weights[:, :, 0] -= np.einsum("rcs,rs->rc", of_settings, centres)
    channels = np.empty_like(wear)
    for rows, own in zip(groups, weights, strict=True):
        channels[rows] = own[:, 0] + values[rows] @ own[:, 1:].T
    turn, start = _towards_failure(channels, units)
    weights[:, :, 0] -= start
    weights = turn @ weights

    used = np.flatnonzero(weights[:, :, 1 : 1 + len(sensors)].any(axis=(0, 1)))
    kept = [0, *(1 + used), *range(1 + len(sensors), weights.shape[2])]
    return _index(
        [sensors[column] for column in used.tolist()], settings, scales, centres, weights[..., kept]
    )


def learn_correction(
    sensor: str, settings: Sequence[str], values: Floats, units: Sequence[Integers]
) -> HealthIndex | None:
    """An index that takes one sensor to its mean operating conditions, if they shift it at once.

    They do if they account for most of its change from one reading to the next.
    """
    readings, operation = values[:, 0], values[:, 1:]
    centres, scales, regimes = _regimes(operation, settings, _ROWS_PER_WEIGHT * values.shape[1])
    design = np.column_stack((np.eye(len(centres))[regimes], operation / scales))
    changes, steps = _bends(readings[:, None], units), _bends(design, units)
    effects = _regress(steps, changes)[:, 0]
    if np.sum((changes[:, 0] - steps @ effects) ** 2) >= 0.3 * np.sum(changes**2):
        return None
    offsets, slopes = np.split(effects, [len(centres)])
    usual = design.mean(axis=0) @ effects
    weights = np.array([[[usual - offset, 1.0, *(-slopes / scales)]] for offset in offsets])
    return _index([sensor], settings, scales, centres, weights)


def _index(
    sensors: Sequence[str],
    settings: Sequence[str],
    scales: Floats,
    centres: Floats,
    weights: Floats,
) -> HealthIndex:
    regimes = (
        Regime(centre=centre, weights=own)
        for centre, own in zip(centres.tolist(), weights.tolist(), strict=True)
    )
    return HealthIndex(
        sensors=tuple(sensors),
        settings=tuple(settings),
        scales=tuple(scales.tolist()),
        regimes=tuple(regimes),
    )


def _regimes(
    operation: Floats, settings: Sequence[str], fewest: int
) -> tuple[Floats, Floats, Integers]:
    """The centres that have enough rows, the settings' scales, and each row's regime."""
    scales = np.where(np.ptp(operation, axis=0) > 0, operation.std(axis=0), 1.0)
    centres = operation.mean(axis=0, keepdims=True)
    if np.ptp(operation, axis=0).any():
        learned = learn_environments(operation, settings)
        places = [list(settings).index(name) for name in learned.features]
        centres = np.repeat(centres, len(learned.conditions), axis=0)
        centres[:, places] = [each.mean for each in learned.conditions.values()]
    while True:
        regimes = nearest(operation, centres, scales)
        counts = np.bincount(regimes, minlength=len(centres))
        if counts.min() >= fewest or len(centres) == 1:
            return centres, scales, regimes
        centres = np.delete(centres, counts.argmin(), axis=0)


def _regress(design: Floats, targets: Floats) -> Floats:
    return np.asarray(np.linalg.lstsq(design, targets, rcond=1e-9)[0], dtype=np.float64)


def _spreads(left: Floats, readings: Floats) -> Floats:
    """Of each column: no less than its rounding gives, and infinite where it never changes."""
    gaps = np.diff(np.sort(readings, axis=0), axis=0)
    rounding = np.where(gaps > 0, gaps, np.inf).min(axis=0, initial=np.inf) / np.sqrt(12)
    return np.maximum(left.std(axis=0), np.maximum(rounding, 1e-6 * readings.std(axis=0)))


def _bends(columns: Floats, units: Sequence[Integers]) -> Floats:
    """Second differences within units, scaled so that white noise keeps its variance."""
    bends = np.concatenate([np.diff(columns[rows], 2, axis=0) for rows in units]) / np.sqrt(6)
    if len(bends) < 2 * columns.shape[1]:
        raise InputError(f"too few readings in each history to weigh {columns.shape[1]} columns")
    return bends


def _second_moments(rows: Floats) -> Floats:
    return rows.T @ rows / len(rows)


def _trending(cleared: Floats, units: Sequence[Integers]) -> Floats:
    """The directions, as columns, that change over a life by more than their noise."""
    noise = _second_moments(_bends(cleared, units))
    within = np.concatenate([cleared[rows] - cleared[rows].mean(axis=0) for rows in units])
    ratios, directions = eigh(_second_moments(within), noise + _RIDGE * np.eye(len(noise)))
    chance = (1 + np.sqrt(len(noise) / len(cleared))) ** 2
    found = int((ratios > _LEAST_TREND * chance).sum())
    if not found:
        raise InputError("no sensor shows a trend over the life of a unit")
    most = min(found, _MOST_CHANNELS, max(len(units) // _UNITS_PER_CHANNEL, 1))
    return directions[:, : -most - 1 : -1]


def _smoothed(columns: Floats, units: Sequence[Integers]) -> Floats:
    smooth = columns.copy()
    for rows in units:
        if (window := int(_SMOOTHING * len(rows)) | 1) > 3:
            smooth[rows] = savgol_filter(columns[rows], window, 2, axis=0)
    return smooth


def _weights(readings: Floats, design: Floats, wear: Floats) -> Floats:
    """One regime's rows of weights on (1, sensors, scaled settings)."""
    both = np.column_stack((design, wear))
    effects = _regress(both, readings)
    left = readings - both @ effects
    spreads = _spreads(left, readings)
    noise = _second_moments(left / spreads)
    # With few rows the correlations are mostly chance, so they are shrunk.
    trust = len(left) / (len(left) + 10 * len(noise))
    noise = np.where(np.eye(len(noise), dtype=bool), 1.0, trust * noise)
    baseline, response = np.vsplit(effects, [design.shape[1]])
    weighted = _regress(noise, (response / spreads).T).T
    of_sensors = _regress(weighted @ (response / spreads).T, weighted) / spreads
    of_design = -of_sensors @ baseline.T
    return np.column_stack((of_design[:, 0], of_sensors, of_design[:, 1:]))


def _towards_failure(channels: Floats, units: Sequence[Integers]) -> tuple[Floats, Floats]:
    """The map to channels with equal, independent noise and the level first; and their start."""
    noise = _second_moments(_bends(channels, units))
    whitening = np.linalg.inv(np.linalg.cholesky(noise + 1e-9 * np.eye(len(noise))))
    smooth = _smoothed(channels, units)
    start = np.mean([smooth[rows[0]] for rows in units], axis=0)
    ends = (np.array([smooth[rows[-1]] for rows in units]) - start) @ whitening.T
    move = ends.mean(axis=0)
    level = np.linalg.solve(_second_moments(ends - move) + np.eye(len(move)), move)
    level /= np.linalg.norm(level)
    return np.vstack((level, null_space(level[None]).T)) @ whitening / (level @ move), start
