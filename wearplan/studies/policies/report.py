"""A policy's answer, for programs and for people."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearplan.schema.wording import number, percent
from wearplan.studies.policies.cycle import Cycle, Policy
from wearplan.studies.policies.inputs import Objective
from wearplan.studies.result import Chart, StudyResult, Table, availability_text, too_extreme

RUN_TO_FAILURE = "Run to failure"
LOSS_LABELS = {"cost": "Cost rate", "availability": "Unavailability"}


@dataclass(frozen=True)
class Outcome:
    """The policy chosen or given, beside running to failure where that is defined."""

    advice: str
    interval: float | None
    cycle: Cycle
    limit: Cycle | None
    searched: bool
    objective: Objective = "cost"
    priced: bool = True
    timed: bool = True
    """Whether the study has durations, and so an availability."""


def report(
    outcome: Outcome,
    chart: Callable[[], Chart],
    extra: dict[str, Any] | None = None,
    tables: tuple[Table, ...] = (),
    warnings: tuple[str, ...] = (),
) -> StudyResult:
    """The result, with a study's own figures, tables and warnings after the common ones."""
    if not np.isfinite([outcome.cycle.cost_rate, outcome.cycle.availability]).all():
        raise too_extreme("cost_rate")
    if outcome.searched and outcome.objective == "cost" and outcome.cycle.availability < 0.5:
        warnings += (
            "the cheapest policy leaves the unit down over half the time; "
            "preventive_cost should include lost production",
        )
    figures = _figures(outcome) | (extra or {})
    return StudyResult(_sentence(outcome), figures, (_table(outcome), *tables), warnings, chart)


def advise(action: str, interval: float | None) -> str:
    """The action with its interval in place of `{}`, or what either limit means."""
    if interval is None:
        return RUN_TO_FAILURE
    return action.format(number(interval)) if interval else "Standing still is cheapest"


def curve_chart(policy: Policy, outcome: Outcome, x_label: str) -> Chart:
    """The objective against the interval."""
    objective, interval = policy.objective, outcome.interval
    end = 4 * policy.mean_life
    if interval:
        end = max(2 * interval, min(end, 6 * interval))
    intervals = np.linspace(0, end, 401)[1:]
    curve = intervals, (policy.rough or policy.cycle)(intervals).loss(objective)
    return Chart(
        x_label,
        LOSS_LABELS[objective],
        {"This policy": curve},
        None if interval is None else (interval, float(outcome.cycle.loss(objective))),
        {RUN_TO_FAILURE: float(policy.limit.loss(objective))},
    )


def _figures(outcome: Outcome) -> dict[str, Any]:
    cycle, limit = outcome.cycle, outcome.limit
    figures = {
        "interval": outcome.interval,
        "cost_rate": float(cycle.cost_rate) if outcome.priced else None,
    }
    if outcome.timed:
        figures["availability"] = float(cycle.availability)
        figures["unavailability"] = float(cycle.unavailability)
    if limit is not None:
        known = outcome.priced and not math.isinf(limit.cost_rate)
        figures["run_to_failure_cost_rate"] = float(limit.cost_rate) if known else None
        if outcome.timed:
            figures["run_to_failure_availability"] = float(limit.availability)
    return figures


def _sentence(outcome: Outcome) -> str:
    def rate(cycle: Cycle) -> str:
        if outcome.objective == "cost":
            return number(float(cycle.cost_rate))
        return availability_text(float(cycle.availability))

    measure = "the cost rate" if outcome.objective == "cost" else "availability"
    claim = f"{measure} is {rate(outcome.cycle)}"
    if outcome.advice == RUN_TO_FAILURE:
        return f"{RUN_TO_FAILURE}: {claim}, and no planned work does better."
    if outcome.limit is None or math.isinf(limit := outcome.limit.loss(outcome.objective)):
        return f"{outcome.advice}: {claim}."
    if outcome.objective == "cost" and (share := outcome.cycle.cost_rate / limit) < 1:
        saving = percent(float(1 - share))
        return f"{outcome.advice}: {claim}, {saving} less than running to failure."
    return f"{outcome.advice}: {claim}, against {rate(outcome.limit)} when run to failure."


def _table(outcome: Outcome) -> Table:
    policies: list[tuple[str, float | None, Cycle]] = []
    if outcome.advice != RUN_TO_FAILURE:
        policies.append(("Best" if outcome.searched else "Given", outcome.interval, outcome.cycle))
    if outcome.limit is not None:
        policies.append((RUN_TO_FAILURE, None, outcome.limit))
    names, intervals, cycles = zip(*policies, strict=True)
    columns = {
        "policy": list(names),
        ">interval": ["-" if each is None else number(each) for each in intervals],
    }
    if outcome.priced:
        rates = [float(cycle.cost_rate) for cycle in cycles]
        columns[">cost rate"] = ["no bound" if math.isinf(rate) else number(rate) for rate in rates]
    if any(cycle.down > 0 for cycle in cycles):
        columns[">availability"] = [availability_text(float(each.availability)) for each in cycles]
    return Table(tuple(columns), list(zip(*columns.values(), strict=True)))
