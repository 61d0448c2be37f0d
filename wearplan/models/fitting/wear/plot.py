"""A wear fit beside its data: a new part's band, and one unit's forecasts over its life."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearplan.files.plots import drawing
from wearplan.models.fitting.wear.fit import WearFit
from wearplan.models.fitting.wear.sample import Unit
from wearplan.models.lives import forecast, forecast_new, wear
from wearplan.schema.health import ComponentHealth, UsageMix

_MOST_UNITS, _MOST_READINGS, _MOMENTS = 100, 400, 40
_SHARES = np.array([0.05, 0.5, 0.95])


def draw(fit: WearFit, path: Path) -> None:
    """Writes the plot in the format that the file's name ends with."""
    with drawing(path, 11, 4.6) as figure:
        _draw(figure, fit)


def _draw(figure: Figure, fit: WearFit) -> None:
    figure.suptitle(fit.model)
    paths, remaining = figure.subplots(1, 2)
    sample = fit.sample
    failed = np.flatnonzero(np.isfinite(sample.lives))
    shown = failed[np.argsort(sample.lives[failed])[len(failed) // 2]] if len(failed) else 0
    _draw_paths(paths, fit, sample.units[shown])
    _draw_remaining(remaining, fit, sample.units[shown], sample.lives[shown])
    for axes in (paths, remaining):
        axes.legend()


def _draw_paths(axes: Axes, fit: WearFit, marked: Unit) -> None:
    life, units, usage = fit.life, fit.sample.units, UsageMix(shares=fit.usage)
    for number, unit in enumerate(units[:: len(units) // _MOST_UNITS + 1]):
        unit = unit.thinned(_MOST_READINGS)
        style = ".-" if len(unit.ages) < 20 else "-"
        label = None if number else "readings"
        axes.plot(unit.ages, unit.levels, style, color="0.6", linewidth=0.6, ms=3, label=label)
    axes.plot(marked.ages, marked.levels, color="tab:blue", linewidth=1.2)
    axes.axhline(life.threshold, color="tab:red", linestyle="--", linewidth=1, label="threshold")
    heights = axes.get_ylim()
    longest = max(unit.ages[-1] for unit in units)
    late = forecast_new(life, usage).quantiles(_SHARES)[-1]
    ages = np.linspace(0, 1.05 * max(longest, min(late, 3 * longest)), 200)
    low, middle, high = wear.level_band(life, ComponentHealth(usage=usage), ages, _SHARES)
    axes.plot(ages, middle, color="tab:orange", label="fit")
    axes.fill_between(
        ages, low, high, color="tab:orange", alpha=0.2, label="90% of new parts' lives"
    )
    axes.set(
        xlabel="age", ylabel="index" if life.index else "level", xlim=(0, ages[-1]), ylim=heights
    )


def _draw_remaining(axes: Axes, fit: WearFit, unit: Unit, failed_at: float) -> None:
    usage = UsageMix(shares=fit.sample.usage(unit))
    ages = unit[~(unit.ages > failed_at)].thinned(_MOMENTS).ages
    quantiles = []
    for age in ages:
        belief = wear.believe(fit.life, fit.sample.evidence(unit.until(age), _MOST_READINGS))
        part = ComponentHealth(age=age, usage=usage, wear=belief)
        quantiles.append(forecast(fit.life, part).quantiles(_SHARES))
    low, middle, high = np.array(quantiles).T
    axes.plot(ages, middle, color="tab:blue", label="median")
    axes.fill_between(ages, low, high, color="tab:blue", alpha=0.2, label="90% interval")
    if np.isfinite(failed_at):
        axes.plot([0, failed_at], [failed_at, 0], color="0.25", linestyle=":", label="truth")
    axes.set(xlabel="age", xlim=0, ylim=0)
    axes.set_ylabel(f"remaining life of asset {unit.name[:40]}", parse_math=False)
