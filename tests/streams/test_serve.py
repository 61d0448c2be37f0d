"""`wearplan serve` as a user runs it, with stock Kafka clients. Most tests share one worker."""

import base64
import csv
import json
import os
import random
import socket
import uuid
from contextlib import ExitStack

import pytest

from tests.brokers import EmbeddedBroker
from tests.streams import stock
from tests.streams.service import Client, Worker
from tests.streams.trucks import comparable, event, fleet, reading, story
from wearplan.streams.topics import partition_of

FLEET = fleet(["listed", "brittle", "quiet"])
FLEET["types"]["laser"] = {
    "unit": "h",
    "costs": {"setup": 200, "unplanned_stop": 2000},
    "components": {
        "laser": {
            "life": {"model": "gamma", "threshold": 10, "shape_rate": 0.0287836, "rate": 14.1241},
            "preventive_cost": 300,
        }
    },
}
# The program, with a planner that fails for one asset at one clock.
FAULTY = """
from wearplan.cli.app import main
from wearplan.streams import decision

decide = decision.decide
decision.decide = lambda h: 1 / 0 if (h.asset, h.at) == ("brittle", 13) else decide(h)
main()
"""


@pytest.fixture(scope="module")
def service(request, tmp_path_factory):
    folder, prefix = tmp_path_factory.mktemp("service"), f"test-{uuid.uuid4().hex[:10]}"
    with ExitStack() as running:
        if request.config.getoption("--kafka"):
            address = os.environ.get("KAFKA_FOR_TESTS") or request.getfixturevalue("apache").address
        else:
            embedded = EmbeddedBroker(folder / "broker")
            embedded.start()
            running.callback(embedded.stop)
            address = embedded.address
        flags = ("--broker", address, "--prefix", prefix, "--silent-after", "4")
        worker = running.enter_context(Worker(folder, FLEET, *flags, program=("-c", FAULTY)))
        yield worker, running.enter_context(Client(worker.ready().broker, prefix))


def declared(client, *assets, of="truck"):
    client.send(*(event("asset", asset, 0, type=of) for asset in assets))


@pytest.mark.broker
def test_a_ready_worker_answers_its_probes_and_has_planned_the_fleet_file(service):
    worker, client = service
    client.converge(worker, FLEET)
    assert client.values("plans", "listed")[0]["cause"] == "fleet file"
    assert worker.get("/healthz")[0] == 200
    worker.until(lambda: worker.get("/readyz")[0] == 200)


@pytest.mark.broker
def test_shuffled_and_repeated_events_give_the_plans_of_the_plan_command(service, run, tmp_path):
    worker, client = service
    events = [
        *story(["S-1", "S-2", "S-3"], 40),
        *(event("asset", f"S-{n}", 0, type="truck") for n in "123"),
    ]
    client.send(*random.Random(1).sample(events * 2, 2 * len(events)))
    client.converge(worker, FLEET)
    (tmp_path / "fleet.json").write_text(json.dumps(FLEET))
    (tmp_path / "events.jsonl").write_text("\n".join(map(json.dumps, events)))
    printed = run("plan", tmp_path / "fleet.json", tmp_path / "events.jsonl", "--json").stdout
    plans = {plan["asset"]: comparable(plan) for plan in map(json.loads, printed.splitlines())}
    assert all(client.current()[asset] == plans[asset] for asset in ("S-1", "S-2", "S-3"))


@pytest.mark.broker
def test_fast_lasers_are_due_first_and_an_opportunity_moves_a_visit(service, shared):
    worker, client = service
    with (shared / "data/gaas_laser/gaas_laser.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if float(row["hours"]) <= 2000]
    levels = {row["unit"]: float(row["increase"]) for row in rows}
    declared(client, *levels, of="laser")
    client.send(
        *(reading(r["unit"], float(r["hours"]), float(r["increase"]), "laser") for r in rows)
    )
    client.converge(worker, FLEET)
    by_due = sorted(levels, key=lambda unit: client.plans[unit]["components"]["laser"]["due"])
    assert set(by_due[:3]) == {"101", "106", "110"}  # the three that failed within the test

    start = client.plans["110"]["groups"][0]["at"] - 100
    client.send(event("opportunity", "110", 2000, id="depot-7", start=start, setup=0))
    plan = worker.until(
        lambda: [p for p in client.values("plans", "110") if "depot" in p["cause"]]
    )[0]
    assert plan["cause"] == "opportunity depot-7"
    assert (plan["groups"][0]["at"], plan["groups"][0]["opportunity"]) == (start, "depot-7")


@pytest.mark.broker
def test_records_with_no_key_a_wrong_key_or_the_wrong_partition_are_forwarded(service):
    worker, client = service
    declared(client, "astray")
    before = worker.metric("wearplan_events_total", outcome="forwarded")
    home = partition_of(b"astray", 4)
    places = [(key, n) for key in (None, b"", b"\xff", b"listed", b"astray") for n in range(4)]
    places.remove((b"astray", home))
    for at, (key, partition) in enumerate(places, 1):
        client.sent.append(reading("astray", 1000 * at, at / 20, f"c{at % 6 + 1}"))
        client.send_raw("readings", key, json.dumps(client.sent[-1]).encode(), partition)
    client.converge(worker, FLEET)
    worker.until(lambda: worker.metric("wearplan_events_total", outcome="forwarded") == before + 19)
    state = stock.consume(worker.broker, f"{client.prefix}.monitor-state")
    assert {record.partition for record in state if b"/astray" in record.key} == {home}


@pytest.mark.broker
def test_each_bad_record_is_one_dead_letter_and_stops_nothing(service, run):
    worker, client = service
    good = json.dumps(reading("mixed", 1)).encode()
    bad = {
        b"{not json": "not JSON",
        b'{"kind": "reading", "asset": "\xff\xfe"}': "not JSON",
        None: "null",
        b"null": "null",
        good.replace(b"1.0", b'"high"'): "value",
        good.replace(b"1.0", b"NaN"): "value",
        good.replace(b'"at": 1', b'"at": -1'): "at: must be at least 0",
        good.replace(b"reading", b"raeding"): "did you mean 'reading'",
        good.replace(b"mixed", b"m" * 1000): "asset",
        b"[" * 50_000 + b"]" * 50_000: "not JSON",
        good + b" " * 400_000: "too large",
        json.dumps(event("asset", "mixed", 0, type="lorry")).encode(): "unknown type 'lorry'",
    }
    declared(client, "mixed")
    places = {}
    for at, value in enumerate(bad, 1):
        places[client.send_raw("readings", b"mixed", value)] = value
        client.send(reading("mixed", 1000 * at, at / 20))
    client.converge(worker, FLEET)
    worker.until(lambda: len(client.values("dead-letters")) >= len(bad))
    for letter in client.values("dead-letters"):
        value = places.pop((letter["partition"], letter["offset"]))
        assert (letter["value"] and base64.b64decode(letter["value"])) == value
        assert (letter["topic"], letter["key"]) == (f"{client.prefix}.readings", "bWl4ZWQ=")
        assert bad[value] in letter["reason"]
    assert worker.metric("wearplan_dead_letters_total") == len(bad)
    listing = run("dead-letters", "--broker", worker.broker, "--prefix", client.prefix)
    assert "too large" in listing.stdout


@pytest.mark.broker
def test_a_fault_in_planning_marks_one_plan_stale_and_halts_no_other(service):
    worker, client = service
    client.converge(worker, FLEET)
    good = client.current()["brittle"]
    client.send(reading("brittle", 13, 0.001), reading("listed", 13, 0.001))
    worker.until(lambda: client.current()["brittle"]["stale"] and client.plans["listed"]["at"])
    assert client.current()["brittle"] == good | {"stale": True}
    [alert] = worker.until(lambda: client.alerts("brittle", "planning_failed"))
    assert "ZeroDivisionError" in alert["message"]
    worker.until(lambda: worker.metric("wearplan_stale_plans") == 1)
    client.send(reading("brittle", 14, 0.002))
    client.converge(worker, FLEET)


@pytest.mark.broker
def test_events_wait_for_their_asset_and_a_retired_one_stays_retired(service):
    worker, client = service
    client.send(reading("early", 5000, 0.3))
    worker.until(lambda: worker.metric("wearplan_assets", state="undeclared") == 1)
    declared(client, "early")
    client.converge(worker, FLEET)
    assert client.plans["early"]["at"] == 5000

    client.send(event("retire", "early", 6000))
    worker.until(lambda: client.poll().plans["early"] is None)
    accepted = worker.metric("wearplan_events_total", kind="reading")
    client.send(reading("early", 5500, 0.4), reading("early", 7000, 0.5))
    worker.until(lambda: worker.metric("wearplan_events_total", kind="reading") == accepted + 2)
    client.send(reading("listed", 7000, 0.4))
    client.converge(worker, FLEET)
    worker.until(lambda: client.values("health", "early")[-1] is None)
    worker.until(lambda: worker.metric("wearplan_assets", state="retired") == 1)


@pytest.mark.broker
def test_an_asset_that_sends_nothing_is_marked_silent(service):
    worker, client = service
    worker.until(lambda: client.alerts("quiet", "silent"))
    worker.until(lambda: any(each["silent_since"] for each in client.values("health", "quiet")))
    worker.until(lambda: worker.metric("wearplan_assets", state="silent"))


@pytest.mark.broker
def test_metrics_follow_a_failure_and_name_no_asset(service):
    worker, client = service
    declared(client, "broken")
    client.converge(worker, FLEET)
    client.send(event("failure", "broken", 10, component="c5"))
    client.converge(worker, FLEET)
    worker.until(lambda: client.alerts("broken", "failure"))
    short = sum(
        plan["mfop"] is not None and not plan["mfop"]["met"] for plan in client.current().values()
    )
    worker.until(lambda: worker.metric("wearplan_assets_under_promise") == short > 0)
    worker.until(lambda: worker.metric("wearplan_event_to_plan_seconds_count", source="operator"))
    assert worker.metric("wearplan_events_total", kind="failure", outcome="accepted") == 1
    assert worker.metric("wearplan_planning_seconds_sum") > 0
    text = worker.get("/metrics")[1]
    assert 'wearplan_lag_records{role="monitor"}' in text
    assert "broken" not in text


@pytest.mark.broker
def test_sigterm_commits_and_a_changed_fleet_file_replans_at_the_next_start(
    broker, prefix, tmp_path
):
    assets, flags = ["A", "B", "C"], ("--broker", broker, "--prefix", prefix)
    with ExitStack() as running:
        worker = running.enter_context(Worker(tmp_path, fleet(assets), *flags)).ready()
        client = running.enter_context(Client(broker, prefix))
        client.converge(worker, fleet(assets))
        client.send(*story(assets, 20))
        client.send_raw("usage", b"A", b"{")
        worker.until(lambda: worker.metric("wearplan_events_total") == len(client.sent) + 1)
        assert worker.terminate() == 0
        assert "Traceback" not in worker.log

        changed = fleet(assets, setup=900)
        worker = running.enter_context(Worker(tmp_path, changed, *flags)).ready()
        client.converge(worker, changed)
        assert worker.metric("wearplan_events_total") == 0
        assert len(client.values("dead-letters")) == 1


@pytest.mark.broker
def test_topics_with_different_partition_counts_are_refused_with_the_fix(broker, prefix, tmp_path):
    stock.create(broker, {f"{prefix}.readings": 6, f"{prefix}.context": 2})
    with Worker(tmp_path, FLEET, "--broker", broker, "--prefix", prefix) as worker:
        assert worker.wait() == 2
    assert f"--alter --topic {prefix}.context --partitions 6" in worker.log
    assert (worker.output, "Traceback" in worker.log) == ("", False)


def test_the_embedded_broker_keeps_its_data_and_never_outlives_its_worker(tmp_path):
    def listening(address):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", int(address.split(":")[1]))) == 0

    document = fleet(["A"])
    with Worker(tmp_path, document) as worker, Client(worker.ready().broker) as client:
        client.send(*story(["A"], 5))
        client.converge(worker, document)
        assert worker.terminate() == 0
        assert "not for production" in worker.log
        assert not listening(worker.broker)
    with Worker(tmp_path, document) as worker, Client(worker.ready().broker) as again:
        again.sent = client.sent
        again.send(reading("A", 201_000, 11))
        again.converge(worker, document)
    stock.until(lambda: not listening(worker.broker))
