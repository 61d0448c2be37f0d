"""Weibull laws and mixtures fitted to lifetimes, with censoring, truncation and counts."""

from wearplan.models.fitting.lifetime.fit import MODELS, fit_lifetimes, fit_lives
from wearplan.models.fitting.lifetime.reading import LifetimeData, holds_lifetimes, read_lives
from wearplan.models.fitting.lifetime.result import LifetimeFit
from wearplan.models.fitting.lifetime.sample import Lives

__all__ = [
    "MODELS", "LifetimeData", "LifetimeFit", "Lives", "fit_lifetimes", "fit_lives",
    "holds_lifetimes", "read_lives",
]  # fmt: skip
