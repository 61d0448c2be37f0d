"""Runs of periodic visits under strategies A, B and C.

They differ in what a redundant component's failure gets. A: a repair at once. B: it waits for
the visit. C: it waits, unless that makes another component critical.
"""

from typing import NamedTuple

import numpy as np

from wearplan.models.compiled import Flags, Floats, Integers, kernel
from wearplan.studies.stationary.accounts import (
    CRITICAL,
    REDUNDANT,
    System,
    hazard_at,
    roles_of,
    run_for,
    visit,
)


class Rule(NamedTuple):
    """A strategy with one value for each parameter."""

    repairs_exposure: bool
    """Whether a failure that makes another component critical leads to a repair, as under C."""
    interval: float
    due: Floats
    """For each component, the least and greatest age at which a visit replaces it."""
    residual_lives: Floats
    """For each component, `ln MRL` at equal steps of `ln H` across `log_hazards`."""
    log_hazards: tuple[float, float]


@kernel
def run_rates(
    system: System,
    rule: Rule,
    periods: int,
    runs: int,
    rng: np.random.Generator | None,
    patience: int,
) -> Floats:
    """Each run's cost over its time; fewer rates than runs once `patience` failures are drawn.

    With no `rng` nothing is left failed, which is strategy A.
    """
    size, rates = len(system.scale), np.empty(runs)
    failed, group = np.zeros(size, np.bool_), np.zeros(size, np.bool_)
    intact, setup = roles_of(system.nodes, failed), system.corrective_setup
    for run in range(runs):
        ages, cost, clock = np.zeros(size), 0.0, 0.0
        for _ in range(periods):
            if rng is None:
                cost += run_for(system, ages, intact, rule.interval, setup, REDUNDANT)
            else:
                spent, patience = _run_on(system, rule, ages, failed, intact, rng, patience)
                cost += spent
                if patience <= 0:
                    return rates[:run]
            for part in range(size):
                group[part] = rule.due[part, 0] <= ages[part] <= rule.due[part, 1]
            spent, taken = visit(system, ages, group, failed)
            cost, clock = cost + spent, clock + rule.interval + taken
        rates[run] = cost / clock
    return rates


@kernel
def _run_on(
    system: System,
    rule: Rule,
    ages: Floats,
    failed: Flags,
    intact: Integers,
    rng: np.random.Generator,
    patience: int,
) -> tuple[float, int]:
    """One interval in which redundant components are left failed: its cost, and patience left."""
    cost, left, roles = 0.0, rule.interval, intact
    failure_ages = np.empty(len(ages))
    for part in range(len(ages)):
        failure_ages[part] = _failure_age(system, part, ages[part], rng)
    while patience > 0:
        first, wait = len(ages), left
        for part in range(len(ages)):
            if roles[part] == REDUNDANT:
                # While it was critical its failures were charged by expectation, not drawn.
                if failure_ages[part] < ages[part]:
                    failure_ages[part] = _failure_age(system, part, ages[part], rng)
                if failure_ages[part] - ages[part] < wait:
                    first, wait = part, failure_ages[part] - ages[part]
        cost += run_for(system, ages, roles, wait, system.corrective_setup, CRITICAL)
        if first == len(ages):
            break
        left, patience, failed[first] = left - wait, patience - 1, True
        failure_ages[first] = _failure_age(system, first, ages[first], rng)
        roles = roles_of(system.nodes, failed)
        if rule.repairs_exposure and _exposed(roles, intact):
            chosen = _best_repair(system, rule, ages, failed, intact)
            cost += system.corrective_setup + system.corrective_cost[chosen]
            failed[chosen] = False
            roles = roles_of(system.nodes, failed)
    return cost, patience


@kernel
def _failure_age(system: System, part: int, age: float, rng: np.random.Generator) -> float:
    hazard = hazard_at(system, part, age) - np.log1p(-rng.random())
    return max(age, system.scale[part] * hazard ** (1 / system.shape[part]))


@kernel
def _exposed(roles: Integers, intact: Integers) -> bool:
    """Whether a component is critical that is not so in the intact asset."""
    found = False
    for part in range(len(roles)):
        found |= roles[part] == CRITICAL and intact[part] != CRITICAL
    return found


@kernel
def _best_repair(system: System, rule: Rule, ages: Floats, failed: Flags, intact: Integers) -> int:
    """Of the failures whose repair alone ends the exposure, the one with the most life left."""
    chosen, longest = -1, 0.0
    low, high = rule.log_hazards
    for part in range(len(ages)):
        if not failed[part]:
            continue
        table = rule.residual_lives[part]
        share = (np.log(hazard_at(system, part, ages[part])) - low) / (high - low)
        place = min(max(share * (len(table) - 1), 0.0), len(table) - 1.000001)
        life = table[int(place)] + place % 1 * (table[int(place) + 1] - table[int(place)])
        failed[part] = False
        if (chosen < 0 or life > longest) and not _exposed(roles_of(system.nodes, failed), intact):
            chosen, longest = part, life
        failed[part] = True
    return chosen
