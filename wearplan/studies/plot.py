"""A study's chart as a picture."""

import math
import textwrap
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from wearplan.files.plots import drawing
from wearplan.studies.result import Chart

_DASHES = ("--", ":", "-.")
_MARKED_POINTS = 120


def draw(chart_of: Callable[[], Chart], title: str, path: Path) -> None:
    """Writes the chart in the format that the file's name ends with."""
    with np.errstate(all="ignore"):
        chart = chart_of()
    with drawing(path, 8, 4.8) as figure:
        axes = figure.add_subplot(xlabel=chart.x_label, ylabel=chart.y_label)
        axes.set_title(textwrap.fill(title, 92), loc="left", fontsize=10)
        _draw_marks(axes, chart)
        _fit_scale(axes, chart)
        axes.legend()


def _draw_marks(axes: Axes, chart: Chart) -> None:
    for name, (x, y) in chart.curves.items():
        marker = "." if len(x) <= _MARKED_POINTS else ""
        style = "steps-post" if chart.front else "default"
        axes.plot(x, y, label=name, marker=marker, drawstyle=style)
    for index, (name, level) in enumerate(chart.levels.items()):
        if math.isfinite(level):
            axes.axhline(level, label=name, color="0.35", linestyle=_DASHES[index % len(_DASHES)])
    if chart.chosen:
        axes.plot(*chart.chosen, "o", color="crimson", label="The answer", clip_on=False, zorder=3)


def _fit_scale(axes: Axes, chart: Chart) -> None:
    """Cost curves soar near zero, so the view stops a little above all that matters."""
    if chart.front:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        bottom, top = axes.get_ylim()
        axes.yaxis.set_minor_formatter("{x:g}" if top < 10 * bottom else "")
        return
    wanted = [*chart.levels.values(), *(chart.chosen or ())[1:]]
    wanted += [y[np.isfinite(y)].min(initial=math.inf) for _, y in chart.curves.values()]
    if finite := [value for value in wanted if 0 < value < math.inf]:
        top = min(axes.get_ylim()[1], max(2 * min(finite), 1.25 * max(finite)))
        bottom = min(wanted)
        axes.set_ylim(max(0, bottom - 0.1 * (top - bottom)), top)
