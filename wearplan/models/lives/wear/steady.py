"""Gamma wear that is known exactly and builds up at one rate: the commonest forecast.

It is a `ProcessForecast` in three numbers, with `G(u) = P(shape_rate * u, margin)`. The kernels
take a row of those for each part, since a call costs as much as the work for one.
"""

import math
from typing import NamedTuple

import numpy as np

from wearplan.models.compiled import Floats, kernel, lean_kernel
from wearplan.models.lives.wear import gamma
from wearplan.models.lives.wear.forecasts import bounded, process_quantiles
from wearplan.models.lives.wear.process import Future, Law, law_of
from wearplan.models.lives.wear.special import log_gamma_cdf
from wearplan.schema.wear import GammaLife

_NO_OPTIONS = law_of(GammaLife(threshold=1.0, shape_rate=1.0, rate=1.0))[1:]
"""What follows `limit` in the `Law` of a life that sets nothing else."""


class SteadyForecast(NamedTuple):
    """`margin` is the wear that was left `since` ago, times the rate of the gamma law."""

    shape_rate: float
    margin: float
    since: float

    def sf(self, ahead: Floats) -> Floats:
        return np.exp(-self.cumulative_hazard(ahead))

    def cumulative_hazard(self, ahead: Floats) -> Floats:
        hazards = np.zeros((1, len(ahead)))
        fill_hazards(np.array([self]), ahead[None], hazards)
        return hazards[0]

    def quantiles(self, shares: Floats) -> Floats:
        lengths = np.zeros((1, len(shares)))
        fill_quantiles(np.array([self]), shares, lengths)
        return lengths[0]


@lean_kernel
def fill_hazards(parts: Floats, ahead: Floats, hazards: Floats) -> None:
    """Each part's cumulative hazard by each length above 0 in its row of `ahead`."""
    for part in range(len(parts)):
        shape_rate, margin, since = parts[part]
        now = log_gamma_cdf(shape_rate * since, margin) if margin > 0 else -math.inf
        for column in range(ahead.shape[1]):
            if ahead[part, column] > 0:
                shape = shape_rate * (since + ahead[part, column])
                later = log_gamma_cdf(shape, margin) if margin > 0 else now
                hazards[part, column] = bounded(now - later, now)


@kernel
def fill_quantiles(parts: Floats, shares: Floats, lengths: Floats) -> None:
    """A row of quantiles for each part, as those of a process with no options and a rate of 1."""
    new = np.zeros((1, gamma.WIDTH))
    new[0, gamma.SPEED] = 1.0
    for part in range(len(parts)):
        shape_rate, margin, since = parts[part]
        law = Law(margin, *_NO_OPTIONS)[:]  # A slice of a named tuple is a plain one.
        future = Future(0.0, mean=shape_rate, variance=shape_rate, mix_variance=0.0, mix_length=1.0)
        found = process_quantiles(True, law, future[:], new, since, shares)
        for column, length in enumerate(found):
            lengths[part, column] = length
