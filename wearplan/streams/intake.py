"""Sorts input records into events, records in the wrong partition, and dead letters."""

from base64 import b64encode
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from aiokafka import ConsumerRecord

from wearplan.schema.dead_letters import DeadLetter
from wearplan.schema.errors import InputError
from wearplan.schema.events import Event, parse_event
from wearplan.streams import metrics
from wearplan.streams.effects import Share, describe_fault
from wearplan.streams.sending import Output

__all__ = ["Arrival", "Intake"]

Arrival = tuple[Event, ConsumerRecord]

_REASON_LENGTH = 2_000
_LETTER_OVERHEAD = 16_000  # the reason, the other fields, and Kafka's own framing


@dataclass(frozen=True)
class Intake:
    """`letter_bytes` is the largest record that the dead-letters topic takes."""

    share: Share
    letter_bytes: int

    def sort(
        self, records: Sequence[ConsumerRecord]
    ) -> tuple[dict[str, list[Arrival]], list[Output]]:
        """One partition's records as events by asset, and what is to be sent on instead.

        The asset named in the value decides where an event belongs; the key is not trusted.
        """
        arrivals: defaultdict[str, list[Arrival]] = defaultdict(list)
        outputs = []
        for record in records:
            try:
                if record.value is None:
                    raise InputError("the value is null")
                event = parse_event(record.value)
            except Exception as error:  # whatever a record provokes, it must stop nothing
                reason = str(error) if isinstance(error, InputError) else describe_fault(error)
                outputs.append(self.dead_letter(record, reason))
                metrics.EVENTS.labels("unknown", "invalid").inc()
                metrics.DEAD_LETTERS.labels("invalid").inc()
            else:
                arrivals[event.asset].append((event, record))
        here, partition_of = records[0].partition, self.share.partition_of
        for asset in [asset for asset in arrivals if partition_of(asset) != here]:
            outputs += map(_forwarded, arrivals.pop(asset))
        return arrivals, outputs

    def refuse(self, arrival: Arrival, reason: str) -> Output:
        """The dead letter of an event that is well formed but cannot be used."""
        metrics.EVENTS.labels(arrival[0].kind, "refused").inc()
        metrics.DEAD_LETTERS.labels("refused").inc()
        return self.dead_letter(arrival[1], reason)

    def dead_letter(self, record: ConsumerRecord, reason: str) -> Output:
        """A record's dead letter. It is keyed by the record's place, so a repeat is recognised."""
        room = max(self.letter_bytes - _LETTER_OVERHEAD, 0) * 3 // 4
        value = record.value and record.value[:room]
        key = record.key and record.key[: room - len(value or b"")]
        letter = DeadLetter(
            reason=reason[:_REASON_LENGTH].encode(errors="replace").decode(),
            topic=record.topic,
            partition=record.partition,
            offset=record.offset,
            key=_base64(key),
            value=_base64(value),
            truncated=(key, value) != (record.key, record.value),
        )
        place = f"{record.topic}/{record.partition}/{record.offset}"
        return Output(
            self.share.topics.dead_letters, place.encode(), letter.model_dump_json().encode()
        )


def _forwarded(arrival: Arrival) -> Output:
    event, record = arrival
    metrics.EVENTS.labels(event.kind, "forwarded").inc()
    return Output(record.topic, event.asset.encode(), record.value)


def _base64(content: bytes | None) -> str | None:
    return None if content is None else b64encode(content).decode()
