"""The context events of one asset, in the order in which they apply.

Each event fills one or more slots, and is kept while it is among the latest of any of them. The
latest of a set do not depend on its order, and so neither does what is kept.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from wearplan.models.history.readings import NO_TIME
from wearplan.schema.events import (
    ComponentChange,
    Event,
    Failure,
    Maintenance,
    Retirement,
    Retraction,
    StructureChange,
    Target,
)

# A declaration goes first, since everything else about the asset waits for it.
_RANKS = {"asset": 0, "failure": 1, "maintenance": 2}
_LAST_RANK = 3
_KEPT = {"structure": 1024, "cancel": 1024, "retract": 512, "imperfect": 256}
_KEPT |= dict.fromkeys(("opportunity", "blackout", "spare_delay", "booking"), 256)
_KEPT_OF_OTHERS = 8


class Entry(NamedTuple):
    """An event behind its sort key. No two entries have the same content."""

    at: float
    rank: int
    time: float
    id: str
    content: bytes
    event: Event


@dataclass(frozen=True)
class ContextLog:
    """Every kept context event, withdrawn or not."""

    entries: tuple[Entry, ...] = ()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(tuple(entry.content for entry in self.entries))

    def adding(self, events: Iterable[Event]) -> "ContextLog":
        """The log with these events too; the same object if that changes nothing."""
        merged = {entry.content: entry for entry in (*map(_entry, events), *self.entries)}
        log = ContextLog(tuple(sorted(merged.values())))
        log = ContextLog(_latest_in_each_slot(log._outliving_retirement()))
        return self if log == self else log

    def until(self, clock: float) -> "ContextLog":
        """The log without the events after `clock`. Retractions stay."""
        kept = (e for e in self.entries if e.at <= clock or isinstance(e.event, Retraction))
        return ContextLog(tuple(kept))

    @cached_property
    def size(self) -> int:
        """Bytes of JSON."""
        return sum(len(entry.content) for entry in self.entries)

    @cached_property
    def standing(self) -> tuple[Event, ...]:
        """The events that no retraction withdraws, without the retractions."""
        return tuple(
            entry.event
            for entry in self.entries
            if not isinstance(entry.event, Retraction)
            and not any(
                _withdraws(retraction, entry.event)
                for retraction in self._retractions.get(entry.event.kind, ())
            )
        )

    @cached_property
    def retired_at(self) -> float | None:
        """The clock of the latest retirement that stands, even if the asset has come back."""
        return max((e.at for e in self.standing if isinstance(e, Retirement)), default=None)

    def retractions(self, kind: str, component: str | None) -> list[Retraction]:
        """The retractions that reach events of this kind about this component."""
        found = self._retractions.get(kind, [])
        return found and [
            retraction for retraction in found if retraction.component in (None, component)
        ]

    @cached_property
    def _retractions(self) -> dict[str, list[Retraction]]:
        found: dict[str, list[Retraction]] = {}
        for entry in self.entries:
            if isinstance(entry.event, Retraction):
                found.setdefault(entry.event.of, []).append(entry.event)
        return found

    def _outliving_retirement(self) -> list[Entry]:
        return [
            entry
            for entry in self.entries
            if self.retired_at is None
            or entry.at > self.retired_at
            or (isinstance(entry.event, Retirement) and entry.at == self.retired_at)
        ]


def components_of(event: Event) -> tuple[str, ...]:
    """The components that an event names."""
    single = getattr(event, "component", None)
    return (single,) if single else tuple(getattr(event, "components", None) or ())


def _entry(event: Event) -> Entry:
    time = event.time.timestamp() if event.time else NO_TIME
    rank = _RANKS.get(event.kind, _LAST_RANK)
    return Entry(event.at, rank, time, event.id or "", event.to_json(), event)


def _withdraws(retraction: Retraction, event: Event) -> bool:
    return (
        retraction.at == event.at
        and retraction.event in (None, event.id)
        and retraction.component in (None, *components_of(event))
    )


def _latest_in_each_slot(entries: list[Entry]) -> tuple[Entry, ...]:
    filled: Counter[tuple[str, ...]] = Counter()
    kept = []
    for entry in reversed(entries):
        slots = _slots(entry.event)
        if any(filled[slot] < _KEPT.get(slot[0], _KEPT_OF_OTHERS) for slot in slots):
            kept.append(entry)
        filled.update(slots)
    return tuple(reversed(kept))


def _slots(event: Event) -> list[tuple[str, ...]]:
    match event:
        case Maintenance():
            return [(event.action, component) for component in event.components]
        case Failure():
            return [("failure", event.component)]
        case ComponentChange():
            return [("component", event.component, key) for key in event.changes]
        case Target():
            return [("target", key) for key in event.changes]
        case StructureChange():
            defined = (("defines", component) for component in event.components)
            return [("structure",), *defined, *(("ages", component) for component in event.ages)]
    return [(event.kind,)]
