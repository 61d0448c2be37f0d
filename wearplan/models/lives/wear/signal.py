"""From the values in a reading to the one level that a life is stated on."""

from functools import lru_cache

import numpy as np

from wearplan.models.compiled import Floats
from wearplan.schema.wear import HealthIndex, WearLife

_READY_MADE = "index"


def levels_of(life: WearLife, sensors: tuple[str, ...], values: Floats) -> Floats:
    """The signal in each row of sensor values, or NaN where the row does not give it.

    A reading's plain `value` is the sensor "value". A sensor that a row lacks is NaN in it.
    In place of an index's sensors, a row may give its level as the sensor "index".
    """
    if life.index is not None:
        levels = channels_of(life.index, sensors, values)[:, 0]
        if _READY_MADE in sensors:
            return np.where(np.isnan(levels), values[:, sensors.index(_READY_MADE)], levels)
        return levels
    if "value" in sensors or len(sensors) == 1:
        return values[:, sensors.index("value") if "value" in sensors else 0]
    return np.full(len(values), np.nan)


def further_levels(life: WearLife, sensors: tuple[str, ...], values: Floats) -> Floats | None:
    """The channels that the life's index gives beside the level, or None if there are none."""
    if life.index is None or len(life.index.regimes[0].weights) == 1:
        return None
    return channels_of(life.index, sensors, values)[:, 1:]


def channels_of(index: HealthIndex, sensors: tuple[str, ...], values: Floats) -> Floats:
    """Each row's channels, by the regime nearest to its settings. Names match in any case."""
    places = {_plain(name): place for place, name in enumerate(sensors)}
    places |= {name: place for place, name in enumerate(sensors)}
    names = index.sensors + index.settings
    wanted = [places.get(name, places.get(_plain(name), -1)) for name in names]
    centres, weights = _arrays(index)
    channels = np.full((len(values), weights.shape[1]), np.nan)
    if -1 not in wanted:
        columns = values[:, wanted]
        regimes = nearest(columns[:, len(index.sensors) :], centres, np.array(index.scales))
        for regime, own in enumerate(weights):
            rows = regimes == regime
            channels[rows] = own[:, 0] + columns[rows] @ own[:, 1:].T
    return channels


def nearest(settings: Floats, centres: Floats, scales: Floats) -> np.ndarray:
    """The number of the centre nearest to each row of settings."""
    scaled = centres / scales
    return np.argmax(settings / scales @ scaled.T - (scaled**2).sum(axis=1) / 2, axis=1)


def values_for(life: WearLife, level: float) -> dict[str, float]:
    """Values of a reading that `levels_of` takes to `level`, for simulated sensors."""
    return {"value" if life.index is None else _READY_MADE: level}


@lru_cache(maxsize=4096)
def _plain(name: str) -> str:
    return "_".join(name.casefold().split())


@lru_cache(maxsize=256)
def _arrays(index: HealthIndex) -> tuple[Floats, Floats]:
    return (
        np.array([regime.centre for regime in index.regimes]),
        np.array([regime.weights for regime in index.regimes]),
    )
