"""Parses an asset's records and adds them to its history, setting apart each that cannot be added.

Records are parsed only here, a run at a time. Parsed events are large, and cost about a third as
much when they are used and dropped while still in the processor's cache.
"""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from aiokafka import ConsumerRecord

from wearplan.models.history import History, encode, record, refusal, takes_any_plain_reading
from wearplan.schema.errors import InputError
from wearplan.schema.events import EVENT_TYPES, Event, describe, parse_event, parse_plain_reading
from wearplan.schema.fleet import Fleet
from wearplan.streams.cause import Cause
from wearplan.streams.effects import describe_fault
from wearplan.streams.sending import within_limit

__all__ = ["Folded", "Refusal", "fold"]

log = logging.getLogger(__name__)

# `refusal` sees only what is recorded already, so its bounds can be passed by one run at most.
_RUN_BYTES = 64_000
_TELEMETRY = frozenset(kind for kind, shape in EVENT_TYPES.items() if shape.topic != "context")


class Refusal(NamedTuple):
    """A record for the dead letters. `kind` is None if it is not an event at all."""

    record: ConsumerRecord
    kind: str | None
    reason: str


@dataclass
class Folded:
    """The history with the accepted records, the parts of it to store, and the other records."""

    history: History
    parts: dict[str, bytes | None] = field(default_factory=dict)
    accepted: list[ConsumerRecord] = field(default_factory=list)
    kinds: Counter[str] = field(default_factory=Counter)
    cause: Cause | None = None
    refused: list[Refusal] = field(default_factory=list)
    of_other_assets: list[tuple[ConsumerRecord, Event]] = field(default_factory=list)

    @property
    def has_telemetry(self) -> bool:
        """Whether the asset itself sent any of the accepted records."""
        return not _TELEMETRY.isdisjoint(self.kinds)


def fold(fleet: Fleet, history: History, records: Sequence[ConsumerRecord]) -> Folded:
    """Adds the records. An unforeseen fault is narrowed, by halves, to those that provoke it."""
    try:
        return _fold_all(fleet, history, records)
    except Exception as error:
        if len(records) <= 1:
            log.exception("A record of %s could not be added", history.asset)
            reason = f"it could not be recorded: {describe_fault(error)}"
            return Folded(history, refused=[Refusal(each, None, reason) for each in records])
    first = fold(fleet, history, records[: len(records) // 2])
    second = fold(fleet, first.history, records[len(records) // 2 :])
    return Folded(
        history=second.history,
        parts=encode(second.history, history),
        accepted=first.accepted + second.accepted,
        kinds=first.kinds + second.kinds,
        cause=second.cause.after(first.cause) if second.cause else first.cause,
        refused=first.refused + second.refused,
        of_other_assets=first.of_other_assets + second.of_other_assets,
    )


def _fold_all(fleet: Fleet, history: History, records: Sequence[ConsumerRecord]) -> Folded:
    folded = Folded(history)
    for run in _runs(records):
        _fold_run(fleet, run, folded)
    folded.parts = encode(folded.history, history)
    for name, part in folded.parts.items():
        within_limit(part or b"", f"the stored part '{name}'")
    return folded


def _fold_run(fleet: Fleet, run: Sequence[ConsumerRecord], folded: Folded) -> None:
    asset, has_room = folded.history.asset, takes_any_plain_reading(folded.history)
    accepted, plain, events, by_operator = [], [], [], []
    for each in run:
        reading = parse_plain_reading(each.value) if has_room and each.value else None
        if reading and reading["asset"] == asset:
            plain.append(reading)
        elif event := _acceptable(fleet, each, folded):
            events.append(event)
            if event.kind not in _TELEMETRY:
                by_operator.append(each)
        else:
            continue
        accepted.append(each)
    if accepted:
        folded.history = record(fleet, folded.history, events, plain)
        folded.accepted += accepted
        folded.kinds += Counter(reading=len(plain)) + Counter(event.kind for event in events)
        folded.cause = _cause(by_operator or accepted, bool(by_operator)).after(folded.cause)


def _acceptable(fleet: Fleet, each: ConsumerRecord, folded: Folded) -> Event | None:
    """The event, unless it is set apart. The asset in the value says whose it is, not the key."""
    try:
        event = _event_in(each)
    except InputError as error:
        folded.refused.append(Refusal(each, None, str(error)))
        return None
    if event.asset != folded.history.asset:
        folded.of_other_assets.append((each, event))
    elif reason := refusal(fleet, folded.history, event):
        folded.refused.append(Refusal(each, event.kind, reason))
    else:
        return event
    return None


def _event_in(each: ConsumerRecord) -> Event:
    if each.value is None:
        raise InputError("the value is null")
    return parse_event(each.value)


def _cause(records: list[ConsumerRecord], by_operator: bool) -> Cause:
    """It names the latest of the records, and has waited since the first."""
    since = records[0].timestamp / 1000
    return Cause(describe(_event_in(records[-1])), since, by_operator=by_operator)


def _runs(records: Sequence[ConsumerRecord]) -> Iterator[Sequence[ConsumerRecord]]:
    start = size = 0
    for end, each in enumerate(records, 1):
        size += each.serialized_value_size
        if size > _RUN_BYTES:
            yield records[start:end]
            start, size = end, 0
    yield records[start:]
