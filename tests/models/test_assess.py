"""From events to health: ages, states, usage, windows, the clock and the calendar."""

from datetime import UTC, datetime, timedelta
from itertools import permutations

import pytest

from tests.builders import AGED, VAN, WORN, event, health_of, history_of, reading, van
from wearplan.models.assess import assess
from wearplan.models.history import History
from wearplan.schema.fleet import Fleet
from wearplan.schema.health import Health


def fleet_with(**changes):
    return Fleet.model_validate(van(**changes))


def ages(health):
    return {name: part.age for name, part in health.components.items()}


def test_ages_come_from_the_declaration_and_from_replacements():
    fleet = Fleet.model_validate(
        van() | {"assets": {"V": {"type": "van", "at": 500, "ages": {"belt": 20}}}}
    )
    assert ages(assess(fleet, History("V"))) == {"belt": 20, "pump": 500, "spare": 500}
    health = health_of(
        event("maintenance", 600, components=["pump"]), reading(650, 0.1), fleet=fleet
    )
    assert ages(health) == {"belt": 170, "pump": 50, "spare": 650}
    assert health.last_visit == 600


def test_at_one_clock_a_reading_and_a_failure_come_before_the_maintenance():
    events = [
        event("maintenance", 200_000, components=["belt"]),
        event("failure", 200_000, component="belt"),
        reading(200_000, 9.0),
    ]
    for order in permutations(events):
        belt = assess(VAN, history_of(order, batch=1)).components["belt"]
        assert (belt.state, belt.age, belt.wear) == ("working", 0, None)


def test_two_readings_at_one_clock_apply_by_time_then_id_then_content():
    def level(*readings):
        return health_of(*readings).components["belt"].readings.levels[-1]

    assert (
        level(reading(9e4, 4, time="2026-01-02"), reading(9e4, 5, time="2026-01-01", id="z")) == 4
    )
    assert level(reading(9e4, 4, id="b"), reading(9e4, 5, id="a")) == 4
    assert level(reading(9e4, 5), reading(9e4, 4)) == 5


def test_minimal_repair_keeps_the_age_and_imperfect_work_removes_a_share():
    health = health_of(
        event("failure", 100, component="pump"),
        event("maintenance", 100, components=["pump"], action="minimal"),
        event("maintenance", 100, components=["spare"], action="imperfect", effect=0.5),
        event("maintenance", 150, components=["spare"], action="imperfect", effect=0.2),
        event("failure", 200, component="belt"),
    )
    assert ages(health) == {"belt": 200, "pump": 200, "spare": 130}
    assert [part.state for part in health.components.values()] == ["failed", "working", "working"]


def test_an_idle_component_keeps_its_state_and_does_not_age():
    added = {"fan": {"life": AGED, "preventive_cost": 5}}
    events = [
        event("failure", 50, component="spare"),
        event("structure", 100, structure="belt & pump & fan", components=added),
        reading(300, 0.01),
    ]
    assert health_of(*events).components["spare"].state == "idle"
    health = health_of(
        *events, event("structure", 400, cut_sets=[["belt"], ["pump", "spare"]]), reading(450, 0.02)
    )
    assert ages(health) == {"belt": 450, "pump": 450, "spare": 150, "fan": 300}
    assert (health.components["spare"].state, health.components["fan"].state) == ("failed", "idle")


def test_a_stop_of_the_asset_reveals_the_parts_that_are_not_observed():
    hidden = {"life": AGED, "preventive_cost": 1, "observed": False}
    fleet = fleet_with(
        components={"belt": {"life": WORN, "preventive_cost": 1}, "pump": hidden, "spare": hidden}
    )
    running = health_of(event("failure", 100, component="spare"), reading(400, 0.02), fleet=fleet)
    assert (running.components["pump"].state, running.components["pump"].unseen) == ("unknown", 400)
    stopped = health_of(event("failure", 300, component="belt"), reading(400, 0.02), fleet=fleet)
    assert stopped.components["pump"].unseen == 100


def test_events_change_the_definition_in_force():
    health = health_of(
        event("component", 1, component="pump", preventive_cost=7, max_age=99),
        event("component", 2, component="pump", max_age=None),
        event("crews", 3, count=4),
        event("target", 4, mfop=None, availability=0.9),
    )
    definition, pump = health.definition, health.definition.components["pump"]
    assert (pump.preventive_cost, pump.repair_cost, pump.max_age) == (7, 7, None)
    assert (definition.crews, definition.mfop, definition.availability) == (4, None, 0.9)


def test_own_usage_is_shrunk_towards_the_fleets_mix():
    health = health_of(
        event("usage", 100_000, length=100_000, condition="stressed"),
        event("maintenance", 130_000, components=["belt"]),
        event("usage", 160_000, length=60_000, condition="normal"),
        fleet=fleet_with(usage_weight=60_000),
    )
    assert health.usage.shares["stressed"] == pytest.approx(118 / 220)
    assert health.components["belt"].usage_since_fitted == pytest.approx(
        {"normal": 1, "stressed": 0}
    )
    assert health.components["pump"].usage_since_fitted["stressed"] == pytest.approx(100 / 160)


def test_a_components_own_usage_overrides_the_assets_where_it_is_reported():
    health = health_of(
        event("usage", 1000, length=1000, condition="normal"),
        event("usage", 1000, length=250, condition="stressed", component="belt"),
    )
    assert health.components["belt"].usage.shares["stressed"] == pytest.approx(0.25)
    assert health.components["pump"].usage.shares["stressed"] == 0


def test_windows_lapse_are_replaced_by_id_and_stay_cancelled():
    health = health_of(
        event("opportunity", 10, id="past", start=20, end=30),
        event("opportunity", 10, id="moved", start=200),
        event("opportunity", 20, id="moved", start=300, end=310, setup=0),
        event("cancel", 5, id="peak"),
        event("blackout", 30, id="peak", start=100, end=200),
        event("spare_delay", 30, id="order", component="belt", until=90),
        event("booking", 30, id="bay", start=40, components=["belt", "pump"]),
        event("maintenance", 50, components=["pump"]),
    )
    assert [(w.id, w.start, w.end, w.setup) for w in health.opportunities] == [
        ("moved", 300, 310, 0)
    ]
    assert health.blackouts == ()
    assert [(w.start, w.end, w.components) for w in health.spare_delays] == [(50, 90, ("belt",))]
    assert [(w.start, w.components) for w in health.bookings] == [(40, ("belt",))]


def daily(days):
    start = datetime(2026, 1, 1, tzinfo=UTC)
    return [
        reading(400 * d, d * 0.018, time=(start + timedelta(d)).isoformat()) for d in range(days)
    ]


def test_dates_wait_for_the_pace_which_survives_a_mistyped_time():
    dated = event("opportunity", 0, id="depot", start="2026-03-01", end="2026-03-02")
    assert "pace is not known" in health_of(dated).notices[0].message
    health = health_of(dated, *daily(31), reading(401, 0.018, time="2016-01-02"))
    assert health.pace.per_day == pytest.approx(400)
    assert (health.opportunities[0].start, health.opportunities[0].end) == pytest.approx(
        (59 * 400, 60 * 400)
    )


@pytest.mark.parametrize("wild", [1_200_000, 1e14])
def test_an_absurd_jump_is_held_until_a_second_event_confirms_it(wild):
    events = [reading(at, at * 4.5e-5) for at in range(10_000, 120_000, 10_000)]
    jump = event("maintenance", wild, components=["belt"])
    held = health_of(*events, jump)
    assert [notice.kind for notice in held.notices] == ["clock_jump"]
    assert held.model_copy(update={"notices": ()}) == health_of(*events)
    assert health_of(*events, jump, reading(wild + 100, 0.01)).at == wild + 100
    assert health_of(*events, jump, reading(wild * 9, 0.01)).at == 110_000


def test_a_retraction_withdraws_only_what_it_names_and_does_not_move_the_clock():
    right, wrong = reading(90_000, 4.1), reading(90_000, 4.7, id="typo")
    for narrowed in ({"value": 4.7}, {"event": "typo"}):
        assert health_of(
            right, wrong, event("retract", 90_000, of="reading", **narrowed)
        ) == health_of(right)
    other = event("retract", 90_000, of="reading", component="pump")
    assert health_of(right, other) == health_of(right)
    for mistake in (
        event("failure", 95_000, component="pump"),
        event("usage", 95_000, length=9, condition="normal"),
    ):
        assert health_of(right, mistake, event("retract", 95_000, of=mistake.kind)) == health_of(
            right
        )


def test_events_wait_for_their_asset_and_their_component():
    fleet = Fleet.model_validate(van() | {"assets": {}})
    early = reading(1000, 0.05, component="chain")
    assert health_of(early, fleet=fleet) is None
    declared = health_of(early, event("asset", 0, type="van"), fleet=fleet)
    assert (declared.at, declared.notices[0].component) == (0, "chain")
    added = event(
        "structure",
        0,
        structure="belt & chain",
        components={"chain": {"life": WORN, "preventive_cost": 1}},
    )
    health = health_of(early, added, fleet=fleet.model_copy(update={"default_type": "van"}))
    assert (health.at, health.components["chain"].readings.pairs(), health.notices) == (
        1000,
        ((1000, 0.05),),
        (),
    )


def test_a_typo_in_one_name_spoils_no_more_than_it_must():
    health = health_of(
        event("maintenance", 100, components=["pump", "bellt"]),
        event("structure", 90, structure="belt & pmup"),
        event("usage", 100, length=100, condition="stresed"),
    )
    assert ages(health) == {"belt": 100, "pump": 0, "spare": 100}
    assert health.usage.shares == pytest.approx({"normal": 0.7, "stressed": 0.3})
    assert [notice.message.split("did you mean ")[1] for notice in health.notices] == [
        "'pump'?",
        "'belt'?",
        "'stressed'?",
    ]


def test_health_is_the_same_after_a_trip_through_json():
    health = health_of(*daily(100), event("opportunity", 0, id="depot", start="2026-06-01"))
    assert Health.model_validate_json(health.model_dump_json()) == health


def test_a_type_that_names_no_condition_takes_those_reported():
    aged = {"life": AGED, "preventive_cost": 1}
    fleet = fleet_with(
        usage={}, usage_weight=50, components=dict.fromkeys(["belt", "pump", "spare"], aged)
    )
    city, road = (
        event("usage", at, length=at / 2, condition=c) for at, c in [(20, "city"), (60, "road")]
    )
    health = health_of(city, road, fleet=fleet)
    assert (health.usage.shares, health.notices) == ({"city": 0.25, "road": 0.75}, ())


def test_usage_features_are_classified_even_before_the_asset_is_declared():
    conditions = {
        name: {"mean": [load], "covariance": [[1]]}
        for name, load in [("normal", 2), ("stressed", 9)]
    }
    document = van(environments={"features": ["load"], "conditions": conditions}) | {"assets": {}}
    fleet = Fleet.model_validate(document)
    events = [
        event("usage", 10 * n, length=10, features={"load": 8 if n % 4 else 3})
        for n in range(1, 41)
    ]
    health = assess(fleet, history_of([*events, event("asset", 0, type="van")], fleet, batch=1))
    assert health.usage.shares == pytest.approx({"normal": 0.25, "stressed": 0.75})


MILD_ONLY = WORN | {"conditions": {"normal": WORN["conditions"]["normal"]}}
PART = {"life": AGED, "preventive_cost": 1}


@pytest.mark.parametrize(
    ("kind", "keys", "cause"),
    [
        ("component", {"component": "belt", "life": MILD_ONLY}, "unknown condition 'stressed'"),
        (
            "structure",
            {"structure": "fan", "components": {"fan": PART | {"life": MILD_ONLY}}},
            "rated by fan",
        ),
        (
            "structure",
            {"structure": "belt", "components": {f"bolt{index}": PART for index in range(498)}},
            "has too many items; the limit is 500",
        ),
    ],
)
def test_a_change_that_the_type_cannot_take_is_left_out_and_reported(kind, keys, cause):
    health = health_of(reading(1000, 0.1), event(kind, 900, **keys))
    (notice,) = health.notices
    assert (notice.kind, notice.at) == ("unusable", 900)
    assert cause in notice.message
    assert health.model_copy(update={"notices": ()}) == health_of(reading(1000, 0.1))
