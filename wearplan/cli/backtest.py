"""`wearplan backtest`: how good the forecasts are on units that the fit never saw."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated

import typer

from wearplan.cli import fit as options
from wearplan.cli.output import AsJson, console, print_json, progress, table

if TYPE_CHECKING:
    from wearplan.evaluation.backtest import Backtest

_HEADINGS = [
    "life used",
    ">forecasts",
    ">median miss",
    ">bias",
    ">RMSE",
    ">in 90% interval",
    ">width",
]


def backtest(
    data: options.Data,
    model: options.ModelName = "auto",
    threshold: options.Threshold = None,
    initial: options.Initial = None,
    failed_at_end: options.FailedAtEnd = False,
    usage_columns: options.UsageColumns = "",
    component: options.ComponentName = None,
    folds: Annotated[
        int | None,
        typer.Option(min=2, help="Fits to make. Default: 5, or one for each of up to 8 units."),
    ] = None,
    columns: options.ColumnNames = None,
    plot: options.Plot = None,
    as_json: AsJson = False,
) -> None:
    """Score remaining-life forecasts on units left out of the fit."""
    from wearplan.evaluation import backtest as scoring
    from wearplan.files import parse_columns, read_table
    from wearplan.models.fitting.wear import Request

    rows = read_table(data, parse_columns(columns))
    readings = options.wear_readings(rows, usage_columns, component)
    request = Request(model, threshold, initial, failed_at_end)
    with progress("Backtesting") as report:
        result = scoring.backtest(readings, request, folds, progress=report)
    if plot:
        from wearplan.evaluation.backtest_plot import draw

        draw(result, plot)
    if as_json:
        print_json(result.to_dict())
    else:
        _show(result)
    raise typer.Exit(1 if readings.rejected else 0)


def _show(result: "Backtest") -> None:
    from wearplan.evaluation.backtest import score
    from wearplan.schema.wording import number, percent

    screen = console()
    screen.print(
        f"{number(result.units)} units, each left out of one of {len(result.models)} fits.\n"
    )
    scores = {percent(share): each for share, each in result.by_share().items()}
    rows = (
        (
            label,
            str(s.forecasts),
            percent(s.error),
            f"{s.bias:+.1%}",
            number(s.rmse),
            percent(s.coverage),
            percent(s.width),
        )
        for label, s in (scores | {"all": score(result.predictions)}).items()
    )
    screen.print(table(_HEADINGS, rows))
    screen.print("\nMiss, bias and width are shares of the true life. A positive bias is hopeful.")
    for name, count in Counter(result.models).most_common():
        screen.print(f"{count} of the fits used {name}.")
