"""The options that `fit` and `backtest` share."""

from pathlib import Path
from typing import Annotated

import typer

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
