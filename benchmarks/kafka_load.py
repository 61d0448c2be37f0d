"""Load and witnesses for the benchmarks that run a worker on Apache Kafka."""

import asyncio
import json
import logging
import os
import tempfile
import time
import uuid
from collections import defaultdict
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import orjson
from aiokafka import AIOKafkaConsumer, TopicPartition

from tests.streams import trucks
from tests.streams.service import PATIENCE, Worker
from tools.kafka import ApacheKafka
from wearplan.streams.sending import Output, Sender
from wearplan.streams.settings import load_settings
from wearplan.streams.topics import Topics, ensure_topics

PARTITIONS = 4

_CHECKED_ASSETS = 10
_SENT_AT_ONCE = 4_000


class Drained(NamedTuple):
    """Seconds from `ready` until a backlog was current plans, and the worker's peak bytes."""

    seconds: float
    memory: int
    topics: Topics


@contextmanager
def kafka() -> Iterator[tuple[str, Path]]:
    """A broker's address and a scratch folder. KAFKA_FOR_TESTS may name a running broker."""
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # it reports each retry on a new topic
    with tempfile.TemporaryDirectory() as name:
        if running := os.environ.get("KAFKA_FOR_TESTS"):
            yield running, Path(name)
        else:
            with ApacheKafka(Path(name) / "kafka") as broker:
                yield broker.address, Path(name)


async def new_topics(broker: str) -> Topics:
    """The service's topics, under a prefix of their own."""
    prefix = f"bench-{uuid.uuid4().hex[:8]}"
    await ensure_topics(load_settings(broker=broker, prefix=prefix, partitions=PARTITIONS))
    return Topics(prefix)


@asynccontextmanager
async def sender(broker: str, topics: Topics) -> AsyncIterator[Sender]:
    """A producer for the input topics."""
    started = await Sender({"bootstrap_servers": broker}, "benchmark").start(topics.inputs)
    try:
        yield started
    finally:
        await started.stop()


def as_output(topic: str, event: dict[str, Any]) -> Output:
    """An event as one record."""
    return Output(topic, event["asset"].encode(), orjson.dumps(event))


@asynccontextmanager
async def reader(broker: str, topic: str) -> AsyncIterator[AIOKafkaConsumer]:
    """A bare consumer at the start of a topic."""
    async with AIOKafkaConsumer(bootstrap_servers=broker, auto_offset_reset="earliest") as consumer:
        consumer.assign([TopicPartition(topic, number) for number in range(PARTITIONS)])
        yield consumer


async def fill(broker: str, topics: Topics, events: Iterable[dict[str, Any]]) -> dict[str, Any]:
    """Sends readings, and returns the offline plans of a few of their assets."""
    checked = set(trucks.names(_CHECKED_ASSETS))
    kept, outputs = [], []
    async with sender(broker, topics) as producer:
        for event in events:
            outputs.append(as_output(topics.named("readings"), event))
            if event["asset"] in checked:
                kept.append(event)
            if len(outputs) == _SENT_AT_ONCE:
                await producer.send(outputs)
                outputs.clear()
        await producer.send(outputs)
    return trucks.offline_plans(trucks.fleet({each["asset"] for each in kept}), kept)


def serve(folder: Path, broker: str, topics: Topics, assets: list[str]) -> Worker:
    """A worker with every role, the dashboard's included."""
    flags = ("--broker", broker, "--prefix", topics.prefix)
    return Worker(folder / topics.prefix, trucks.fleet(assets), *flags)


async def until_current(
    plans: AIOKafkaConsumer, assets: list[str], at: float, expected: dict[str, Any]
) -> None:
    """Returns once every plan is at the last reading's clock, and those expected are equal."""
    behind, deadline = set(assets), time.monotonic() + 10 * PATIENCE
    latest: defaultdict[str, bytes] = defaultdict(bytes)
    while behind:
        if time.monotonic() > deadline:
            raise TimeoutError(f"{len(behind)} plans never became current")
        for run in (await plans.getmany(timeout_ms=500)).values():
            latest.update((record.key.decode(), record.value) for record in run)
            for asset in {record.key.decode() for record in run} & behind:
                plan = json.loads(latest[asset])
                if plan["at"] == at and expected.get(asset) in (None, trucks.comparable(plan)):
                    behind.remove(asset)
        await asyncio.sleep(0.02)


async def drain(broker: str, folder: Path, count: int, rounds: int) -> Drained:
    """Fills new topics with readings, and then has a worker turn them into plans."""
    topics, assets = await new_topics(broker), trucks.names(count)
    expected = await fill(broker, topics, trucks.readings(assets, rounds))
    async with reader(broker, topics.plans) as plans:
        with serve(folder, broker, topics, assets) as worker:
            worker.ready()
            started = time.perf_counter()
            await until_current(plans, assets, 200_000 // rounds * rounds, expected)
            drained = Drained(time.perf_counter() - started, peak_memory(worker), topics)
            worker.terminate()
    return drained


def peak_memory(worker: Worker) -> int:
    """The most bytes that the worker has had resident (Linux only)."""
    status = Path(f"/proc/{worker.process.pid}/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])
