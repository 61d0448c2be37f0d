"""Each visit in words: what drives its date, what joining saves, and what waiting would cost."""

from math import isclose

from wearplan.decision.outlook import Outlook
from wearplan.decision.scheduling import Visit, Work, penalty_at
from wearplan.schema.wording import listed, number, percent


def explain(outlook: Outlook, visit: Visit) -> str:
    """A few sentences that a planner can act on."""
    sentences = [_driver(outlook, visit), _saving(visit), _waiting(outlook, visit)]
    if visit.at != visit.planned:
        sentences.append(
            f"It is moved from {outlook.written(visit.planned)} to clear another visit."
        )
    return " ".join(filter(None, sentences))


def _driver(outlook: Outlook, visit: Visit) -> str:
    """Why this date."""
    host, at = visit.host, outlook.written(visit.planned)
    if host.booking:
        names = _names(outlook, [work for work in visit.works if work.task.booking >= 0])
        if not host.is_breakdown:
            return f"Booking {host.booking.id} holds {names} at {at}."
        when = "now" if visit.planned <= outlook.now else f"at {at}, when the spare comes"
        return f"The asset is down: repair {names} {when}."
    if host.opportunity:
        what = "the asset is stopped" if host.open_to is None else "these parts are out of use"
        return f"Use opportunity {host.opportunity}, when {what} anyway. {_due(outlook, visit)}"
    return (_deadline(outlook, visit) or _due(outlook, visit)) + _hold(outlook, visit)


def _deadline(outlook: Outlook, visit: Visit) -> str:
    """The age limit or the promise, if the visit is as late as that allows."""
    at, works, mfop = visit.planned, visit.works, outlook.definition.mfop
    if _reached(at, visit.age_limit):
        names = _names(outlook, [work for work in works if _reached(at, work.age_limit)])
        return f"The age limit of {names} falls at {outlook.written(visit.age_limit)}."
    if mfop and _reached(at, limit := visit.promise_limit):
        names = _names(outlook, [work for work in works if _reached(at, work.promise_limit)])
        when = "now" if limit <= outlook.now else f"by {outlook.written(limit)}"
        promise = f"{outlook.written(mfop.length)} at {percent(mfop.confidence)}"
        return f"The promise of {promise} needs {names} renewed {when}."
    return ""


def _due(outlook: Outlook, visit: Visit) -> str:
    """The members' own dates: the first, and the last if it differs."""
    ordered = sorted(visit.works, key=lambda work: work.own_date)
    first, last = ordered[0], ordered[-1]
    opening, closing = outlook.written(first.own_date), outlook.written(last.own_date)
    failed = [outlook.structure.names[part] for part in first.task.parts if outlook.failed[part]]
    if failed and not first.task.restarts:
        text = f"With {listed(failed)} down, the repair alone would be at {opening}"
    elif first.alone.date <= outlook.now:
        text = f"Work on {_names(outlook, [first])} is due now"
    else:
        text = f"Alone, {_names(outlook, [first])} would be done at {opening}"
    return text + (f", and {_names(outlook, [last])} at {closing}." if closing != opening else ".")


def _hold(outlook: Outlook, visit: Visit) -> str:
    """The spare delay, blackout or period end that keeps the visit off its best date."""
    health, at, names = outlook.health, visit.planned, outlook.structure.names
    if not (health.spare_delays or health.blackouts):
        return ""
    parts = {names[part] for work in visit.works for part in work.task.parts}
    step = health.definition.mfop.length if health.definition.mfop else 0.0
    for delay in health.spare_delays:
        if parts.intersection(delay.components or ()) and _is_next(at, delay.end or 0.0, step):
            until = outlook.written(delay.end or 0.0)
            return f" The spare for {listed(delay.components or ())} comes at {until}."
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
    if visit.host.is_breakdown:
        definition = outlook.definition
        unit = definition.duration_unit or definition.unit
        return f"Downtime costs {number(visit.host.rate)} per {unit}." if visit.host.rate else ""
    later = visit.planned + visit.wait
    cost = penalty_at(visit.works, later) - visit.penalty
    outcomes = [f"cost {number(cost)}"] if cost > 1e-6 * visit.cost else []
    if visit.host.booking:
        outcomes.append("lose the booking")
    elif visit.host.opportunity and later > visit.host.end:
        outcomes.append("miss the opportunity")
    if not _reached(visit.age_limit, later):
        outcomes.append("pass an age limit")
    if not _reached(visit.promise_limit, later):
        outcomes.append("break the promise")
    return (
        f"Waiting another {outlook.written(visit.wait)} would {listed(outcomes) or 'cost nothing'}."
    )


def _reached(date: float, limit: float) -> bool:
    return date >= limit or isclose(date, limit)


def _is_next(later: float, earlier: float, step: float) -> bool:
    return isclose(later, earlier) or earlier <= later < earlier + step


def _names(outlook: Outlook, works: list[Work]) -> str:
    parts = sorted([part for work in works for part in work.task.parts])
    return listed([outlook.structure.names[part] for part in parts])
