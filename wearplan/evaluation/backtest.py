"""Scores remaining-life forecasts on units left out, through the service's own steps.

Each fold is fitted from scratch, choice of model and health index included. A held-out unit's
raw rows then go through `record` and `assess` as events.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from wearplan.models.assess import assess
from wearplan.models.fitting.wear import Readings, Request, WearFit, fit_readings
from wearplan.models.fitting.wear.fit import checked_model
from wearplan.models.fitting.wear.preparation import prepare
from wearplan.models.fitting.wear.sample import Sample, Unit
from wearplan.models.history import History, record
from wearplan.models.lives import forecast
from wearplan.schema.errors import InputError
from wearplan.schema.events import Event, Reading, Usage
from wearplan.schema.fleet import AssetType, Component, Fleet

SHARES_OF_LIFE = (0.1, 0.25, 0.5, 0.75, 0.9)

_QUANTILES = np.array([0.05, 0.5, 0.95])
_FOLDS, _UNITS_LEFT_OUT_SINGLY = 5, 8
_ASSET, _PART = "asset", "part"


@dataclass(frozen=True, slots=True)
class Prediction:
    """A forecast from the last reading at or before `share` of the life, beside the truth."""

    asset: str
    share: float
    at: float
    remaining: float
    p05: float
    p50: float
    p95: float


@dataclass(frozen=True, slots=True)
class Score:
    """`error`, `bias` and `width` are means, as shares of life. `rmse` is on the clock."""

    forecasts: int
    error: float
    bias: float
    rmse: float
    coverage: float
    width: float


@dataclass(frozen=True, slots=True)
class Backtest:
    """Every prediction, and the model that each fold chose."""

    predictions: tuple[Prediction, ...]
    models: tuple[str, ...]
    units: int

    def by_share(self) -> dict[float, Score]:
        """The score at each share of life."""
        shares = sorted({each.share for each in self.predictions})
        return {s: score([p for p in self.predictions if p.share == s]) for s in shares}

    def to_dict(self) -> dict[str, Any]:
        """What `wearplan backtest --json` prints."""
        return asdict(score(self.predictions)) | {
            "units": self.units,
            "by_share": [
                {"share": share} | asdict(each) for share, each in self.by_share().items()
            ],
            "models": list(self.models),
            "predictions": [asdict(each) for each in self.predictions],
        }


def backtest(
    readings: Readings,
    request: Request,
    folds: int | None = None,
    shares: Sequence[float] = SHARES_OF_LIFE,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Backtest:
    """Deals the assets that failed into folds. Those that did not are always in the fit."""
    sample = _whole_sample(readings, request)
    lives = [pair for pair in zip(sample.units, sample.lives.tolist(), strict=True) if pair[1] > 0]
    owners = {unit.name: readings.assets[unit.rows[-1]] for unit, _ in lives}
    failed = list(dict.fromkeys(owners.values()))
    if not failed or len(readings.histories()) < 2:
        raise InputError(
            f"{readings.source}: a backtest needs a unit that reaches the threshold, and another "
            "to learn from; a nearer --threshold lets more units be scored"
        )
    folds = min(
        folds or (len(failed) if len(failed) <= _UNITS_LEFT_OUT_SINGLY else _FOLDS), len(failed)
    )
    predictions: list[Prediction] = []
    models = []
    for fold in range(folds):
        held = set(failed[fold::folds])

        def report(done: int, total: int, fold: int = fold) -> None:
            progress(100 * fold + 100 * done // total, 100 * folds)

        fit = fit_readings(readings.take(~np.isin(readings.assets, list(held))), request, report)
        models.append(fit.model)
        fleet = _fleet_with(fit)
        for unit, life in lives:
            if owners[unit.name] in held:
                predictions += _predictions(fleet, readings, unit, life, shares)
    if not predictions:
        raise InputError(
            f"{readings.source}: no unit was read before {max(shares):.0%} of its life"
        )
    return Backtest(tuple(predictions), tuple(models), len(lives))


def score(predictions: Sequence[Prediction]) -> Score:
    """How near the medians came, and how often and how tightly the intervals held."""
    columns = [(p.at, p.remaining, p.p05, p.p50, p.p95) for p in predictions]
    at, truth, low, median, high = np.array(columns).T
    misses = (median - truth) / (at + truth)
    return Score(
        forecasts=len(predictions),
        error=float(np.abs(misses).mean()),
        bias=float(misses.mean()),
        rmse=float(np.sqrt(np.mean((median - truth) ** 2))),
        coverage=float(np.mean((low <= truth) & (truth <= high))),
        width=float(np.mean((high - low) / (at + truth))),
    )


def _whole_sample(readings: Readings, request: Request) -> Sample:
    """All the units, for their true lives."""
    checked_model(request)
    if request.threshold is None and not request.failed_at_end:
        raise InputError("a backtest needs --threshold or --failed-at-end")
    try:
        return prepare(readings, request).sample
    except InputError as error:
        raise InputError(f"{readings.source}: {error}") from None


def _fleet_with(fit: WearFit) -> Fleet:
    components = {_PART: Component(life=fit.life, preventive_cost=1.0)}
    kind = AssetType(
        unit="age", components=components, usage=fit.usage, environments=fit.environments
    )
    return Fleet(types={_ASSET: kind}, default_type=_ASSET)


def _predictions(
    fleet: Fleet, readings: Readings, unit: Unit, life: float, shares: Sequence[float]
) -> Iterator[Prediction]:
    unit = unit[unit.rows >= 0]
    definition, history, sent = fleet.types[_ASSET], History(_ASSET), 0
    for share in sorted(shares):
        if not (count := int(unit.ages.searchsorted(share * life, "right"))):
            continue
        events = [e for row in range(sent, count) for e in _events(definition, readings, unit, row)]
        history, sent = record(fleet, history, events), count
        health = assess(fleet, history)
        assert health is not None
        remaining = forecast(definition.components[_PART].life, health.components[_PART])
        quantiles = remaining.quantiles(_QUANTILES).tolist()
        yield Prediction(unit.name, share, health.at, life - health.at, *quantiles)


def _events(definition: AssetType, readings: Readings, unit: Unit, row: int) -> Iterator[Event]:
    """The events that a row of the file stands for."""
    at, source = float(unit.ages[row]), unit.rows[row]
    names = readings.sensors + readings.settings
    values = dict(zip(names, readings.values[source].tolist(), strict=True))
    length = at - float(unit.ages[row - 1]) if row else at
    if definition.environments:
        features = {name: values.pop(name) for name in readings.settings}
        yield Usage(asset=_ASSET, at=at, length=length, features=features)
    elif definition.usage:
        yield Usage(asset=_ASSET, at=at, length=length, condition=str(readings.conditions[source]))
    if getattr(definition.components[_PART].life, "index", None):
        yield Reading(asset=_ASSET, at=at, component=_PART, values=values)
    else:
        yield Reading(asset=_ASSET, at=at, component=_PART, value=values[names[0]])
