"""Weibull laws and mixtures fitted to lifetimes, with censoring, truncation and counts."""

from wearplan.models.fitting.lifetime.fit import fit_lifetime_data, fit_lifetimes, fit_lives
from wearplan.models.fitting.lifetime.reading import is_lifetime_data, read_lives
from wearplan.models.fitting.lifetime.result import LifetimeFit
from wearplan.models.fitting.lifetime.sample import Lives

__all__ = [
    "LifetimeFit", "Lives", "fit_lifetime_data", "fit_lifetimes", "fit_lives", "is_lifetime_data",
    "read_lives",
]  # fmt: skip
