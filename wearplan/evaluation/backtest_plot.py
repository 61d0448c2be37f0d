"""A backtest as a picture: each forecast against its truth, and the scores by share of life."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from wearplan.evaluation.backtest import Backtest
from wearplan.files.plots import drawing

_MOST_BARS = 400


def draw(result: Backtest, path: Path) -> None:
    """Writes the plot in the format that the file's name ends with."""
    with drawing(path, 13, 4.4) as figure:
        _draw(figure, result)


def _draw(figure: Figure, result: Backtest) -> None:
    figure.suptitle(f"Forecasts for {result.units} units left out of the fit")
    against, sizes, held = figure.subplots(1, 3, width_ratios=(1.4, 1, 1))

    picked = np.unique(np.linspace(0, len(result.predictions) - 1, _MOST_BARS).astype(int))
    columns = [(p.remaining, p.p05, p.p50, p.p95) for p in result.predictions]
    truth, low, median, high = np.array(columns)[picked].T
    inside = (low <= truth) & (truth <= high)
    for rows, colour, label in ((inside, "tab:blue", "held"), (~inside, "tab:red", "missed")):
        against.vlines(truth[rows], low[rows], high[rows], color=colour, alpha=0.3, linewidth=1)
        against.plot(truth[rows], median[rows], ".", color=colour, label=f"90% interval {label}")
    against.axline((0, 0), slope=1, color="0.25", linestyle=":")
    against.set(xlabel="true remaining life", ylabel="forecast", xlim=0)
    against.set_ylim(0, min(high.max(), 2 * max(truth.max(), median.max())) * 1.03)

    scores = result.by_share()
    sizes.plot(list(scores), [s.width for s in scores.values()], "o-", label="interval width")
    sizes.plot(list(scores), [s.error for s in scores.values()], "o-", label="miss of the median")
    sizes.set(ylabel="share of life", ylim=0)
    held.plot(list(scores), [s.coverage for s in scores.values()], "o-", label="truths held")
    held.axhline(0.9, color="0.25", linestyle=":", label="aim")
    held.set_ylim(0, 1.03)
    for axes in (sizes, held):
        axes.set(xlabel="share of life used", xlim=(0, 1))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    for axes in (against, sizes, held):
        axes.legend()
