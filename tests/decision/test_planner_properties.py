"""Random assets and contexts, against brute force and against the rules that every plan obeys."""

import pytest

from tests.decision.assets import changed, random_asset, seeded, with_windows
from tests.decision.brute_force import Reference
from tests.decision.rules import check_plan
from wearplan.decision import decide


def small_asset(seed, most, **keys):
    random = seeded(seed)
    while True:
        health = random_asset(
            random, int(random.integers(2, 6)), spread=random.choice([1.3, 6]), **keys
        )
        reference = Reference(with_windows(random, health))
        if len(reference.operations) <= most:
            return reference


@pytest.mark.parametrize("seed", range(40))
def test_small_plans_equal_brute_force(seed):
    reference = small_asset(seed, most=6)
    plan = decide(reference.health)
    assert plan.optimal
    assert plan.saving == pytest.approx(reference.outcomes()[0][0], rel=1e-5, abs=1e-4)
    assert plan.horizon == pytest.approx(reference.horizon)
    for name, part in reference.parts.items():
        assert plan.components[name].due == pytest.approx(part.due)


@pytest.mark.parametrize("seed", range(100, 115))
def test_a_floor_on_availability_gives_the_best_plan_above_it(seed):
    reference = small_asset(seed, most=5, duration_unit="days")
    length = reference.horizon - reference.health.at
    for saving, downtime in reference.outcomes():
        if downtime + 0.01 < length:
            plan = decide(changed(reference.health, availability=1 - (downtime + 1e-6) / length))
            assert plan.saving == pytest.approx(saving, abs=1e-4)
            assert "availability" not in {violation.kind for violation in plan.violations}


def troubled_asset(seed):
    """An asset under any mix of contexts, targets, age limits and failures."""
    random = seeded(seed)
    repair = str(random.choice(["minimal", "replace"]))
    health = random_asset(
        random, int(random.integers(1, 8)), repair=repair, spread=random.choice([1.3, 4])
    )
    components = health.definition.model_dump(exclude_unset=True)["components"]
    for component in components.values():
        component["max_age"] = random.uniform(60, 300) if random.random() < 0.15 else None
    options = {
        "mfop": {"length": random.uniform(5, 30), "confidence": random.uniform(0.5, 0.9)},
        "availability": random.uniform(0.95, 1.0),
        "downtime_weight": random.choice([0.3, 1.0]),
        "end_of_service": health.at + random.uniform(-10, 500),
    }
    keys = {
        key: value
        for key, value in options.items()
        if random.random() < (0.5 if key == "mfop" else 0.25)
    }
    parts = {
        name: part.model_copy(update={"state": "failed"}) if random.random() < 0.1 else part
        for name, part in health.components.items()
    }
    health = changed(health, components=components, **keys)
    health = health.model_copy(
        update={"components": parts, "last_visit": random.choice([1000.0, 950.0])}
    )
    return with_windows(random, health, bookings=True) if random.random() < 0.7 else health


@pytest.mark.parametrize("seed", range(250))
def test_no_constraint_is_broken_silently(seed):
    health = troubled_asset(seed)
    check_plan(health, decide(health))


@pytest.mark.parametrize("seed", range(300, 360))
def test_constraints_that_can_be_met_are_met(seed):
    health = troubled_asset(seed)
    components = health.definition.model_dump(exclude_unset=True)["components"]
    for name, component in components.items():
        if component["max_age"]:
            component["max_age"] += health.components[name].age
    health = changed(health, components=components, availability=None)
    health = health.model_copy(update={"blackouts": (), "spare_delays": (), "bookings": ()})
    plan = decide(health)
    if plan.mfop is None or plan.mfop.required is not None:
        assert plan.violations == ()


def test_a_search_gives_the_same_plan_every_time():
    health = random_asset(seeded(1), 14, repair="replace", spread=8)
    plan = decide(health)
    assert not plan.optimal
    assert decide(health.model_validate_json(health.model_dump_json())) == plan
