"""Checks finished visits against every constraint, and names those that they break."""

from collections.abc import Iterator
from itertools import pairwise

from wearplan.decision.mfop import period_ahead
from wearplan.decision.outlook import Outlook
from wearplan.decision.scheduling import Schedule, Visit
from wearplan.decision.scheduling.stages import downtime_allowed
from wearplan.schema.plan import Promise, Violation
from wearplan.schema.wording import listed, number, percent

_ROUNDING = 1e-9


def violations_of(
    outlook: Outlook, plan: Schedule, promise: Promise | None, required: frozenset[int]
) -> tuple[Violation, ...]:
    """What the least bad plan breaks. An asset that has left service breaks only its bookings."""
    if outlook.now >= outlook.end:
        return tuple(_bookings(outlook, plan))
    return (
        *_promise(outlook, plan, promise, required),
        *_early_failures(outlook, plan, promise, required),
        *_ages(outlook, plan),
        *_availability(outlook, plan),
        *_bookings(outlook, plan),
        *_windows(outlook, plan),
    )


def _promise(
    outlook: Outlook, plan: Schedule, promise: Promise | None, required: frozenset[int]
) -> Iterator[Violation]:
    if promise is None or (promise.met and not plan.lost):
        return
    wanted = f"{percent(promise.confidence)} over {outlook.written(promise.length)}"
    prompt = [visit for visit in plan.visits if not _after(visit.planned, outlook.now)]
    held_up = required.difference(*(work.task.parts for visit in prompt for work in visit.works))
    if promise.required is None:
        best = percent(promise.mfops_after)
        yield Violation(kind="mfop", message=f"No work can give {wanted}; the most is {best}.")
    elif held_up:
        names = listed([outlook.structure.names[part] for part in sorted(held_up)])
        text = f"The promise of {wanted} needs {names} now, but that work must wait"
        yield Violation(kind="mfop", message=f"{text}; the chance is {percent(promise.mfops)}.")
    elif plan.lost:
        (start, mfops), more = plan.lost[0], len(plan.lost) - 1
        text = f"The period from {outlook.written(start)} has {percent(mfops)}, against {wanted}"
        yield Violation(kind="mfop", message=text + (f"; {more} more fall short." if more else "."))


def _early_failures(
    outlook: Outlook, plan: Schedule, promise: Promise | None, required: frozenset[int]
) -> Iterator[Violation]:
    """A new part whose failure rate falls with age is less safe than the one that it replaces."""
    now = outlook.now
    if promise is None or not plan.visits or _after(plan.visits[0].at, now):
        return
    works = (work for visit in plan.visits if not _after(visit.at, now) for work in visit.works)
    renewed = {part for work in works if work.task.action == "replace" for part in work.task.parts}
    if renewed > required and (promise.met or required):
        names = [outlook.structure.names[part] for part in sorted(renewed)]
        period = period_ahead(outlook.health, min(promise.length, outlook.end - now))
        if (mfops := period.mfops(outlook.structure.flags(names))) <= promise.confidence:
            text = f"With {listed(names)} new, the period from {outlook.written(now)} has"
            message = f"{text} {percent(mfops)}, against {percent(promise.confidence)}."
            yield Violation(kind="mfop", message=message)


def _ages(outlook: Outlook, plan: Schedule) -> Iterator[Violation]:
    for part, max_age in outlook.definition.max_ages.items():
        born, name = outlook.now - outlook.parts[part].age, outlook.structure.names[part]
        renewals = [
            visit.at
            for visit in plan.visits
            if any(
                part in work.task.parts and work.task.action == "replace" for work in visit.works
            )
        ]
        for date in [*renewals, plan.horizon]:
            if _after(date, born + max_age):
                age, limit = outlook.written(date - born), outlook.written(max_age)
                text = f"{name} is {age} old at {outlook.written(date)}, past its limit of {limit}."
                yield Violation(kind="max_age", component=name, message=text)
                break
            born = date


def _availability(outlook: Outlook, plan: Schedule) -> Iterator[Violation]:
    floor = outlook.definition.availability
    if floor is None:
        return
    downtime = sum(visit.host.downtime(visit.stops, visit.duration) for visit in plan.visits)
    if downtime > downtime_allowed(outlook, plan.horizon):
        length = plan.horizon - outlook.now
        share = percent(max(1 - downtime / length, 0.0) if length else 0.0)
        text = (
            f"Stops take {number(downtime)} of {outlook.written(length)}: availability is {share}"
        )
        yield Violation(
            kind="availability", message=f"{text}, below the floor of {percent(floor)}."
        )


def _bookings(outlook: Outlook, plan: Schedule) -> Iterator[Violation]:
    for window in outlook.health.bookings:
        date = max(window.start, outlook.now)
        there = [visit for visit in plan.visits if visit.at == date]
        done = {name for visit in there for name in _names(outlook, visit)}
        missing = [name for name in window.components or () if name not in done]
        if missing and (date <= plan.horizon or date >= outlook.end):
            cause = "the asset has left service" if date >= outlook.end else "not in the structure"
            text = f"Booking {window.id} is not planned for {listed(missing)}: {cause}."
            yield Violation(kind="booking", id=window.id, message=text)
    for earlier, later in pairwise(plan.visits):
        if later.host.booking and _after(earlier.at + earlier.span, later.at):
            first, second = outlook.written(earlier.at), outlook.written(later.at)
            text = f"The visit at {first} runs into the one fixed for {second}."
            yield Violation(kind="booking", id=later.host.booking.id, message=text)


def _windows(outlook: Outlook, plan: Schedule) -> Iterator[Violation]:
    """Only a booking, or a wait for another visit, can put work where it may not be."""
    for visit in plan.visits:
        if (visit.host.booking or visit.host.opportunity) and not visit.host.is_breakdown:
            yield from _misplaced(outlook, visit)


def _misplaced(outlook: Outlook, visit: Visit) -> Iterator[Violation]:
    health, host = outlook.health, visit.host
    names, where = set(_names(outlook, visit)), f"The visit at {outlook.written(visit.at)}"
    for delay in health.spare_delays:
        for name in sorted(names.intersection(delay.components or ())):
            if _after(until := delay.end or 0.0, visit.at):
                text = f"{where} is booked, but {name}'s spare comes at {outlook.written(until)}."
                yield Violation(kind="spare_delay", id=delay.id, component=name, message=text)
    for blackout in health.blackouts:
        inside = _after(visit.at + visit.span, blackout.start) and _after(
            blackout.end or 0.0, visit.at
        )
        if inside and names.intersection(blackout.components or names):
            text = f"{where} is booked, but falls in blackout {blackout.id}."
            yield Violation(kind="blackout", id=blackout.id, message=text)
    if host.opportunity and _after(visit.at, max(host.start, host.end - visit.span)):
        text = f"{where} waits for another, and overruns opportunity {host.opportunity}."
        yield Violation(kind="opportunity", id=host.opportunity, message=text)


def _names(outlook: Outlook, visit: Visit) -> list[str]:
    return [outlook.structure.names[part] for work in visit.works for part in work.task.parts]


def _after(date: float, limit: float) -> bool:
    return date > limit + _ROUNDING * abs(limit)
