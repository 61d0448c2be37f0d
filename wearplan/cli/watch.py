"""`wearplan watch`: the latest plans of a running service, and then each new one."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from wearplan.cli.broker_options import CLIENT, with_settings
from wearplan.cli.output import AsJson, console, warn
from wearplan.schema.printable import printable

if TYPE_CHECKING:
    from wearplan.schema.plan import Plan
    from wearplan.streams.settings import Settings


@with_settings(CLIENT)
def watch(
    settings: "Settings",
    once: Annotated[bool, typer.Option("--once", help="Stop after the latest plans.")] = False,
    asset: Annotated[
        list[str] | None, typer.Option(help="Show only this asset, in full. May be repeated.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Print each asset's latest plan, then each new one until Ctrl-C."""
    import asyncio
    from contextlib import suppress

    from wearplan.schema.errors import InputError
    from wearplan.streams.latest import latest_plans
    from wearplan.streams.logs import configure_logs

    configure_logs(settings)
    assets = asset or []
    if not once:
        with suppress(KeyboardInterrupt):
            asyncio.run(_follow(settings, assets, as_json))
        return
    plans = asyncio.run(latest_plans(settings, assets))
    if unknown := set(assets) - {plan.asset for plan in plans}:
        raise InputError(f"--asset: no plan for '{min(unknown)}'")
    _print_latest(plans, bool(assets), as_json)


async def _follow(settings: "Settings", assets: list[str], as_json: bool) -> None:
    from contextlib import aclosing

    from wearplan.streams.clients import check_broker
    from wearplan.streams.latest import follow_plans

    await check_broker(settings)  # a later outage is waited out, but this may be a typing slip
    async with aclosing(follow_plans(settings, assets)) as news:
        _print_latest([plan for _, plan in await anext(news) if plan], bool(assets), as_json)
        async for changes in news:
            for asset, plan in changes:
                _print_change(asset, plan, as_json)


def _print_change(asset: str, plan: "Plan | None", as_json: bool) -> None:
    from wearplan.cli.plan_table import plan_line

    if not as_json:
        print(printable(plan_line(plan) if plan else f"{asset} retired"), flush=True)
    elif plan:
        print(plan.model_dump_json(), flush=True)
    else:
        warn(printable(f"{asset} retired"))


def _print_latest(plans: Sequence["Plan"], in_full: bool, as_json: bool) -> None:
    from wearplan.cli.plan_table import fleet_table, plan_view

    if as_json:
        for plan in plans:
            print(plan.model_dump_json(), flush=True)
    elif not plans:
        warn("There is no plan yet.")
    elif in_full or len(plans) == 1:
        for plan in plans:
            console().print(plan_view(plan), "")
    else:
        console().print(fleet_table(plans), "")
