"""`wearplan demo`: the whole service, driven by a simulated truck fleet."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearplan.cli.broker_options import SERVICE, Flag, with_settings

if TYPE_CHECKING:
    from wearplan.streams.settings import Settings

# The embedded broker holds everything in memory and rewrites it all as one file, so each partition
# keeps only this many bytes for each truck: a few weeks of its events.
_RETENTION_BYTES = 10_000


_BROKER = Flag(str, "HOST:PORT", "With --feed-only: the Kafka that the workers use.")


@with_settings(SERVICE | {"broker": _BROKER})
def demo(
    settings: "Settings",
    trucks: Annotated[int, typer.Option(min=1, max=500, help="The size of the fleet.")] = 12,
    speed: Annotated[
        float, typer.Option(min=0.001, max=1000, help="Simulated days a second, at most.")
    ] = 1,
    seed: Annotated[int, typer.Option(min=0, help="Decides what happens to the trucks.")] = 0,
    feed_only: Annotated[
        bool, typer.Option("--feed-only", help="Run only the trucks, for workers at --broker.")
    ] = False,
) -> None:
    """Run the whole service with a simulated truck fleet, until Ctrl-C."""
    from tempfile import TemporaryDirectory

    from wearplan.cli.demo_run import run_trucks, run_trucks_alone
    from wearplan.cli.serve import run_service
    from wearplan.evaluation.feed import Feed, demo_fleet
    from wearplan.schema.errors import InputError

    fleet = demo_fleet(trucks)
    feed = Feed(fleet, seed)
    if feed_only:
        run_trucks_alone(settings, feed, speed)
        return
    if settings.broker:  # it may be a real fleet's, named by a variable set for other commands
        raise InputError(
            "--broker: the demo runs a broker of its own; unset this and WEARPLAN_BROKER, or add "
            f"--feed-only to send simulated trucks to {settings.broker}"
        )

    async def drive(connected: "Settings", url: str) -> None:
        await run_trucks(connected, feed, speed, f"The dashboard is at {url}  (Ctrl-C stops)")

    with TemporaryDirectory(prefix="wearplan-demo-", ignore_cleanup_errors=True) as folder:
        run_service(fleet, _for_a_demo(settings, Path(folder), trucks), drive)


def _for_a_demo(settings: "Settings", folder: Path, trucks: int) -> "Settings":
    """Other defaults than `serve` has: nothing is kept, little is logged, and any port will do."""
    import socket

    defaults: dict[str, object] = {"data_dir": folder, "log_level": "warning"}
    defaults["workshop_hours"] = 8  # few enough that some days are overbooked
    defaults["retention_bytes"] = _RETENTION_BYTES * max(trucks, 12)
    try:
        socket.create_server((settings.host, settings.port)).close()
    except OSError:
        defaults["port"] = 0
    unset = defaults.keys() - settings.model_fields_set
    return settings.model_copy(update={name: defaults[name] for name in unset})
