"""`wearplan backtest`: how good the forecasts are on units that the fit never saw."""

from collections import Counter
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
from wearplan.cli.output import (
    AsJson,
    console,
    exit_if_rejected,
    print_json,
    progress,
    table,
    warn_of_each,
)
from wearplan.schema.wording import number, percent

if TYPE_CHECKING:
    from wearplan.evaluation.backtest import Backtest, Score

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
    data: Data,
    model: ModelName = "auto",
    threshold: Threshold = None,
    initial: Initial = None,
    failed_at_end: FailedAtEnd = False,
    usage_columns: UsageColumns = "",
    component: ComponentName = None,
    folds: Annotated[
        int | None,
        typer.Option(min=2, help="Fits to make. Default: 5, or one for each of up to 8 units."),
    ] = None,
    columns: ColumnNames = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Score remaining-life forecasts on units left out of the fit."""
    from wearplan.evaluation import backtest as scoring
    from wearplan.files import parse_columns, read_table
    from wearplan.models.fitting.wear import Request, read_readings

    rows = read_table(data, parse_columns(columns))
    readings = read_readings(rows, names_in(usage_columns), component)
    warn_of_each(readings.rejected)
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
    exit_if_rejected(readings.rejected)


def _show(result: "Backtest") -> None:
    from wearplan.evaluation.backtest import score

    screen = console()
    screen.print(
        f"{number(result.units)} units, each left out of one of {len(result.models)} fits.\n"
    )
    scores = {percent(share): each for share, each in result.by_share().items()}
    scores["all"] = score(result.predictions)
    screen.print(table(_HEADINGS, (_row(label, each) for label, each in scores.items())))
    screen.print("\nMiss, bias and width are shares of the true life. A positive bias is hopeful.")
    for name, count in Counter(result.models).most_common():
        screen.print(f"{count} of the fits used {name}.")


def _row(label: str, score: "Score") -> tuple[str, ...]:
    return (
        label,
        str(score.forecasts),
        percent(score.error),
        f"{score.bias:+.1%}",
        number(score.rmse),
        percent(score.coverage),
        percent(score.width),
    )
