"""Plots as files, with one look. Matplotlib loads only when one is drawn."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = (".png", ".svg", ".pdf")
_DOTS_PER_INCH = 130


def plot_fault(path: Path) -> str | None:
    """Why no plot can be written to `path`, if there is a reason."""
    if path.suffix.lower() not in _FORMATS:
        return f"{path} must end in .png, .svg or .pdf"
    return None if path.parent.is_dir() else f"there is no folder {path.parent}"


@contextmanager
def drawing(path: Path, width: float, height: float) -> Iterator["Figure"]:
    """A figure of this size in inches, saved in the format that `path` ends with."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from wearplan.schema.errors import InputError

    if fault := plot_fault(path):
        raise InputError(f"plot: {fault}")
    with rc_context(
        {
            "axes.grid": True,
            "axes.spines.right": False,
            "axes.spines.top": False,
            "grid.alpha": 0.25,
            "legend.frameon": False,
            # Names in titles and labels are the user's, and a dollar sign in one is no formula.
            "text.parse_math": False,
        }
    ):
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        figure.savefig(path, dpi=_DOTS_PER_INCH)
