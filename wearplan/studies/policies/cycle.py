"""A policy as the mean cost and length of its cycle, and the search for its best interval."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from wearplan.studies.numerics import Floats, gauss_panels
from wearplan.studies.policies.inputs import Objective
from wearplan.studies.search import minimise

WORTHWHILE = 1e-4
"""The relative gain over running to failure below which no policy is advised."""

TIE = 1e-9

_EXACT_VISITS = 2048


class Cycle(NamedTuple):
    """Mean cost, up time and down time between two renewals. Long-run rates are their ratios."""

    cost: Floats
    up: Floats
    down: Floats

    @classmethod
    def of(cls, cost: Floats | float, up: Floats | float, down: Floats | float = 0.0) -> "Cycle":
        """A cycle from any mix of numbers and arrays."""
        return cls(*np.broadcast_arrays(*(np.asarray(each, float) for each in (cost, up, down))))

    @property
    def cost_rate(self) -> Floats:
        return self.cost / (self.up + self.down)

    @property
    def availability(self) -> Floats:
        return self.up / (self.up + self.down)

    @property
    def unavailability(self) -> Floats:
        return self.down / (self.up + self.down)

    def loss(self, objective: Objective) -> Floats:
        """The rate that the objective wants low."""
        return self.cost_rate if objective == "cost" else self.unavailability


@dataclass(frozen=True)
class Policy:
    """A cycle as a function of the interval `T`."""

    cycle: Callable[[Floats], Cycle]
    limit: Cycle
    """Running to failure."""
    mean_life: float
    objective: Objective = "cost"
    rough: Callable[[Floats], Cycle] | None = None
    """A quicker `cycle`, good enough to find the valleys."""

    def at(self, interval: float | None) -> Cycle:
        """The cycle at one interval; None is running to failure."""
        return self.limit if interval is None else self.cycle(np.array(interval))

    def best_interval(self, grid: Floats, may_stand_still: bool = False) -> float | None:
        """The global optimum over the grid's range (and 0, if allowed), or None if none pays."""
        limit = float(self.limit.loss(self.objective))
        if limit == 0 or not len(grid):
            return None
        quick = self.rough or self.cycle
        interval, loss = minimise(
            lambda each: self.cycle(each).loss(self.objective),
            grid,
            quick(grid).loss(self.objective),
        )
        if may_stand_still and (idle := self.at(0.0).loss(self.objective)) <= loss * (1 + TIE):
            interval, loss = 0.0, float(idle)
        return interval if loss < limit * (1 - WORTHWHILE) else None


def random_ages(mean: float, sd: float, landmarks: Floats) -> tuple[Floats, Floats]:
    """Ages and weights that average over a gamma law, finely around the `landmarks` too."""
    if sd < 1e-5 * mean:
        return np.array([mean]), np.ones(1)
    shape, scale = (mean / sd) ** 2, sd**2 / mean
    own = special.expit(np.linspace(-28, 28, 113))
    edges = np.union1d(own, np.clip(special.gammainc(shape, landmarks / scale), own[0], own[-1]))
    shares, weights = gauss_panels(edges[:-1], edges[1:])
    return scale * special.gammaincinv(shape, shares.ravel()), weights.ravel() / weights.sum()


def visits_to_renew(chance: float, growth: float = 1.0) -> tuple[Floats, Floats]:
    """Counts `i` and weights `p (1 - p)^(i - 1)` that average a function of order `i ** growth`.

    Far out the terms change so slowly that the sum is an integral, which keeps a tiny `p` quick.
    """
    if chance == 1:
        return np.ones(1), np.ones(1)
    decay = -np.log1p(-chance)
    last = np.ceil((40 + 4 * growth) / decay) + 1
    counts = np.arange(1.0, min(last, _EXACT_VISITS) + 1)
    widths = np.ones_like(counts)
    if last > _EXACT_VISITS:
        edges = np.geomspace(_EXACT_VISITS + 0.5, last, 129)
        nodes, weights = gauss_panels(edges[:-1], edges[1:])
        counts, widths = np.append(counts, nodes), np.append(widths, weights)
    return counts, widths * chance * np.exp(-decay * (counts - 1))
