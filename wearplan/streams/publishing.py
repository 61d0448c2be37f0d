"""Publishing records, with the broker's acknowledgement."""

import asyncio
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, Self

from aiokafka import AIOKafkaProducer

from wearplan.schema.events import Event
from wearplan.streams.clients import broker_errors, client_options
from wearplan.streams.settings import Settings
from wearplan.streams.topics import Topics, ensure_inputs, partition_of

__all__ = ["Publisher", "Record"]

_BATCH_BYTES = 262_144


class Record(NamedTuple):
    """A Kafka record. One with no key goes to the first partition."""

    topic: str
    key: bytes | None
    value: bytes | None


class Publisher:
    """Writes to the input topics. It connects when first used, and again after a failure.

    After a `BrokerError` some of the records may have arrived. Sending them again is safe, as
    the service ignores duplicates.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._topics = Topics(settings.prefix)
        self._connecting = asyncio.Lock()
        self._turns: dict[tuple[str, int], asyncio.Lock] = defaultdict(asyncio.Lock)
        self._producer: AIOKafkaProducer | None = None
        self._partitions = 0

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def publish(self, events: Iterable[Event]) -> None:
        """Returns once the broker has every event, each on its topic and keyed by its asset."""
        named = self._topics.named
        await self.send(Record(named(e.topic), e.asset.encode(), e.to_json()) for e in events)

    async def send(self, records: Iterable[Record]) -> None:
        """Returns once the broker has every record. Those of one key keep their order."""
        producer = await self._connected()
        runs = defaultdict(list)
        for record in records:
            partition = partition_of(record.key, self._partitions) if record.key else 0
            runs[record.topic, partition].append(record)
        writes = [self._write(producer, *place, run) for place, run in runs.items()]
        for outcome in await asyncio.gather(*writes, return_exceptions=True):
            if outcome is not None:
                if producer is self._producer:
                    await self.close()
                raise outcome

    async def close(self) -> None:
        """Drops the connection."""
        producer, self._producer = self._producer, None
        if producer is not None:
            await _stop(producer)

    async def _connected(self) -> AIOKafkaProducer:
        async with broker_errors(self._settings, "connect", turns=2), self._connecting:
            if self._producer is None:
                self._partitions = (await ensure_inputs(self._settings)).partitions
                self._producer = await _start(self._settings)
            return self._producer

    async def _write(
        self, producer: AIOKafkaProducer, topic: str, partition: int, run: list[Record]
    ) -> None:
        """Sends whole batches, which costs far less than a future for each record."""
        batches = [producer.create_batch()]
        for _, key, value in run:
            while batches[-1].append(key=key, value=value, timestamp=None) is None:
                batches.append(producer.create_batch())
        for batch in batches:
            # aiokafka would wake every waiting caller for each batch, and time some out early.
            turn = self._turns[topic, partition]
            async with broker_errors(self._settings, f"write to {topic}"), turn:
                acknowledged = await producer.send_batch(batch, topic, partition=partition)
                # Shielded, so that a failure that comes after the timeout is still collected.
                acknowledged.add_done_callback(lambda done: done.cancelled() or done.exception())
                await asyncio.shield(acknowledged)


async def _start(settings: Settings) -> AIOKafkaProducer:
    producer = AIOKafkaProducer(
        **client_options(settings),
        acks="all",
        max_batch_size=_BATCH_BYTES,
        request_timeout_ms=int(settings.broker_timeout * 1000),
    )
    try:
        await producer.start()
    except BaseException:
        await _stop(producer)
        raise
    return producer


async def _stop(producer: AIOKafkaProducer) -> None:
    """With the broker gone, the stop finishes unattended once the unsent batches expire."""
    await asyncio.wait([asyncio.create_task(producer.stop())], timeout=1)
