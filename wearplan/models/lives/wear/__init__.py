"""Forecasts from wear readings: gamma and Wiener processes, learned paths, and their blends."""

from wearplan.models.lives.wear.beliefs import believe, forecast
from wearplan.models.lives.wear.outlook import expected_level, level_band
from wearplan.models.lives.wear.signal import levels_of, values_for
from wearplan.models.lives.wear.simulation import SimulatedPart

__all__ = [
    "SimulatedPart", "believe", "expected_level", "forecast", "level_band", "levels_of",
    "values_for",
]  # fmt: skip
