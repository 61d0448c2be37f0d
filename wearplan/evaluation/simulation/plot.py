"""The picture of a sweep: cost against the promise."""

import math
from pathlib import Path

from matplotlib import colormaps
from matplotlib.axes import Axes

from wearplan.evaluation.simulation.results import Result
from wearplan.files.plots import drawing
from wearplan.schema.wording import number

_PANELS_IN_A_ROW = 3


def plot_results(results: list[Result], unit: str, path: Path) -> None:
    """Cost by length and confidence for each policy and level; if nothing was swept, cost bars."""
    swept = [result for result in results if result.length and result.confidence]
    panels: dict[tuple[str, str], list[Result]] = {}
    for result in swept:
        panels.setdefault((result.policy, result.information), []).append(result)
    if len(swept) == len(panels):
        with drawing(path, 8, 1.8 + 0.5 * len(results)) as figure:
            _draw_bars(figure.subplots(), results)
    else:
        _plot_sweeps(list(panels.values()), unit, path)


def _plot_sweeps(panels: list[list[Result]], unit: str, path: Path) -> None:
    columns = min(len(panels), _PANELS_IN_A_ROW)
    rows = math.ceil(len(panels) / columns)
    with drawing(path, 2.5 + 4.5 * columns, 4.5 * rows) as figure:
        for place, results in enumerate(panels, 1):
            first = figure.axes[0] if figure.axes else None
            _draw_sweep(figure.add_subplot(rows, columns, place, sharey=first), results, unit)
        figure.supylabel("cost per asset", fontsize="medium")
        figure.supxlabel("bars: two standard errors of the gap to the cheapest", fontsize="small")
        handles, labels = figure.axes[0].get_legend_handles_labels()
        figure.legend(handles, labels, title="confidence", loc="outside right center")


def _draw_sweep(axes: Axes, results: list[Result], unit: str) -> None:
    confidences = sorted({result.confidence or 0.0 for result in results})
    for rank, confidence in enumerate(confidences):
        points = sorted(
            (result.length or 0.0, result.cost, 2 * (result.extra_cost_error or 0.0))
            for result in results
            if result.confidence == confidence
        )
        lengths, costs, errors = zip(*points, strict=True)
        colour = colormaps["viridis"](0.9 * rank / max(len(confidences) - 1, 1))
        axes.errorbar(
            lengths,
            costs,
            errors,
            marker="o",
            ms=4,
            elinewidth=0.7,
            capsize=3,
            color=colour,
            label=f"{confidence:g}",
        )
    best = min(results, key=lambda result: result.cost)
    axes.plot(best.length or 0.0, best.cost, "o", ms=13, mfc="none", mec="crimson", mew=1.5)
    axes.set_title(
        f"{best.policy}, knowing {best.information}\ncheapest: {number(best.cost)} "
        f"at {number(best.length or 0.0)} {unit}, {best.confidence:g}",
        fontsize="medium",
    )
    ticks = sorted({result.length or 0.0 for result in results})
    axes.set_xscale("log")
    axes.set_xticks(ticks, [number(tick) for tick in ticks], rotation=45 * (len(ticks) > 6))
    axes.minorticks_off()
    axes.set_xlabel(f"length of the period ({unit})")


def _draw_bars(axes: Axes, results: list[Result]) -> None:
    levels = len({result.information for result in results}) > 1
    labels = [result.policy + f", knowing {result.information}" * levels for result in results]
    lefts = [0.0] * len(results)
    for item in type(results[0].breakdown).model_fields:
        widths = [getattr(result.breakdown, item) for result in results]
        if any(widths):
            axes.barh(labels, widths, left=lefts, label=item)
            lefts = [left + width for left, width in zip(lefts, widths, strict=True)]
    errors = [2 * (result.standard_error or 0.0) for result in results]
    axes.errorbar(lefts, labels, xerr=errors, fmt="none", ecolor="black", capsize=3)
    axes.invert_yaxis()
    axes.set_xlabel("cost per asset, with two standard errors")
    axes.grid(False)
    if any(lefts):
        axes.legend(ncols=5, loc="lower center", bbox_to_anchor=(0.5, 1))
