"""A preventive stop after `T` of running, for a unit that wears through semi-Markov states."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pydantic import Field

from wearplan.schema.base import Frozen, Id
from wearplan.schema.errors import validate
from wearplan.studies.numerics import Floats
from wearplan.studies.policies import renewal
from wearplan.studies.policies.cycle import Cycle, Policy, random_ages
from wearplan.studies.policies.inputs import PlannedAge
from wearplan.studies.policies.laws import Lifetime
from wearplan.studies.policies.report import Outcome, advise, curve_chart, report
from wearplan.studies.policies.states import MOST_STATES, UP, Chances, MultiState, long_run
from wearplan.studies.result import StudyResult

_LONGEST_IN_LIVES = 8


class State(Frozen):
    """A working state: how long it lasts, and what follows."""

    name: Id
    sojourn: Lifetime
    next: Chances


class SemiMarkovAge(MultiState, PlannedAge):
    """The file of the `semi_markov_age` study."""

    states: tuple[State, ...] = Field(min_length=1, max_length=MOST_STATES)

    def moves(self) -> list[tuple[str, str, dict[str, float]]]:
        return [(state.name, "next", state.next) for state in self.states]


def semi_markov_age(document: dict[str, Any]) -> StudyResult:
    """The age policy of Bloch-Mercier, Cocozza-Thivent and Roussignol."""
    study: SemiMarkovAge = validate(SemiMarkovAge, document)
    means = np.array([state.sojourn.mean for state in study.states])
    visits = np.linalg.inv(np.eye(len(means)) - study.transitions[:, :-1])
    passes = study.restarts[1] @ visits
    limit = study.run_to_failure(passes * means, passes * study.transitions[:, -1])
    life = float((visits @ means).max())
    shortest = 1e-6 * max(means.min(), 1e-6 * life)

    def totals(steps: int) -> Callable[[Floats], Floats]:
        return renewal.interpolated(partial(_totals, study), steps, shortest)

    fine, rough = totals(renewal.FINE), totals(renewal.ROUGH)

    def cycle(age: Floats) -> Cycle:
        # At age 0 every lattice is exact, and the scan has already solved the rough one.
        return long_run((fine if age.any() else rough)(age))

    policy = Policy(cycle, limit, life, study.objective, lambda age: long_run(rough(age)))
    early = np.geomspace(shortest, life / 100, 1000, endpoint=False)
    grid = np.append(early, np.geomspace(life / 100, _LONGEST_IN_LIVES * life, 3000))
    interval = study.interval or policy.best_interval(grid, may_stand_still=True)
    if study.interval and study.interval_sd:
        ages, weights = random_ages(study.interval, study.interval_sd, grid[::4])
        chosen = long_run(np.tensordot(weights, totals(renewal.MEDIUM)(ages), axes=1))
    else:
        chosen = policy.at(interval)
    advice = advise("Stop the unit after {} of running", interval)
    priced = study.preventive_cost is not None
    outcome = Outcome(advice, interval, chosen, limit, not study.interval, study.objective, priced)
    return report(
        outcome, lambda: curve_chart(policy, outcome, "Running time before a planned stop")
    )


def _totals(study: SemiMarkovAge, ages: Floats) -> Floats:
    """Cost, up time, down time and chance of failure, by planned age and restart law."""
    laws = [state.sojourn for state in study.states]
    flow = renewal.flow(laws, study.transitions[:, :-1], study.restarts, ages)
    failures = flow.exits * study.transitions[:, -1]
    totals = flow.presence @ study.per_planned_stop + failures @ study.per_failure
    totals[..., UP] = flow.time_spent.sum(axis=-1)
    return totals
