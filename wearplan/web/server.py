"""Runs the HTTP server inside a worker's event loop."""

import asyncio
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import uvicorn
from fastapi import FastAPI

from wearplan.schema.errors import InputError
from wearplan.streams.publishing import Publisher
from wearplan.streams.settings import Settings
from wearplan.web.access import Access
from wearplan.web.following import keep_mirrored
from wearplan.web.mirror import Mirror
from wearplan.web.probes import Readiness, probes
from wearplan.web.service import Service

_SHUTDOWN_SECONDS = 2
_START_SECONDS = 10


async def run_web(
    settings: Settings, readiness: Readiness, stop: asyncio.Event, started: Callable[[str], None]
) -> None:
    """Serves until `stop` is set. Calls `started` with the address once it is listening.

    A worker without the web role serves only the probes.
    """
    if "web" not in settings.roles:
        return await serve_app(_probes_only(readiness), settings.host, settings.port, stop, started)
    from wearplan.web.app import build_app

    access, mirror = Access.of(settings), Mirror()
    async with Publisher(settings) as publisher:
        service = Service(mirror, publisher.publish, settings.workshop_hours, stop)
        app = build_app(service, access, readiness)
        serving = asyncio.create_task(serve_app(app, settings.host, settings.port, stop, started))
        mirroring = asyncio.create_task(_mirror_once_ready(mirror, settings, readiness))
        stopping = asyncio.create_task(stop.wait())
        stopping.add_done_callback(lambda _: mirror.set_current(False))  # which ends the streams
        try:
            done, _ = await asyncio.wait([serving, mirroring], return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            for task in (serving, mirroring, stopping):
                task.cancel()
            await asyncio.wait([serving, mirroring, stopping])


async def serve_app(
    app: FastAPI, host: str, port: int, stop: asyncio.Event, started: Callable[[str], None]
) -> None:
    """Serves `app` until `stop` is set. Port 0 picks a free one."""
    config = uvicorn.Config(
        app,
        lifespan="off",
        ws="none",
        log_config=None,
        log_level="warning",
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    server = _Server(config)
    with _listen(host, port) as listener:
        stopping = asyncio.create_task(stop.wait())
        stopping.add_done_callback(lambda _: setattr(server, "should_exit", True))
        try:
            started(_address(host, listener.getsockname()[1]))
            await server.serve([listener])
        finally:
            stopping.cancel()


def _probes_only(readiness: Readiness) -> FastAPI:
    async def not_ready() -> str | None:
        return readiness()

    app = FastAPI(openapi_url=None)
    app.include_router(probes(not_ready))
    return app


async def _mirror_once_ready(mirror: Mirror, settings: Settings, readiness: Readiness) -> None:
    """At a first start the worker is still creating the topics, which is no cause for a warning."""
    with suppress(TimeoutError):
        async with asyncio.timeout(_START_SECONDS):
            while readiness() is not None:
                await asyncio.sleep(0.1)
    await keep_mirrored(mirror, settings)


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Leaves signals to the worker, which must finish its batch first."""
        yield


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, OverflowError) as error:
        cause = str(getattr(error, "strerror", None) or error).split(" (while")[0].lower()
        raise InputError(
            f"cannot listen on {host}:{port}: {cause}; choose another --port or --host"
        ) from None
    # asyncio sets this itself only on sockets that name their protocol, and this one does not.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _address(host: str, port: int) -> str:
    reachable = {"0.0.0.0": "127.0.0.1", "": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{reachable}]:{port}" if ":" in reachable else f"http://{reachable}:{port}"
