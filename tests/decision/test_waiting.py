"""A period that was promised is seen through, for as long as the rest of it is safe."""

from math import exp

import pytest

from tests import builders
from tests.decision.assets import health_of, weibull
from tests.decision.rules import check_plan
from wearplan.decision import decide
from wearplan.decision.alerts import review
from wearplan.schema.fleet import Fleet

PROMISE = {"length": 50, "confidence": 0.95}


def aged(at, born=0.0):
    parts = {"a": weibull(300, 4, 200)}
    return health_of(parts, {"a": at - born}, at=float(at), mfop=PROMISE)


def lasts(age, length):
    return exp((age / 300) ** 4 - ((age + length) / 300) ** 4)


@pytest.mark.parametrize("born", [-60, -30, 0])
@pytest.mark.parametrize("at", [100, 110, 125, 149, 150, 151])
def test_work_waits_for_the_period_end_just_when_the_rest_keeps_the_promise(at, born):
    health, left = aged(at, born), -at % 50
    check_plan(health, plan := decide(health))
    met = lasts(at - born, 50) > 0.95
    waits = not met and left > 0 and lasts(at - born, left) > 0.95
    assert (plan.mfop.met, plan.mfop.waits_until) == (met, at + left if waits else None)
    assert plan.violations == ()
    if not met:
        assert (plan.mfop.required, plan.groups[0].at) == (("a",), at + left if waits else at)


def test_an_announced_visit_keeps_its_date_as_the_clock_runs_up_to_it():
    plans = [decide(aged(at)) for at in range(100, 151)]
    assert {plan.groups[0].at for plan in plans} == {150}
    assert {plan.mfop.met for plan in plans} == {True, False}


def test_a_dip_that_can_wait_is_told_as_information():
    state, _ = review(None, aged(100), decide(aged(100)))
    _, (alert,) = review(state, aged(140), decide(aged(140)))
    assert (alert.kind, alert.severity) == ("promise_lost", "info")
    assert "can wait for the end of the period, at 150 days" in alert.message


def test_an_asset_first_read_in_mid_period_was_promised_nothing():
    van = builders.van(mfop={"length": 100_000, "confidence": 0.95})
    fleet = Fleet.model_validate(van)
    earlier, latest = builders.reading(95_000, 4.6), builders.reading(195_000, 9.5)
    watched = decide(builders.health_of(earlier, latest, fleet=fleet))
    unknown = decide(builders.health_of(latest, fleet=fleet))
    assert watched.mfop.required == unknown.mfop.required == ("belt", "pump")
    assert (watched.groups[0].at, unknown.groups[0].at) == (200_000, 195_000)
