"""One role as a Faust app: an agent on its source topics, and a table for its state."""

import asyncio
import logging
from collections.abc import AsyncIterable, Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import faust
from faust.types import EventT

from wearplan.schema.errors import InputError
from wearplan.streams import metrics
from wearplan.streams.changelog import Changelog
from wearplan.streams.clients import client_options
from wearplan.streams.effects import Agent, Share
from wearplan.streams.internals import FAUST_LOG, App, Bundle
from wearplan.streams.right_of_way import RightOfWay
from wearplan.streams.sending import Sender
from wearplan.streams.settings import Settings
from wearplan.streams.store import Store
from wearplan.streams.tenure import Tenure
from wearplan.streams.topics import Topics

__all__ = ["Role", "RoleApp"]

log = logging.getLogger(__name__)

_LEAVING_SECONDS = 3.0
_DISCONNECT_SECONDS = 3.0
_REBALANCE_SECONDS = 30.0


@dataclass(frozen=True)
class Role:
    """What a role reads, keeps and writes, and the agent that does its work."""

    name: str
    sources: tuple[str, ...]
    changelog: str
    outputs: tuple[str, ...]
    new_agent: Callable[[Share], Agent]


class StateTable(faust.Table):  # type: ignore[misc]
    """A Faust table whose local copy is a `Store`, which Faust fills from the changelog."""

    logger = FAUST_LOG

    def __init__(self, app: App, *, changelog: Changelog, **options: Any) -> None:
        super().__init__(app, changelog_topic=app.bundles(changelog.topic), **options)
        self._changelog = changelog

    def resume_after(self, partition: int, last_offset: int) -> int | None:
        """The offset that recovery goes on from, in a changelog that ends at `last_offset`."""
        self._changelog.store.drop_unless_it_can_reach(partition, last_offset)
        return self._changelog.store.offset(partition)

    def apply_changelog_batch(self, batch: Iterable[EventT]) -> None:
        for event in batch:
            self._changelog.restore(event.message.partition, event.value.records)


class RoleApp:
    """Each role is a consumer group of its own, so roles scale and rebalance apart."""

    def __init__(
        self,
        role: Role,
        settings: Settings,
        partitions: int,
        store: Store,
        right_of_way: RightOfWay,
    ) -> None:
        self._right_of_way = right_of_way
        self._role = role
        self._settings = settings
        self._partition_count = partitions
        self._changelog = Changelog(role.changelog, store)
        self._thread = ThreadPoolExecutor(1, thread_name_prefix=f"wearplan-{role.name}")
        self._sender = Sender(client_options(settings), f"{settings.worker_id}-{role.name}")
        self._failure: asyncio.Future[BaseException] = asyncio.get_running_loop().create_future()
        self._tenure: Tenure | None = None
        self._working: asyncio.Task[None] | None = None
        self._stopping = False
        self._app = self._new_app()

    def not_ready(self) -> str | None:
        """Why the role cannot take events now, or None."""
        if self._tenure is None or self._tenure.agent is None:
            return f"the {self._role.name} role is joining its group and recovering its state"
        if not self._app.consumer.is_member:
            return f"the broker at {self._settings.broker} does not answer"
        return None

    def report(self) -> None:
        """Sets the role's gauges."""
        if self._tenure and self._tenure.agent:
            metrics.LAG.labels(self._role.name).set(self._app.consumer.lag)
            self._tenure.agent.report()

    async def run(self) -> None:
        """Runs until it is cancelled, or raises whatever makes going on unsafe."""
        await self._sender.start((self._role.changelog, *self._role.outputs))
        running = asyncio.create_task(self._run_faust())
        running.add_done_callback(self._note_failure)
        try:
            raise await asyncio.shield(self._failure)
        finally:
            running.cancel()

    async def finish(self) -> None:
        """Takes no more records, finishes those that it has, and commits them."""
        self._stopping = True
        await self._end_tenure()

    async def disconnect(self) -> None:
        """Stops Faust and the producer, but does not wait long for a broker that is away."""
        self._thread.shutdown(wait=False)
        closing = [asyncio.create_task(each.stop()) for each in (self._app, self._sender)]
        await asyncio.wait(closing, timeout=_DISCONNECT_SECONDS)

    def on_recovered(self, partitions: frozenset[int]) -> None:
        """Starts to work on the partitions."""
        if self._tenure is not None or self._stopping:
            return
        log.info("The %s role has partitions %s", self._role.name, sorted(partitions))
        metrics.REBALANCES.labels(self._role.name).inc()
        topics, store = Topics(self._settings.prefix), self._changelog.store
        share = Share(topics, self._partition_count, partitions, store)
        self._tenure = Tenure(
            share,
            self._changelog,
            self._app.consumer,
            self._sender,
            self._thread,
            self._right_of_way,
        )
        self._working = asyncio.create_task(self._tenure.run(self._role.new_agent))
        self._working.add_done_callback(self._note_failure)

    async def on_revoked(self) -> None:
        """Lets go of the partitions, with nothing of theirs still on its way to the broker."""
        await self._end_tenure()
        await self._sender.flush()

    def on_displaced(self) -> None:
        """Stops the worker, since two that share an id would both write the same state."""
        taken = f"another worker has joined as '{self._settings.worker_id}'"
        self._fail(InputError(f"--worker-id: {taken}; give each its own"))

    async def _end_tenure(self) -> None:
        tenure, working, self._tenure = self._tenure, self._working, None
        if tenure and working:
            tenure.leave()
            await asyncio.wait([working], timeout=_LEAVING_SECONDS)
            working.cancel()
            await tenure.commit()

    async def _run_faust(self) -> None:
        await self._app.start()
        await self._app.wait_until_stopped()
        if self._app.crash_reason:
            raise self._app.crash_reason

    async def _consume(self, bundles: AsyncIterable[Bundle]) -> None:
        async for bundle in bundles:
            if self._tenure is not None:
                try:
                    await self._tenure.take(bundle)
                except Exception as error:  # Faust would restart the agent, and skip the bundle
                    self._fail(error)
                    continue
                bundle.taken.set()

    def _note_failure(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()):
            self._fail(error)

    def _fail(self, error: BaseException) -> None:
        if not self._failure.done():
            self._failure.set_result(error)

    def _new_app(self) -> App:
        role, settings = self._role, self._settings
        app = App(
            f"{settings.prefix}.{role.name}",
            self,
            client_options(settings),
            loop=asyncio.get_running_loop(),
            datadir=self._changelog.store.folder,
            Table=StateTable,
            broker_client_id=f"{settings.worker_id}-{role.name}",
            consumer_group_instance_id=settings.worker_id,
            canonical_url="http://wearplan",  # unused, but a worker that returns must repeat it
            broker_heartbeat_interval=1,
            broker_session_timeout=settings.session_timeout,
            broker_rebalance_timeout=_REBALANCE_SECONDS,
            broker_request_timeout=_REBALANCE_SECONDS + settings.session_timeout,
            stream_recovery_delay=0,
            stream_wait_empty=False,
            table_standby_replicas=0,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,
        )
        app.Table(role.name, changelog=self._changelog, recovery_buffer_size=2)
        app.agent(app.bundles(*role.sources), name=role.name)(self._consume)
        return app
