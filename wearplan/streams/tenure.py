"""Runs an agent from one rebalance to the next: take records, work, send, and only then commit."""

import asyncio
import logging
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Executor
from contextlib import suppress

from aiokafka.errors import KafkaError

from wearplan.streams.changelog import Changelog
from wearplan.streams.effects import Agent, Effects, Load, Share
from wearplan.streams.internals import Bundle, Consumer
from wearplan.streams.right_of_way import RightOfWay
from wearplan.streams.sending import Output, Sender

__all__ = ["Tenure"]

log = logging.getLogger(__name__)

_TAKEN_AT_ONCE = 5_000  # records between two turns of the event loop
_SPELL = 0.02  # seconds of work whose effects are sent together
_TICK, _GLANCE = 0.25, 0.01
_COMMIT_EVERY = 0.5
_COMMIT_PATIENCE = 3.0
# An agent that is behind only reads at first. If that lasts, it spares a spell now and then, so
# that an overloaded worker still publishes.
_READ_FIRST = 5.0
_READ_BETWEEN_SPELLS = 0.4


class Tenure:
    """What is in memory here is dropped with it: the next owner reads it again from Kafka."""

    def __init__(
        self,
        share: Share,
        changelog: Changelog,
        consumer: Consumer,
        sender: Sender,
        thread: Executor,
        right_of_way: RightOfWay,
    ) -> None:
        self.agent: Agent | None = None
        self._share = share
        self._changelog = changelog
        self._consumer = consumer
        self._sender = sender
        self._thread = thread
        self._right_of_way = right_of_way
        self._arrived = asyncio.Event()
        self._progressed = asyncio.Event()
        self._leaving = False
        self._read_until = time.monotonic() + _READ_FIRST
        self._finished: dict[Hashable, int] = {}
        self._committed: dict[Hashable, int] = {}

    async def run(self, new_agent: Callable[[Share], Agent]) -> None:
        """Works until `leave` is called and nothing is left."""
        in_thread = asyncio.get_running_loop().run_in_executor
        await self._take_over()
        agent = await in_thread(self._thread, new_agent, self._share)
        if self._leaving:
            return
        self.agent = agent
        self._consumer.open()
        committing = asyncio.create_task(self._keep_committing())
        try:
            while True:
                self._arrived.clear()
                load = self._load()
                await self._while_not_a_member()
                effects, more = await in_thread(self._thread, self._spell, agent, load)
                await self._send(effects)
                if not agent.backlog.has_urgent:
                    self._right_of_way.release(self._changelog.topic)
                self._finished |= agent.backlog.finished()
                self._progressed.set()
                if not more and load is Load.LEAVING:
                    return
                if not more:
                    await _wait(self._arrived, _GLANCE if load is Load.GIVING_WAY else _TICK)
        finally:
            committing.cancel()

    async def take(self, bundle: Bundle) -> None:
        """Gives the agent a bundle, as fast as it has room."""
        assert self.agent is not None
        for start in range(0, len(bundle.records), _TAKEN_AT_ONCE):
            while self.agent.is_full and not self._leaving:
                self._progressed.clear()
                await _wait(self._progressed, _TICK)
            if self._leaving:
                return
            records = bundle.records[start : start + _TAKEN_AT_ONCE]
            self.agent.take(records)
            self.agent.backlog.read_up_to(bundle.partition, records[-1].offset + 1)
            if self.agent.backlog.has_urgent:
                self._right_of_way.claim(self._changelog.topic)
            self._arrived.set()
            await asyncio.sleep(0)

    def leave(self) -> None:
        """Takes no more records, and has `run` return once those taken are done."""
        self._leaving = True
        self._arrived.set()

    async def commit(self) -> None:
        """Commits the records whose every effect is at the broker. A failure costs a replay."""
        if (offsets := dict(self._finished)) != self._committed:
            try:
                await asyncio.wait_for(self._consumer.commit_offsets(offsets), _COMMIT_PATIENCE)
                self._committed = offsets
            except (KafkaError, TimeoutError) as error:
                log.debug("Offsets were not committed: %r", error)

    async def _take_over(self) -> None:
        effects, generation = Effects(self._share), self._consumer.app.consumer_generation_id
        for partition in self._share.partitions:
            if repairs := self._changelog.take_over(partition, generation):
                effects.state[partition] = repairs
        await self._send(effects)

    def _load(self) -> Load:
        if self._leaving:
            return Load.LEAVING
        if self._right_of_way.is_held:
            return Load.GIVING_WAY
        now = time.monotonic()
        if self._consumer.behind and now < self._read_until:
            return Load.BEHIND
        self._read_until = now + (_READ_BETWEEN_SPELLS if self._consumer.behind else _READ_FIRST)
        return Load.CAUGHT_UP

    def _spell(self, agent: Agent, load: Load) -> tuple[Effects, bool]:
        """The effects of a short spell of work, and whether more may be waiting."""
        effects, end = Effects(self._share), time.monotonic() + _SPELL
        while time.monotonic() < end:
            was_urgent = agent.backlog.has_urgent
            if not agent.step(effects, load):
                return effects, False
            if not agent.backlog.has_urgent and (was_urgent or self._right_of_way.is_held):
                break
        return effects, True

    async def _send(self, effects: Effects) -> None:
        await self._send_as_member(effects.first)
        changelog, state = self._changelog, effects.state.items()
        offsets = await self._send_as_member(
            [o for each in state for o in changelog.outputs(*each)]
        )
        await self._while_not_a_member()
        for partition, changes in state:
            changelog.written(partition, changes, offsets[changelog.topic, partition])
        await self._send_as_member(effects.last)
        for callback in effects.when_sent:
            callback()

    async def _send_as_member(self, outputs: list[Output]) -> dict[tuple[str, int], int]:
        await self._while_not_a_member()
        return await self._sender.send(outputs) if outputs else {}

    async def _while_not_a_member(self) -> None:
        """A worker that was frozen or cut off must not write over its successor's state."""
        while not self._consumer.is_member:
            await asyncio.sleep(_TICK)

    async def _keep_committing(self) -> None:
        while True:
            await asyncio.sleep(_COMMIT_EVERY)
            await self.commit()


async def _wait(event: asyncio.Event, seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
