"""`wearplan fit-usage`: a type's conditions and their mix, from records of usage."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearplan.cli.output import AsJson, console, print_json, table, warn
from wearplan.files.columns import COLUMNS_HELP

if TYPE_CHECKING:
    from wearplan.models.fitting.usage import UsageFit


def fit_usage(
    data: Annotated[Path, typer.Argument(help="A table of usage, or a file of usage events.")],
    usage_columns: Annotated[
        str, typer.Option(help="The features, as A,B. Default: every other column of numbers.")
    ] = "",
    conditions: Annotated[
        int | None,
        typer.Option(min=1, max=32, help="How many conditions. Default: chosen from the data."),
    ] = None,
    names: Annotated[
        str, typer.Option(help="Their names, by rising first feature: normal,stressed.")
    ] = "",
    columns: Annotated[str | None, typer.Option(help=COLUMNS_HELP)] = None,
    as_json: AsJson = False,
) -> None:
    """Learn operating conditions and their mix from usage records."""
    from wearplan.files import parse_columns, read_events, read_table
    from wearplan.files.events import has_json_name
    from wearplan.models.fitting import usage
    from wearplan.schema.errors import InputError

    renamed, features = parse_columns(columns), _listed(usage_columns)
    if has_json_name(data):
        stretches = usage.stretches_in_events(read_events(data, renamed), features)
    else:
        stretches = usage.stretches_in_table(read_table(data, renamed), features)
    for problem in stretches.rejected:
        warn(str(problem))
    try:
        fit = usage.fit_usage(stretches, conditions, _listed(names))
    except InputError as error:
        raise InputError(f"{data}: {error}") from None
    if as_json:
        print_json(fit.to_dict())
    else:
        _show(fit, len(stretches.features))
    if stretches.rejected:
        raise typer.Exit(1)


def _listed(text: str) -> list[str]:
    return [name for name in map(str.strip, text.split(",")) if name]


def _show(fit: "UsageFit", stretches: int) -> None:
    from wearplan.cli.fleet_text import as_yaml
    from wearplan.schema.printable import printable
    from wearplan.schema.wording import number, percent

    learned = fit.environments
    rows = [[printable(name), percent(share)] for name, share in fit.usage.items()]
    for row, each in zip(rows, learned.conditions.values() if learned else (), strict=False):
        spreads = (line[index] ** 0.5 for index, line in enumerate(each.covariance))
        row += [
            f"{number(m)} +/- {spread:.2g}" for m, spread in zip(each.mean, spreads, strict=True)
        ]
    headings = ["condition", ">share", *(f">{n}" for n in (learned.features if learned else ()))]
    screen = console()
    screen.print(f"{len(rows)} condition(s) in {stretches:,} stretches.\n")
    screen.print(table(headings, rows))
    print("\nFor the type in the fleet file:\n\n" + as_yaml(fit.to_dict(), digits=9), end="")
