"""`review`: what people should hear about a new plan.

Bad news is told at once. Good news, and small changes, must be large or lasting if readings alone
brought them, so that noise cannot make an alert flap. What an operator did is never noise.
"""

from collections import Counter
from collections.abc import Iterator
from hashlib import blake2b
from statistics import NormalDist
from typing import NamedTuple

from wearplan.decision.structure import compile_structure
from wearplan.schema.alerts import Alert, AlertState, KnownVisit, Severity
from wearplan.schema.health import Health
from wearplan.schema.plan import Group, Plan, Promise
from wearplan.schema.wording import listed, number, percent

__all__ = ["AlertState", "review"]

_CLEAR_MARGIN = 2.0
"""Standard deviations by which MFOPS must pass the confidence for readings to regain a promise."""
_SHARE_OF_LEAD = 1 / 3
_SHARE_OF_LIFE = 0.05
_NEAR_SHARE_OF_LIFE = 0.2
"""Readings may reshuffle the work of a visit that is further off than this, unannounced."""
_PLANS_TO_CONFIRM = 5
_ROUTINE_CAUSES = ("reading", "usage", "")


class _News(NamedTuple):
    kind: str
    severity: Severity
    message: str
    component: str | None = None


def review(state: AlertState | None, health: Health, plan: Plan) -> tuple[AlertState, list[Alert]]:
    """The state to keep for the asset's next review, and the alerts that this plan raises."""
    before = state or AlertState(since=plan.at, at=plan.at)
    if plan.stale:
        return before, []
    failed = tuple(name for name, part in health.components.items() if part.state == "failed")
    context = _context(health, failed)
    told = context != before.context or health.cause.partition(" ")[0] not in _ROUTINE_CAUSES
    short_at = _short_at(before, plan, told)
    visit, visit_news = _next_visit(state, health, plan, told)
    violations, notices = _violations(plan), _notices(health)
    news = [
        *(_failure(health, failed, name) for name in failed if name not in before.failed),
        *_promise_news(before.short_at is not None, short_at is not None, plan),
        *visit_news,
        *(item for key, item in violations.items() if key not in before.violations),
        *(item for key, item in notices.items() if key not in before.notices),
    ]
    counts, alerts = Counter(before.counts), []
    for item in news:
        counts[item.kind] += 1
        identity = _digest(plan.asset, before.since, item.kind, counts[item.kind], item.component)
        alerts.append(Alert(id=identity, asset=plan.asset, at=plan.at, **item._asdict()))
    return AlertState(
        since=before.since,
        at=plan.at,
        counts=counts,
        context=context,
        last_visit=health.last_visit,
        short_at=short_at,
        visit=visit,
        failed=failed,
        violations=tuple(sorted({*violations, *(() if told else before.violations)})),
        notices=tuple(notices),
    ), alerts


def _violations(plan: Plan) -> dict[str, _News]:
    """Each broken constraint, under a key that lasts while it stays broken."""
    found = {}
    for each in plan.violations:
        key = _digest(each.kind, each.id, each.component)
        found[key] = _News("constraint_broken", "warning", each.message, each.component)
    return found


def _notices(health: Health) -> dict[str, _News]:
    """Each doubt about the data, under a key that lasts as long as its cause."""
    found = {}
    for each in health.notices:
        key = _digest(each.kind, each.component or each.at or each.message, each.at)
        found[key] = _News(each.kind, "warning", each.message, each.component)
    return found


def _context(health: Health, failed: tuple[str, ...]) -> str:
    windows = health.opportunities + health.blackouts + health.spare_delays + health.bookings
    ids = [window.id for window in windows]
    return _digest(health.definition.fingerprint, health.last_visit, failed, ids)


def _digest(*values: object) -> str:
    return blake2b(repr(values).encode(), digest_size=10).hexdigest()


def _failure(health: Health, failed: tuple[str, ...], name: str) -> _News:
    structure = compile_structure(health.definition)
    out = structure.flags(failed)
    if structure.is_cut(out):
        return _News("failure", "critical", f"{name} has failed, and the asset is stopped.", name)
    message = f"{name} has failed. The asset still works"
    if exposed := structure.named(structure.sets(out).critical & ~structure.critical):
        message += f", but now depends on {listed(exposed)}"
    return _News("failure", "warning", message + ".", name)


def _short_at(before: AlertState, plan: Plan, told: bool) -> float | None:
    """Readings regain a promise only by a clear margin, or by meeting it for a whole period."""
    promise = plan.mfop
    if promise and not promise.met:
        return plan.at
    if promise is None or before.short_at is None or told:
        return None
    normal = NormalDist()
    clear = promise.mfops >= normal.cdf(normal.inv_cdf(promise.confidence) + _CLEAR_MARGIN)
    return None if clear or plan.at - before.short_at >= promise.length else before.short_at


def _promise_news(was_lost: bool, is_lost: bool, plan: Plan) -> Iterator[_News]:
    promise = plan.mfop
    if was_lost == is_lost:
        return
    if promise is None:
        yield _News("promise_regained", "info", "The promise that was not met has been withdrawn.")
        return
    standing = (
        f"the chance of working through the next {number(promise.length)} {plan.unit} is "
        f"{percent(promise.mfops)}, against {percent(promise.confidence)} promised."
    )
    if is_lost:
        message = f"The promise is lost: {standing} {_remedy(promise, plan.unit)}"
        severity: Severity = "warning" if promise.required else "critical"
        yield _News("promise_lost", "info" if promise.waits_until else severity, message)
    else:
        yield _News("promise_regained", "info", f"The promise holds again: {standing}")


def _remedy(promise: Promise, unit: str) -> str:
    reached = percent(promise.mfops_after)
    if promise.waits_until:
        return (
            f"The work can wait for the end of the period, at {number(promise.waits_until)} {unit}."
        )
    if promise.required:
        return f"Replacing {listed(promise.required)} would raise it to {reached}."
    return f"No replacement is enough; the best reaches {reached}."


def _next_visit(
    before: AlertState | None, health: Health, plan: Plan, told: bool
) -> tuple[KnownVisit | None, list[_News]]:
    """Compares with the visit last announced, not the last plan, so that a slow drift is told."""
    group = plan.groups[0] if plan.groups else None
    planned = KnownVisit.model_validate(group, from_attributes=True) if group else None
    if before is None or before.last_visit != health.last_visit:
        return planned, []
    known = before.visit
    change = _change(known, group, plan, told)
    if change is None:
        return known and known.model_copy(update={"doubts": 0}), []
    sooner = group is not None and (known is None or _shift(known, group, plan) < -1)
    if known and not told and not sooner:
        doubts = known.doubts + (plan.at > before.at)
        if doubts < _PLANS_TO_CONFIRM:
            return known.model_copy(update={"doubts": doubts}), []
        if planned and group and abs(_shift(known, group, plan)) <= 1:
            # Parts that drop out stay on the list, so that their return is no news.
            names = tuple(dict.fromkeys(known.components + planned.components))
            planned = planned.model_copy(update={"components": names})
    return planned, [_News("visit_changed", "warning" if sooner else "info", change)]


def _change(known: KnownVisit | None, group: Group | None, plan: Plan, told: bool) -> str | None:
    """The material change in a sentence, if there is one."""
    if group is None:
        return f"The visit for {listed(known.components)} is no longer needed." if known else None
    date = f" ({group.date:%Y-%m-%d})" if group.date else ""
    place = f", during {group.opportunity}" if group.opportunity else ""
    visit = f"{listed(group.components)} at {number(group.at)} {plan.unit}{date}{place}."
    if known is None:
        return f"A visit is now planned: {visit}"
    if abs(_shift(known, group, plan)) > 1:
        way = "earlier" if group.at < known.at else "later"
        return f"The next visit is {number(abs(group.at - known.at))} {plan.unit} {way}: {visit}"
    if not told and group.at - plan.at > _NEAR_SHARE_OF_LIFE * _shortest_life(group, plan):
        return None
    if group.opportunity != known.opportunity:
        return f"The next visit has moved: {visit}"
    if added := [name for name in group.components if name not in known.components]:
        return f"The next visit now includes {listed(added)}: {visit}"
    if told and (dropped := [name for name in known.components if name not in group.components]):
        return f"The next visit no longer includes {listed(dropped)}: {visit}"
    return None


def _shift(known: KnownVisit, group: Group, plan: Plan) -> float:
    """The move, in units of the least that matters. It is 0 if the old date would still do."""
    announced = max(known.at, plan.at)
    if group.earliest <= announced <= group.latest:
        return 0.0
    lead, life = max(announced, group.at) - plan.at, _shortest_life(group, plan)
    return (group.at - announced) / max(_SHARE_OF_LEAD * lead, _SHARE_OF_LIFE * life, 1e-300)


def _shortest_life(group: Group, plan: Plan) -> float:
    parts = (plan.components[name] for name in group.components if name in plan.components)
    return min((part.age + part.remaining_life.p50 for part in parts), default=0.0)
