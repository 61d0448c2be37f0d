"""From the values in a reading to the one level that a life is stated on."""

from functools import lru_cache

import numpy as np

from wearplan.models.compiled import Floats
from wearplan.schema.wear import HealthIndex, WearLife


def levels_of(life: WearLife, sensors: tuple[str, ...], values: Floats) -> Floats:
    """The signal in each row of sensor values, or NaN where the row does not give it.

    A reading's plain `value` is the sensor "value". A sensor that a row lacks is NaN in it.
    """
    if life.index is not None:
        return index_levels(life.index, sensors, values)
    if "value" in sensors or len(sensors) == 1:
        return values[:, sensors.index("value") if "value" in sensors else 0]
    return np.full(len(values), np.nan)


def index_levels(index: HealthIndex, sensors: tuple[str, ...], values: Floats) -> Floats:
    """The index of each row, by the regime nearest to its settings. Names match in any case."""
    places = {_plain(name): place for place, name in enumerate(sensors)}
    wanted = [places.get(_plain(name), -1) for name in index.sensors + index.settings]
    if -1 in wanted:
        return np.full(len(values), np.nan)
    columns = values[:, wanted]
    centres, offsets, weights = _arrays(index)
    regimes = nearest(columns[:, len(index.sensors) :], centres, np.array(index.scales))
    return offsets[regimes] + np.einsum("rc,rc->r", columns, weights[regimes])


def nearest(settings: Floats, centres: Floats, scales: Floats) -> np.ndarray:
    """The number of the centre nearest to each row of settings."""
    scaled = centres / scales
    return np.argmax(settings / scales @ scaled.T - (scaled**2).sum(axis=1) / 2, axis=1)


def values_for(life: WearLife, level: float) -> dict[str, float]:
    """Values of a reading that `levels_of` takes to `level`, for simulated sensors."""
    if life.index is None:
        return {"value": level}
    centres, offsets, weights = (array[0] for array in _arrays(life.index))
    of_sensors, of_settings = np.split(weights, [len(life.index.sensors)])
    rest = level - offsets - of_settings @ centres
    values = [*(rest * of_sensors / (of_sensors @ of_sensors or 1.0)), *centres]
    return dict(zip(life.index.sensors + life.index.settings, map(float, values), strict=True))


@lru_cache(maxsize=4096)
def _plain(name: str) -> str:
    return "_".join(name.casefold().split())


@lru_cache(maxsize=256)
def _arrays(index: HealthIndex) -> tuple[Floats, Floats, Floats]:
    return (
        np.array([regime.centre for regime in index.regimes]),
        np.array([regime.offset for regime in index.regimes]),
        np.array([regime.weights for regime in index.regimes]),
    )
