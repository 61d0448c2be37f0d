"""An asset's present, and its pace against the calendar."""

from bisect import bisect_right
from collections.abc import Callable
from datetime import UTC, datetime

import numpy as np

from wearplan.models.history.readings import Samples
from wearplan.schema.health import Notice, Pace
from wearplan.schema.wording import number

_DAY = 86_400.0
_PACE_WINDOW = 180 * _DAY
_CALENDAR_UNITS = {"d": 1.0, "day": 1.0, "days": 1.0, "week": 1 / 7, "weeks": 1 / 7}
_CALENDAR_UNITS |= dict.fromkeys(("month", "months"), 12 / 365.25)
_CALENDAR_UNITS |= dict.fromkeys(("year", "years"), 1 / 365.25)

_MARKS_COMPARED = 16
_ALWAYS_ABSURD_LIVES = 10
_SLIPPED_DIGIT = 4
_UNUSUAL_STEP = 5


def present(
    latest: Callable[[int], list[float]], start: float, life: float
) -> tuple[float, list[float]]:
    """The largest accepted clock, and the clocks above it that are held for a second event.

    `latest(n)` has the `at` of the last `n` events from each source, and `life` is the longest life
    among the components. A second event at or near a jump makes the step up to it small, and so
    confirms it.
    """
    for count in (2, _MARKS_COMPARED):
        marks = sorted(latest(count))
        marks[: bisect_right(marks, start)] = [start]
        if len(marks) == 1 or marks[-1] - marks[-2] <= life:
            return marks[-1], []
    held = []
    while len(marks) > 1 and _is_absurd(marks, life):
        held.append(marks.pop())
    return marks[-1], held


def _is_absurd(marks: list[float], life: float) -> bool:
    jump = marks[-1] - marks[-2]
    if jump <= life:
        return False
    if jump > _ALWAYS_ABSURD_LIVES * life:
        return True
    # Between the two, it takes the look of a slipped digit, after steps of an ordinary size.
    steps = np.diff(marks[:-1])
    return (
        marks[-2] > 0
        and marks[-1] > _SLIPPED_DIGIT * marks[-2]
        and jump > _UNUSUAL_STEP * steps.max(initial=0.0)
    )


def jump_notice(held: float, now: float, unit: str) -> Notice:
    """Says that an event is being held."""
    return Notice(
        kind="clock_jump",
        at=held,
        message=f"An event puts the clock at {number(held)} {unit}, far beyond {number(now)}. It "
        "is held until a second event confirms it; retract it if it is a mistake.",
    )


def pace(calendar: Samples, now: float, unit: str) -> Pace | None:
    """The clock gained per day over the last half year, or None if the events do not tell."""
    calendar = calendar[calendar.at <= now]
    if not len(calendar.at):
        return None
    at, time = float(calendar.at[-1]), float(calendar.values[-1, 0])
    gained, elapsed = at - calendar.at, time - calendar.values[:, 0]
    usable = elapsed > 0
    recent = usable & (elapsed <= _PACE_WINDOW)
    if recent.any() and elapsed[recent].max() > _PACE_WINDOW / 8:
        usable = recent
    per_day = _CALENDAR_UNITS.get(unit.lower())
    if usable.any():
        # Long baselines span nights and weekends, and their median survives a mistyped time.
        earlier = np.flatnonzero(usable)
        earlier = earlier[: max(1, len(earlier) // 4)]
        per_day = float(np.median(gained[earlier] / elapsed[earlier])) * _DAY
    if not per_day:
        return None
    return Pace(at=at, time=datetime.fromtimestamp(time, UTC), per_day=per_day)
