"""Which of a part's readings to believe.

Levels are taken as progress, from 0 at `initial` to 1 at `threshold`. A reading that is out of
reach of the last believed one is held. It counts if the next reading agrees with it and not with
the old level; otherwise it was a wild value. A sentinel never counts. A confirmed fall to under
half of the old level is taken as a replacement that nobody reported.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wearplan.models.assess.timeline import Service
from wearplan.models.assess.usage import fleet_mix, mix_for
from wearplan.models.compiled import Floats, Integers, kernel
from wearplan.models.history.readings import Samples
from wearplan.models.lives import forecast_new, wear
from wearplan.schema.fleet import AssetType
from wearplan.schema.health import Notice
from wearplan.schema.lifetime import LifetimeLife
from wearplan.schema.wear import WearLife
from wearplan.schema.wording import listed, number

BELIEVED, WILD, HELD, RENEWED = 0, 1, 2, 3

_SENTINELS = (
    255.0,
    999.0,
    999.9,
    999.99,
    9999.0,
    9999.9,
    32767.0,
    32768.0,
    65535.0,
    99999.0,
    999999.0,
)
_SENTINELS_FROM, _LOWEST, _HIGHEST = 2.0, -1.5, 1000.0
# A step may be this much progress, plus so many deviations, plus so many times the usual rise.
_FREE_STEP, _DEVIATIONS, _TIMES_USUAL = 0.12, 6.0, 3.0
_FREE_FIRST_RISE, _FREE_FIRST_FALL = 1.0, 0.5
_LEAST_RENEWAL = 0.2
_READINGS_REMEMBERED = 8
_SILENT_GAPS, _SILENT_SHARE_OF_LIFE = 5.0, 0.03


class _Usual(NamedTuple):
    """A typical part's rising progress by age, and how far a step may stray from it."""

    ages: Floats
    progress: Floats
    allowance: float
    life: float


@dataclass(frozen=True, slots=True)
class Screening:
    """The believed readings. `renewed_at` is when a new part seems to have been fitted."""

    at: Floats
    levels: Floats
    renewed_at: float | None = None
    notices: list[Notice] = field(default_factory=list)


def screen(
    name: str, definition: AssetType, service: Service, samples: Samples, now: float
) -> Screening:
    """Sorts the readings of the part now fitted into believed and doubtful."""
    if not len(samples.at):
        return Screening(samples.at, samples.at)
    life, usual = _usual(definition, name)
    at, levels = samples.at, wear.levels_of(life, samples.sensors, samples.values)
    ages = service.uses_by(at)
    wear_left = np.ones(len(at) + 1)
    for clock, effect in service.repairs:
        wear_left[at.searchsorted(clock, "right")] *= 1 - effect
    span = life.threshold - life.initial
    verdicts = _judge(ages, levels, life.initial, span, wear_left, *usual[:3])

    notices, renewed_at = [], None
    if verdicts.any():
        believed = (verdicts == BELIEVED) | (verdicts == RENEWED)
        notices = _wild_notices(name, definition.unit, samples, levels, verdicts)
        if (renewals := np.flatnonzero(verdicts == RENEWED)).size:
            first = renewals[-1]
            progress = (levels[first] - life.initial) / span
            age = min(float(np.interp(progress, usual.progress, usual.ages)), float(ages[first]))
            renewed_at = float(at[first]) - age
            before = levels[:first][believed[:first]][-1]
            notices.append(_renewal_notice(name, definition.unit, at[first], before, levels[first]))
            believed[:first] = False
        at, ages, levels = at[believed], ages[believed], levels[believed]
    unread = service.use_by(now) - service.use_by(samples.at[-1])
    if not service.failed and _is_silent(ages, unread, usual.life):
        notices.append(_silence_notice(name, definition.unit, samples.at[-1]))
    return Screening(at, levels, renewed_at, notices)


@lru_cache(maxsize=4096)
def _usual(definition: AssetType, name: str) -> tuple[WearLife, _Usual]:
    life = definition.components[name].life
    assert not isinstance(life, LifetimeLife)
    mix = mix_for(life, fleet_mix(definition))
    early, median, late = forecast_new(life, mix).quantiles(np.array([0.16, 0.5, 0.84])).tolist()
    span = life.threshold - life.initial
    ages = np.linspace(0.0, 2 * median, 129)
    progress = (wear.expected_level(life, mix, ages) - life.initial) / span
    progress = (
        np.maximum.accumulate(np.nan_to_num(progress).clip(_LOWEST, _HIGHEST))
        + ages * 1e-9 / ages[-1]
    )
    # A gamma process that fails after n jumps has jumps of 1/n: its life's squared variation.
    jump = min(((late - early) / (2 * median)) ** 2, 0.1)
    allowance = _FREE_STEP + _DEVIATIONS * (jump + np.sqrt(2) * life.noise / abs(span))
    return life, _Usual(ages, progress, float(allowance), median)


@kernel
def _judge(
    ages: Floats,
    levels: Floats,
    initial: float,
    span: float,
    wear_left: Floats,
    usual_ages: Floats,
    usual_progress: Floats,
    allowance: float,
) -> Integers:
    """A verdict on each reading. `wear_left[i]` is what imperfect work left just before it."""
    verdicts = np.full(len(ages), WILD)
    last, held = -1, -1
    level, held_level, speed = 0.0, 0.0, 0.0
    for row in range(len(ages)):
        level *= wear_left[row]
        held_level *= wear_left[row]
        progress = (levels[row] - initial) / span
        if _is_impossible(levels[row], progress):
            continue
        gap = ages[row] - (ages[last] if last >= 0 else 0.0)
        rise = _TIMES_USUAL * max(_usual_rise(level, gap, usual_ages, usual_progress), speed * gap)
        low, high = level - allowance, level + allowance + rise
        if last < 0:
            low, high = low - _FREE_FIRST_FALL, high + _FREE_FIRST_RISE
        if not low <= progress <= high:
            agrees = False
            if held >= 0:
                rise = _usual_rise(held_level, ages[row] - ages[held], usual_ages, usual_progress)
                agrees = -allowance <= progress - held_level <= allowance + _TIMES_USUAL * rise
                agrees = agrees or high < held_level <= progress
            if not agrees:
                held, held_level = row, progress
                continue
            fell = last >= 0 and held_level < min(level / 2, level - _LEAST_RENEWAL)
            verdicts[held] = RENEWED if fell else BELIEVED
            last, level, gap = held, held_level, ages[row] - ages[held]
        speed = (progress - level) / gap if gap > 0 and last >= 0 else 0.0
        speed = min(speed, _TIMES_USUAL * progress / ages[row]) if ages[row] > 0 else 0.0
        verdicts[row], last, level, held = BELIEVED, row, progress, -1
    if held >= 0:
        verdicts[held] = HELD
    return verdicts


@kernel
def _is_impossible(level: float, progress: float) -> bool:
    if not _LOWEST <= progress <= _HIGHEST:
        return True
    return not -0.5 <= progress <= _SENTINELS_FROM and abs(level) in _SENTINELS


@kernel
def _usual_rise(level: float, gap: float, usual_ages: Floats, usual_progress: Floats) -> float:
    """What a typical part at this level gains over `gap`, and no less than an even pace gives."""
    step = usual_ages[1]
    start = min(int(np.searchsorted(usual_progress, level)), len(usual_ages) - 2)
    end = int(min(start + 1 + gap / step, len(usual_ages) - 1))
    slope = (usual_progress[end] - usual_progress[start]) / ((end - start) * step)
    return gap * max(slope, 2 / usual_ages[-1])


def _is_silent(ages: Floats, unread: float, life: float) -> bool:
    if len(ages) < 3 or unread <= _SILENT_SHARE_OF_LIFE * life:
        return False
    latest = ages[-_READINGS_REMEMBERED:]
    return bool(unread > _SILENT_GAPS * (latest[-1] - latest[0]) / (len(latest) - 1))


def _wild_notices(
    name: str, unit: str, samples: Samples, levels: Floats, verdicts: Integers
) -> list[Notice]:
    """One notice for each run of doubtful readings that reaches into the latest few."""
    doubtful = (verdicts == WILD) | (verdicts == HELD)
    edges = np.flatnonzero(np.diff(doubtful, prepend=False, append=False)).reshape(-1, 2)
    notices = []
    for start, end in edges[edges[:, 1] > len(levels) - _READINGS_REMEMBERED]:
        at = float(samples.at[start])
        where = f"{name} at {number(at)} {unit}"
        if np.isnan(levels[start]):
            if end == len(levels):
                given = [
                    s for s, v in zip(samples.sensors, samples.values[start], strict=True) if v == v
                ]
                message = (
                    f"The reading of {where} gives {listed(given)}, "
                    "which is not what its life model reads."
                )
                notices.append(Notice(kind="unusable", at=at, component=name, message=message))
            continue
        fate = "held until the next reading agrees" if verdicts[start] == HELD else "left out"
        message = f"The reading {number(levels[start])} of {where} is implausible, and is {fate}."
        notices.append(Notice(kind="wild_value", at=at, component=name, message=message))
    return notices


def _renewal_notice(name: str, unit: str, at: float, before: float, after: float) -> Notice:
    return Notice(
        kind="unreported_replacement",
        at=at,
        component=name,
        message=f"{name} went from {number(before)} to {number(after)} at {number(at)} {unit} and "
        "stayed there, so it is treated as replaced. Record the maintenance, or check the sensor.",
    )


def _silence_notice(name: str, unit: str, at: float) -> Notice:
    return Notice(
        kind="silent_sensor",
        at=at,
        component=name,
        message=f"{name} has not been read since {number(at)} {unit}, much longer than usual. "
        "Its forecast widens until it is.",
    )
