"""The best parameters of strategy A, B or C: periodic visits with a threshold on residual life."""

from typing import Any

import numpy as np
from scipy import special

from wearplan.decision.structure import compile_structure
from wearplan.schema.errors import InputError
from wearplan.schema.wording import number
from wearplan.studies.numerics import Floats, last_true
from wearplan.studies.policies.laws import log_upper_gamma
from wearplan.studies.result import Chart
from wearplan.studies.stationary.accounts import System, require_small
from wearplan.studies.stationary.inputs import Stationary
from wearplan.studies.stationary.simulation import Rule, run_rates
from wearplan.studies.stationary.strategy import Strategy

_LEAST_HAZARD, _MOST_HAZARD = 1e-300, 1e9
_TABULATED_LOG_HAZARDS = (-40.0, 20.0)
_MOST_WORK = 1e9
_MOST_COMBINATIONS = 200_000
_FAILURES_EACH_PERIOD, _SPARE_FAILURES = 200, 300_000


def require_tractable(study: Stationary, system: System, name: str) -> None:
    """Refuses a search that would take more than about a minute."""
    require_small(system)
    size = len(system.scale)
    combinations = len(study.interval) * len(study.mrl_threshold) * len(study.importance_weight)
    periods = combinations * study.periods * (1 if name == "A" else study.runs)
    work_each = (size + len(system.nodes)) * (1 if name == "A" else 1 + size / 4)
    if combinations > _MOST_COMBINATIONS or periods > _MOST_WORK / work_each:
        raise InputError(
            f"periods: too large to simulate ({periods:,} in all); "
            "lower periods or runs, or search fewer values"
        )


def best_rule(study: Stationary, system: System, name: str) -> Strategy:
    """Tries every combination with the same random numbers, and keeps the first cheapest."""
    runs = 1 if name == "A" else study.runs
    means, spreads = _simulated_rates(study, system, name, runs)
    best = np.unravel_index(np.argmax(means <= means.min() * (1 + 1e-12)), means.shape)
    figures: dict[str, Any] = {
        "cost_rate": float(means[best]),
        "interval": study.interval[best[0]],
        "mrl_threshold": study.mrl_threshold[best[1]],
        "importance_weight": study.importance_weight[best[2]],
    }
    if runs > 1:
        figures["standard_error"] = float(spreads[best] / np.sqrt(runs - 1))
    advice = "visit every {}, with a threshold of {} and an importance weight of {}".format(
        *(number(figures[key]) for key in ("interval", "mrl_threshold", "importance_weight"))
    )
    order = np.argsort(study.interval)
    curve = np.array(study.interval)[order], means.min(axis=(1, 2))[order]
    chosen = figures["interval"], figures["cost_rate"]
    chart = Chart("Interval between visits", "Cost rate", {f"Strategy {name}": curve}, chosen)
    return Strategy(name, advice, figures, chart)


def _simulated_rates(
    study: Stationary, system: System, name: str, runs: int
) -> tuple[Floats, Floats]:
    """The mean and deviation of the runs' cost rates, by interval, threshold and weight."""
    patience = _FAILURES_EACH_PERIOD * study.periods * runs + _SPARE_FAILURES
    due = _due_ages(system, _thresholds(study))
    hazards = np.exp(np.linspace(*_TABULATED_LOG_HAZARDS, 2048))
    lives = np.array(
        [_log_residual_life(system, part, hazards) for part in range(len(system.scale))]
    )
    means = np.empty((len(study.interval), *due.shape[:2]))
    spreads = np.empty_like(means)
    for where in np.ndindex(means.shape):
        rule = Rule(
            name == "C",
            float(study.interval[where[0]]),
            due[where[1:]],
            lives,
            _TABULATED_LOG_HAZARDS,
        )
        rng = None if name == "A" else np.random.default_rng(study.seed)
        rates = run_rates(system, rule, study.periods, runs, rng, patience)
        if len(rates) < runs:
            raise InputError(
                f"mrl_threshold: too large to simulate; {study.mrl_threshold[where[1]]:g} at an "
                f"interval of {rule.interval:g} leaves hundreds of failures between visits"
            )
        means[where], spreads[where] = rates.mean(), rates.std()
    means[np.isnan(means)] = np.inf
    return means, spreads


def _thresholds(study: Stationary) -> Floats:
    """`ln(threshold * exp(weight * importance))`, by threshold, weight and component."""
    structure = compile_structure(study.type)
    own = zip(structure.names, structure.importance, strict=True)
    importance = [study.importance.get(name, birnbaum) for name, birnbaum in own]
    return np.log(study.mrl_threshold)[:, None, None] + np.outer(
        study.importance_weight, importance
    )


def _log_residual_life(system: System, part: int, hazard: Floats) -> Floats:
    """`MRL = scale Gamma(1 / shape, H) exp(H) / shape`."""
    order = 1 / system.shape[part]
    log_mean = np.log(system.scale[part]) + special.gammaln(1 + order)
    return log_mean + (log_upper_gamma(order, hazard) + hazard) * (order != 1)


def _due_ages(system: System, thresholds: Floats) -> Floats:
    """The ages at which MRL is within each threshold: it falls with age, or else never does."""
    return np.stack(
        [_due_range(system, part, thresholds[..., part]) for part in range(len(system.scale))], 2
    )


def _due_range(system: System, part: int, thresholds: Floats) -> Floats:
    wears = system.shape[part] > 1
    edge = last_true(
        lambda hazard: (_log_residual_life(system, part, hazard) > thresholds) == wears,
        np.full_like(thresholds, _LEAST_HAZARD),
        np.full_like(thresholds, _MOST_HAZARD),
    )
    age = system.scale[part] * edge ** (1 / system.shape[part])
    age = np.select([edge == _LEAST_HAZARD, edge == _MOST_HAZARD], [-1, np.inf], age)
    ends = (age, np.full_like(age, np.inf)) if wears else (np.zeros_like(age), age)
    return np.stack(ends, axis=-1)
