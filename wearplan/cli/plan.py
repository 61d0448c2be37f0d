"""`wearplan plan`: plans from files, with no broker."""

from pathlib import Path
from typing import Annotated

import typer

from wearplan.cli.options import ColumnNames
from wearplan.cli.output import AsJson, console, exit_if_rejected, warn, warn_of_each


def plan(
    fleet: Annotated[Path, typer.Argument(help="The fleet file.")],
    events: Annotated[
        list[Path] | None, typer.Argument(help="Event files: JSON lines, CSV or workbooks.")
    ] = None,
    columns: ColumnNames = None,
    asset: Annotated[
        list[str] | None, typer.Option(help="Show only this asset. May be repeated.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Replay event files and print each asset's plan."""
    from wearplan.cli.plan_table import fleet_table, plan_view
    from wearplan.evaluation.replay import replay
    from wearplan.files import parse_columns, read_events, read_fleet
    from wearplan.schema.errors import InputError, suggest

    definition, renamed = read_fleet(fleet), parse_columns(columns)
    rows = (row for path in events or () for row in read_events(path, renamed, definition))
    result = replay(definition, rows, only=asset)
    warn_of_each(result.rejected)
    for name, notice in result.notices:
        warn(f"note: {name}: {notice.message}")
    for name in asset or ():
        if name not in result.plans:
            raise InputError(f"--asset: no plan for '{name}'{suggest(name, definition.assets)}")
    if result.rejected and not result.plans:
        raise InputError("no event could be used, and there is no asset to plan")

    if as_json:
        for each in result.plans.values():
            print(each.model_dump_json())
    elif not result.plans:
        warn(f"{fleet}: no asset in service to plan; list some under `assets`")
    else:
        screen = console()
        if len(result.plans) > 1:
            screen.print(fleet_table(result.plans.values()), "")
        for each in result.plans.values():
            screen.print(plan_view(each), "")
    exit_if_rejected(result.rejected)
