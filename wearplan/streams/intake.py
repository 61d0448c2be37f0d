"""Input records as they come: grouped by key, and sent on if they belong elsewhere or nowhere."""

from base64 import b64encode
from collections import defaultdict
from collections.abc import Sequence

from aiokafka import ConsumerRecord

from wearplan.schema import limits
from wearplan.schema.dead_letters import DeadLetter
from wearplan.streams.effects import Share
from wearplan.streams.sending import Output

__all__ = ["NOBODY", "by_key", "dead_letter"]

NOBODY = "\t"  # stands for every key that cannot name an asset here; no id holds a tab

_KEY_BYTES = 4 * limits.ID_LENGTH
_REASON_LENGTH = 2_000
_LETTER_OVERHEAD = 16_000  # the reason, the other fields, and Kafka's own framing


def by_key(records: Sequence[ConsumerRecord], share: Share) -> dict[str, list[ConsumerRecord]]:
    """One partition's records, by the asset that their keys claim. Values are not looked at."""
    keyed: defaultdict[bytes | None, list[ConsumerRecord]] = defaultdict(list)
    for record in records:
        keyed[record.key].append(record)
    grouped: defaultdict[str, list[ConsumerRecord]] = defaultdict(list)
    for key, run in keyed.items():
        asset = key.decode(errors="replace") if key and len(key) <= _KEY_BYTES else NOBODY
        grouped[asset if share.partition_of(asset) == run[0].partition else NOBODY] += run
    return grouped


def dead_letter(record: ConsumerRecord, reason: str, topic: str, most_bytes: int) -> Output:
    """A record's dead letter, cut short only if `topic` would not take it whole.

    Its key is the record's place, so that a repeat after a crash can be recognised.
    """
    room = max(most_bytes - _LETTER_OVERHEAD, 0) * 3 // 4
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
    return Output(topic, place.encode(), letter.model_dump_json().encode())


def _base64(content: bytes | None) -> str | None:
    return None if content is None else b64encode(content).decode()
