"""The options that several of the commands which work on files share."""

from pathlib import Path
from typing import Annotated

import typer

from wearplan.files.columns import COLUMNS_HELP
from wearplan.files.plots import plot_fault


def _checked_plot(path: Path | None) -> Path | None:
    """Refuses a plot that cannot be written before the work, which may take minutes."""
    from wearplan.schema.errors import InputError

    if path is not None and (fault := plot_fault(path)):
        raise InputError(f"--plot: {fault}")
    return path


ColumnNames = Annotated[str | None, typer.Option(help=COLUMNS_HELP)]
Plot = Annotated[
    Path | None,
    typer.Option(
        callback=_checked_plot, metavar="FILE", help="Draw the result: .png, .svg or .pdf."
    ),
]


def names_in(text: str) -> list[str]:
    """An option such as `speed, load` as a list."""
    return [name for name in map(str.strip, text.split(",")) if name]
