"""What plans say, context by context."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from tests import builders
from tests.decision.assets import changed, health_of, weibull
from tests.decision.rules import check_plan
from wearplan.decision import decide
from wearplan.models.fitting.lifetime import fit_lifetimes
from wearplan.schema.fleet import Fleet
from wearplan.schema.health import Pace, Window

COSTS = {"setup": 50, "corrective_setup": 50, "planned_stop": 100, "unplanned_stop": 1500}
PARTS = {
    "a": weibull(300, 4, 200, preventive_duration=2),
    "b": weibull(330, 4, 200, preventive_duration=1),
    "left": weibull(320, 4, 150),
    "right": weibull(320, 4, 150),
}
AGES = {"a": 60, "b": 50, "left": 100, "right": 80}
BOTH_MODES = pytest.mark.parametrize("repair", ["minimal", "replace"])


def plan_for(repair="replace", parts=PARTS, ages=AGES, failed=(), keys=None, **contexts):
    keys = {"structure": "a & b & (left | right)", "costs": COSTS, "repair": repair} | (keys or {})
    contexts = {"last_visit": 990.0} | contexts
    return checked(health_of(parts, ages, at=1000.0, failed=failed, contexts=contexts, **keys))


def checked(health):
    plan = decide(health)
    check_plan(health, plan)
    return plan


def visit_of(plan, name):
    return next(group for group in plan.groups if name in group.components)


def kinds(plan):
    return [(violation.kind, violation.id or violation.component) for violation in plan.violations]


@pytest.mark.parametrize(("shape", "age"), [(2.0, 0.0), (1.5, 20.0), (3.5, 30.0), (8.0, 10.0)])
def test_a_part_alone_is_due_at_the_classic_replacement_age(shape, age):
    def survival(at):
        return np.exp(-((at / 100) ** shape))

    def rate(at):
        return (100 * survival(at) + 600 * (1 - survival(at))) / quad(survival, 0, at)[0]

    best = minimize_scalar(rate, bounds=(1, 300)).x
    plan = checked(health_of({"a": weibull(100, shape, 100, corrective_cost=600)}, {"a": age}))
    assert plan.components["a"].due + age == pytest.approx(best, rel=3e-3)


@BOTH_MODES
def test_a_fit_s_uncertainty_widens_the_forecast_and_leaves_the_due_date(repair):
    fitted = fit_lifetimes([60.0, 85.0, 100.0, 110.0, 130.0], model="weibull").life
    vague, sure = (
        decide(
            health_of(
                {"a": weibull(1, 1, 100, corrective_cost=900) | {"life": life}}, repair=repair
            )
        ).components["a"]
        for life in (fitted, fitted.model_copy(update={"uncertainty": None}))
    )
    assert vague.due == sure.due < 100
    assert vague.remaining_life.p05 < sure.remaining_life.p05


def worn_van(*events, **keys):
    life = {"model": "gamma", "threshold": 11, "shape_rate": 8.68e-4, "rate": 20}
    part = {"life": life, "preventive_cost": 1368, "corrective_cost": 3598}
    document = builders.van(
        structure="belt", components={"belt": part}, **{"costs": {}, "mfop": None} | keys
    )
    return builders.health_of(*events, fleet=Fleet.model_validate(document))


def test_the_penalty_of_a_worn_part_is_the_published_one():
    now = builders.event("booking", 200_000, id="now", start=200_000, components=["belt"])
    plan = checked(worn_van(builders.reading(200_000, 9.0), now))
    assert plan.components["belt"].due - plan.at == pytest.approx(29_550, rel=0.01)
    assert plan.groups[0].saving == pytest.approx(-176.0, rel=0.02)


def test_faster_wear_is_due_sooner_and_a_later_opportunity_draws_the_visit():
    costs = {"setup": 100, "planned_stop": 300}
    readings = [
        [builders.reading(1e5, level / 2), builders.reading(2e5, level)] for level in (9.5, 8.5)
    ]
    fast, slow = (checked(worn_van(*each, costs=costs)) for each in readings)
    assert fast.components["belt"].due < slow.components["belt"].due
    start = slow.groups[0].at - 15_000
    stop = builders.event("opportunity", 2e5, id="depot", start=start)
    (group,) = checked(worn_van(*readings[1], stop, costs=costs)).groups
    assert (group.at, group.opportunity) == (start, "depot")
    assert 0 < group.saving < 300
    assert "depot" in group.why


def test_the_next_part_is_priced_under_the_law_that_the_usage_picks():
    mild, severe = {"scale": 400_000, "shape": 4}, {"scale": 100_000, "shape": 4}
    laws = [mild | {"weight": 1}, severe | {"weight": 1}]
    mixture = {"model": "weibull_mixture", "laws": laws, "stressed_limits": [0.31]}
    stressed = builders.event("usage", 10_000, length=10_000, condition="stressed")

    def due(life):
        parts = {"belt": {"life": life, "preventive_cost": 400}}
        keys = {"components": parts, "structure": "belt", "mfop": None, "usage": {"stressed": 1}}
        fleet = Fleet.model_validate(builders.van(**keys))
        return decide(builders.health_of(stressed, fleet=fleet)).components["belt"].due

    assert due(mixture) == pytest.approx(due({"model": "weibull"} | severe))


def test_erratic_redundant_parts_are_mended_as_they_fail():
    parts = PARTS | dict.fromkeys(["left", "right"], weibull(320, 1.5, 150))
    assert plan_for(parts=parts).components["left"].due is None
    plan = plan_for(parts=parts, failed=["left"])
    assert (plan.groups[0].at, plan.groups[0].components) == (1000, ("left",))


def test_a_period_too_short_for_the_clock_does_not_hang():
    keys = {"mfop": {"length": 1e-3, "confidence": 0.9}, "costs": COSTS}
    assert decide(health_of(PARTS, AGES, at=1e14, **keys)).mfop.met


def test_a_redundant_pair_has_one_member_renewed_at_a_time_and_the_older_first():
    parts = PARTS | dict.fromkeys(["left", "right"], weibull(320, 8, 150))
    plan = plan_for(parts=parts)
    assert all({"left", "right"} - set(group.components) for group in plan.groups)
    assert plan.components["left"].due < plan.components["right"].due
    alone = plan_for(parts=parts, keys={"structure": "a & b & left"})
    assert plan.components["left"].due > alone.components["left"].due


@BOTH_MODES
def test_a_failed_redundant_part_makes_its_twin_critical_and_is_repaired(repair):
    intact, plan = plan_for(repair), plan_for(repair, failed=["right"])
    assert (intact.components["left"].critical, plan.components["left"].critical) == (False, True)
    assert visit_of(plan, "right").at < intact.horizon
    assert plan.components["right"].remaining_life.p95 == 0


def test_under_minimal_repair_a_young_failed_part_is_repaired_and_keeps_its_age():
    plan = plan_for(
        "minimal",
        parts=PARTS | {"right": weibull(320, 4, 150, corrective_cost=20)},
        ages=AGES | {"right": 5},
        failed=["right"],
    )
    (operation,) = [
        each for each in visit_of(plan, "right").operations if each.component == "right"
    ]
    assert (operation.action, operation.cost) == ("minimal", 20)


@BOTH_MODES
def test_a_breakdown_is_repaired_at_once_even_in_a_blackout(repair):
    plan = plan_for(repair, failed=["a"], blackouts=[Window(id="peak", start=900, end=1050)])
    assert (plan.groups[0].at, plan.groups[0].components) == (1000, ("a",))
    assert plan.groups[0].saving == pytest.approx(0)
    assert "down" in plan.groups[0].why
    assert plan.violations == ()


def test_a_breakdown_waits_for_its_spare_unless_the_twin_has_one():
    delay = Window(id="po", start=1000, end=1020, components=("left",))
    assert plan_for(failed=["left", "right"], spare_delays=[delay]).groups[0].at == 1000
    delay = delay.model_copy(update={"components": ("a",)})
    assert visit_of(plan_for(failed=["a"], spare_delays=[delay]), "a").at == 1020


@BOTH_MODES
def test_under_a_promise_visits_fall_at_period_ends_and_keep_it(repair):
    plan = plan_for(repair, keys={"mfop": {"length": 25, "confidence": 0.97}, "duration_unit": "h"})
    assert plan.mfop.met
    assert plan.groups
    assert plan.violations == ()
    assert all((group.at - 990) % 25 == 0 for group in plan.groups)


def test_of_two_alike_the_promise_calls_on_the_first_whatever_the_rounding():
    parts = dict.fromkeys(["left", "right"], weibull(320, 3, 150))
    keys = {"structure": "left | right", "mfop": {"length": 25, "confidence": 0.97}, "costs": {}}
    for age in range(20, 140):
        plan = plan_for(parts=parts, ages=dict.fromkeys(parts, age), keys=keys)
        assert plan.groups[0].components == ("left",)


def test_a_promise_brings_visits_to_parts_whose_failures_cost_nothing():
    assert plan_for(keys={"costs": {}}).groups == ()
    plan = plan_for(keys={"costs": {}, "mfop": {"length": 25, "confidence": 0.9}})
    assert plan.violations == ()
    assert "promise" in plan.groups[0].why


@BOTH_MODES
def test_what_the_promise_requires_is_done_now_or_else_named(repair):
    keys, ages = {"mfop": {"length": 25, "confidence": 0.95}}, AGES | {"a": 260}
    plan = plan_for(repair, ages=ages, keys=keys)
    assert (plan.mfop.required, visit_of(plan, "a").at, kinds(plan)) == (("a",), 1000, [])
    delay = Window(id="po", start=1000, end=1007, components=("a",))
    late = plan_for(repair, ages=ages, keys=keys, spare_delays=[delay])
    assert (visit_of(late, "a").at, kinds(late)) == (1007, [("mfop", None)])


def test_a_promise_that_no_work_can_keep_is_named_and_not_chased():
    plan = plan_for(keys={"mfop": {"length": 200, "confidence": 0.999}})
    assert (plan.mfop.required, kinds(plan)) == (None, [("mfop", None)])


def test_a_part_that_cannot_keep_the_promise_is_due_as_if_there_were_none():
    parts = {"a": weibull(300, 4, 200)}
    free, promised = (
        checked(health_of(parts, {"a": 20}, costs=COSTS, **keys))
        for keys in ({}, {"mfop": {"length": 100, "confidence": 0.999}})
    )
    assert promised.mfop.required is None
    assert promised.components["a"].due == pytest.approx(free.components["a"].due)


def test_a_stop_just_before_a_visit_takes_it_and_leaves_the_later_ones():
    parts = {"a": weibull(300, 4, 200), "slow": weibull(1500, 4, 200)}
    health = health_of(parts, costs=COSTS, mfop={"length": 50, "confidence": 0.95})
    usual = [group.at for group in checked(health).groups]
    stop = Window(id="depot", start=usual[0] - 1)
    plan = checked(health.model_copy(update={"opportunities": (stop,)}))
    assert len(usual) > 2
    assert [group.at for group in plan.groups] == [stop.start, *usual[1:]]
    assert f"by {usual[1]:.0f} days" in plan.groups[1].why


@BOTH_MODES
def test_a_booking_is_kept_and_draws_other_work(repair):
    date = plan_for(repair).components["a"].due + 10
    plan = plan_for(repair, bookings=[Window(id="bay", start=date, components=("b",))])
    group = visit_of(plan, "b")
    assert (group.at, group.booking, group.earliest, group.latest) == (date, "bay", date, date)
    assert "a" in group.components


@BOTH_MODES
def test_a_booking_that_clashes_is_kept_and_the_clash_named(repair):
    plan = plan_for(
        repair,
        bookings=[Window(id="bay", start=1030, components=("b",))],
        blackouts=[Window(id="peak", start=1020, end=1040)],
        spare_delays=[Window(id="po", start=1000, end=1035, components=("b",))],
    )
    assert visit_of(plan, "b").at == 1030
    assert kinds(plan) == [("spare_delay", "po"), ("blackout", "peak")]


@BOTH_MODES
def test_max_age_is_kept_before_a_blackout_and_named_when_no_spare_comes(repair):
    parts = PARTS | {"a": PARTS["a"] | {"max_age": 100}}
    assert visit_of(plan_for(repair, parts), "a").at <= 1040
    early = plan_for(repair, parts, blackouts=[Window(id="peak", start=1030, end=1060)])
    assert (visit_of(early, "a").at + visit_of(early, "a").duration, kinds(early)) == (1030, [])
    late = plan_for(
        repair, parts, spare_delays=[Window(id="po", start=1000, end=1055, components=("a",))]
    )
    assert (visit_of(late, "a").at, kinds(late)) == (1055, [("max_age", "a")])


@BOTH_MODES
def test_no_new_part_is_fitted_just_before_the_asset_leaves(repair):
    due = plan_for(repair).components["a"].due
    plan = plan_for(repair, keys={"end_of_service": due + 5})
    assert (plan.groups, plan.components["a"].due) == ((), None)
    gone = plan_for(repair, failed=["a"], keys={"end_of_service": 900})
    assert (gone.groups, gone.horizon) == ((), 1000)


@BOTH_MODES
def test_targets_on_downtime_move_work_into_a_stop_that_happens_anyway(repair):
    stop = [Window(id="holiday", start=1001, end=1010, setup=400)]
    assert not any(group.opportunity for group in plan_for(repair, opportunities=stop).groups)
    for keys in ({"availability": 0.999}, {"downtime_weight": 0.99}):
        plan = plan_for(repair, keys=keys, opportunities=stop)
        assert (visit_of(plan, "a").opportunity, kinds(plan)) == ("holiday", [])
    assert kinds(plan_for(repair, keys={"availability": 0.999})) == [("availability", None)]


def test_moving_a_visit_to_the_edge_of_its_window_costs_a_fiftieth_of_it():
    keys = {"structure": "a", "repair": "minimal"}
    plan = plan_for(keys=keys)
    (group,) = plan.groups
    for edge in (group.earliest, group.latest):
        moved = plan_for(keys=keys, bookings=[Window(id="bay", start=edge, components=("a",))])
        assert moved.cost - plan.cost == pytest.approx(0.02 * group.cost, rel=0.01)


@BOTH_MODES
def test_why_calls_only_the_failed_member_of_a_block_down(repair):
    parts = dict.fromkeys(("left", "right", "fan"), PARTS["left"])
    keys = {"structure": "2 of (left, right, fan)"}
    group = plan_for(repair, parts, dict.fromkeys(parts, 250), ["left"], keys).groups[0]
    assert group.why.startswith("With left down, ")


def test_why_gives_the_driver_the_saving_and_the_cost_of_waiting():
    why = visit_of(plan_for("minimal"), "a").why
    assert why.startswith("Alone, a would be done at ")
    assert "in set-ups and stops, and moving the work costs" in why
    assert "Waiting another 20 days would cost" in why


def test_dates_follow_the_pace():
    today = datetime(2030, 1, 1, tzinfo=UTC)
    plan = plan_for(pace=Pace(at=1000, time=today, per_day=2))
    assert plan.date == today
    for clock, date in (
        (plan.groups[0].at, plan.groups[0].date),
        (plan.components["a"].due, plan.components["a"].due_date),
    ):
        assert abs(date - today - timedelta(days=(clock - 1000) / 2)) < timedelta(seconds=1)


GAMMA = {"model": "gamma", "threshold": 10, "shape_rate": 0.5, "rate": 10}
ODD_PARTS = {
    "exponential": weibull(100, 1, 10),
    "infant": weibull(100, 0.3, 10),
    "nearly flat": weibull(100, 1.0001, 10),
    "sudden": weibull(100, 400, 10),
    "free": weibull(100, 3, 0),
    "tiny": weibull(1e-3, 3, 10),
    "huge": weibull(1e14, 3, 10),
    "dear": weibull(100, 3, 1e15, corrective_cost=1),
    "slow": weibull(100, 3, 10, preventive_duration=500),
    "limited": weibull(100, 0.8, 10, max_age=1e-3),
    "gamma": {"life": GAMMA, "preventive_cost": 10},
    "erratic": {"life": GAMMA | {"shape_rate": 1e-3, "rate": 0.01}, "preventive_cost": 10},
}


@BOTH_MODES
@pytest.mark.parametrize("name", ODD_PARTS)
def test_degenerate_parts_get_a_finite_plan_of_bounded_size(repair, name):
    for age, structure, keys in [
        (0, "odd & a", {}),
        (1e6, "odd & a", {"costs": COSTS}),
        (50, "odd | a", {"costs": COSTS, "end_of_service": 900}),
        (50, "odd & a", {"costs": COSTS, "mfop": {"length": 5, "confidence": 0.8}}),
    ]:
        parts = {"odd": ODD_PARTS[name], "a": PARTS["a"], "idle": PARTS["b"]}
        plan = checked(health_of(parts, {"odd": age}, repair=repair, structure=structure, **keys))
        assert len(plan.groups) <= 250
        assert plan.components["idle"].due is None


@BOTH_MODES
def test_a_part_worn_past_its_threshold_is_due_now(repair):
    health = changed(
        worn_van(builders.reading(2e5, 10.9), builders.reading(2.1e5, 11.2)), repair=repair
    )
    plan = checked(health)
    assert plan.components["belt"].due == plan.groups[0].at == plan.at


@pytest.mark.parametrize("until", [2.2e5, 2.3e5, 2.45e5])
def test_a_worn_out_part_waits_for_its_spare_at_the_capped_rate_of_failures(until):
    """Uncapped, its penalty would be so large that a set-up is lost in rounding."""
    worn = builders.reading(2e5, 11.9), builders.reading(2.1e5, 12.2)
    delay = builders.event("spare_delay", 2.1e5, id="late", component="belt", until=until)
    booking = builders.event("booking", 2.1e5, id="b", start=until, components=["pump"])
    health = changed(builders.health_of(*worn, delay, booking), repair="minimal", mfop=None)
    visit = visit_of(decide(health), "belt")
    assert (visit.at, visit.booking) == (until, "b")
    lives = (until - 2.1e5) / (12 * 20 / 9.1e-4)
    assert -visit.saving == pytest.approx(1e5 * lives * (100 + 400 + 2000), rel=0.01)


@BOTH_MODES
@pytest.mark.parametrize(("shape", "broken"), [(0.5, True), (3.0, False)])
def test_a_booked_part_that_fails_early_breaks_the_promise_and_is_named(repair, shape, broken):
    keys = {"structure": "a", "mfop": {"length": 10, "confidence": 0.95}}
    booking = Window(id="bay", start=1000.0, components=("a",))
    plan = plan_for(
        repair, {"a": weibull(1000, shape, 50)}, {"a": 200}, keys=keys, bookings=(booking,)
    )
    assert plan.mfop.met
    chance_when_new = f"{np.exp(-((10 / 1000) ** shape)):.1%}"
    assert [chance_when_new in each.message for each in plan.violations] == [True] * broken
