import json
import socket

import pytest

from tests.web.harness import MARKUP, READINGS, Site
from wearplan.web.access import Access


@pytest.fixture
def site(monkeypatch):
    with Site() as running:
        running.send(*READINGS)
        running.sent.clear()
        monkeypatch.setenv("WEARPLAN_URL", running.url)
        yield running


def sent(site):
    return [json.loads(event.to_json()) for event in site.sent]


def test_an_opportunity_by_date_shows_the_changed_plan(run, site):
    day = site.plans["V-1"].groups[0].date.replace(day=1).date()
    done = run("opportunity", "V-1", "--start", day, "--end", day, "--id", "depot-7")
    assert done.returncode == 0
    assert "in opportunity depot-7" in done.stdout.partition("What changes")[2]
    assert sent(site)[0]["at"] == 50_000


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        ("blackout V-1 --start 6e4 --end 7e4 -c left", {"end": 70_000, "components": ["left"]}),
        ("spare-delay V-1 brakes --until 2027-06-01", {"until": "2027-06-01T00:00:00Z"}),
        ("book V-1 left right --start 61000", {"kind": "booking", "components": ["left", "right"]}),
        ("failure V-1 left --at 50100", {"at": 50_100, "component": "left"}),
        ("maintenance V-1 brakes --action imperfect --effect 0.5", {"effect": 0.5}),
        ("retract V-1 reading --at 50000", {"of": "reading", "at": 50_000}),
    ],
)  # fmt: skip
def test_each_command_sends_its_event_and_prints_the_plan_that_follows(run, site, arguments, keys):
    revision = site.plans["V-1"].revision
    done = run(*arguments.split(), "--json")
    (event,) = sent(site)
    assert keys.items() <= event.items()
    assert (done.returncode, json.loads(done.stdout)["revision"]) == (0, revision + 1)


def test_a_made_up_id_is_new_each_time_and_can_be_cancelled(run, site):
    for _ in range(2):
        run("opportunity", MARKUP, "--start", 30_000)
    first, second = (event["id"] for event in sent(site))
    assert run("cancel", MARKUP, first).returncode == 0
    assert [each["id"] for each in json.loads(site.mirror.health[MARKUP])["opportunities"]] == [
        second
    ]


def test_a_what_if_sends_nothing(run, site):
    start = site.plans["V-1"].groups[0].at - 3000
    done = run("opportunity", "V-1", "--start", start, "--what-if")
    assert (done.returncode, site.sent) == (0, [])
    assert done.stdout.endswith("less. Nothing was sent.\n")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("failure V-11 left", "no plan for 'V-11'; did you mean 'V-1'?"),
        ("failure V-1 brake", "did you mean 'brakes'"),
        ("opportunity V-1 --start tomorrow", "start: must be an ISO 8601 date"),
        ("opportunity V-2 --start 2027-01-12", "pace is not known"),
        ("opportunity V-1 --start 2020-01-12", "has passed"),
        ("maintenance V-1 left --action imperfect", "effect"),
        ("cancel V-1 depot", "nothing in force"),
        ("retract V-1 readings --at 5", "of: must be"),
        ("failure V-1 left --url ftp://localhost", "--url"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_sent(run, site, arguments, cause):
    done = run(*arguments.split())
    assert (done.returncode, done.stdout, site.sent) == (2, "", [])
    assert cause in done.stderr


def test_it_says_so_when_no_plan_follows(run, site):
    site.frozen = True
    done = run("failure", "V-1", "left", "--wait", 0.2)
    assert (done.returncode, len(site.sent)) == (0, 1)
    assert "No plan has taken it in" in done.stderr


def test_a_service_that_is_not_there_is_named(run):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{unused.getsockname()[1]}"
        done = run("failure", "V-1", "left", "--url", address)
    assert done.returncode == 2
    assert f"no service at {address}: connection refused" in done.stderr


def test_the_token_comes_from_the_environment(run, monkeypatch):
    with Site(access=Access(write_token="secret")) as site:
        arguments = ("failure", "V-1", "left", "--url", site.url)
        assert "set WEARPLAN_WRITE_TOKEN" in run(*arguments).stderr
        monkeypatch.setenv("WEARPLAN_WRITE_TOKEN", "secret")
        assert run(*arguments).returncode == 0
