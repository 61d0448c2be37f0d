"""`wearplan send`: events from files to their topics."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearplan.cli.broker_options import CLIENT, with_settings
from wearplan.cli.options import ColumnNames
from wearplan.cli.output import AsJson, exit_if_rejected, print_json, warn

if TYPE_CHECKING:
    from wearplan.files import Columns
    from wearplan.schema.events import Event
    from wearplan.schema.fleet import Fleet
    from wearplan.streams.settings import Settings

_EVENTS_AT_ONCE = 5_000


@dataclass
class _Tally:
    sent: int = 0
    rejected: int = 0


@with_settings(CLIENT)
def send(
    settings: "Settings",
    events: Annotated[list[Path], typer.Argument(help="Files: JSON lines, CSV or workbooks.")],
    columns: ColumnNames = None,
    fleet: Annotated[
        Path | None, typer.Option(help="A fleet file, to read tables just as `plan` does.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Publish the events in files, each to its topic."""
    import asyncio

    from wearplan.files import parse_columns, read_fleet
    from wearplan.schema.errors import InputError

    for path in events:
        path.stat()  # a mistyped name stops the run before anything is sent
    tally = _Tally()
    usable = _usable(events, parse_columns(columns), read_fleet(fleet) if fleet else None, tally)
    asyncio.run(_publish(settings, usable, tally))
    if not tally.sent:
        files = ", ".join(map(str, events))
        raise InputError(f"{files}: no {'usable ' * bool(tally.rejected)}event to send")
    if as_json:
        print_json({"sent": tally.sent, "rejected": tally.rejected})
    else:
        rejected = f"; {tally.rejected:,} rejected" * bool(tally.rejected)
        print(f"Sent {tally.sent:,} event{'s' * (tally.sent > 1)} to {settings.broker}{rejected}.")
    exit_if_rejected(tally.rejected)


def _usable(
    paths: Iterable[Path], columns: "Columns", fleet: "Fleet | None", tally: _Tally
) -> Iterator["Event"]:
    """The files' events. Earlier files may be sent by now, so a bad file stops only itself."""
    from wearplan.files import Rejected, read_events
    from wearplan.schema.errors import InputError

    def reject(problem: object) -> None:
        warn(str(problem))
        tally.rejected += 1

    for path in paths:
        try:
            for row in read_events(path, columns, fleet):
                if isinstance(row, Rejected):
                    reject(row)
                else:
                    yield row.event
        except InputError as error:
            reject(error)


async def _publish(settings: "Settings", events: Iterator["Event"], tally: _Tally) -> None:
    from wearplan.streams.clients import BrokerError
    from wearplan.streams.logs import configure_logs
    from wearplan.streams.publishing import Publisher

    configure_logs(settings)
    async with Publisher(settings) as publisher:
        while some := list(islice(events, _EVENTS_AT_ONCE)):
            try:
                await publisher.publish(some)
            except BrokerError as error:
                progress = f"; {tally.sent:,} events were sent, and sending them again does no harm"
                raise BrokerError(f"{error}{progress * bool(tally.sent)}") from None
            tally.sent += len(some)
