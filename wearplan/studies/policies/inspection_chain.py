"""The best inspection intervals for a Markov unit, by policy iteration.

A step runs from finding a state to the next inspection or failure. An interval of 0 is a
continuous watch, and one of infinity is no further inspection.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from wearplan.studies.numerics import Floats
from wearplan.studies.policies.cycle import TIE, Cycle
from wearplan.studies.policies.states import COST, DOWN, FAILURE, UP, MultiState, long_run
from wearplan.studies.search import minimise

_SCAN_POINTS = 800
_MOST_ROUNDS = 60


class Step(NamedTuple):
    """From each state (row) until another is found: what is found, and the time in each state.

    Finding the same state again only repeats the step, so those repeats are folded in. That
    keeps a short interval comparable with a long one, and makes 0 its true limit.
    """

    found: Floats
    spent: Floats
    inspections: Floats


@dataclass(frozen=True)
class Chain:
    """A unit, its prices, and what one inspection costs."""

    study: MultiState
    inspection_cost: float

    @cached_property
    def generator(self) -> Floats:
        """`A`: the rates between working states."""
        rates = self.study.transitions
        return rates[:, :-1] - np.diag(rates.sum(axis=1))

    @cached_property
    def time_to_failure(self) -> Floats:
        """`G = (-A)^-1`: from each state, the mean time spent in each before failure."""
        return np.linalg.inv(-self.generator).astype(np.float64)

    @cached_property
    def grid(self) -> Floats:
        """Intervals from far under the shortest sojourn to far over the longest life."""
        shortest, longest = 1 / np.abs(self.generator).max(), self.time_to_failure.sum(axis=1).max()
        early = np.geomspace(1e-6 * shortest, 1e-2 * shortest, 60, endpoint=False)
        return np.append(early, np.geomspace(1e-2 * shortest, 30 * longest, _SCAN_POINTS))

    @cached_property
    def scanned(self) -> Step:
        """The step of every interval of the grid."""
        return Step(*map(np.stack, zip(*map(self.step, self.grid), strict=True)))

    def step(self, interval: float) -> Step:
        """`b = exp(A c)`, and `s` is its integral; both come from one exponential (Van Loan)."""
        size = len(self.generator)
        if interval > 100 * self.grid[-1]:
            return Step(np.zeros((size, size)), self.time_to_failure, np.zeros(size))
        found, spent = self.generator, np.eye(size)
        if interval > 0:
            rates = np.block(
                [[self.generator * interval, np.eye(size)], [np.zeros((size, 2 * size))]]
            )
            found, spent = np.hsplit(expm(rates)[:size] * np.repeat([1, interval], size), 2)
        leaves = -np.einsum("ij,ji->i", spent, self.generator)[:, None]
        inspections = found.sum(axis=1) / leaves[:, 0] * (interval > 0)
        return Step(found * (1 - np.eye(size)) / leaves, spent / leaves, inspections)

    @cached_property
    def _per_time_in_state(self) -> Floats:
        return self.study.per_failure * self.study.transitions[:, -1:] + np.eye(4)[UP]

    def cycle(self, intervals: Floats) -> Cycle:
        """The long-run cycle when the first states have these intervals and the rest stop it."""
        return long_run(self.study.restarts[:, : len(intervals)] @ self._to_next_stop(intervals))

    def loss(self, intervals: Floats) -> float:
        """The rate that the objective wants low."""
        return float(self.cycle(intervals).loss(self.study.objective))

    def optimise(self, intervals: Floats, refine: bool) -> Floats:
        """The best intervals, from a first guess: on the grid, or with `refine` between points."""
        tried = [intervals]
        for _ in range(_MOST_ROUNDS):
            tried.append(self._improve(tried[-1], refine))
            if any(np.allclose(tried[-1], earlier, rtol=1e-6, atol=0) for earlier in tried[:-1]):
                break
        if np.allclose(tried[-1], tried[-2], rtol=1e-6, atol=0):
            return tried[-1]
        return min(reversed(tried), key=self.loss)

    def _rewards(self, step: Step, inspected: int) -> Floats:
        """The cost, up time, down time and chance of failure of a step (last axis)."""
        stops = step.found[..., inspected:] @ self.study.per_planned_stop[inspected:]
        rewards = stops + step.spent @ self._per_time_in_state
        rewards[..., COST] += self.inspection_cost * step.inspections
        return rewards

    def _to_next_stop(self, intervals: Floats) -> Floats:
        """`(I - B)^-1` times the rewards: their totals from each inspected state."""
        size = len(intervals)
        rows = [[part[state] for part in self.step(each)] for state, each in enumerate(intervals)]
        step = Step(*map(np.array, zip(*rows, strict=True)))
        totals = np.linalg.solve(np.eye(size) - step.found[:, :size], self._rewards(step, size))
        return totals.astype(np.float64)

    def _improve(self, intervals: Floats, refine: bool) -> Floats:
        """Each state's best interval, given what the present policy makes each state worth."""
        size, totals = len(intervals), self._to_next_stop(intervals)
        by_restart = self.study.restarts[:, :size] @ totals
        rate = float(long_run(by_restart).loss(self.study.objective))
        weights = np.eye(4)[COST if self.study.objective == "cost" else DOWN]
        tie = TIE * np.abs(totals @ weights).max()
        weights[[UP, DOWN]] -= rate
        # A failure also costs the difference between the two restarts.
        mixing = max(1 - by_restart[1, FAILURE] + by_restart[0, FAILURE], 1e-9)
        weights[FAILURE] = (by_restart[1] - by_restart[0]) @ weights / mixing

        def worth(step: Step) -> Floats:
            return self._rewards(step, size) @ weights + step.found[..., :size] @ (totals @ weights)

        def worth_in(state: int, interval: Floats) -> Floats:
            return worth(self.step(float(interval)))[state]

        limits = [np.inf] if self.inspection_cost else [np.inf, 0.0]
        at_limits = np.array([worth(self.step(interval)) for interval in limits])
        scan = worth(self.scanned)
        improved = np.empty(size)
        for state in range(size):
            best, value = self.grid[scan[:, state].argmin()], scan[:, state].min()
            if refine:
                best, value = minimise(partial(worth_in, state), self.grid, scan[:, state])
            limit = np.argmax(at_limits[:, state] <= at_limits[:, state].min() + tie)
            improved[state] = limits[limit] if at_limits[limit, state] <= value + tie else best
        return improved
