"""Doubtful readings are held or left out, and sound ones are not."""

import numpy as np
import pytest

from tests.builders import AGED, event, health_of, reading, van
from wearplan.decision import decide
from wearplan.models.lives import forecast
from wearplan.schema.fleet import Fleet

STEADY = [reading(at, at * 4.5e-5) for at in range(10_000, 130_000, 10_000)]


def kinds(health):
    return [notice.kind for notice in health.notices]


def levels(health):
    return list(health.components["belt"].readings.levels)


def fleet_with_life(life):
    aged = {"life": AGED, "preventive_cost": 300}
    return Fleet.model_validate(
        van(
            components={"belt": {"life": life, "preventive_cost": 400}, "pump": aged, "spare": aged}
        )
    )


@pytest.mark.parametrize("wild", [-999, 0, 11.9, 55, 9999, 1e30])
def test_one_wild_value_changes_no_visit(wild):
    health = health_of(*STEADY, reading(121_000, wild))
    assert kinds(health) == ["wild_value"]
    assert (
        decide(health).groups == decide(health_of(*STEADY, event("crews", 121_000, count=1))).groups
    )
    assert levels(health_of(*STEADY, reading(121_000, wild), reading(122_000, 5.5)))[-2:] == [
        5.4,
        5.5,
    ]


def test_a_jump_counts_once_the_next_reading_agrees():
    health = health_of(*STEADY, reading(121_000, 11.5), reading(122_000, 11.6))
    assert (levels(health)[-2:], kinds(health)) == ([11.5, 11.6], [])
    assert decide(health).mfop.required == ("belt",)


@pytest.mark.parametrize("sentinel", [-999, 9999, 65535])
def test_a_stuck_sentinel_is_never_believed_and_is_reported_once(sentinel):
    health = health_of(*STEADY, *(reading(121_000 + n, sentinel) for n in range(20)))
    assert levels(health)[-1] == 5.4
    assert [(notice.kind, notice.at) for notice in health.notices] == [("wild_value", 121_000)]


def test_a_level_that_drops_and_stays_down_is_taken_as_a_new_part_until_it_is_reported():
    after = [reading(130_000, 0.2), reading(140_000, 0.65)]
    health = health_of(*STEADY, *after)
    assert (levels(health), kinds(health)) == ([0.2, 0.65], ["unreported_replacement"])
    assert health.components["belt"].age == pytest.approx(10_000 + 0.2 / 4.55e-5, rel=0.01)
    reported = health_of(*STEADY, *after, event("maintenance", 125_000, components=["belt"]))
    assert (reported.components["belt"].age, kinds(reported)) == (15_000, [])


def test_the_drop_after_imperfect_work_is_expected():
    work = event("maintenance", 120_000, components=["belt"], action="imperfect", effect=0.8)
    health = health_of(*STEADY, work, reading(121_000, 1.15))
    assert (levels(health)[-1], kinds(health)) == (1.15, [])


def test_a_silent_sensor_is_reported_and_widens_the_forecast():
    def width(health):
        part, life = health.components["belt"], health.definition.components["belt"].life
        return np.diff(forecast(life, part).quantiles(np.array([0.05, 0.95])))[0]

    clock = event("crews", 190_000, count=1)
    silent, read = health_of(*STEADY, clock), health_of(*STEADY, clock, reading(190_000, 8.55))
    assert (kinds(silent), kinds(read)) == (["silent_sensor"], [])
    assert width(silent) > 1.2 * width(read)


def test_a_reading_without_the_sensor_that_the_life_needs_is_reported():
    health = health_of(
        *STEADY, event("reading", 121_000, component="belt", values={"a": 1, "b": 2})
    )
    assert "gives a and b" in health.notices[0].message


@pytest.mark.parametrize(
    ("jumps", "noise", "falling"), [(20, 0, False), (240, 0, True), (240, 0.5, False)]
)
def test_sound_readings_are_almost_never_doubted(jumps, noise, falling):
    rng, sign = np.random.default_rng(0), -1 if falling else 1
    life = {"model": "gamma", "initial": 50, "threshold": 50 + sign * 12, "noise": noise}
    fleet = fleet_with_life(life | {"shape_rate": jumps / 250_000, "rate": jumps / 12})
    sent = believed = 0
    for _ in range(60):
        wear = rng.gamma(jumps / 25, 12 / jumps, 40).cumsum()
        values = 50 + sign * wear[wear < 12] + rng.normal(0, noise, (wear < 12).sum())
        events = [reading(10_000 * (n + 1), value) for n, value in enumerate(values.tolist())]
        sent, believed = sent + len(events), believed + len(levels(health_of(*events, fleet=fleet)))
    assert believed >= 0.998 * sent
