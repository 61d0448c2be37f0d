"""`wearplan serve`: one worker, with its probes, API and dashboard."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearplan.cli.broker_options import SERVICE, with_settings

if TYPE_CHECKING:
    import asyncio
    from collections.abc import Awaitable, Callable

    from wearplan.schema.fleet import Fleet
    from wearplan.streams.settings import Settings

    Feed = Callable[[Settings, str], Awaitable[None]]


@with_settings(SERVICE)
def serve(
    fleet: Annotated[Path, typer.Argument(help="The fleet file.")], settings: "Settings"
) -> None:
    """Run one worker: events in over Kafka, plans out."""
    from wearplan.files import read_fleet

    run_service(read_fleet(fleet), settings)


def run_service(fleet: "Fleet", settings: "Settings", feed: "Feed | None" = None) -> None:
    """Serves until SIGTERM or SIGINT. `feed(settings, url)` starts after the `ready` line."""
    from wearplan.streams.embedded import with_broker
    from wearplan.streams.logs import configure_logs
    from wearplan.streams.process import run_until_signalled

    async def service(stop: "asyncio.Event") -> None:
        with with_broker(settings) as connected:
            await _serve(fleet, connected, feed, stop)

    configure_logs(settings)
    run_until_signalled(service)


async def _serve(
    fleet: "Fleet", settings: "Settings", feed: "Feed | None", stop: "asyncio.Event"
) -> None:
    import asyncio

    from wearplan.streams.process import Crew, keep_interpreter_prompt
    from wearplan.streams.webhook import run_webhook
    from wearplan.streams.worker import Worker
    from wearplan.web import run_web

    worker = Worker(fleet, settings)
    address: asyncio.Future[str] = asyncio.get_running_loop().create_future()

    async def announce() -> None:
        url = await address
        crew.add(worker.run())  # only now, so that a port in use disturbs no other worker
        await worker.ready.wait()
        crew.add(keep_interpreter_prompt())
        print(f"ready broker={settings.broker} http={url}", flush=True)
        if "decision" in settings.roles:
            crew.add(run_webhook(settings, stop), stops_itself=True)
        if feed:
            await feed(settings, url)

    crew = Crew(stop)
    crew.add(run_web(settings, worker.readiness, stop, address.set_result), stops_itself=True)
    crew.add(announce())
    await crew.run()
