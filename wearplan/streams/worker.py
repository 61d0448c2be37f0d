"""A worker: the monitor and decision roles, or either, for as long as the process runs."""

import asyncio
import logging
import threading
from contextlib import suppress

from wearplan.decision import decide
from wearplan.models.assess import assess
from wearplan.models.history import History, record
from wearplan.schema.events import Declaration, Event, Opportunity, Reading
from wearplan.schema.fleet import Fleet
from wearplan.streams import metrics
from wearplan.streams.app import Role, RoleApp
from wearplan.streams.clients import BrokerError
from wearplan.streams.decision import Decision
from wearplan.streams.ledger import Patience
from wearplan.streams.monitor import Monitor
from wearplan.streams.right_of_way import RightOfWay
from wearplan.streams.settings import Settings
from wearplan.streams.store import Store
from wearplan.streams.survey import Survey, survey
from wearplan.streams.topics import Topics

__all__ = ["Worker"]

log = logging.getLogger(__name__)

_LOOK_EVERY_READY, _LOOK_EVERY_NOT_READY = 0.25, 0.02
_RETRY_AFTER = 1.0
_RETRIES_BETWEEN_REMINDERS = 30
_TYPES_REHEARSED = 8


class Worker:
    """Waits for the broker, creates the topics, and runs the roles that the settings name."""

    def __init__(self, fleet: Fleet, settings: Settings) -> None:
        self.ready = asyncio.Event()
        self._fleet = fleet
        self._settings = settings
        self._right_of_way = RightOfWay()
        self._apps: list[RoleApp] = []
        self._trouble: str | None = "starting"

    def readiness(self) -> str | None:
        """Why it cannot take events now, or None."""
        return self._trouble or next(filter(None, map(RoleApp.not_ready, self._apps)), None)

    async def run(self) -> None:
        """Runs until it is cancelled. It then finishes what it has taken, and commits it."""
        found = await self._wait_for_the_broker()
        folder = self._settings.data_dir / "state" / self._settings.worker_id
        for role in self._roles(found):
            store = Store(folder / role.changelog, found.topic_ids.get(role.changelog))
            self._apps.append(
                RoleApp(role, self._settings, found.partitions, store, self._right_of_way)
            )
        if self._apps:
            threading.Thread(target=_rehearse, args=[self._fleet]).start()
        self._trouble = None
        tasks = [*map(asyncio.create_task, (self._watch(), *map(RoleApp.run, self._apps)))]
        try:
            await asyncio.gather(*tasks)
        finally:
            self._trouble = "stopping"
            for task in tasks:
                task.cancel()
            for app in self._apps:  # the monitor first, so that its last healths are planned
                await app.finish()
            await asyncio.gather(*map(RoleApp.disconnect, self._apps))

    async def _wait_for_the_broker(self) -> Survey:
        failures = 0
        while True:
            try:
                return await survey(self._settings)
            except BrokerError as error:
                self._trouble = str(error)
            if failures % _RETRIES_BETWEEN_REMINDERS == 0:
                log.warning("Waiting for the broker, and not ready: %s", self._trouble)
            failures += 1
            await asyncio.sleep(_RETRY_AFTER)

    def _roles(self, found: Survey) -> list[Role]:
        settings, topics = self._settings, Topics(self._settings.prefix)
        patience = Patience(settings.silent_after, settings.waiting_time, settings.waiting_assets)
        monitor = Role(
            name="monitor",
            sources=topics.inputs,
            changelog=topics.monitor_state,
            outputs=(*topics.inputs, topics.health, topics.alerts, topics.dead_letters),
            new_agent=lambda share: Monitor(share, self._fleet, patience, found.letter_bytes),
        )
        decision = Role(
            name="decision",
            sources=(topics.health,),
            changelog=topics.decision_state,
            outputs=(topics.plans, topics.alerts),
            new_agent=Decision,
        )
        return [role for role in (monitor, decision) if role.name in settings.roles]

    async def _watch(self) -> None:
        """Keeps the gauges fresh, and says when readiness changes."""
        was_ready = False
        while True:
            trouble = self.readiness()
            if was_ready and trouble:
                log.warning("Not ready: %s", trouble)
            elif not was_ready and not trouble and self.ready.is_set():
                log.info("Ready again")
            if was_ready := not trouble:
                self.ready.set()
            metrics.READY.set(was_ready)
            for app in self._apps:
                app.report()
            await asyncio.sleep(_LOOK_EVERY_READY if was_ready else _LOOK_EVERY_NOT_READY)


def _rehearse(fleet: Fleet) -> None:
    """Plans a made-up asset of each type, so that kernels are loaded before a real event waits."""
    for name, definition in list(fleet.types.items())[:_TYPES_REHEARSED]:
        events: list[Event] = [
            Declaration(asset="rehearsal", at=0, type=name),
            Opportunity(asset="rehearsal", at=2, id="rehearsal", start=3),
        ]
        events += [
            Reading(asset="rehearsal", at=at, component=part, value=component.life.initial)
            for part, component in definition.components.items()
            for at in (1, 2)
            if hasattr(component.life, "initial")
        ]
        with suppress(Exception):  # a real asset will meet the same fault, and report it
            if health := assess(fleet, record(fleet, History("rehearsal"), events)):
                decide(health)
