"""Inspections of a Markov unit, with a preventive stop once one finds it worn enough."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from wearplan.schema.base import Amount, Frozen, Id
from wearplan.schema.errors import validate
from wearplan.schema.fleet import require_known
from wearplan.schema.wording import listed, number
from wearplan.studies.numerics import Flags, Floats
from wearplan.studies.policies.cycle import TIE, WORTHWHILE
from wearplan.studies.policies.inspection_chain import Chain
from wearplan.studies.policies.report import LOSS_LABELS, RUN_TO_FAILURE, Outcome, report
from wearplan.studies.policies.states import MOST_STATES, MultiState
from wearplan.studies.result import Chart, StudyResult, Table

# A threshold whose loss on the grid is within this share of the best is worth refining.
_RIVAL = 1e-3


class State(Frozen):
    """A working state and the constant rates at which it is left."""

    name: Id
    rates: dict[Id, Amount]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.name in self.rates:
            raise ValueError(f"rates: '{self.name}' cannot have a rate to itself")
        return self


class MarkovInspection(MultiState):
    """The file of the `markov_inspection` study."""

    states: tuple[State, ...] = Field(min_length=1, max_length=MOST_STATES)
    inspection_cost: Amount = 0.0
    maintain_from: Id | None = None
    intervals: dict[Id, Amount | None] | None = None

    def moves(self) -> list[tuple[str, str, dict[str, float]]]:
        return [(state.name, "rates", state.rates) for state in self.states]

    def thresholds(self) -> range:
        """The numbers of inspected states to choose from. Every restart is in one of them."""
        least = int(np.flatnonzero(self.restarts.any(axis=0))[-1]) + 1
        if self.maintain_from is None:
            return range(least, len(self.names))
        require_known("maintain_from", "state", [self.maintain_from], self.names)
        given = self.names.index(self.maintain_from)
        if given < least:
            restart = self.names[least - 1]
            raise ValueError(f"maintain_from: must come after '{restart}', where the unit restarts")
        return range(given, given + 1)

    def stopped_in(self) -> Flags:
        return np.arange(len(self.names)) >= self.thresholds().start

    @model_validator(mode="after")
    def _check_intervals(self) -> Self:
        if self.intervals is None:
            return self
        if self.maintain_from is None:
            raise ValueError("maintain_from: is missing, and intervals needs it")
        inspected = self.names[: self.thresholds().start]
        require_known("intervals", "inspected state", self.intervals, inspected)
        for name in inspected:
            if name not in self.intervals:
                raise ValueError(f"intervals: state '{name}' is missing")
            if self.intervals[name] == 0 and self.inspection_cost:
                raise ValueError(f"intervals.{name}: 0 is possible only if inspection_cost is 0")
        return self


def markov_inspection(document: dict[str, Any]) -> StudyResult:
    """The inspection policy of Bloch-Mercier, Cocozza-Thivent and Roussignol."""
    study: MarkovInspection = validate(MarkovInspection, document)
    chain = Chain(study, study.inspection_cost)
    spent = study.restarts[1] @ chain.time_to_failure
    limit = study.run_to_failure(spent, spent * study.transitions[:, -1])
    unplanned = float(limit.loss(study.objective))
    if study.intervals is None:
        intervals = _best_intervals(study, chain, unplanned)
    else:
        given = [study.intervals[name] for name in study.names[: study.thresholds().start]]
        intervals = np.array([np.inf if each is None else each for each in given])
    priced, searched = study.preventive_cost is not None, study.intervals is None
    outcome = Outcome(RUN_TO_FAILURE, None, limit, limit, searched, study.objective, priced)

    def chart() -> Chart:
        return _chart(study, chain, intervals, unplanned)

    if intervals is None:
        inspected = study.names[: study.thresholds().start] if study.maintain_from else study.names
        nothing = {"maintain_from": None, "inspected_states": None}
        return report(outcome, chart, {"intervals": dict.fromkeys(inspected), **nothing})
    by_name = {
        name: None if np.isinf(interval) else float(interval)
        for name, interval in zip(study.names, intervals, strict=False)
    }
    threshold = study.names[len(intervals)]
    advice = f"{_schedule(intervals)}, and stop the unit on finding '{threshold}' or worse"
    first, cycle = by_name[study.names[0]], chain.cycle(intervals)
    extra = {"intervals": by_name, "maintain_from": threshold, "inspected_states": len(intervals)}
    rows: list[tuple[str, ...]] = [(name, _action(each)) for name, each in by_name.items()]
    rows += [(name, "stop and maintain") for name in study.names[len(intervals) :]]
    endless = searched and study.inspection_cost > 0 and bool(intervals.min() < chain.grid[10])
    warning = "the more inspections the better; for a continuous watch set inspection_cost to 0"
    outcome = replace(outcome, advice=advice, interval=first, cycle=cycle)
    table = Table(("on finding", "do"), rows)
    return report(outcome, chart, extra, (table,), (warning,) if endless else ())


def _best_intervals(study: MarkovInspection, chain: Chain, unplanned: float) -> Floats | None:
    """The intervals of the best threshold (the earliest of equals), or None if none pays."""
    if not unplanned or not study.thresholds():
        return None
    sojourns = -1 / np.diag(chain.generator)
    scanned = [chain.optimise(sojourns[:size], refine=False) for size in study.thresholds()]
    least = min(map(chain.loss, scanned))
    if least > unplanned * (1 - WORTHWHILE / 10):
        return None
    rivals = [each for each in scanned if not chain.loss(each) > least * (1 + _RIVAL)]
    refined = [chain.optimise(each, refine=True) for each in rivals]
    losses = np.array([chain.loss(each) for each in refined])
    best = int(np.argmax(losses <= losses.min() * (1 + TIE)))
    return refined[best] if losses[best] < unplanned * (1 - WORTHWHILE) else None


def _schedule(intervals: Floats) -> str:
    if not intervals.any():
        return "Watch continuously"
    if np.isinf(intervals).all():
        return "Never inspect"
    if len(intervals) == 1:
        return f"Inspect every {number(intervals[0])}"
    shown = ["never" if np.isinf(each) else number(each) for each in intervals]
    return f"Inspect at intervals of {listed(shown)} by the state found"


def _action(interval: float | None) -> str:
    if interval is None:
        return "inspect no more"
    return f"inspect again after {number(interval)}" if interval else "watch continuously"


def _chart(
    study: MarkovInspection, chain: Chain, intervals: Floats | None, unplanned: float
) -> Chart:
    """One state's interval varied about the answer; with no answer, one interval for all."""
    end, chosen = 2 * float(chain.time_to_failure[0].sum()), None
    if intervals is None:
        label, intervals = "Interval between inspections", np.zeros(study.thresholds().start)
        varied = np.ones(len(intervals), bool)
    else:
        state = int(np.argmax((intervals > 0) & np.isfinite(intervals)))
        label = f"Interval after finding '{study.names[state]}'"
        varied = np.arange(len(intervals)) == state
        if np.isfinite(intervals[state]):
            end = 5 * intervals[state] or end
            chosen = float(intervals[state]), chain.loss(intervals)
    x = np.linspace(0, end, 201)[1:]
    y = np.array([chain.loss(np.where(varied, each, intervals)) for each in x])
    levels = {RUN_TO_FAILURE: unplanned}
    return Chart(label, LOSS_LABELS[study.objective], {"This policy": (x, y)}, chosen, levels)
