"""The solvers, against the plain recursion and against each other."""

import numpy as np
import pytest

from tests.decision.assets import changed, random_asset, seeded, with_windows
from tests.decision.problems import plain_best, problem_of, weibull_terms
from tests.decision.rules import check_plan
from wearplan.decision import decide
from wearplan.decision.grouping import solve
from wearplan.decision.grouping.bound import saving_bound
from wearplan.decision.grouping.branching import improve_exactly
from wearplan.decision.grouping.curves import cost_at, make_convex
from wearplan.decision.grouping.pricing import makespan
from wearplan.decision.grouping.search import annealed, consecutive_runs, settled
from wearplan.decision.grouping.subsets import best_partition


def problem_with(seed, count, repeats, bookings=True):
    random = seeded(seed)
    while True:
        health = random_asset(random, count, spread=5 if repeats else 1.2)
        problem = problem_of(with_windows(random, health, bookings))
        if (problem.tasks["previous"].max() >= 0) == repeats and len(problem.tasks) <= 12:
            return problem


def branched(problem):
    grouping, saving = consecutive_runs(problem)
    saving, proved = improve_exactly(problem, grouping, saving, np.inf, 10**8)
    assert proved
    assert settled(problem, grouping) == pytest.approx(saving)
    return saving


@pytest.mark.parametrize("seed", range(12))
def test_up_to_16_operations_the_plan_equals_the_plain_recursion(seed):
    health = random_asset(seeded(seed), 12 + seed % 5, spread=1.1, durations=False)
    ages = {
        name: part.model_copy(update={"age": part.age * 0.8})
        for name, part in health.components.items()
    }
    health = health.model_copy(update={"components": ages})
    plan = decide(health)
    if sum(len(group.components) for group in plan.groups) > len(ages):
        pytest.skip("a component repeats")
    assert plan.optimal
    assert plan.saving == pytest.approx(plain_best(*weibull_terms(health)), rel=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_the_pruned_recursion_and_branching_agree_under_contexts(seed):
    problem = problem_with(seed, 9, repeats=False)
    assert settled(problem, best_partition(problem)) == pytest.approx(branched(problem), abs=1e-6)


@pytest.mark.parametrize("repeats", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_the_search_finds_the_best_of_a_small_problem_and_the_bound_is_above_it(seed, repeats):
    problem = problem_with(seed, 7, repeats)
    best = branched(problem)
    grouping, saving = annealed(problem, consecutive_runs(problem)[0], 100_000)
    assert saving == pytest.approx(settled(problem, grouping))
    assert saving == pytest.approx(best, abs=1e-6)
    assert saving_bound(problem) >= best - 1e-6


def test_identical_parts_do_not_defeat_the_pruning():
    health = random_asset(
        seeded(0),
        16,
        durations=False,
        structure="5 of ({})".format(", ".join(f"c{i + 1}" for i in range(16))),
    )
    part = health.definition.model_dump(exclude_unset=True)["components"]["c1"]
    health = changed(health, components=dict.fromkeys(health.components, part))
    health = health.model_copy(
        update={"components": dict.fromkeys(health.components, health.components["c1"])}
    )
    plan = decide(health)
    assert plan.optimal
    assert plan.saving == pytest.approx(plain_best(*weibull_terms(health)), rel=1e-6)


@pytest.mark.parametrize("spread", [1.2, 4])
def test_200_components_get_a_plan_better_than_consecutive_runs(spread):
    random = seeded(3)
    health = with_windows(random, random_asset(random, 200, spread=spread, duration_unit="h"))
    plan = decide(health)
    check_plan(health, plan)
    assert not plan.optimal
    assert plan.saving > consecutive_runs(problem_of(health))[1]
    assert 0 < plan.gap < plan.saving


def test_a_large_problem_is_priced_down_to_a_limit_on_downtime():
    problem = problem_of(random_asset(seeded(2), 14, spread=1.1, duration_unit="days", crews=1))
    assert solve(problem, most_downtime=0.0).saving < solve(problem).saving


@pytest.mark.parametrize(("crews", "expected"), [(1, 12), (2, 7), (3, 5), (5, 3), (9, 3)])
def test_crews_take_the_longest_job_first(crews, expected):
    assert makespan(np.array([2.0, 3.0, 2.0, 2.0, 3.0]), crews) == expected


def test_any_curve_is_made_convex_and_a_convex_one_is_kept():
    clock = np.linspace(0, 10, 41)
    bowl = np.column_stack([clock, (clock - 6.1) ** 2, 2 * (clock - 6.1)])
    wavy = bowl + np.column_stack([0 * clock, 4 * np.sin(2 * clock), 8 * np.cos(2 * clock)])
    assert make_convex(bowl, int(bowl[:, 1].argmin())) == pytest.approx(6.1)
    assert cost_at(bowl, 1.23) - cost_at(bowl, 6.1) == pytest.approx(4.87**2)
    make_convex(wavy, int(wavy[:, 1].argmin()))
    assert np.diff([cost_at(wavy, at) for at in np.linspace(0, 12, 500)], 2).min() > -1e-9
