"""What the routes work with, and how they get hold of it."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Annotated

from anyio import CapacityLimiter
from fastapi import Depends, Request
from starlette.exceptions import HTTPException

from wearplan.schema.errors import suggest
from wearplan.schema.events import Event
from wearplan.web import limits
from wearplan.web.mirror import Entry, Mirror

_SUGGEST_AMONG = 200


@dataclass(frozen=True, slots=True)
class Service:
    """`publish` returns once the broker has the events. `stop` ends the open streams.

    Pages are worked out in one thread, `drawing`, so many viewers cannot starve the worker.
    """

    mirror: Mirror
    publish: Callable[[Sequence[Event]], Awaitable[None]]
    workshop_hours: float
    stop: asyncio.Event
    what_ifs: asyncio.Semaphore = field(
        default_factory=lambda: asyncio.Semaphore(limits.WHAT_IFS_AT_ONCE)
    )
    drawing: CapacityLimiter = field(default_factory=lambda: CapacityLimiter(1))

    def entry(self, asset: str) -> Entry:
        """An asset's plan, or a 404."""
        if asset not in self.mirror.entries:
            raise self._unknown(asset)
        return self.mirror.entries[asset]

    def health(self, asset: str) -> bytes:
        """An asset's health as it was published, or a 404."""
        if asset not in self.mirror.health:
            raise self._unknown(asset)
        return self.mirror.health[asset]

    async def has_loaded(self, patience: float) -> bool:
        """Whether the mirror holds the whole fleet, after up to `patience` seconds."""
        if not self.mirror.loaded.is_set():
            with suppress(TimeoutError):
                await asyncio.wait_for(self.mirror.loaded.wait(), patience)
        return self.mirror.loaded.is_set()

    def _unknown(self, asset: str) -> HTTPException:
        known = self.mirror.entries.keys()
        nearest = suggest(asset, sorted(known - {asset})) if len(known) <= _SUGGEST_AMONG else ""
        return HTTPException(404, f"asset: there is no plan for {asset[:200]!r}{nearest}")


async def _service(request: Request) -> Service:
    return request.app.state.service


Running = Annotated[Service, Depends(_service)]


async def _loaded(service: Running) -> Service:
    """Half a fleet would be a wrong answer: a calendar, for one, would drop the missing visits."""
    if not await service.has_loaded(limits.CATCH_UP_SECONDS):
        raise HTTPException(503, "the plans are still being read", {"Retry-After": "2"})
    return service


Loaded = Annotated[Service, Depends(_loaded)]
