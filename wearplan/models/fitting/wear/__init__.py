"""Wear lives learned from readings."""

from wearplan.models.fitting.wear.fit import WearFit, fit_readings
from wearplan.models.fitting.wear.preparation import Request
from wearplan.models.fitting.wear.readings import Readings, read_readings

__all__ = [
    "Readings",
    "Request",
    "WearFit",
    "fit_readings",
    "read_readings",
]
