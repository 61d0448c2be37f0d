import re

import pytest

from tests.web.harness import Site
from wearplan.schema.errors import InputError
from wearplan.streams.settings import load_settings
from wearplan.web.access import Access

READ, WRITE = "read-token-for-tests", "write-token-for-tests"
FAILURE = {"kind": "failure", "asset": "V-2", "at": 20_000, "component": "left"}


def bearer(token):
    return {"Authorization": f"Bearer {token}".encode()}


@pytest.fixture(scope="module")
def guarded():
    with Site(access=Access(frozenset({"plans.example"}), READ, WRITE)) as running:
        running.frozen = True
        yield running


@pytest.fixture(scope="module")
def open_site():
    with Site() as running:
        running.frozen = True
        yield running


@pytest.mark.parametrize("headers", [{}, bearer("wrong"), bearer(READ[:-1]), bearer("é")])
def test_every_api_route_refuses_a_missing_or_wrong_token(guarded, headers):
    paths = guarded.http.get("/openapi.json").json()["paths"]
    routes = [(method, path) for path in paths for method in paths[path] if "/api/" in path]
    assert len(routes) >= 12
    for method, path in routes:
        with guarded.http.stream(method, re.sub("{.*}", "V-1", path), headers=headers) as answer:
            assert (answer.status_code, answer.headers["WWW-Authenticate"]) == (401, "Bearer"), path


def test_the_read_token_reads_and_previews_and_only_the_write_token_sends(guarded):
    def statuses(token):
        http, headers = guarded.http, bearer(token)
        return [
            http.get("/api/plans", headers=headers).status_code,
            http.post("/api/what-if", json=FAILURE, headers=headers).status_code,
            http.post("/api/events", json=FAILURE, headers=headers).status_code,
        ]

    assert (statuses(READ), guarded.sent) == ([200, 200, 403], [])
    assert statuses(WRITE) == [200, 200, 202]


def test_only_the_calendar_takes_a_token_in_its_address_and_only_the_read_token(guarded):
    assert guarded.http.get(f"/api/calendar.ics?token={READ}").status_code == 200
    assert guarded.http.get(f"/api/calendar.ics?token={WRITE}").status_code == 401
    assert guarded.http.get(f"/api/plans?token={READ}").status_code == 401


def test_probes_need_no_token_and_answer_to_any_name(guarded):
    for path in ("/healthz", "/readyz", "/metrics"):
        assert guarded.http.get(path, headers={"Host": "worker-0.internal"}).status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "other.example"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "localhost.other.example"},
        {"Host": "127.0.0.1.other.example"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
    ],
    ids=str,
)
def test_another_page_can_neither_read_nor_send(open_site, headers):
    before = len(open_site.sent)
    assert open_site.http.get("/api/plans", headers=headers).status_code == 403
    assert open_site.http.post("/api/events", json=FAILURE, headers=headers).status_code == 403
    assert len(open_site.sent) == before


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "localhost:8000", "Origin": "http://localhost:8000"},
        {"Host": "[::1]:8000"},
        {"Host": "Plans.Example:8443", "Origin": "https://plans.example:8443"},
        {"Origin": "https://plans.example"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"},
    ],
    ids=str,
)
def test_its_own_pages_a_named_proxy_and_a_followed_link_get_through(guarded, headers):
    assert guarded.http.get("/api/plans", headers=headers | bearer(READ)).status_code == 200


def test_pages_may_load_nothing_from_elsewhere_and_may_not_be_framed(open_site):
    headers = open_site.http.get("/").headers
    policy = dict(rule.split(" ", 1) for rule in headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["frame-ancestors"] == "'none'"
    assert {policy[f"{kind}-src"] for kind in ("script", "style", "img", "connect")} == {"'self'"}
    assert "Access-Control-Allow-Origin" not in headers
    assert open_site.http.get("/docs").status_code == 404


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"host": "0.0.0.0"}, "needs a token"),
        ({"host": "plans.example"}, "needs a token"),
        ({"host": "::", "read_token": READ, "write_token": "short"}, "16 characters"),
        ({"read_token": READ, "write_token": READ}, "must differ"),
        ({"write_token": "schlüssel"}, "ASCII"),
    ],
)
def test_unsafe_settings_are_refused(flags, cause):
    with pytest.raises(InputError, match=cause):
        Access.of(load_settings(**flags))


def test_loopback_is_open_until_a_token_is_set():
    assert Access.of(load_settings()).can_write(None)
    reading = Access.of(load_settings(host="0.0.0.0", read_token=READ))
    assert reading.can_read(READ)
    assert not any([reading.can_read(None), reading.can_write(READ), reading.can_write(None)])
