"""What a stretch of running and a visit cost. Every simulated strategy is charged by these."""

from typing import NamedTuple

import numpy as np

from wearplan.decision.grouping.pricing import makespan
from wearplan.decision.structure import compile_structure, gradient_at, works
from wearplan.models.compiled import Flags, Floats, Integers, kernel
from wearplan.schema.errors import InputError
from wearplan.schema.fleet import AssetType

# As numpy integers, because numba compiles a kernel again for each plain constant passed to it.
STILL, REDUNDANT, CRITICAL = np.arange(3)
"""A component's role. One that is failed, in maintenance or idled by those stands still."""

# Up to here, sums of powers of a half are exact in floating point, and so is `roles_of`.
_MOST_COMPONENTS = 52


class System(NamedTuple):
    """A type as arrays, with one place for each active component."""

    nodes: Integers
    scale: Floats
    shape: Floats
    preventive_cost: Floats
    corrective_cost: Floats
    duration: Floats
    crews: int
    clock_per_duration: float
    setup: float
    corrective_setup: float
    planned_stop: float
    unplanned_stop: float
    planned_downtime: float


def system_of(definition: AssetType) -> System:
    """The arrays of a type whose lives are all Weibull laws."""
    parts, costs = [definition.components[name] for name in definition.active], definition.costs
    laws = [part.life.model_dump() for part in parts]
    return System(
        compile_structure(definition).nodes,
        np.array([law["scale"] for law in laws], float),
        np.array([law["shape"] for law in laws], float),
        np.array([part.preventive_cost for part in parts], float),
        np.array([part.repair_cost for part in parts], float),
        np.array([part.preventive_duration for part in parts], float),
        definition.crews,
        float(definition.stops_take_clock_time),
        costs.setup,
        costs.corrective_setup,
        costs.planned_stop,
        costs.unplanned_stop,
        costs.planned_downtime,
    )


def require_small(system: System) -> None:
    """Refuses a system with too many components to simulate."""
    if len(system.scale) > _MOST_COMPONENTS:
        raise InputError(f"type.components: too large to simulate; the most is {_MOST_COMPONENTS}")


@kernel
def roles_of(nodes: Integers, out: Flags) -> Integers:
    """A part runs if it matters in some state of the others, and is critical if it does now."""
    chances = np.empty(len(out))
    for part in range(len(out)):
        chances[part] = 0.0 if out[part] else 0.5
    matters = gradient_at(nodes, chances)
    for part in range(len(out)):
        chances[part] *= 2
    decides = gradient_at(nodes, chances)
    roles = np.empty(len(out), np.int64)
    for part in range(len(out)):
        runs = matters[part] > 0 and not out[part]
        roles[part] = STILL if not runs else CRITICAL if decides[part] > 0 else REDUNDANT
    return roles


@kernel
def hazard_at(system: System, part: int, age: float) -> float:
    """The Weibull `H`."""
    return (age / system.scale[part]) ** system.shape[part]


@kernel
def run_for(
    system: System, ages: Floats, roles: Integers, length: float, setup: float, repaired: np.integer
) -> float:
    """Ages whatever runs, and charges the expected failures of the roles from `repaired` up."""
    cost = 0.0
    for part in range(len(ages)):
        if roles[part] >= repaired:
            before = hazard_at(system, part, ages[part])
            failures = hazard_at(system, part, ages[part] + length) - before
            stop = system.unplanned_stop if roles[part] == CRITICAL else 0.0
            cost += (setup + system.corrective_cost[part] + stop) * failures
        if roles[part] != STILL:
            ages[part] += length
    return cost


@kernel
def visit(system: System, ages: Floats, group: Flags, failed: Flags) -> tuple[float, float]:
    """Replaces the group and repairs any other failure. Returns the cost and the clock taken."""
    cost, busy, count = 0.0, False, 0
    jobs = np.empty(len(ages))
    for part in range(len(ages)):
        busy |= group[part] or failed[part]
        if group[part]:
            cost += system.preventive_cost[part]
            ages[part], jobs[count], count = 0.0, system.duration[part], count + 1
        elif failed[part]:
            cost += system.corrective_cost[part]
        failed[part] = False
    cost += system.setup if busy else 0.0
    duration = makespan(jobs[:count], system.crews) if count else 0.0
    clock = system.clock_per_duration * duration
    if not works(system.nodes, group):
        cost += system.planned_stop + system.planned_downtime * duration
    elif clock > 0:
        cost += run_for(system, ages, roles_of(system.nodes, group), clock, 0.0, REDUNDANT)
    return cost, clock
