"""Reading topics from their start, in no consumer group, for as long as the caller likes."""

import asyncio
import logging
import time
from collections.abc import AsyncGenerator, Collection, Sequence
from contextlib import aclosing, suppress
from typing import Any, NamedTuple

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from wearplan.streams.clients import BrokerError, broker_errors, client_options
from wearplan.streams.settings import Settings
from wearplan.streams.topics import partition_counts

__all__ = ["Batch", "follow", "pace_fetches", "read_all", "stop_consumer"]

log = logging.getLogger(__name__)

_BATCH_RECORDS = 2_000
_CHECK_EVERY = 3.0
_RETRY_AFTER = 1.0
_STOP_SECONDS = 2.0
_SHORTEST_PAUSE = 0.004

Offsets = dict[TopicPartition, int]


class Batch(NamedTuple):
    """Records in each partition's order. `caught_up`: all that was there on connecting is read."""

    records: Sequence[ConsumerRecord]
    caught_up: bool


async def follow(settings: Settings, topics: Collection[str]) -> AsyncGenerator[Batch, None]:
    """Every record of `topics`, old and new. A batch is empty only if `caught_up` has changed.

    It waits for the broker and the topics, at the start and after an outage, and then carries on
    where it was. A refused login raises `LoginError`.
    """
    positions: Offsets = {}
    caught_up, complaint = False, ""
    while True:
        try:
            async with aclosing(_read(settings, topics, positions)) as batches:
                async for batch in batches:
                    if batch.records or batch.caught_up != caught_up:
                        yield batch
                    caught_up, complaint = batch.caught_up, ""
        except BrokerError as error:
            if not complaint:
                log.warning("Waiting, because of this: %s", complaint := str(error))
        if caught_up:
            yield Batch((), caught_up := False)
        await asyncio.sleep(_RETRY_AFTER)


async def read_all(
    settings: Settings, topics: Collection[str]
) -> AsyncGenerator[ConsumerRecord, None]:
    """The records that `topics` hold now. It does not wait: trouble raises an `InputError`."""
    async with aclosing(_read(settings, topics, {})) as batches:
        async for batch in batches:
            for record in batch.records:
                yield record
            if batch.caught_up:
                return


def pace_fetches(consumer: AIOKafkaConsumer, longest_pause: float = 0.1) -> None:
    """Keeps a started consumer from spinning on a broker that answers empty fetches at once.

    The embedded broker does. The pause grows while nothing comes, and time that the broker itself
    waited counts towards it, so on Apache Kafka there is none. This wraps a private method.
    """
    fetch = consumer._fetcher._proc_fetch_request
    pause = _SHORTEST_PAUSE

    async def paced(*arguments: Any) -> bool:
        nonlocal pause
        started = time.monotonic()
        if await fetch(*arguments):
            pause = _SHORTEST_PAUSE
            return True
        with suppress(asyncio.CancelledError):  # as the wrapped method does; else stopping hangs
            await asyncio.sleep(started + pause - time.monotonic())
        pause = min(1.5 * pause, longest_pause)
        return False

    consumer._fetcher._proc_fetch_request = paced


async def stop_consumer(consumer: AIOKafkaConsumer) -> None:
    """Stops a consumer promptly, even if its broker has gone.

    aiokafka can let out the cancellation of one of its own tasks. Stopping in a task apart keeps
    that from being mistaken for the caller's, or the caller's for it.
    """
    stopping = asyncio.create_task(consumer.stop())
    await asyncio.wait([stopping], timeout=_STOP_SECONDS)
    stopping.cancel()
    await consumer._client.close()


async def _read(
    settings: Settings, topics: Collection[str], positions: Offsets
) -> AsyncGenerator[Batch, None]:
    """Batches from one connection, starting at `positions` and keeping them up to date."""
    partitions = await _partitions(settings, topics)
    consumer = AIOKafkaConsumer(**client_options(settings), auto_offset_reset="earliest")
    doing = f"read {', '.join(topics)}"
    try:
        async with broker_errors(settings, doing):
            await consumer.start()
            pace_fetches(consumer)
            consumer.assign(partitions)
            unread = await consumer.end_offsets(partitions)
        for partition, position in positions.items():
            if position <= unread.get(partition, -1):  # else the topic is a new one of that name
                consumer.seek(partition, position)
        while True:
            async with broker_errors(settings, doing, turns=2):
                records = await _fetch(consumer, positions, wait=0.05 if unread else _CHECK_EVERY)
                # The position, unlike the last record, passes gaps that compaction left.
                unread = {p: end for p, end in unread.items() if await consumer.position(p) < end}
            yield Batch(records, caught_up=not unread)
    finally:
        await stop_consumer(consumer)


async def _fetch(
    consumer: AIOKafkaConsumer, positions: Offsets, wait: float
) -> list[ConsumerRecord]:
    runs = await consumer.getmany(timeout_ms=wait * 1000, max_records=_BATCH_RECORDS)
    positions.update({partition: run[-1].offset + 1 for partition, run in runs.items()})
    if not runs:  # a broker that has gone is as quiet as one with no news
        await consumer.end_offsets(list(consumer.assignment()))
    return [record for run in runs.values() for record in run]


async def _partitions(settings: Settings, topics: Collection[str]) -> list[TopicPartition]:
    counts = await partition_counts(settings)
    for topic in topics:
        if topic not in counts:
            raise BrokerError(
                f"broker {settings.broker}: has no topic {topic}; "
                "check --prefix, and that the service has started"
            )
    return [TopicPartition(topic, number) for topic in topics for number in range(counts[topic])]
