"""`wearplan fit`: a life model from wear readings or lifetimes."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearplan.cli.fit_options import (
    ComponentName,
    Data,
    FailedAtEnd,
    Initial,
    ModelName,
    Threshold,
    UsageColumns,
)
from wearplan.cli.options import ColumnNames, Plot, names_in
from wearplan.cli.output import AsJson, exit_if_rejected, print_json, progress, warn_of_each

if TYPE_CHECKING:
    from wearplan.models.fitting.lifetime.reading import LifetimeData
    from wearplan.models.fitting.wear import Readings, Request


def fit(
    data: Data,
    model: ModelName = "auto",
    threshold: Threshold = None,
    initial: Initial = None,
    failed_at_end: FailedAtEnd = False,
    usage_columns: UsageColumns = "",
    component: ComponentName = None,
    laws: Annotated[
        int | None, typer.Option(min=1, help="How many laws a weibull_mixture has.")
    ] = None,
    columns: ColumnNames = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Learn a component's life from data, ready for the fleet file."""
    from wearplan.files import parse_columns, read_table
    from wearplan.models.fitting.lifetime import is_lifetime_data, read_lives
    from wearplan.schema.errors import InputError

    table = read_table(data, parse_columns(columns))
    if is_lifetime_data(table, model, threshold):
        _fit_lifetimes(read_lives(table, failed_at_end), model, laws, plot, as_json)
    elif laws is not None:
        raise InputError("--laws: is only for lifetimes; add --model weibull_mixture")
    else:
        from wearplan.models.fitting.wear import Request, read_readings

        readings = read_readings(table, names_in(usage_columns), component)
        _fit_wear(readings, Request(model, threshold, initial, failed_at_end), plot, as_json)


def _fit_lifetimes(
    data: "LifetimeData", model: str, laws: int | None, plot: Path | None, as_json: bool
) -> None:
    from wearplan.cli.fit_text import show_lifetime_fit
    from wearplan.models.fitting.lifetime import fit_lifetime_data

    warn_of_each(data.rejected)
    result = fit_lifetime_data(data, model, laws)
    if plot:
        from wearplan.models.fitting.lifetime.plot import draw

        draw(data.lives, result, plot)
    if as_json:
        print_json(result.to_dict())
    else:
        show_lifetime_fit(result)
    exit_if_rejected(data.rejected)


def _fit_wear(readings: "Readings", request: "Request", plot: Path | None, as_json: bool) -> None:
    from wearplan.cli.fit_text import show_wear_fit
    from wearplan.models.fitting.wear import fit_readings

    warn_of_each(readings.rejected)
    with progress("Fitting") as report:
        result = fit_readings(readings, request, report)
    if plot:
        from wearplan.models.fitting.wear.plot import draw

        draw(result, plot)
    if as_json:
        print_json(result.to_dict())
    else:
        show_wear_fit(result)
    exit_if_rejected(readings.rejected)
