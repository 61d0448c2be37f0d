"""A lifetime fit beside its data, on plain axes and on Weibull paper."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from wearplan.files.plots import drawing
from wearplan.models.compiled import Floats
from wearplan.models.fitting.lifetime.empirical import failure_curve
from wearplan.models.fitting.lifetime.likelihood import Estimate
from wearplan.models.fitting.lifetime.result import LifetimeFit, reach_of
from wearplan.models.fitting.lifetime.sample import Lives
from wearplan.schema.wording import number

_PAPER_SHARES = np.array([1e-5, 1e-4, 0.001, 0.01, 0.1, 0.5, 0.9, 0.999])
_MOST_POINTS = 400


def draw(lives: Lives, fit: LifetimeFit, path: Path) -> None:
    """Writes the plot in the format that the file's name ends with."""
    lives = lives.take(lives.count > 0)
    seen_at, seen, _ = failure_curve(lives)
    reached = fit.estimate.survival(lives.entry.min(keepdims=True))
    shown = np.unique(np.linspace(0, len(seen) - 1, _MOST_POINTS).astype(int))
    points = seen_at[shown], _height_on_paper(1 - (1 - seen[shown]) * reached)
    ages = np.geomspace(seen_at[0] / 1.5, max(seen_at[-1], lives.lower.max()) * 1.2, 400)
    band = _band(fit.estimate, ages, reach_of(fit.failures))

    with drawing(path, 11, 4.6) as figure:
        figure.suptitle(f"{number(fit.units)} lives, {number(fit.failures)} failures")
        plain, paper = figure.subplots(1, 2)
        _panel(plain, ages, 100 * _share_at(band), (points[0], 100 * _share_at(points[1])))
        plain.set(xlim=0, ylim=0, ylabel="failed (%)")
        plain.legend(loc="upper left")
        _panel(paper, ages, band, points)
        _rule_as_weibull_paper(paper, points[1], np.log10(ages[-1] / ages[0]))


def _height_on_paper(share: Floats) -> Floats:
    return np.log(-np.log1p(-np.clip(share, 1e-14, 1 - 1e-14)))


def _share_at(height: Floats) -> Floats:
    return -np.expm1(-np.exp(np.minimum(height, 50.0)))


def _band(estimate: Estimate, ages: Floats, reach: float) -> Floats:
    """The log cumulative hazard between its 90% limits, by the delta method."""

    def height(shift: Floats) -> Floats:
        moved = replace(estimate, parameters=estimate.parameters + shift.reshape(-1, 3))
        return _height_on_paper(1 - moved.survival(ages))

    steps = 1e-4 * np.eye(estimate.parameters.size)
    slopes = np.array([(height(step) - height(-step)) / 2e-4 for step in steps])
    error = np.sqrt(np.abs(np.einsum("ia,ij,ja->a", slopes, estimate.covariance, slopes)))
    return height(0 * steps[0]) + reach * np.outer([-1, 0, 1], error)


def _panel(axes: Axes, ages: Floats, band: Floats, points: tuple[Floats, Floats]) -> None:
    axes.plot(*points, "o", markersize=3.5, color="0.25", label="data (Kaplan-Meier)")
    axes.plot(ages, band[1], color="tab:orange", label="fit")
    axes.fill_between(ages, band[0], band[2], color="tab:orange", alpha=0.2, label="90% band")
    axes.set_xlabel("age")


def _rule_as_weibull_paper(axes: Axes, heights: Floats, decades: float) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5) if decades < 2 else (1,)))
    axes.xaxis.set_major_formatter(lambda age, _: number(age))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_yticks(
        _height_on_paper(_PAPER_SHARES), [f"{100 * share:g}" for share in _PAPER_SHARES]
    )
    axes.set(ylim=(heights.min() - 1, heights.max() + 1), ylabel="failed (%), Weibull scale")
