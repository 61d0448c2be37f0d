"""`wearplan fit`: a life model from wear readings or lifetimes."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wearplan.cli.fit_lifetimes import fit_lifetimes, is_lifetime_data
from wearplan.cli.output import AsJson, console, print_json, progress, table, warn
from wearplan.files.columns import COLUMNS_HELP

if TYPE_CHECKING:
    from wearplan.files import Table
    from wearplan.models.fitting.wear import Readings, WearFit

_PLOT_FORMATS = (".png", ".svg", ".pdf")


def _plot_path(path: Path | None) -> Path | None:
    """Refuses a plot that cannot be written before the work, not after it."""
    if path is not None and path.suffix.lower() not in _PLOT_FORMATS:
        raise typer.BadParameter(f"the name must end in {', '.join(_PLOT_FORMATS)}")
    if path is not None and not path.parent.is_dir():
        raise typer.BadParameter(f"there is no folder {path.parent}")
    return path


Data = Annotated[
    Path,
    typer.Argument(
        help="Wear readings (asset, at, and value or several sensors), or lifetimes "
        "(time, and optionally failed, entry, count)."
    ),
]
ModelName = Annotated[
    str,
    typer.Option(
        help="auto, gamma, wiener, path, trends, weibull or weibull_mixture. Wear models take "
        "options, as in gamma+rate+noise."
    ),
]
Threshold = Annotated[float | None, typer.Option(help="The level at which a part fails.")]
Initial = Annotated[
    float | None, typer.Option(help="The level of every new part. Default: found from the data.")
]
FailedAtEnd = Annotated[
    bool, typer.Option("--failed-at-end", help="Each history runs to its failure.")
]
UsageColumns = Annotated[
    str, typer.Option(help="Columns that give the operating conditions, not wear: A,B.")
]
ComponentName = Annotated[
    str | None, typer.Option(help="Which component's readings, if the file has several.")
]
ColumnNames = Annotated[str | None, typer.Option(help=COLUMNS_HELP)]
Plot = Annotated[
    Path | None, typer.Option(callback=_plot_path, help="Draw it into a .png, .svg or .pdf file.")
]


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
    from wearplan.schema.errors import InputError

    rows = read_table(data, parse_columns(columns))
    if is_lifetime_data(rows, model) and (model != "auto" or threshold is None):
        return fit_lifetimes(
            rows, model=model, laws=laws, failed_at_end=failed_at_end, plot=plot, as_json=as_json
        )
    if laws is not None:
        raise InputError("--laws: is only for lifetimes; add --model weibull_mixture")

    from wearplan.models.fitting.wear import Request, fit_readings

    readings = wear_readings(rows, usage_columns, component)
    with progress("Fitting") as report:
        result = fit_readings(readings, Request(model, threshold, initial, failed_at_end), report)
    if plot:
        from wearplan.models.fitting.wear.plot import draw

        draw(result, plot)
    if as_json:
        print_json(result.to_dict())
    else:
        _show(result)
    raise typer.Exit(1 if readings.rejected else 0)


def wear_readings(rows: "Table", usage_columns: str, component: str | None) -> "Readings":
    """The table's readings. Rows that are left out are named on standard error."""
    from wearplan.models.fitting.wear import read_readings

    settings = [name.strip() for name in usage_columns.split(",") if name.strip()]
    readings = read_readings(rows, settings, component)
    for problem in readings.rejected:
        warn(str(problem))
    return readings


def _show(result: "WearFit") -> None:
    from wearplan.cli.fleet_text import as_yaml
    from wearplan.schema.wording import number, percent

    screen, report = console(), result.to_dict()
    counts = f"{number(report['readings'])} readings of {number(report['units'])} units"
    blend = "A blend of " * (result.life.model == "blend")
    screen.print(f"{blend}{result.model}, from {counts}.\nWhy: {result.why}.\n")
    if len(report["candidates"]) > 1:
        tried = (
            (
                each["model"],
                f"{each['loss']:.4f}",
                percent(each["error"]),
                percent(each["coverage"]),
                "chosen" * each["chosen"],
            )
            for each in sorted(report["candidates"], key=lambda each: each["loss"])
        )
        screen.print(table(["model", ">loss", ">median miss", ">in 90% interval", ""], tried), "")
    life = result.life.model_dump()
    estimates = (
        (key, number(_at_path(life, key)), f"{number(low)} to {number(high)}")
        for key, (low, high) in result.intervals.items()
    )
    screen.print(table(["parameter", ">estimate", ">90% interval"], estimates))
    screen.print(f"\nLog-likelihood: {result.log_likelihood:.4f}")
    if (outcome := result.choice.outcome) is not None:
        screen.print(
            f"Intervals are scaled by {result.life.widen:g} for the error of the fit, and then "
            f"held {percent(outcome.coverage)} of the truths."
        )
    for note in result.notes:
        screen.print(f"Note: {note}.")
    # An index takes small differences of large readings, so it needs more digits.
    lines = as_yaml({"life": report["life"]}, digits=10 if result.life.index else 6)
    print("\nFor the component in the fleet file:\n\n" + lines, end="")
    if of_type := {key: report[key] for key in report if key in ("usage", "environments")}:
        print("\nFor its type:\n\n" + as_yaml(of_type), end="")


def _at_path(document: Any, path: str) -> Any:
    """The value at a dotted path. A condition's name may itself hold dots."""
    if not path:
        return document
    if isinstance(document, tuple):
        document = {str(number): item for number, item in enumerate(document)}
    key = max((key for key in document if f"{path}.".startswith(f"{key}.")), key=len)
    return _at_path(document[key], path[len(key) + 1 :])
