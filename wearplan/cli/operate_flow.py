"""What every operator's command does: check the event, send it, wait for the plan, show it."""

import time
from collections.abc import Sequence
from typing import Any

from wearplan.cli.operate_client import Client
from wearplan.cli.output import console, print_json, warn
from wearplan.cli.plan_table import plan_view
from wearplan.schema.errors import InputError, suggest
from wearplan.schema.events import Cancellation, Event, Failure, Maintenance, describe, to_event
from wearplan.schema.health import Health
from wearplan.schema.plan import Plan
from wearplan.schema.printable import printable
from wearplan.schema.wording import number
from wearplan.web.changes import differences
from wearplan.web.digest import digest

_POLL_SECONDS = 0.1


def tell(keys: dict[str, Any], url: str | None, wait: float, what_if: bool, as_json: bool) -> None:
    """Sends the event with these keys, or previews it. `at` defaults to the asset's present."""
    to_event({"at": 0} | keys)  # a mistake in the command is named before any in the address
    client = Client.of(url)
    before, health = client.plan(keys["asset"]), client.health(keys["asset"])
    event = to_event({"at": health.at} | keys)
    _refuse_idle_cancellation(event, health)
    if what_if:
        _show_preview(client.what_if(event), as_json)
        return
    if event.kind != "retract":
        client.check(event)  # refuses what would otherwise wait unseen, such as a misspelt name
    client.send(event)
    warn(f"Sent: {describe(event)} for {event.asset}, at {number(event.at)} {before.unit}.")
    after = _changed_plan(client, event, before, wait)
    if after is None:
        warn(f"No plan has taken it in after {wait:g} s; this is the latest one.")
        after = client.plan(event.asset)
    if as_json:
        print_json(after.model_dump(mode="json"))
        return
    _show(after, differences(digest(before), digest(after)))


def _refuse_idle_cancellation(event: Event, health: Health) -> None:
    if isinstance(event, Cancellation):
        waiting = any(f" {event.id} " in notice.message for notice in health.notices)
        if event.id not in _in_force(health) and not waiting:
            hint = suggest(event.id, _in_force(health))
            raise InputError(f"id: {event.asset} has nothing in force named '{event.id}'{hint}")


def _changed_plan(client: Client, event: Event, before: Plan, wait: float) -> Plan | None:
    """The first plan seen that takes in the event.

    `cause` alone cannot tell, as the planner skips to the newest health, which a reading may have
    caused. So a plan also counts if it is of a health that shows the event, or of a later one.
    """
    deadline = time.monotonic() + wait
    shown: Health | None = None
    while time.monotonic() < deadline:
        if shown is None and _shows(health := client.health(event.asset), event):
            shown = health
        plan = client.plan(event.asset)
        since = shown and (plan.at > shown.at or (plan.at, plan.cause) == (shown.at, shown.cause))
        if plan.revision > before.revision and (since or plan.cause == describe(event)):
            return plan
        time.sleep(_POLL_SECONDS)
    return None


def _shows(health: Health, event: Event) -> bool:
    match event:
        case Failure():
            return health.components[event.component].state == "failed"
        case Maintenance():
            parts = [health.components[name] for name in event.components]
            return health.last_visit >= event.at and all(part.state != "failed" for part in parts)
        case Cancellation():
            return event.id not in _in_force(health)
    return health.cause == describe(event) or event.id in _in_force(health)


def _in_force(health: Health) -> list[str]:
    windows = health.opportunities + health.blackouts + health.spare_delays + health.bookings
    return [window.id for window in windows]


def _show_preview(preview: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(preview)
        return
    _show(Plan.model_validate(preview["after"]), preview["changes"])
    change = round(preview["cost_change"], 2)
    cost = f"{number(abs(change))} {'more' if change > 0 else 'less'}" if change else "the same"
    print(f"The visits would cost {'about ' * (not preview['exact'])}{cost}. Nothing was sent.")


def _show(plan: Plan, changes: Sequence[str]) -> None:
    screen = console()
    screen.print(plan_view(plan))
    screen.print("\nWhat changes", style="bold")
    for sentence in changes or ["No component's next visit moves."]:
        screen.print(f"  {printable(sentence)}")
