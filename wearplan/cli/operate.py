"""The operators' commands. Each tells a running service of one event, and shows the new plan."""

import secrets
from enum import StrEnum
from typing import Annotated, Any

import typer

from wearplan.cli.output import AsJson

_WHEN = "A date such as 2027-01-12, or a reading of the asset's clock."
_SERVICE = "The service"

Keys = dict[str, Any]
Asset = Annotated[str, typer.Argument(help="The asset's id.")]
Component = Annotated[str, typer.Argument(help="The component's name.")]
Components = Annotated[list[str], typer.Argument(help="The components' names.")]
OnlyComponents = Annotated[
    list[str] | None,
    typer.Option("--component", "-c", help="Only this one; repeat for more. Default: all."),
]
When = Annotated[str, typer.Option(metavar="WHEN", help=_WHEN)]
CancelId = Annotated[
    str | None, typer.Option("--id", help="A name to cancel it by. Default: a new one.")
]
At = Annotated[float | None, typer.Option(help="The asset's clock then. Default: its present.")]
WhatIf = Annotated[bool, typer.Option("--what-if", help="Preview the new plan; send nothing.")]
Url = Annotated[
    str | None,
    typer.Option(
        envvar="WEARPLAN_URL",
        help="Its HTTP address. Default: http://127.0.0.1:8000. "
        "A token is read from WEARPLAN_WRITE_TOKEN.",
        rich_help_panel=_SERVICE,
    ),
]
Wait = Annotated[
    float,
    typer.Option(min=0, max=3600, help="Seconds to wait for the plan.", rich_help_panel=_SERVICE),
]


class Action(StrEnum):
    """What finished work did to a component."""

    REPLACE = "replace"
    MINIMAL = "minimal"
    IMPERFECT = "imperfect"


def opportunity(
    asset: Asset,
    start: When,
    end: Annotated[str | None, typer.Option(metavar="WHEN", help="Default: the start.")] = None,
    components: OnlyComponents = None,
    setup: Annotated[float | None, typer.Option(help="The set-up cost that applies then.")] = None,
    name: CancelId = None,
    at: At = None,
    what_if: WhatIf = False,
    as_json: AsJson = False,
    url: Url = None,
    wait: Wait = 30,
) -> None:
    """Say that an asset will be out of use anyway, so that work then is cheaper."""
    event: Keys = {"kind": "opportunity", "asset": asset, "at": at, "id": name or _new_id("stop")}
    event |= {"start": _when(start), "end": _when(end), "components": components, "setup": setup}
    _tell(event, url, wait, what_if, as_json)


def blackout(
    asset: Asset,
    start: When,
    end: When,
    components: OnlyComponents = None,
    name: CancelId = None,
    at: At = None,
    what_if: WhatIf = False,
    as_json: AsJson = False,
    url: Url = None,
    wait: Wait = 30,
) -> None:
    """Keep planned work out of a period."""
    event: Keys = {"kind": "blackout", "asset": asset, "at": at, "id": name or _new_id("busy")}
    event |= {"start": _when(start), "end": _when(end), "components": components}
    _tell(event, url, wait, what_if, as_json)


def spare_delay(
    asset: Asset,
    component: Component,
    until: When,
    name: CancelId = None,
    at: At = None,
    what_if: WhatIf = False,
    as_json: AsJson = False,
    url: Url = None,
    wait: Wait = 30,
) -> None:
    """Say that a component's spare will be late."""
    event: Keys = {"kind": "spare_delay", "asset": asset, "at": at, "id": name or _new_id("spare")}
    event |= {"component": component, "until": _when(until)}
    _tell(event, url, wait, what_if, as_json)


def book(
    asset: Asset,
    components: Components,
    start: When,
    name: CancelId = None,
    at: At = None,
    what_if: WhatIf = False,
    as_json: AsJson = False,
    url: Url = None,
    wait: Wait = 30,
) -> None:
    """Book a visit with the workshop, which later plans keep."""
    event: Keys = {"kind": "booking", "asset": asset, "at": at, "id": name or _new_id("visit")}
    event |= {"start": _when(start), "components": components}
    _tell(event, url, wait, what_if, as_json)


def failure(
    asset: Asset,
    component: Component,
    at: At = None,
    what_if: WhatIf = False,
    as_json: AsJson = False,
    url: Url = None,
    wait: Wait = 30,
) -> None:
    """Record that a component has failed."""
    event: Keys = {"kind": "failure", "asset": asset, "at": at, "component": component}
    _tell(event, url, wait, what_if, as_json)


def maintenance(
    asset: Asset,
    components: Components,
    action: Annotated[Action, typer.Option(help="What was done.")] = Action.REPLACE,
    effect: Annotated[
        float | None, typer.Option(help="For imperfect work: the share of wear removed, 0 to 1.")
    ] = None,
    at: At = None,
    what_if: WhatIf = False,
    as_json: AsJson = False,
    url: Url = None,
    wait: Wait = 30,
) -> None:
    """Record finished work."""
    event: Keys = {"kind": "maintenance", "asset": asset, "at": at, "components": components}
    _tell(event | {"action": action.value, "effect": effect}, url, wait, what_if, as_json)


def cancel(
    asset: Asset,
    name: Annotated[str, typer.Argument(metavar="ID", help="The id that it was given.")],
    what_if: WhatIf = False,
    as_json: AsJson = False,
    url: Url = None,
    wait: Wait = 30,
) -> None:
    """Withdraw an opportunity, blackout, spare delay or booking, for good."""
    _tell({"kind": "cancel", "asset": asset, "id": name}, url, wait, what_if, as_json)


def retract(
    asset: Asset,
    of: Annotated[str, typer.Argument(metavar="KIND", help="Such as reading or failure.")],
    at: Annotated[float, typer.Option(help="The clock that the mistaken event gave.")],
    component: Annotated[str | None, typer.Option(help="Only of this component.")] = None,
    value: Annotated[float | None, typer.Option(help="Only a reading of this value.")] = None,
    event: Annotated[str | None, typer.Option(help="Only the event with this id.")] = None,
    as_json: AsJson = False,
    url: Url = None,
    wait: Wait = 10,
) -> None:
    """Withdraw an event that was a mistake, such as a mistyped odometer."""
    retraction: Keys = {"kind": "retract", "asset": asset, "at": at, "of": of}
    retraction |= {"component": component, "value": value, "event": event}
    _tell(retraction, url, wait, what_if=False, as_json=as_json)


def _tell(keys: Keys, url: str | None, wait: float, what_if: bool, as_json: bool) -> None:
    from wearplan.cli.operate_flow import tell

    given = {key: value for key, value in keys.items() if value is not None}
    tell(given, url, wait, what_if, as_json)


def _new_id(prefix: str) -> str:
    """An id that has not been used: one that was ever cancelled stays cancelled."""
    return f"{prefix}-{secrets.token_hex(3)}"


def _when(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text
