"""The forecasts of several parts, asked all at once."""

import numpy as np

from wearplan.models.compiled import Floats
from wearplan.models.lives.interface import Forecast
from wearplan.models.lives.wear import steady

_WORN_OUT = steady.SteadyForecast(1.0, 0.0, 0.0)


class Forecasts:
    """Each answer has a row for each part. Steady ones share a call, and the others follow."""

    def __init__(self, each: list[Forecast]) -> None:
        self.each = each
        self._others: list[tuple[int, Forecast]] = []
        numbers: list[float] = []
        for row, one in enumerate(each):
            if isinstance(one, steady.SteadyForecast):
                numbers += one
            else:
                numbers += _WORN_OUT  # holds its place, at no cost
                self._others.append((row, one))
        self._steady = np.array(numbers).reshape(-1, 3) if len(self._others) < len(each) else None

    def cumulative_hazards(self, ahead: Floats) -> Floats:
        """Each part's, at the lengths in its own row of `ahead`."""
        hazards = np.zeros(ahead.shape)
        if self._steady is not None:
            steady.fill_hazards(self._steady, ahead, hazards)
        for row, one in self._others:
            hazards[row] = one.cumulative_hazard(ahead[row])
        return hazards

    def quantiles(self, shares: Floats) -> Floats:
        """Each part's, at the same shares."""
        lengths = np.empty((len(self.each), len(shares)))
        if self._steady is not None:
            steady.fill_quantiles(self._steady, shares, lengths)
        for row, one in self._others:
            lengths[row] = one.quantiles(shares)
        return lengths
