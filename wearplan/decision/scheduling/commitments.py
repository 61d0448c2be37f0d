"""Work whose date is not the planner's to choose: bookings, a breakdown, the promise's due now."""

from typing import NamedTuple

import numpy as np

from wearplan.decision.mfop import Period, cheapest_set
from wearplan.decision.outlook import Outlook
from wearplan.models.compiled import Flags
from wearplan.schema.plan import Promise


class Booking(NamedTuple):
    """A visit that will be made. One with no id is the repair of an asset that is down."""

    id: str | None
    date: float
    parts: frozenset[int]


class Commitments(NamedTuple):
    """`required` holds the parts that the promise needs renewed now."""

    bookings: tuple[Booking, ...]
    required: frozenset[int]


def commitments_of(outlook: Outlook, period: Period | None, promise: Promise | None) -> Commitments:
    """The commitments in date order. Those at or after the end of service are left out."""
    health, structure = outlook.health, outlook.structure
    required: frozenset[int] = frozenset()
    if period is not None and promise is not None and promise.required and not promise.waits_until:
        named = structure.flags(promise.required)
        required = _parts(_avoiding(named, _unavailable(outlook), period, promise.confidence))
    if outlook.is_intact and not health.bookings:
        return Commitments((), required)
    bookings = []
    if not outlook.is_intact and structure.is_cut(outlook.failed):
        repaired = required & _parts(outlook.failed) or _restoring(outlook)
        bookings.append(
            Booking(None, max(float(outlook.ready[part]) for part in repaired), repaired)
        )
    for window in sorted(health.bookings, key=lambda window: (window.start, window.id)):
        date, parts = max(window.start, health.at), _parts(structure.flags(window.components or ()))
        parts = parts.difference(*(other.parts for other in bookings if other.date == date))
        if parts:
            bookings.append(Booking(window.id, date, parts))
    bookings.sort(key=lambda each: each.date)
    return Commitments(tuple([each for each in bookings if each.date < outlook.end]), required)


def _restoring(outlook: Outlook) -> frozenset[int]:
    """The cheapest failed parts whose repair gets the asset going."""
    working, ones = (~outlook.failed).astype(float), np.ones(len(outlook.failed))
    costs = np.array([component.repair_cost for component in outlook.components])
    period = Period(outlook.structure, working, working, ones, costs)
    late = outlook.ready > outlook.now
    return _parts(_avoiding(cheapest_set(period, 0.5).members, late, period, 0.5))


def _unavailable(outlook: Outlook) -> Flags:
    """The components that cannot be worked on now."""
    now, structure = outlook.now, outlook.structure
    barred = outlook.ready > now
    for blackout in outlook.health.blackouts:
        if blackout.start < now < (blackout.end or 0.0):
            barred |= structure.flags(blackout.components or structure.names)
    return barred


def _avoiding(chosen: Flags, barred: Flags, period: Period, confidence: float) -> Flags:
    """`chosen`, unless it holds a barred part and another set does as well without one."""
    if not (chosen & barred).any():
        return chosen
    other = cheapest_set(period._replace(costs=np.where(barred, np.inf, period.costs)), confidence)
    return other.members if other.enough else chosen


def _parts(flags: Flags) -> frozenset[int]:
    return frozenset(np.flatnonzero(flags).tolist())
