"""Faust, adapted. The rest of the worker uses no private name of Faust or aiokafka.

Faust keeps the consumer group, assigns a table's changelog with its sources, recovers tables and
runs agents. Three things are changed:

- A partition's run of fetched records travels as one `Bundle`, since Faust's cost for each event
  is many times that of the work done with it.
- Offsets are committed only by `Consumer.commit_offsets`. Faust would commit an event once an
  agent has seen it, even if the agent crashed or the broker refused its output.
- No input is fetched between a rebalance and `Consumer.open`, and a bundle is handed over only
  when the one before it was taken. Faust may empty its queues at any step of a rebalance.
"""

import asyncio
import logging
import math
import time
from collections.abc import Awaitable, Callable, Coroutine, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol, TypeVar

import faust
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError
from faust.tables import manager, recovery
from faust.transport.drivers import aiokafka as driver
from faust.types import TP, Message

from wearplan.streams.following import pace_fetches

__all__ = ["FAUST_LOG", "App", "Bundle", "Consumer", "Owner", "never_expire_batches"]

log = logging.getLogger(__name__)
# A Faust service logs under the module that defines it, unless it names its logger.
FAUST_LOG = logging.getLogger("faust")

_FETCH_RECORDS = 20_000
# A fetch that waits holds up every other request to its broker, and partitions resumed meanwhile.
_FETCH_WAIT_MS = 100
_POLL_MS_OPEN, _POLL_MS_CLOSED = 500, 50
_OUSTED_TOO_OFTEN = 3

T = TypeVar("T")
Runs = dict[TopicPartition, list[ConsumerRecord]]


@dataclass(frozen=True)
class Bundle:
    """Consecutive records of one partition. An agent that has dealt with them sets `taken`."""

    partition: TopicPartition
    records: Sequence[ConsumerRecord]
    taken: asyncio.Event = field(default_factory=asyncio.Event)


class Owner(Protocol):
    """What is told when the app's partitions come and go."""

    def on_recovered(self, partitions: frozenset[int]) -> None:
        """The tables now hold all that their changelogs do for these partitions."""

    async def on_revoked(self) -> None:
        """The partitions pass to their next owner once this returns."""

    def on_displaced(self) -> None:
        """Another process keeps joining the group under the same id."""


class App(faust.App):  # type: ignore[misc]
    """A Faust app that reads in bundles. `connection` holds aiokafka's options for the broker."""

    logger = FAUST_LOG
    consumer: "Consumer"

    def __init__(self, name: str, owner: Owner, connection: Mapping[str, Any], **options: Any):
        super().__init__(name, TableManager=_TableManager, **options)
        self.owner = owner
        self.connection = connection
        self.boot_strategy.enable_kafka_producer = False

    def bundles(self, *topics: str) -> Any:
        """A channel of `Bundle`s from these topics, for an agent or as a table's changelog."""
        return self.topic(*topics, schema=_AsItIs(), acks=False)

    def _new_transport(self) -> Any:
        return _Transport(self.conf.broker_consumer, self)

    async def _on_partitions_revoked(self, revoked: set[TP]) -> None:
        self.tables.recovery.assigned = False
        self.consumer.close_inputs()
        await self.owner.on_revoked()
        await super()._on_partitions_revoked(revoked)


def never_expire_batches(producer: AIOKafkaProducer) -> None:
    """Makes an idempotent producer outwait a partition that has no leader, as it does a broker."""
    producer._message_accumulator._batch_ttl = math.inf


class Consumer(driver.Consumer):  # type: ignore[misc]
    """Delivers bundles, and knows its lag and whether it still owns its partitions."""

    logger = FAUST_LOG
    is_open = False
    lag = 0
    behind = True
    _rebalances = 0
    _in_hand: Bundle | None = None

    def open(self) -> None:
        """Starts to deliver the inputs, from their committed offsets."""
        self.is_open = True

    def close_inputs(self) -> None:
        """Delivers no more until the next `open`, which must follow a new assignment."""
        self.is_open, self.behind, self.lag = False, True, 0
        self._rebalances += 1
        self.stop_flow()  # Faust omits this for a worker that had no partitions
        if self._in_hand is not None:
            self._in_hand.taken.set()

    @property
    def is_member(self) -> bool:
        """Whether the group's coordinator has answered lately enough to rule out a successor."""
        return self._thread.is_member

    async def commit_offsets(self, offsets: Mapping[TopicPartition, int]) -> None:
        """Commits the offset of the next record to read in each partition."""
        await self._in_thread(self._thread._consumer.commit(dict(offsets)))

    async def perform_seek(self) -> None:
        """Does nothing: a new assignment starts at the committed offsets, and none was read."""

    async def verify_all_partitions_active(self) -> None:
        """Does nothing: Faust's check looks for its own acks and commits."""

    def _new_consumer_thread(self) -> Any:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    def _in_thread(self, call: Coroutine[Any, Any, T]) -> Awaitable[T]:
        return asyncio.wrap_future(asyncio.run_coroutine_threadsafe(call, self._thread.thread_loop))

    async def _drain_messages(self, fetcher: Any) -> None:
        try:
            await self._deliver(fetcher)
        except asyncio.CancelledError:
            if not self.app.should_stop:  # in a rebalance, Faust would log the stop as a crash
                raise

    async def _deliver(self, fetcher: Any) -> None:
        while not (self.should_stop or fetcher.should_stop):
            rebalances = self._rebalances
            runs, lag = await self._in_thread(self._thread.fetch())
            self.behind = self.behind or lag != 0
            for partition, records in runs.items():
                if rebalances == self._rebalances:
                    await self._hand_over(Bundle(partition, records))
            if rebalances == self._rebalances:
                self.lag, self.behind = lag or 0, lag != 0

    async def _hand_over(self, bundle: Bundle) -> None:
        last = bundle.records[-1]
        message = Message(
            *(last.topic, last.partition, last.offset, time.time(), last.timestamp_type),
            *(None, None, bundle, None, 0, 0),
            generation_id=self.app.consumer_generation_id,
        )
        self._in_hand = bundle
        await self.callback(message)
        if last.topic not in self.app.tables.changelog_topics:
            await bundle.taken.wait()
        while not self.app.tables.changelog_queue.empty():
            await asyncio.sleep(0)


class _ConsumerThread(driver.AIOKafkaConsumerThread):  # type: ignore[misc]
    """The thread that speaks to Kafka, so that heartbeats go on whatever the agents do."""

    logger = FAUST_LOG
    _consumer: AIOKafkaConsumer | None = None
    _answered_at = -math.inf
    _member_id = ""
    _times_ousted = 0

    @property
    def is_member(self) -> bool:
        coordinator = self._consumer and self._consumer._coordinator
        lately = time.monotonic() < self._answered_at + self.app.conf.broker_session_timeout
        known = coordinator and coordinator.coordinator_id is not None and coordinator.member_id
        return bool(lately and known)

    async def on_start(self) -> None:
        await super().on_start()
        pace_fetches(self._ensure_consumer())
        coordinator = self._ensure_consumer()._coordinator
        coordinator._do_heartbeat = self._timed(coordinator._do_heartbeat)

    async def on_partitions_assigned(self, assigned: set[TP], generation_id: int = 0) -> None:
        consumer = self._ensure_consumer()
        consumer.pause(*consumer.assignment())
        if self._is_displaced(consumer._coordinator.member_id):
            self.parent_loop.call_soon_threadsafe(self.app.owner.on_displaced)
        self._answered_at = time.monotonic()
        await super().on_partitions_assigned(assigned, generation_id)

    async def fetch(self) -> tuple[Runs, int | None]:
        """The next records, and how many of the inputs' remain: None while that is unknown."""
        consumer, delivery = self._ensure_consumer(), self.consumer
        changelogs = self.app.tables.changelog_topics
        assigned, is_open = consumer.assignment(), delivery.is_open
        if is_open:
            wanted = {each for each in assigned if each.topic not in changelogs}
        else:
            recovering = delivery._active_partitions.copy() if delivery.flow_active else ()
            wanted = {each for each in assigned if each.topic in changelogs and each in recovering}
        paused = consumer.paused()
        consumer.pause(*assigned - wanted - paused)
        consumer.resume(*wanted & paused)
        try:
            runs = await consumer.getmany(timeout_ms=_POLL_MS_OPEN if is_open else _POLL_MS_CLOSED)
        except KafkaError as error:
            if not error.retriable:
                raise
            return {}, None
        return runs, self._lag(wanted) if is_open else None

    def _is_displaced(self, member_id: str) -> bool:
        """aiokafka is never told that it is fenced: two that share an id just take turns."""
        had_time_left = time.monotonic() < self._answered_at + self.app.conf.broker_session_timeout
        ousted = had_time_left and member_id != self._member_id
        self._member_id, self._times_ousted = member_id, self._times_ousted + 1 if ousted else 0
        return self._times_ousted >= _OUSTED_TOO_OFTEN

    def _lag(self, partitions: set[TopicPartition]) -> int | None:
        assignment = self._ensure_consumer()._subscription.subscription.assignment
        states = [assignment.state_value(each) for each in partitions]
        if not all(s and s.has_valid_position and s.lso is not None for s in states):
            return None
        return sum(max(state.lso - state.position, 0) for state in states)

    def _timed(self, heartbeat: Callable[[], Awaitable[bool]]) -> Callable[[], Awaitable[bool]]:
        async def timed() -> bool:
            sent_at = time.monotonic()
            if answered := await heartbeat():
                self._answered_at = sent_at
            return answered

        return timed

    def _create_worker_consumer(self, transport: Any) -> AIOKafkaConsumer:
        conf = self.app.conf
        return AIOKafkaConsumer(
            **self.app.connection,
            client_id=conf.broker_client_id,
            group_id=conf.id,
            group_instance_id=conf.consumer_group_instance_id,
            partition_assignment_strategy=[self.app.assignor],
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            max_poll_records=_FETCH_RECORDS,
            fetch_max_wait_ms=_FETCH_WAIT_MS,
            heartbeat_interval_ms=int(conf.broker_heartbeat_interval * 1000),
            session_timeout_ms=int(conf.broker_session_timeout * 1000),
            rebalance_timeout_ms=int(conf.broker_rebalance_timeout * 1000),
            request_timeout_ms=int(conf.broker_request_timeout * 1000),
        )


class _Transport(driver.Transport):  # type: ignore[misc]
    Consumer = Consumer


class _AsItIs(faust.Schema):  # type: ignore[misc]
    def loads_key(self, app: App, message: Message, **_: Any) -> None:
        return None

    def loads_value(self, app: App, message: Message, **_: Any) -> Bundle:
        return message.value


class _Recovery(recovery.Recovery):  # type: ignore[misc]
    """Outwaits a broker that is away, and tells the owner when the tables are whole."""

    logger = FAUST_LOG
    assigned = False

    async def on_rebalance(self, *arguments: Any) -> None:
        await super().on_rebalance(*arguments)
        self.assigned = True

    async def on_recovery_completed(self, generation_id: int = 0) -> None:
        await super().on_recovery_completed(generation_id)
        if self.assigned and not self.signal_recovery_start.is_set():
            self.app.owner.on_recovered(frozenset(each.partition for each in self.active_tps))

    async def _wait(self, step: Any, timeout: float | None = None) -> None:
        # Faust takes its own timeout for the order to stop, and then never recovers.
        try:
            await super()._wait(step)
        except (KafkaError, TimeoutError) as error:
            log.warning("Recovery starts again, after this: %r", error)
            await self.sleep(1)
            self.signal_recovery_start.set()
            raise recovery.RebalanceAgain from error

    async def _build_offsets(self, consumer: Consumer, tps: set[TP], *rest: Any) -> None:
        for each in tps:
            table, last = self.tp_to_table[each], self.active_highwaters[each]
            self.active_offsets[each] = table.resume_after(each.partition, last)
        await super()._build_offsets(consumer, tps, *rest)


class _TableManager(manager.TableManager):  # type: ignore[misc]
    logger = FAUST_LOG

    @cached_property
    def recovery(self) -> _Recovery:
        self._recovery = _Recovery(self.app, self, beacon=self.beacon, loop=self.loop)
        return self._recovery

    async def on_start(self) -> None:
        """As Faust's, without its second of sleep."""
        await self._update_channels()
        await self.recovery.start()
