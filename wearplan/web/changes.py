"""What differs between two plans of one asset, in sentences."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from wearplan.schema.wording import listed, number, percent
from wearplan.web.digest import Digest, Visit

_ROUTINE_CAUSES = ("reading", "usage")
_SENTENCES = 12


@dataclass(frozen=True, slots=True)
class Change:
    """What one revision changed, and the event that caused it."""

    revision: int
    at: float
    cause: str
    sentences: tuple[str, ...]


def change(before: Digest, after: Digest) -> Change:
    """What `after` changed."""
    return Change(after.revision, after.at, after.cause, differences(before, after))


def differences(before: Digest, after: Digest) -> tuple[str, ...]:
    """Failures, the promise, and each component's next visit. Empty if none of these differs."""
    sentences = [*_states(before, after), *_promise(before, after), *_moves(before, after)]
    if len(sentences) > _SENTENCES:
        sentences[_SENTENCES - 1 :] = [f"And {len(sentences) - _SENTENCES + 1} more changes."]
    return tuple(sentences)


def is_notable(before: Digest, after: Digest) -> bool:
    """Whether a change is more than the drift that each reading brings."""
    return not after.cause.startswith(_ROUTINE_CAUSES) or _shape(before) != _shape(after)


def _shape(plan: Digest) -> object:
    first = [set(visit.components) for visit in plan.visits[:1]]
    return plan.failed, plan.promise and plan.promise.met, first


def _states(before: Digest, after: Digest) -> Iterator[str]:
    if failed := [name for name in after.failed if name not in before.failed]:
        yield f"Failed: {listed(failed)}."
    if repaired := [name for name in before.failed if name not in after.failed]:
        yield f"Working again: {listed(repaired)}."


def _promise(before: Digest, after: Digest) -> Iterator[str]:
    if before.promise is None or after.promise is None:
        return
    old, new = percent(before.promise.mfops), percent(after.promise.mfops)
    if before.promise.met != after.promise.met:
        verdict = "kept again" if after.promise.met else "now at risk"
        yield f"The promise is {verdict}: its chance goes from {old} to {new}."
    elif old != new:
        yield f"The chance of keeping the promise goes from {old} to {new}."


def _moves(before: Digest, after: Digest) -> Iterator[str]:
    old, new = _next_visits(before), _next_visits(after)
    together: dict[tuple[Visit | None, Visit | None], list[str]] = defaultdict(list)
    for name in new | old:
        together[old.get(name), new.get(name)].append(name)
    for (source, target), names in together.items():
        if sentence := _move(names, source, target, after.unit):
            yield f"{listed(names)}: {sentence}."


def _move(names: list[str], source: Visit | None, target: Visit | None, unit: str) -> str | None:
    if target is None:
        return "no longer in the plan"
    where = _when(target, unit) + _setting(target, names)
    if source is None:
        return f"newly planned for {where}"
    if number(source.at) != number(target.at):
        way = "later" if target.at > source.at else "earlier"
        return f"{number(abs(target.at - source.at))} {unit} {way}, now {where}"
    if (source.opportunity, source.booking) != (target.opportunity, target.booking):
        return f"still {where}"
    return None


def _next_visits(plan: Digest) -> dict[str, Visit]:
    visits: dict[str, Visit] = {}
    for visit in plan.visits:
        for name in visit.components:
            visits.setdefault(name, visit)
    return visits


def _when(visit: Visit, unit: str) -> str:
    clock = f"{number(visit.at)} {unit}"
    return f"{visit.date.day} {visit.date:%b %Y} ({clock})" if visit.date else clock


def _setting(visit: Visit, names: list[str]) -> str:
    others = [name for name in visit.components if name not in names]
    company = f", with {listed(others)}" if others else ""
    if visit.booking:
        return f", in booking {visit.booking}{company}"
    return f", in opportunity {visit.opportunity}{company}" if visit.opportunity else company
