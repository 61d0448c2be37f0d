"""Which of a part's readings to believe, and what to say about the rest."""

from dataclasses import dataclass

import numpy as np

from wearplan.models.assess.plausibility import BELIEVED, HELD, RENEWED, WILD, judge, usual_of
from wearplan.models.assess.timeline import Service
from wearplan.models.compiled import Floats, Integers
from wearplan.models.history.readings import Samples
from wearplan.models.lives import wear
from wearplan.schema.fleet import AssetType
from wearplan.schema.health import Notice
from wearplan.schema.wear import WearLife
from wearplan.schema.wording import listed, number

_READINGS_REMEMBERED = 8
_UNREPAIRED = np.ones(0)
_SILENT_GAPS, _SILENT_SHARE_OF_LIFE = 5.0, 0.03


@dataclass(slots=True)
class Screening:
    """The believed readings. `renewed_at` is when a new part seems to have been fitted."""

    at: Floats
    levels: Floats
    renewed_at: float | None
    notices: list[Notice]


def screen(
    name: str, life: WearLife, definition: AssetType, service: Service, samples: Samples, now: float
) -> Screening:
    """Sorts the readings of the part now fitted into believed and doubtful."""
    if not len(samples.at):
        return Screening(samples.at, samples.at, None, [])
    usual = usual_of(definition, name)
    at, levels = samples.at, wear.levels_of(life, samples.sensors, samples.values)
    ages = service.uses_by(at)
    wear_left = _wear_left(at, service) if service.repairs else _UNREPAIRED
    verdicts = np.empty(len(at), np.int64)
    doubts = judge(ages, levels, wear_left, usual.progress, usual.scales, verdicts)

    notices, renewed_at = [], None
    if doubts:
        believed = (verdicts == BELIEVED) | (verdicts == RENEWED)
        notices = _wild_notices(name, definition.unit, samples, levels, verdicts)
        if (renewals := np.flatnonzero(verdicts == RENEWED)).size:
            first = renewals[-1]
            progress = (levels[first] - life.initial) / (life.threshold - life.initial)
            age = min(float(np.interp(progress, usual.progress, usual.ages)), float(ages[first]))
            renewed_at = float(at[first]) - age
            before = levels[:first][believed[:first]][-1]
            notices.append(_renewal_notice(name, definition.unit, at[first], before, levels[first]))
            believed[:first] = False
        at, ages, levels = at[believed], ages[believed], levels[believed]
    if (last := samples.at.item(-1)) < now and not service.failed:
        unread = service.use_by(now) - service.use_by(last)
        if _is_silent(ages, unread, usual.median_life):
            notices.append(_silence_notice(name, definition.unit, last))
    return Screening(at, levels, renewed_at, notices)


def _wear_left(at: Floats, service: Service) -> Floats:
    """The share of wear that imperfect work left, between each reading and the one before."""
    left = np.ones(len(at) + 1)
    for clock, effect in service.repairs:
        left[at.searchsorted(clock, "right")] *= 1 - effect
    return left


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
