"""The worker's producer: whole batches, in order, and done only once the broker has them."""

import asyncio
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, Self

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaTimeoutError

from wearplan.streams.internals import never_expire_batches
from wearplan.streams.topics import partition_of

__all__ = ["RECORD_BYTES", "Output", "Sender", "within_limit"]

RECORD_BYTES = 1_000_000  # under Kafka's default limit, with room for the key and headers


class Output(NamedTuple):
    """A record to send. Unless `partition` is given, the key chooses it."""

    topic: str
    key: bytes
    value: bytes | None
    headers: Sequence[tuple[str, bytes]] = ()
    partition: int | None = None


def within_limit(value: bytes, what: str) -> bytes:
    """`value`, or an error if the broker would refuse it, which would stop the worker."""
    if len(value) > RECORD_BYTES:
        raise OverflowError(f"{what} takes {len(value)} bytes; the limit is {RECORD_BYTES}")
    return value


class Sender:
    """Sends outputs, and waits out any outage of the broker to do so."""

    def __init__(self, connection: Mapping[str, Any], client_id: str) -> None:
        self._producer = AIOKafkaProducer(
            **connection, client_id=client_id, enable_idempotence=True, max_batch_size=RECORD_BYTES
        )
        self._counts: dict[str, int] = {}
        never_expire_batches(self._producer)

    async def start(self, topics: Iterable[str]) -> Self:
        """Connects, and looks up the topics that it will send to."""
        await self._producer.start()
        for topic in topics:
            self._counts[topic] = len(await self._producer.partitions_for(topic))
        return self

    async def send(self, outputs: Iterable[Output]) -> dict[tuple[str, int], int]:
        """Returns, once all are acknowledged, the last offset in each topic and partition."""
        runs: defaultdict[tuple[str, int], list[Output]] = defaultdict(list)
        for output in outputs:
            partition = output.partition
            if partition is None:
                partition = partition_of(output.key, self._counts[output.topic])
            runs[output.topic, partition].append(output)
        offsets = await asyncio.gather(*(self._send_run(*place, runs[place]) for place in runs))
        return dict(zip(runs, offsets, strict=True))

    async def flush(self) -> None:
        """Waits for the batches of any `send` that was cancelled."""
        await self._producer.flush()

    async def stop(self) -> None:
        """Disconnects."""
        await self._producer.stop()

    async def _send_run(self, topic: str, partition: int, run: list[Output]) -> int:
        while True:
            batch = self._producer.create_batch()
            for _, key, value, headers, _ in run:
                if not batch.append(timestamp=None, key=key, value=value, headers=list(headers)):
                    break
            count = batch.record_count()
            first_offset = await self._send_batch(batch, topic, partition)
            if not (run := run[count:]):
                return first_offset + count - 1

    async def _send_batch(self, batch: Any, topic: str, partition: int) -> int:
        delivery = None
        while delivery is None:
            with suppress(KafkaTimeoutError):  # it was not queued, as an earlier one still is
                delivery = await self._producer.send_batch(batch, topic, partition=partition)
        return (await delivery).offset
