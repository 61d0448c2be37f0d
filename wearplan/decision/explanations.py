"""Each visit in words: what drives its date, what joining saves, and what waiting would cost."""

from math import isclose

from wearplan.decision.outlook import Outlook
from wearplan.decision.scheduling import Visit, Work
from wearplan.schema.wording import listed, number, percent


def explain(outlook: Outlook, visit: Visit) -> str:
    """A few sentences that a planner can act on."""
    reason, can_wait = _driver(outlook, visit)
    sentences = [reason, _saving(visit), _waiting(outlook, visit) if can_wait else ""]
    if visit.at != visit.planned:
        sentences.append(
            f"It is moved from {outlook.written(visit.planned)} to clear another visit."
        )
    return " ".join(filter(None, sentences))


def _driver(outlook: Outlook, visit: Visit) -> tuple[str, bool]:
    """Why this date, and whether the work is free to slip."""
    host, at, works = visit.host, visit.planned, visit.works
    if host.booking:
        names = _names(outlook, [work for work in works if work.task.booking >= 0])
        if not host.is_breakdown:
            return f"Booking {host.booking.id} holds {names} at {outlook.written(at)}.", False
        when = (
            "now" if at <= outlook.health.at else f"at {outlook.written(at)}, when the spare comes"
        )
        return f"The asset is down: repair {names} {when}.", False
    if host.opportunity:
        what = "the asset is stopped" if host.open_to is None else "these parts are out of use"
        return (
            f"Use opportunity {host.opportunity}, when {what} anyway. {_due(outlook, visit)}",
            False,
        )
    if aged := [work for work in works if _reached(at, work.limit(work.task.age_limit))]:
        limit = outlook.written(min(work.limit(work.task.age_limit) for work in aged))
        return (
            f"The age limit of {_names(outlook, aged)} falls at {limit}.{_hold(outlook, visit)}",
            False,
        )
    needed = [work for work in works if _reached(at, work.limit(work.task.promise_limit))]
    if needed and (mfop := outlook.health.definition.mfop):
        limit = min(work.limit(work.task.promise_limit) for work in needed)
        when = "now" if limit <= outlook.health.at else f"by {outlook.written(limit)}"
        promise = f"{outlook.written(mfop.length)} at {percent(mfop.confidence)}"
        reason = f"The promise of {promise} needs {_names(outlook, needed)} renewed {when}."
        return reason + _hold(outlook, visit), False
    return _due(outlook, visit) + _hold(outlook, visit), True


def _due(outlook: Outlook, visit: Visit) -> str:
    """The members' own dates: the first, and the last if it differs."""
    ordered = sorted(visit.works, key=lambda work: work.limit(work.alone.date))
    first, last = ordered[0], ordered[-1]
    opening, closing = (outlook.written(work.limit(work.alone.date)) for work in (first, last))
    if any(outlook.failed[part] for part in first.task.parts) and not first.task.restarts:
        text = f"{_names(outlook, [first])} has failed, and alone would be repaired at {opening}"
    elif first.alone.date <= outlook.health.at:
        text = f"{_names(outlook, [first])} is due now"
    else:
        text = f"Alone, {_names(outlook, [first])} would be done at {opening}"
    return text + (f", and {_names(outlook, [last])} at {closing}." if closing != opening else ".")


def _hold(outlook: Outlook, visit: Visit) -> str:
    """The spare delay, blackout or period end that keeps the visit off its best date."""
    health, at, names = outlook.health, visit.planned, outlook.structure.names
    parts = {names[part] for work in visit.works for part in work.task.parts}
    step = health.definition.mfop.length if health.definition.mfop else 0.0
    for delay in health.spare_delays:
        if parts.intersection(delay.components or ()) and _is_next(at, delay.end or 0.0, step):
            return f" The spare for {listed(delay.components or ())} comes at {outlook.written(delay.end or 0.0)}."
    for blackout in health.blackouts:
        if parts.intersection(blackout.components or parts):
            if _is_next(at, blackout.end or 0.0, step):
                return f" It waits for the end of blackout {blackout.id}."
            if _is_next(blackout.start, at + visit.span, step):
                return f" It comes just before blackout {blackout.id}."
    return ""


def _saving(visit: Visit) -> str:
    shared, moving = visit.shared, visit.moving
    small = 1e-9 * visit.cost
    if abs(shared) <= small:
        return f"Leaving the own date costs {number(moving)}." if moving > small else ""
    avoided = f"{'saves' if shared > 0 else 'adds'} {number(abs(shared))} in set-ups and stops"
    opening = "Sharing the visit" if len(visit.works) > 1 else "That"
    if moving <= small:
        return f"{opening} {avoided}."
    return f"{opening} {avoided}, and moving the work costs {number(moving)}."


def _waiting(outlook: Outlook, visit: Visit) -> str:
    at, later = visit.planned, visit.planned + visit.wait
    limits = [min(work.task.age_limit, work.task.promise_limit) for work in visit.works]
    limit = min(work.limit(each) for work, each in zip(visit.works, limits, strict=True))
    if limit < later and not isclose(limit, later):
        return f"It must be done by {outlook.written(limit)}."
    cost = sum(work.penalty(later) - work.penalty(at) for work in visit.works)
    outcome = f"cost {number(cost)}" if cost > 1e-6 * visit.cost else "cost nothing"
    return f"Waiting another {outlook.written(visit.wait)} would {outcome}."


def _reached(date: float, limit: float) -> bool:
    return date >= limit or isclose(date, limit)


def _is_next(later: float, earlier: float, step: float) -> bool:
    return isclose(later, earlier) or earlier <= later < earlier + step


def _names(outlook: Outlook, works: list[Work]) -> str:
    return listed([outlook.structure.names[part] for work in works for part in work.task.parts])
