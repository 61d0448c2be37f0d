"""Adds arrivals to a history, and sets apart each one that cannot be added."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from wearplan.models.history import History, encode, record, refusal
from wearplan.schema.events import describe
from wearplan.schema.fleet import Fleet
from wearplan.streams.cause import Cause
from wearplan.streams.effects import describe_fault
from wearplan.streams.intake import Arrival
from wearplan.streams.sending import within_limit

__all__ = ["Folded", "fold"]

log = logging.getLogger(__name__)

# `refusal` sees only what is recorded already, so its bounds can be passed by one run at most.
_RUN_BYTES = 100_000


@dataclass
class Folded:
    """The history with the accepted arrivals, and the parts of it that must be stored."""

    history: History
    parts: dict[str, bytes | None] = field(default_factory=dict)
    accepted: list[Arrival] = field(default_factory=list)
    refused: list[tuple[Arrival, str]] = field(default_factory=list)

    def cause(self, urgent: bool) -> Cause:
        """The latest of the operators' events, or else the latest of all."""
        by_operator = [each for each in self.accepted if each[0].topic == "context"]
        arrivals = by_operator or self.accepted
        since = arrivals[0][1].timestamp / 1000
        return Cause(describe(arrivals[-1][0]), since, bool(by_operator), urgent)


def fold(fleet: Fleet, history: History, arrivals: Sequence[Arrival]) -> Folded:
    """Records the arrivals. A fault is narrowed by halves to the events that provoke it."""
    if not arrivals:
        return Folded(history)
    try:
        return _fold_all(fleet, history, arrivals)
    except Exception as error:
        if len(arrivals) == 1:
            log.exception("An event of %s could not be recorded", history.asset)
            reason = f"it could not be recorded: {describe_fault(error)}"
            return Folded(history, refused=[(arrivals[0], reason)])
    half = len(arrivals) // 2
    first = fold(fleet, history, arrivals[:half])
    second = fold(fleet, first.history, arrivals[half:])
    parts = encode(second.history, history)
    return Folded(
        second.history, parts, first.accepted + second.accepted, first.refused + second.refused
    )


def _fold_all(fleet: Fleet, history: History, arrivals: Sequence[Arrival]) -> Folded:
    folded = Folded(history)
    for run in _runs(arrivals):
        events = []
        for arrival in run:
            if reason := refusal(fleet, folded.history, arrival[0]):
                folded.refused.append((arrival, reason))
            else:
                folded.accepted.append(arrival)
                events.append(arrival[0])
        folded.history = record(fleet, folded.history, events)
    folded.parts = encode(folded.history, history)
    for name, part in folded.parts.items():
        within_limit(part or b"", f"the stored part '{name}'")
    return folded


def _runs(arrivals: Sequence[Arrival]) -> Iterator[Sequence[Arrival]]:
    start = size = 0
    for end, arrival in enumerate(arrivals, 1):
        size += arrival[1].serialized_value_size
        if size > _RUN_BYTES or end == len(arrivals):
            yield arrivals[start:end]
            start, size = end, 0
