"""The means of many runs, with their standard errors."""

from dataclasses import fields

import numpy as np
from pydantic import Field

from wearplan.evaluation.simulation.ledger import Ledger
from wearplan.evaluation.simulation.policies import POLICIES
from wearplan.evaluation.simulation.variants import Scenario, Variant
from wearplan.models.compiled import Floats
from wearplan.schema.base import Message
from wearplan.schema.fleet import Mfop

COLUMNS = tuple(field.name for field in fields(Ledger))


class Breakdown(Message):
    """Where the cost went."""

    parts: float
    setups: float
    stops: float
    downtime: float
    diagnosis: float


class Promises(Message):
    """Totals over all runs. A period is promised if it starts with MFOPS above the confidence."""

    periods: int
    promised: int
    survived: int = Field(description="Promised periods that passed without a stop.")
    forecast: float = Field(description="The sum of their MFOPS: how many were expected to.")


class Result(Message):
    """One variant's means per asset. A standard error needs two runs, and is None with one."""

    policy: str
    information: str
    length: float | None = Field(description="Of the promise; None if assets differ or have none.")
    confidence: float | None
    runs: int
    cost: float
    standard_error: float | None
    extra_cost: float = Field(description="Over the cheapest variant, on the same random numbers.")
    extra_cost_error: float | None
    failures: float = Field(description="Those that stopped the asset.")
    failures_error: float | None
    part_failures: float
    visits: float = Field(description="Planned ones.")
    replacements: float
    opportunities_used: float
    time_stopped: float = Field(description="In the duration unit.")
    breakdown: Breakdown
    promises: Promises | None


def summarise(
    variants: list[Variant], scenarios: list[list[Scenario]], totals: Floats
) -> list[Result]:
    """The results of `totals[variant, asset, run, column]`."""
    weights = np.array([scenario.weight for scenario in scenarios[0]])
    costs = totals[..., : len(Breakdown.model_fields)].sum(axis=-1)
    cheapest = costs[np.argmin(costs.mean(axis=-1) @ weights)]
    results = []
    for variant, assets, own, cost in zip(variants, scenarios, totals, costs, strict=True):
        means = dict(zip(COLUMNS, (weights @ own.mean(axis=1)).tolist(), strict=True))
        sums = dict(zip(COLUMNS, own.sum(axis=(0, 1)).tolist(), strict=True))
        shared = _shared_promise(assets) if POLICIES[variant.policy].keeps_promises else None
        result = means | {
            "policy": variant.policy,
            "information": variant.information,
            "length": shared.length if shared else variant.length,
            "confidence": shared.confidence if shared else variant.confidence,
            "runs": own.shape[1],
            "cost": weights @ cost.mean(axis=1),
            "standard_error": _standard_error(cost, weights),
            "extra_cost": weights @ (cost - cheapest).mean(axis=1),
            "extra_cost_error": _standard_error(cost - cheapest, weights),
            "failures_error": _standard_error(own[..., COLUMNS.index("failures")], weights),
            "breakdown": means,
            "promises": sums if sums["periods"] else None,
        }
        results.append(Result.model_validate(result))
    return results


def _shared_promise(scenarios: list[Scenario]) -> Mfop | None:
    promises = {scenario.true.mfop for scenario in scenarios}
    return promises.pop() if len(promises) == 1 else None


def _standard_error(values: Floats, weights: Floats) -> float | None:
    """Of the weighted mean over assets, each of which has its own independent runs."""
    runs = values.shape[1]
    return float(np.sqrt(weights**2 @ values.var(axis=1, ddof=1) / runs)) if runs > 1 else None
