"""`wearplan fit-usage`: a type's conditions and their mix, from records of usage."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearplan.cli.fleet_text import as_yaml
from wearplan.cli.options import ColumnNames, names_in
from wearplan.cli.output import AsJson, console, exit_if_rejected, print_json, table, warn_of_each
from wearplan.schema.printable import printable
from wearplan.schema.wording import number, percent

if TYPE_CHECKING:
    from wearplan.models.fitting.usage import UsageFit
    from wearplan.schema.environment import Environment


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
    columns: ColumnNames = None,
    as_json: AsJson = False,
) -> None:
    """Learn operating conditions and their mix from usage records."""
    from wearplan.files import parse_columns, read_events, read_table
    from wearplan.files.events import has_json_name
    from wearplan.models.fitting import usage
    from wearplan.schema.errors import InputError

    renamed, features = parse_columns(columns), names_in(usage_columns)
    if has_json_name(data):
        stretches = usage.stretches_in_events(read_events(data, renamed), features)
    else:
        stretches = usage.stretches_in_table(read_table(data, renamed), features)
    warn_of_each(stretches.rejected)
    try:
        fit = usage.fit_usage(stretches, conditions, names_in(names))
    except InputError as error:
        raise InputError(f"{data}: {error}") from None
    if as_json:
        print_json(fit.to_dict())
    else:
        _show(fit, len(stretches.features))
    exit_if_rejected(stretches.rejected)


def _show(fit: "UsageFit", stretches: int) -> None:
    headings = ["condition", ">share"]
    rows = {name: [printable(name), percent(share)] for name, share in fit.usage.items()}
    if fit.environments:
        headings += [f">{feature}" for feature in fit.environments.features]
        for name, environment in fit.environments.conditions.items():
            rows[name] += _typical_features(environment)
    screen = console()
    screen.print(f"{len(rows)} condition(s) in {stretches:,} stretches.\n")
    screen.print(table(headings, rows.values()))
    print("\nFor the type in the fleet file:\n\n" + as_yaml(fit.to_dict(), digits=9), end="")


def _typical_features(environment: "Environment") -> list[str]:
    return [
        f"{number(mean)} +/- {environment.covariance[index][index] ** 0.5:.2g}"
        for index, mean in enumerate(environment.mean)
    ]
