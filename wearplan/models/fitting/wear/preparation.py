"""From rows of readings to a sample: the level, its conditions, its start and its threshold."""

from dataclasses import dataclass, replace

import numpy as np

from wearplan.models.compiled import Floats, Integers
from wearplan.models.environments import classify_rows
from wearplan.models.fitting.environments import learn_environments
from wearplan.models.fitting.wear.index import learn_correction, learn_index
from wearplan.models.fitting.wear.readings import Readings
from wearplan.models.fitting.wear.sample import Sample, Unit
from wearplan.models.lives.wear.signal import channels_of
from wearplan.schema import limits
from wearplan.schema.environment import Environments
from wearplan.schema.errors import InputError
from wearplan.schema.wear import HealthIndex
from wearplan.schema.wording import listed, number

_EARLY_SHARE = 0.1
# A spike leaves both neighbours by this share of the wear seen, and so many times the noise.
_SPIKE, _SPIKE_NOISES = 0.2, 10.0
# A renewal undoes this share of the wear seen, and leaves at most this share of its own.
_UNDONE, _LEFT = 0.5, 1 / 3


@dataclass(frozen=True, slots=True)
class Request:
    """What the user asked of a fit."""

    model: str = "auto"
    threshold: float | None = None
    initial: float | None = None
    failed_at_end: bool = False


@dataclass(frozen=True, slots=True)
class Prepared:
    """A sample, and what was learned or assumed on the way to it."""

    sample: Sample
    index: HealthIndex | None
    environments: Environments | None
    notes: tuple[str, ...]


def prepare(readings: Readings, request: Request) -> Prepared:
    """With no threshold to be had, the sample takes the furthest level read."""
    histories = readings.histories()
    index = _index(readings, request, histories)
    names = readings.sensors + readings.settings
    channels = channels_of(index, names, readings.values) if index else readings.values[:, :1]
    environments, conditions, codes = _conditions(readings, index)
    units = tuple(
        Unit(
            str(readings.assets[rows[0]]),
            readings.at[rows],
            channels[rows, 0],
            codes[rows],
            rows,
            channels[rows, 1:],
        )
        for rows in histories
    )
    if len(readings.sensors) > 1:
        return Prepared(Sample(units, 0.0, 1.0, conditions, True), index, environments, ())

    if max(len(unit.ages) for unit in units) < 2 and request.initial is None:
        raise InputError("no asset has two readings; give the level of a new part with --initial")
    initial = _usual_start(units) if request.initial is None else request.initial
    levels = channels[:, 0]
    reached = float(np.quantile(levels - initial, 0.95 if levels.mean() > initial else 0.05))
    if not reached or not readings.at.any():
        raise InputError("the readings show no wear")
    sample = Sample(units, initial, initial + reached, conditions, request.failed_at_end)
    sample, spikes = _without_spikes(sample)
    sample, renewals = _split_at_renewals(sample)
    sample = replace(sample, threshold=_threshold(sample, request))
    sample, start = _from_new(sample, request)
    return Prepared(sample, index, environments, (*spikes, *renewals, *start))


def _index(readings: Readings, request: Request, histories: list[Integers]) -> HealthIndex | None:
    if len(readings.sensors) == 1:
        if not readings.settings:
            return None
        return learn_correction(readings.sensors[0], readings.settings, readings.values, histories)
    if not request.failed_at_end or (request.threshold, request.initial) != (None, None):
        raise InputError(
            f"{listed(readings.sensors)} could each be a sensor; pick one with --columns "
            "value=NAME, or learn an index of them all with --failed-at-end, and without "
            "--threshold or --initial"
        )
    return learn_index(readings.sensors, readings.settings, readings.values, histories)


def _conditions(
    readings: Readings, index: HealthIndex | None
) -> tuple[Environments | None, tuple[str, ...], Integers]:
    """The conditions to rate: those named, or else those in settings that no index corrects for."""
    labels, environments = readings.conditions, None
    settings = readings.values[:, len(readings.sensors) :]
    if index is None and not labels[0] and np.ptp(settings, axis=0).any():
        environments = learn_environments(settings, readings.settings)
        features = settings[:, [readings.settings.index(name) for name in environments.features]]
        labels = np.array(list(environments.conditions))[classify_rows(environments, features)]
    names, codes = np.unique(labels, return_inverse=True)
    if len(names) > limits.CONDITIONS:
        raise InputError(f"condition: has {len(names)} values; the limit is {limits.CONDITIONS}")
    if len(names) == 1:
        return None, (), codes
    return environments, tuple(names.tolist()), codes


def _usual_start(units: tuple[Unit, ...]) -> float:
    """The level at age 0: as read, or 0 if the data point there, or else by extrapolation."""
    if read := [unit.levels[0] for unit in units if unit.ages[0] == 0]:
        return float(np.median(read))
    followed = [unit for unit in units if len(unit.ages) > 1]
    first = np.mean([unit.levels[0] for unit in units])
    pace = sum(unit.levels[-1] - unit.levels[0] for unit in followed) / sum(
        np.ptp(unit.ages) for unit in followed
    )
    if abs(first - pace * np.mean([unit.ages[0] for unit in units])) < abs(first) / 2:
        return 0.0
    start = float(np.median([_early_line(unit) for unit in followed]))
    return max(start, 0.0) if all(unit.levels.min() >= 0 for unit in units) else start


def _early_line(unit: Unit) -> float:
    early = unit[: max(int(_EARLY_SHARE * len(unit.ages)), 2)]
    ages = early.ages - early.ages.mean()
    return float(early.levels.mean() - early.ages.mean() * (ages @ early.levels) / (ages @ ages))


def _threshold(sample: Sample, request: Request) -> float:
    if request.threshold is None:
        ends = [sample.smoothed(unit)[-1] for unit in sample.units]
        if not request.failed_at_end or (np.mean(ends) - sample.initial) * sample.span <= 0:
            return sample.threshold
        return float(np.mean(ends))
    if (request.threshold - sample.initial) * sample.span <= 0:
        way = "rise" if sample.span > 0 else "fall"
        raise InputError(
            f"the readings {way} from {number(sample.initial)}, so they never reach "
            f"--threshold {request.threshold:g}"
        )
    return request.threshold


def _without_spikes(sample: Sample) -> tuple[Sample, list[str]]:
    least = max(_SPIKE * abs(sample.span), _SPIKE_NOISES * sample.scatter)
    units, spikes = [], []
    for unit in sample.units:
        before, after = np.diff(unit.levels)[:-1], np.diff(unit.levels)[1:]
        size = np.minimum(np.abs(before), np.abs(after))
        rows = 1 + np.flatnonzero(
            (before * after < 0) & (size > np.maximum(least, 2 * np.abs(before + after)))
        )
        spikes += [f"asset {unit.name} at {number(age)}" for age in unit.ages[rows]]
        units.append(unit[np.delete(np.arange(len(unit.ages)), rows)])
    note = f"left out as lone spikes: the readings of {listed(spikes)}"
    return sample.of(units), [note] * bool(spikes)


def _split_at_renewals(sample: Sample) -> tuple[Sample, list[str]]:
    """A level that falls back to new, by far more than noise can, starts another part."""
    noise = _SPIKE_NOISES * sample.scatter / abs(sample.span)
    units, renewals = [], []
    for unit in sample.units:
        worn = (unit.levels - sample.initial) / sample.span
        fell = (-np.diff(worn) > max(_UNDONE, noise)) & (worn[1:] < _LEFT * worn[:-1])
        starts = 1 + np.flatnonzero(fell)
        for count, rows in enumerate(np.split(np.arange(len(worn)), starts)):
            part = unit[rows]
            if count:
                fitted = part.ages[0] - _age_guess(unit, worn, rows[0])
                part = replace(part, name=f"{unit.name} #{count + 1}", ages=part.ages - fitted)
                renewals.append(f"asset {unit.name} at {number(unit.ages[rows[0]])}")
            units.append(part)
    note = f"taken as new parts, because the level falls back: {listed(renewals)}"
    return sample.of(units), [note] * bool(renewals)


def _age_guess(unit: Unit, worn: Floats, row: int) -> float:
    """The age of a part at its first reading, by the pace of those before it."""
    pace = np.maximum(np.diff(worn[:row], prepend=0.0), 0.0).sum() / max(unit.ages[row - 1], 1e-300)
    return float(np.clip(worn[row] / pace, 0.0, unit.ages[row] - unit.ages[row - 1]))


def _from_new(sample: Sample, request: Request) -> tuple[Sample, list[str]]:
    """Adds the reading at age 0, if it was given, or if it is 0 and a plain fit needs it."""
    unread = [unit.ages[0] > 0 for unit in sample.units]
    assumed = request.initial is None
    plain = request.model in ("gamma", "wiener")
    if not any(unread) or (assumed and not (plain and sample.initial == 0)):
        return sample, []
    units = []
    for unit, lacking in zip(sample.units, unread, strict=True):
        if lacking:
            unit = unit[np.append(0, np.arange(len(unit.ages)))]
            unit.ages[0], unit.levels[0], unit.rows[0] = 0.0, sample.initial, -1
        units.append(unit)
    note = "parts are taken to be at level 0 when new; give --initial if they are not"
    return sample.of(units), [note] * assumed
