"""Server-sent events. A slow reader skips to each asset's newest plan; no queue builds up."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress

import orjson
from fastapi.responses import StreamingResponse
from starlette.exceptions import HTTPException
from starlette.types import Receive, Scope, Send

from wearplan.web import limits
from wearplan.web.mirror import Watch
from wearplan.web.service import Service

_HEARTBEAT_SECONDS = 5
_PULSE_SECONDS = 0.3
_PLANS_A_WRITE = 20
_GREETING = b"retry: 2000\n\n"

Chunks = AsyncGenerator[bytes, None]


class EventStream(StreamingResponse):
    """A response that proxies are asked not to hold back. However it ends, its watch ends too."""

    media_type = "text/event-stream"

    def __init__(self, chunks: Chunks) -> None:
        super().__init__(chunks, headers={"X-Accel-Buffering": "no"})
        self._chunks = chunks

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with aclosing(self._chunks):
            await super().__call__(scope, receive, send)


def open_stream(service: Service, chunks: Chunks) -> EventStream:
    """The response that sends `chunks`, or a 429 if too many are open."""
    if len(service.mirror.watches) >= limits.STREAMS:
        raise HTTPException(429, f"{limits.STREAMS} streams are open already", {"Retry-After": "5"})
    return EventStream(chunks)


async def plans(service: Service, asset: str | None, latest: bool) -> Chunks:
    """Each new plan, after the `latest` ones if those are wanted."""
    entries = service.mirror.entries
    with service.mirror.watching(asset, only_plans=True) as watch:
        if latest:
            watch.changed = {name: None for name in sorted(entries) if asset in (None, name)}
        yield _GREETING
        while not service.stop.is_set():
            names, watch.changed = list(watch.changed), {}
            for first in range(0, len(names), _PLANS_A_WRITE):
                batch = names[first : first + _PLANS_A_WRITE]
                # One that has changed again meanwhile is sent in the next round, and only then.
                yield b"".join(_news(service, name) for name in batch if name not in watch.changed)
                await asyncio.sleep(0)
            if not await _has_news(service, watch):
                yield b": still here\n\n"


async def pulses(service: Service, asset: str | None) -> Chunks:
    """Tells a page when to fetch its view again, which costs the same for a fleet of any size."""
    with service.mirror.watching(asset, only_plans=False) as watch:
        changed = True
        while not service.stop.is_set():
            watch.changed.clear()
            state = {"changed": changed, "current": service.mirror.current}
            yield b"data: %s\n\n" % orjson.dumps(state)
            await asyncio.sleep(_PULSE_SECONDS)
            changed = await _has_news(service, watch)


def _news(service: Service, asset: str) -> bytes:
    if entry := service.mirror.entries.get(asset):
        return b"data: %s\n\n" % entry.value
    return b"event: retired\ndata: %s\n\n" % orjson.dumps({"asset": asset})


async def _has_news(service: Service, watch: Watch) -> bool:
    if not (watch.changed or service.stop.is_set()):
        watch.wake.clear()
        with suppress(TimeoutError):
            await asyncio.wait_for(watch.wake.wait(), _HEARTBEAT_SECONDS)
    return bool(watch.changed)
