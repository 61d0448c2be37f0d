"""A table's changelog, guarded against an earlier owner whose write arrives late.

A worker that is cut off may deliver a write after its successor has written the same keys. So each
record names its writer's term, and terms only grow: a term is the changelog's length when its owner
took over, and then the group's generation. A reader skips a record of an earlier term than one it
has seen, and the owner writes that key again before compaction can keep the wrong value.
"""

import struct
from collections import defaultdict
from collections.abc import Sequence

from aiokafka import ConsumerRecord

from wearplan.streams.sending import Output
from wearplan.streams.store import Change, Store

__all__ = ["Changelog"]

_HEADER = "wearplan-term"
_TERM = struct.Struct(">QQ")  # big-endian, so that terms compare as bytes
_LATEST_TERM = b"term"  # a key of the local copy only


class Changelog:
    """Keeps `store` a copy of `topic`, whether records are being recovered or written."""

    def __init__(self, topic: str, store: Store) -> None:
        self.topic = topic
        self.store = store
        self._terms: dict[int, bytes] = {}
        self._overwritten: defaultdict[int, set[bytes]] = defaultdict(set)

    def restore(self, partition: int, records: Sequence[ConsumerRecord]) -> None:
        """Applies the next records that recovery has read."""
        latest = self.store.read(partition, _LATEST_TERM) or b""
        changes: list[Change] = []
        for record in filter(lambda each: each.key, records):
            term = dict(record.headers).get(_HEADER) or latest
            if term < latest:
                self._overwritten[partition].add(record.key)
            else:
                changes.append((record.key, record.value))
                latest = term
        self.store.apply(partition, [*changes, (_LATEST_TERM, latest)], records[-1].offset)

    def take_over(self, partition: int, generation: int) -> list[Change]:
        """Starts a term on a recovered partition. Returns the repairs to write first."""
        self._terms[partition] = _TERM.pack(self._length(partition), generation)
        keys = self._overwritten.pop(partition, ())
        return [(key, self.store.read(partition, key)) for key in keys]

    def outputs(self, partition: int, changes: Sequence[Change]) -> list[Output]:
        """The records that make these changes."""
        headers = [(_HEADER, self._terms[partition])]
        return [Output(self.topic, key, value, headers, partition) for key, value in changes]

    def written(self, partition: int, changes: Sequence[Change], last_offset: int) -> None:
        """Applies changes that the broker now has.

        If somebody else's records came before them, the copy's offset stays where it is, so that
        the next recovery meets those records.
        """
        length = self._length(partition)
        offset = last_offset if last_offset == length + len(changes) - 1 else length - 1
        self.store.apply(partition, [*changes, (_LATEST_TERM, self._terms[partition])], offset)

    def _length(self, partition: int) -> int:
        offset = self.store.offset(partition)
        return 0 if offset is None else offset + 1
