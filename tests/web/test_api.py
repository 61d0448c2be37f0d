import json
import socket
import time
from urllib.parse import quote

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.web.harness import MARKUP, PATIENCE, READINGS
from wearplan.schema.plan import Plan
from wearplan.streams.clients import BrokerError
from wearplan.web import limits

FAILURE = {"kind": "failure", "asset": "V-2", "at": 20_000, "component": "brakes"}


def assets(answer):
    return [plan["asset"] for plan in answer.json()]


def stop_before_next_visit(site):
    start = site.plans["V-1"].groups[0].at - 3000
    return {"kind": "opportunity", "asset": "V-1", "at": 50_000, "id": "depot", "start": start}


def sent_events(answer):
    """Each server-sent event as its name and data."""
    name = "plan"
    for line in answer.iter_lines():
        field, _, text = line.partition(": ")
        if field == "event":
            name = text
        elif field == "data":
            yield name, json.loads(text)
            name = "plan"


def test_plans_are_a_list_of_what_was_published(site):
    found = [Plan.model_validate(plan) for plan in site.http.get("/api/plans").json()]
    assert found == [site.plans[asset] for asset in sorted(site.plans)]


def test_following_the_links_gives_every_plan_once(site):
    answer, seen = site.http.get("/api/plans?limit=3"), []
    assert answer.headers["X-Total-Count"] == "4"
    seen += assets(answer)
    answer = site.http.get(answer.url.join(answer.links["next"]["url"]))
    assert seen + assets(answer) == sorted(site.plans)
    assert "next" not in answer.links


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("search=v-", ["V-1", "V-2"]),
        ("type=trailer", ["W-1"]),
        ("status=failed", ["V-2"]),
        ("asset=V-1", ["V-1"]),
        ("type=trailer&search=V", []),
        ("sort=need&limit=1", ["V-2"]),
    ],
)
def test_filters_narrow_the_list(site, query, expected):
    site.send(FAILURE)
    assert assets(site.http.get(f"/api/plans?{query}")) == expected


def test_an_id_may_hold_slashes_spaces_and_markup(site):
    for route in ("plans", "health"):
        assert site.http.get(f"/api/{route}/{quote(MARKUP, safe='')}").json()["asset"] == MARKUP


def test_an_unknown_asset_is_a_404_that_suggests_a_known_one(site):
    answer = site.http.get("/api/plans/W-01")
    assert answer.status_code == 404
    assert answer.json()["detail"] == "asset: there is no plan for 'W-01'; did you mean 'W-1'?"


def test_one_event_or_a_list_is_accepted(site):
    one, many = (site.http.post("/api/events", json=body) for body in (FAILURE, READINGS))
    assert (one.status_code, one.json(), many.json()) == (202, {"accepted": 1}, {"accepted": 3})
    assert [event.kind for event in site.sent] == ["failure", "reading", "reading", "reading"]


@pytest.mark.parametrize(
    ("body", "field", "cause"),
    [
        (json.dumps(FAILURE | {"at": -1}), "at", "at least 0"),
        (json.dumps(FAILURE | {"kind": "failur"}), "kind", "did you mean 'failure'"),
        (json.dumps([FAILURE, FAILURE | {"componnt": "x"}]), "1.componnt", "unknown key"),
        (json.dumps(FAILURE | {"kind": "reading"}), "value", "either value or values"),
        (json.dumps([FAILURE | {"at": float("nan")}]), "0.at", "finite number"),
        ('{"at": 1,}', "body", "not JSON"),
        ("[" * 100_000, "body", "not JSON"),
        (b"\xff\xfe", "body", "not JSON"),
        ("7", "body", "mapping"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_event_is_a_422_naming_the_field_and_nothing_is_sent(site, body, field, cause):
    answer = site.http.post("/api/events", content=body)
    problem = answer.json()["problems"][0]
    assert (answer.status_code, problem["field"], site.sent) == (422, field, [])
    assert cause in problem["message"]


def test_oversize_bodies_and_lists_are_refused(site):
    padded = json.dumps(FAILURE).encode() + b" " * limits.BODY_BYTES
    with_no_length = iter([padded[:100], padded[100:]])
    too_many = json.dumps([FAILURE] * (limits.EVENTS + 1))
    for body in (padded, with_no_length, too_many):
        assert site.http.post("/api/events", content=body).status_code == 413
    assert site.http.get("/api/plans?limit=1001").json()["problems"][0]["field"] == "limit"
    assert site.sent == []


def test_events_are_not_accepted_while_kafka_is_away(site):
    site.trouble = BrokerError("no broker")
    answer = site.http.post("/api/events", json=FAILURE)
    assert (answer.status_code, answer.headers["Retry-After"]) == (503, "5")


def test_half_a_fleet_is_never_served(site, monkeypatch):
    monkeypatch.setattr(limits, "CATCH_UP_SECONDS", 0)
    site.call(site.mirror.loaded.clear)
    for route in ("plans", "plans/V-1", "calendar.ics"):
        assert site.http.get(f"/api/{route}").status_code == 503


def test_a_what_if_changes_nothing_and_foretells_the_plan(site):
    before, event = site.plans["V-1"], stop_before_next_visit(site)
    preview = site.http.post("/api/what-if", json=event).json()
    assert (site.sent, site.plans["V-1"]) == ([], before)

    site.send(event)
    after = site.plans["V-1"]
    assert Plan.model_validate(preview["before"]).groups == before.groups
    assert Plan.model_validate(preview["after"]).groups == after.groups
    assert preview["cost_change"] == pytest.approx(after.cost - before.cost)
    assert preview["cost_change"] < 0
    assert preview["exact"]
    assert "3,000 km earlier" in preview["changes"][0]


def test_a_what_if_prices_a_blackout_over_the_next_visit(site):
    visit = site.plans["V-1"].groups[0].at
    event = {"kind": "blackout", "asset": "V-1", "at": 50_000, "id": "busy"}
    event |= {"start": visit - 15_000, "end": visit + 15_000}
    assert site.http.post("/api/what-if", json=event).json()["cost_change"] > 0


@pytest.mark.parametrize(
    ("body", "field"),
    [
        (FAILURE | {"component": "brake"}, "component"),
        (READINGS[0], "kind"),
        ({"kind": "opportunity", "asset": "V-1", "at": 0, "id": "x", "start": 5}, "start"),
        ([FAILURE, FAILURE | {"asset": "V-1"}], "asset"),
        ([], "asset"),
    ],
)
def test_a_what_if_that_cannot_be_worked_out_names_the_field(site, body, field):
    answer = site.http.post("/api/what-if", json=body)
    assert (answer.status_code, answer.json()["problems"][0]["field"]) == (422, field)


def test_what_ifs_beyond_the_limit_are_turned_away(site):
    for _ in range(limits.WHAT_IFS_AT_ONCE):
        site.wait_for(site.service.what_ifs.acquire())
    assert site.http.post("/api/what-if", json=FAILURE).status_code == 429
    site.call(site.service.what_ifs.release)
    assert site.http.post("/api/what-if", json=FAILURE).status_code == 200


def test_the_stream_gives_the_latest_plans_then_each_new_one_and_retirements(site):
    with site.http.stream("GET", "/api/stream") as answer:
        assert answer.headers["Content-Type"].startswith("text/event-stream")
        events = sent_events(answer)
        assert [next(events)[1]["asset"] for _ in site.plans] == sorted(site.plans)
        site.send(FAILURE)
        assert next(events)[1]["cause"] == "failure brakes"
        site.send({"kind": "retire", "asset": "W-1", "at": 30_000})
        assert next(events) == ("retired", {"asset": "W-1"})
    assert site.http.get("/api/plans/W-1").status_code == 404


def test_the_stream_can_be_of_one_assets_new_plans(site):
    with site.http.stream("GET", "/api/stream?asset=V-2&latest=false") as answer:
        lines = answer.iter_lines()
        assert next(lines).startswith("retry")
        site.send(stop_before_next_visit(site), FAILURE)
        first = next(line for line in lines if line.startswith("data"))
    assert json.loads(first.removeprefix("data: "))["cause"] == "failure brakes"


def test_streams_beyond_the_limit_are_turned_away(site, monkeypatch):
    monkeypatch.setattr(limits, "STREAMS", 1)
    with site.http.stream("GET", "/api/stream") as first:
        lines = first.iter_lines()
        next(lines)
        with site.http.stream("GET", "/api/stream") as second:
            assert second.status_code == 429


def test_a_reader_that_leaves_gives_up_its_place(site):
    with site.http.stream("GET", "/api/stream") as answer:
        next(answer.iter_lines())
    deadline = time.monotonic() + PATIENCE
    while site.mirror.watches:
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_reader_that_takes_nothing_is_dropped(site, monkeypatch):
    monkeypatch.setattr(limits, "SLOW_READER_SECONDS", 0.2)
    plan, deadline = site.plans["V-1"], time.monotonic() + PATIENCE
    with socket.create_connection(("127.0.0.1", site.port)) as reader:
        reader.sendall(b"GET /api/stream HTTP/1.1\r\nHost: localhost\r\n\r\n")
        while not site.mirror.watches:
            time.sleep(0.01)
        while site.mirror.watches:
            assert time.monotonic() < deadline
            plan = plan.model_copy(update={"revision": plan.revision + 1, "cause": "x" * 500_000})
            site.call(site.mirror.take_plan, "V-1", plan.model_dump_json().encode())
            time.sleep(0.01)
    assert site.http.get("/api/plans/V-2").status_code == 200


def test_the_probes_say_why_the_worker_is_not_ready(site):
    assert site.http.get("/readyz").status_code == 200
    site.not_ready = "waiting for the broker"
    answer = site.http.get("/readyz")
    assert (answer.status_code, answer.json()["reason"]) == (503, "waiting for the broker")
    assert site.http.get("/healthz").status_code == 200
    assert [site.http.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]


def test_every_metric_has_the_prefix(site):
    names = {each.name for each in text_string_to_metric_families(site.http.get("/metrics").text)}
    assert "wearplan_ready" in names
    assert [name for name in names if not name.startswith("wearplan_")] == []
