"""Forecasts from wear readings: gamma and Wiener processes, learned paths, and their blends."""

from wearplan.models.lives.wear.beliefs import believe, forecast, members_of
from wearplan.models.lives.wear.outlook import expected_level, level_band
from wearplan.models.lives.wear.signal import further_levels, levels_of, values_for
from wearplan.models.lives.wear.simulation import SimulatedPart

__all__ = [
    "SimulatedPart",
    "believe",
    "expected_level",
    "forecast",
    "further_levels",
    "level_band",
    "levels_of",
    "members_of",
    "values_for",
]
