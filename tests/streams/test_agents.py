"""The monitor and decision agents together, with no broker."""

import base64
import json
import time
from pathlib import Path

import pytest

from tests.streams.rig import TOPICS, Crash, Rig
from tests.streams.trucks import event, fleet, offline_plans, reading, readings, story
from wearplan.schema.alerts import Alert
from wearplan.schema.dead_letters import DeadLetter
from wearplan.schema.errors import InputError
from wearplan.schema.health import Health
from wearplan.schema.plan import Plan
from wearplan.streams import decision, folding, monitor, watchdog
from wearplan.streams.effects import Load
from wearplan.streams.ledger import Patience

DEPOT = event("opportunity", "A", 0, id="depot-7", start=50_000)
SAMPLE = Path(__file__).with_name("sample_format_1.json")


@pytest.fixture
def rig():
    started = Rig(fleet("AB"))
    started.settle()
    return started


@pytest.fixture
def wait(monkeypatch):
    """Moves wall time on by some seconds."""

    def move_on(seconds):
        wall, steady = time.time, time.monotonic
        monkeypatch.setattr(time, "time", lambda: wall() + seconds)
        monkeypatch.setattr(time, "monotonic", lambda: steady() + seconds)

    return move_on


def failing(function, when):
    def fails(*arguments):
        if when(*arguments):
            raise ZeroDivisionError("made to fail")
        return function(*arguments)

    return fails


def test_a_backlog_is_planned_once_for_each_asset(rig):
    events = list(readings("AB", 20))
    for start in range(0, len(events), 24):
        rig.send(*events[start : start + 24])
        rig.run("monitor", Load.BEHIND)
    assert rig.committed[TOPICS.named("readings")] == 0
    rig.settle()
    assert [plan["revision"] for plan in rig.values("plans")] == [1, 1, 2, 2]
    assert rig.current() == offline_plans(rig.document, events)
    assert rig.committed[TOPICS.named("readings")] == len(events)


@pytest.mark.parametrize("load", [Load.BEHIND, Load.GIVING_WAY])
def test_an_operators_event_is_planned_at_once_while_routine_work_waits(rig, load):
    rig.send(reading("B", 100), DEPOT)
    rig.run("monitor", load)
    rig.run("decision", load)
    assert [plan["asset"] for plan in rig.values("plans")[2:]] == ["A"]


def test_readings_in_the_same_batch_do_not_hide_an_operators_event(rig):
    rig.settle(reading("A", 100), DEPOT, reading("A", 200, 1.1))
    assert rig.values("plans", "A")[-1]["cause"] == "opportunity depot-7"
    rig.settle(reading("A", 300, 1.2))
    assert rig.values("plans", "A")[-1]["cause"] == "reading c1"


def test_a_skipped_health_passes_its_operators_event_on(rig):
    for each in (DEPOT, reading("A", 100, 0.01), reading("A", 200, 0.02)):
        rig.send(each)
        rig.run("monitor")
    rig.run("decision")
    news = [(plan["at"], plan["cause"]) for plan in rig.values("plans", "A")[1:]]
    assert news == [(200, "opportunity depot-7")]


def test_duplicates_and_a_plain_restart_publish_nothing(rig):
    rig.settle(DEPOT, reading("A", 100))
    published = len(rig.values("plans"))
    rig.restart()
    rig.settle(DEPOT, reading("A", 100))
    assert len(rig.values("plans")) == published


def test_a_crash_after_any_write_loses_nothing(monkeypatch):
    """With no room to gather, readings are stored and committed while their health is owed."""
    monkeypatch.setattr(monitor, "_GATHERED_BYTES", 0)
    document = fleet("AB")
    first = [reading("A", 1000, 0.1), event("asset", "C", 0, type="truck"), b"{"]
    second = [reading("A", 2000, 0.2, "c2"), event("retire", "B", 5), DEPOT]
    expected = offline_plans(document, first[:2] + second)

    def run(rig):
        for load in (Load.BEHIND, Load.CAUGHT_UP):
            rig.run("monitor", load)
        rig.run("decision")

    for writes in range(100):
        rig = Rig(document)
        rig.send(*first[:2])
        rig.append(TOPICS.named("readings"), b"A", first[2])
        rig.writes_left, crashed = writes, False
        for events in ([], second):
            rig.send(*events)
            try:
                run(rig)
            except Crash:
                rig.writes_left, crashed = float("inf"), True
                rig.restart()
        run(rig)
        assert rig.current() == expected, f"after {writes} writes"
        assert {letter["offset"] for letter in rig.values("dead-letters")} == {1}
        revisions = [plan["revision"] for plan in rig.values("plans", "A")]
        assert revisions == sorted(set(revisions))
        if not crashed:
            break
    assert 25 < writes < 99


def test_a_replay_does_not_bring_an_older_plan_back(rig):
    rig.settle(reading("A", 100, 0.01))
    rig.settle(reading("A", 200, 0.02))
    rig.committed[TOPICS.health] = 0
    newest = rig.topics[TOPICS.health].pop()
    rig.restart()
    rig.run("decision")
    assert (rig.values("plans", "A")[-1]["at"], json.loads(newest.value)["at"]) == (200, 200)


def test_a_changed_fleet_file_replans_every_asset_and_clears_one_left_out(rig):
    rig.settle(events := event("asset", "C", 0, type="truck"))
    rig.restart(fleet("A", setup=900))
    rig.settle()
    assert rig.current() == offline_plans(rig.document, [events])
    assert [rig.values("plans", asset)[-1]["cause"] for asset in "AC"] == ["fleet file"] * 2
    assert rig.values("health", "B")[-1] is None


def test_retirement_leaves_a_small_marker_and_the_revision(rig):
    rig.settle(*story("A", 30))
    revision = rig.values("plans", "A")[-1]["revision"]
    rig.settle(event("retire", "A", 200_000))
    rig.restart()
    rig.settle(reading("A", 199_000))
    assert (rig.values("plans", "A")[-1], rig.values("health", "A")[-1]) == (None, None)
    left = [v for store in rig.stores.values() for key, v in store.items() if b"/A" in key]
    assert sum(map(len, left)) < 600
    rig.settle(event("asset", "A", 200_001, type="truck"))
    assert rig.values("plans", "A")[-1]["revision"] == revision + 1


@pytest.mark.parametrize(
    ("module", "name"), [(decision, "decide"), (monitor, "assess"), (monitor, "decode")]
)
def test_a_fault_keeps_the_last_good_plan_and_alerts_once(rig, monkeypatch, module, name):
    def of_a(*arguments):
        return any("A" in (each, getattr(each, "asset", None)) for each in arguments)

    good = rig.values("plans", "A")[-1]
    with monkeypatch.context() as patch:
        patch.setattr(module, name, failing(getattr(module, name), of_a))
        rig.settle(reading("A", 100, 0.01), reading("B", 100, 0.01))
        rig.restart()
        rig.settle(reading("A", 200, 0.02))
    assert rig.values("plans", "A")[-1] == good | {"stale": True, "revision": 3}
    assert rig.values("plans", "B")[-1]["at"] == 100
    [alert] = rig.alerts("planning_failed")
    assert "ZeroDivisionError: made to fail" in alert["message"]
    rig.settle(reading("A", 300, 0.03))
    assert rig.values("plans", "A")[-1].items() >= {"at": 300, "stale": False}.items()


def test_planning_that_never_ends_is_stopped_and_rests_until_an_operator_acts(rig, monkeypatch):
    decide, tries = decision.decide, []

    def endless_for_a(health):
        tries.append(health.asset)
        while health.asset == "A":
            time.sleep(0.01)
        return decide(health)

    with monkeypatch.context() as patch:
        patch.setattr(decision, "decide", endless_for_a)
        rig.send(reading("A", 100, 0.01))
        rig.run("monitor")
        with monkeypatch.context() as hurried:
            hurried.setattr(watchdog, "LIMIT_SECONDS", 0.1)
            rig.run("decision")
        rig.settle(reading("A", 200, 0.02), reading("B", 100, 0.01))
    assert tries == ["A", "B"]
    assert (rig.current()["A"]["stale"], rig.current()["B"]["at"]) == (True, 100)
    assert "TookTooLong" in rig.alerts("planning_failed")[0]["message"]
    rig.settle(DEPOT)
    assert rig.current()["A"].items() >= {"at": 200, "stale": False}.items()


def test_an_event_that_cannot_be_recorded_takes_no_other_with_it(rig, monkeypatch):
    def poisoned(fleet, history, events, plain):
        return any(each["at"] == 500 for each in plain)

    monkeypatch.setattr(folding, "record", failing(folding.record, poisoned))
    events = [reading("A", at, at / 10_000) for at in range(100, 1000, 100)]
    rig.settle(*events)
    assert [letter["offset"] for letter in rig.values("dead-letters")] == [4]
    assert rig.current() == offline_plans(rig.document, events[:4] + events[5:])


def test_a_dead_letter_too_large_for_its_topic_is_cut_short_and_says_so(rig):
    rig.append(TOPICS.named("usage"), b"A", b"x" * 900_000)
    rig.settle()
    [record] = rig.topics[TOPICS.dead_letters]
    assert 900_000 < len(record.value) < 1_000_000
    assert json.loads(record.value)["truncated"]


def test_a_default_type_takes_unknown_assets_but_not_the_keys_of_bad_records():
    rig = Rig(fleet("", default_type="truck"))
    rig.append(TOPICS.named("readings"), b"junk", b"{")
    rig.append(TOPICS.named("readings"), b"wrong", json.dumps(reading("N", 100)).encode())
    rig.append(TOPICS.named("readings"), None, json.dumps(reading("N", 200)).encode())
    rig.settle()
    assert rig.current() == offline_plans(rig.document, [reading("N", 100), reading("N", 200)])


def test_undeclared_assets_wait_up_to_a_number_and_for_a_time(wait):
    rig = Rig(fleet(""), Patience(silent_after=0, waiting_time=1000, waiting_assets=2))
    rig.settle(reading("X", 100), reading("Y", 100), reading("Z", 100))
    [letter] = rig.values("dead-letters")
    assert (letter["offset"], "--waiting-assets" in letter["reason"]) == (2, True)
    wait(100)
    rig.settle()
    assert [alert["asset"] for alert in rig.alerts("undeclared")] == ["X", "Y"]
    assert rig.values("health") == []

    rig.settle(declaration := event("asset", "X", 0, type="truck"))
    assert rig.current() == offline_plans(rig.document, [reading("X", 100), declaration])
    wait(1000)
    rig.settle()
    assert [alert["asset"] for alert in rig.alerts("forgotten")] == ["Y"]
    assert not [key for key in rig.stores["monitor"] if b"/Y" in key]


def test_an_asset_that_stops_sending_is_marked_silent_once_until_it_is_heard(wait):
    rig = Rig(fleet("AB"), Patience(silent_after=1000, waiting_time=0, waiting_assets=0))
    rig.settle()
    plan = rig.current()["A"]
    for at in (100, 200, 300):
        wait(600)
        rig.restart()
        wait(20)
        rig.settle(reading("B", at, at / 10_000))
    assert [alert["asset"] for alert in rig.alerts("silent")] == ["A"]
    assert rig.values("health", "A")[-1]["silent_since"] is not None
    assert rig.current()["A"] == plan

    rig.settle(DEPOT)
    assert rig.values("health", "A")[-1]["silent_since"] is not None
    rig.settle(reading("A", 100, 0.01))
    assert rig.values("health", "A")[-1]["silent_since"] is None
    assert [alert["asset"] for alert in rig.alerts("heard")] == ["A"]


def test_state_from_a_later_release_is_refused_rather_than_overwritten(rig):
    ledger = json.loads(rig.stores["monitor"][b"ledger/A"])
    rig.stores["monitor"][b"ledger/A"] = json.dumps(ledger | {"schema": 2}).encode()
    with pytest.raises(InputError, match="run the release that wrote it"):
        rig.restart()


def test_the_state_and_messages_of_format_1_are_still_read():
    """The sample was written by release 0.1.0. Never write it again: add one for a new format."""
    sample = json.loads(SAMPLE.read_text())
    shapes = {"health": Health, "plans": Plan, "alerts": Alert, "dead-letters": DeadLetter}
    for topic, shape in shapes.items():
        value = sample["messages"][topic]
        read = json.loads(shape.model_validate_json(json.dumps(value)).model_dump_json())
        assert read.keys() >= value.keys()

    rig = Rig(sample["fleet"])
    for role, stored in sample["state"].items():
        rig.stores[role].update({k.encode(): base64.b64decode(v) for k, v in stored.items()})
    rig.restart()
    rig.append(TOPICS.health, b"A", json.dumps(sample["messages"]["health"]).encode())
    rig.topics[TOPICS.health][0].timestamp = int(time.time() * 1000)
    rig.run("decision")
    assert rig.values("plans", "A")[-1].items() >= {"revision": 3, "stale": False}.items()

    later = [event("asset", "W", 0, type="truck"), reading("A", 210_000, 11), reading("R", 1)]
    rig.settle(*later)
    assert rig.current() == offline_plans(sample["fleet"], sample["events"] + later)
    assert rig.values("plans", "B")[-1]["cause"] == "reading c1"  # its health was still owed
