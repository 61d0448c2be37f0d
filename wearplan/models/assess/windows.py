"""Operators' windows, put on the asset's clock and dropped once they have passed."""

from collections.abc import Iterable
from datetime import datetime
from functools import partial

from wearplan.models.assess.timeline import WindowEvent
from wearplan.schema.errors import InputError
from wearplan.schema.events import Blackout, Booking, Opportunity, SpareDelay
from wearplan.schema.fleet import AssetType
from wearplan.schema.health import Pace, Window

HEALTH_KEYS = {
    "opportunity": "opportunities",
    "blackout": "blackouts",
    "spare_delay": "spare_delays",
    "booking": "bookings",
}


def window_of(
    event: WindowEvent, definition: AssetType, now: float, pace: Pace | None
) -> Window | None:
    """The event's window, or None if it no longer matters. A booking lasts until it is served."""
    named = (event.component,) if isinstance(event, SpareDelay) else event.components
    components = None if named is None else tuple(n for n in named if n in definition.components)
    if components == ():
        return None
    clock = partial(_clock_of, event, definition.unit, pace)
    window = partial(Window, id=event.id, components=components)
    match event:
        case Booking():
            return window(start=clock(event.start))
        case SpareDelay():
            end = clock(event.until)
            return window(start=now, end=end) if end > now else None
        case Blackout():
            end = clock(event.end)
            return window(start=clock(event.start), end=end) if end > now else None
        case Opportunity():
            start = clock(event.start)
            last = start if event.end is None else max(start, clock(event.end))
            until = None if event.end is None else last
            return window(start=start, end=until, setup=event.setup) if last >= now else None


def in_order(windows: Iterable[Window]) -> tuple[Window, ...]:
    """By start, then by id."""
    return tuple(sorted(windows, key=lambda window: (window.start, window.id)))


def _clock_of(event: WindowEvent, unit: str, pace: Pace | None, when: float | datetime) -> float:
    if not isinstance(when, datetime):
        return when
    if pace is None:
        raise InputError(
            f"The {event.kind} {event.id} gives a date, but the asset's pace is not known yet: "
            f"send two events with `time`, or give it in {unit}."
        )
    return pace.clock_at(when)
