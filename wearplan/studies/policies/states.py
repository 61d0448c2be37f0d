"""What the two studies of a unit with several working states share (Bloch-Mercier and others)."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, ValidatorFunctionWrapHandler, WrapValidator, model_validator

from wearplan.schema.base import Amount, Frozen, Id, Share
from wearplan.schema.errors import validate
from wearplan.schema.fleet import require_known
from wearplan.studies.numerics import Flags, Floats
from wearplan.studies.policies.cycle import Cycle
from wearplan.studies.policies.inputs import Objective, check_objective

FAILED = "failed"
MOST_STATES = 40

COST, UP, DOWN, FAILURE = range(4)
"""The four totals of a run up to its next stop. The last is the chance that it is a failure."""

_NEVER = 1e-9
_RESTARTS = ("restart_after_preventive", "restart_after_corrective")


def _sums_to_one(chances: dict[str, float]) -> dict[str, float]:
    total = math.fsum(chances.values())
    if abs(total - 1) > 1e-9:
        raise ValueError(f"the probabilities must sum to 1, not {total:.12g}")
    return {name: chance / total for name, chance in chances.items()}


def _number_or_mapping(value: object, as_mapping: ValidatorFunctionWrapHandler) -> Any:
    return as_mapping(value) if isinstance(value, Mapping) else validate(Amount, value)


Chances = Annotated[dict[Id, Share], AfterValidator(_sums_to_one)]
ByState = Annotated[dict[Id, Amount], WrapValidator(_number_or_mapping)]


class MultiState(Frozen):
    """Stops priced by the state in which they happen, and the states that they restart in."""

    study: str
    objective: Objective = "cost"
    preventive_cost: ByState | None = None
    corrective_cost: ByState | None = None
    preventive_duration: ByState | None = None
    corrective_duration: ByState | None = None
    restart_after_preventive: Chances | None = None
    restart_after_corrective: Chances | None = None

    def moves(self) -> list[tuple[str, str, dict[str, float]]]:
        """For each state: its name, the key that holds its moves, and those moves."""
        raise NotImplementedError

    def stopped_in(self) -> Flags:
        """The states in which the policy may stop the unit."""
        return np.ones(len(self.names), bool)

    @cached_property
    def names(self) -> list[str]:
        """The working states, best first."""
        return [name for name, _, _ in self.moves()]

    @cached_property
    def transitions(self) -> Floats:
        """The probability or rate from each working state to each, and to failure last."""
        targets = [*self.names, FAILED]
        return np.array([[moves.get(to, 0.0) for to in targets] for _, _, moves in self.moves()])

    @cached_property
    def restarts(self) -> Floats:
        """The law of the state after a preventive stop, and after a corrective one."""
        laws = [getattr(self, key) or {self.names[0]: 1.0} for key in _RESTARTS]
        return np.array([[law.get(name, 0.0) for name in self.names] for law in laws])

    @cached_property
    def per_planned_stop(self) -> Floats:
        """What a preventive stop in each state adds to the four totals."""
        cost, down = self._by_state("preventive_cost"), self._by_state("preventive_duration")
        return np.column_stack([cost, np.zeros_like(cost), down, np.zeros_like(cost)])

    @cached_property
    def per_failure(self) -> Floats:
        """What a failure from each state adds to the four totals."""
        cost, down = self._by_state("corrective_cost"), self._by_state("corrective_duration")
        return np.column_stack([cost, np.zeros_like(cost), down, np.ones_like(cost)])

    def _by_state(self, key: str) -> Floats:
        given = getattr(self, key) or 0.0
        if isinstance(given, dict):
            return np.array([given.get(name, 0.0) for name in self.names])
        return np.full(len(self.names), given)

    def run_to_failure(self, up: Floats, failures: Floats) -> Cycle:
        """The cycle with this time spent in each state, and this chance of failing from each."""
        totals = failures @ self.per_failure
        return Cycle.of(totals[COST], up.sum(), totals[DOWN])

    @model_validator(mode="after")
    def _check_states(self) -> Self:
        self._check_names()
        reaches = np.eye(len(self.names), dtype=bool) | (self.transitions[:, :-1] > 0)
        reaches = np.linalg.matrix_power(reaches, len(self.names))
        fails = self.transitions[:, -1] > 0
        if len(immortal := np.flatnonzero(~(reaches @ fails))):
            index = immortal[0]
            raise ValueError(f"states.{index}: '{self.names[index]}' can never lead to failure")
        self._check_conditioning()
        visited = self.restarts.any(axis=0) @ reaches
        for kind, needed in (("preventive", self.stopped_in()), ("corrective", fails)):
            self._check_cover(f"{kind}_cost", needed & visited)
            self._check_cover(f"{kind}_duration", needed & visited)
        return self

    def _check_names(self) -> None:
        if FAILED in self.names:
            raise ValueError(f"states.{self.names.index(FAILED)}.name: '{FAILED}' is reserved")
        name, count = Counter(self.names).most_common(1)[0]
        if count > 1:
            raise ValueError(f"states: the name '{name}' is repeated")
        for index, (_, key, moves) in enumerate(self.moves()):
            require_known(f"states.{index}.{key}", "state", moves, [*self.names, FAILED])
        for key in _RESTARTS:
            require_known(key, "state", getattr(self, key) or (), self.names)

    def _check_conditioning(self) -> None:
        """Failure must be within reach of floating point, in jumps and in time."""
        leaving = self.transitions.sum(axis=1)
        jumps = self.transitions[:, :-1] / leaving[:, None]
        if np.linalg.cond(np.eye(len(jumps)) - jumps) > 1e10:
            raise ValueError("states: failure is too rare, beside the other moves, to compute with")
        if leaving.min() < max(1e-100, 1e-10 * leaving.max()):
            raise ValueError("states: the rates are too far apart to compute with")

    def _check_cover(self, key: str, needed: Flags) -> None:
        if isinstance(given := getattr(self, key), dict):
            require_known(key, "state", given, self.names)
            for index in np.flatnonzero(needed):
                if self.names[index] not in given:
                    raise ValueError(f"{key}: state '{self.names[index]}' is missing")

    @model_validator(mode="after")
    def _check_prices(self) -> Self:
        stops = {name for name, stop in zip(self.names, self.stopped_in(), strict=True) if stop}
        cost, duration = (
            {name: price[name] for name in stops & price.keys()}
            if isinstance(price, dict)
            else price
            for price in (self.preventive_cost, self.preventive_duration)
        )
        check_objective(self.objective, cost, self.corrective_cost, duration)
        return self


def long_run(totals: Floats) -> Cycle:
    """The mean cycle, from the four totals (last axis) of each restart law.

    The kinds of stop form a two-state chain, which weighs a preventive restart by `1 - f(mc)`
    and a corrective one by `f(mp)`. If neither ever leads to the other, the unit is taken to
    have failed once.
    """
    after_planned, after_failure = totals[..., 0, :], totals[..., 1, :]
    recovers = np.maximum(1 - after_failure[..., FAILURE], 0)
    relapses = np.maximum(after_planned[..., FAILURE], 0)
    relapses = np.where(recovers + relapses < _NEVER, 1.0, relapses)
    mean = recovers[..., None] * after_planned + relapses[..., None] * after_failure
    return Cycle(mean[..., COST], mean[..., UP], mean[..., DOWN])
