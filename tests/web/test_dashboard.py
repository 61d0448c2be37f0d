"""The dashboard in real Chromium."""

import copy
import json
from datetime import UTC, datetime
from urllib.parse import quote

import httpx
import pytest
from playwright.sync_api import expect

from tests.streams.service import Worker
from tests.web.harness import FLEET, MARKUP, PATIENCE, READINGS, VAN, Site
from tests.web.plans import plan
from wearplan.schema.alerts import Alert
from wearplan.web.access import Access

pytestmark = pytest.mark.browser


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def send(page):
    press(page, "Send")
    expect(page.get_by_role("dialog")).to_be_hidden()


def test_an_opportunity_is_previewed_and_sent_and_the_plan_moves_with_no_reload(page, tmp_path):
    with Worker(tmp_path, FLEET) as worker:
        httpx.post(f"{worker.ready().url}/api/events", json=READINGS, timeout=PATIENCE)
        page.goto(worker.url)
        page.evaluate("window.sameDocument = true")
        expect(page.get_by_role("row").filter(has_text="V-1")).to_contain_text("50,000 km")
        page.get_by_role("link", name="V-1").first.click()
        next_visit = region(page, "Visits").get_by_role("listitem").first
        date_before = next_visit.get_by_role("heading").inner_text()

        press(page, "Add opportunity")
        page.get_by_label("Name").fill("depot-7")
        press(page, "What if?")
        expect(region(page, "What if").get_by_role("heading").first).to_contain_text("less")
        expect(region(page, "What if")).to_contain_text("in opportunity depot-7")
        assert "depot-7" not in worker.get("/api/health/V-1")[1]

        send(page)
        expect(next_visit).to_contain_text("In depot-7")
        expect(next_visit.get_by_role("heading")).not_to_have_text(date_before)
        expect(region(page, "What changed")).to_contain_text("After opportunity depot-7")
        assert page.evaluate("window.sameDocument")
        assert page.errors == []
        assert all(address.startswith(f"{worker.url}/") for address in page.asked)
        assert worker.terminate() == 0


def test_markup_in_names_is_shown_as_text(page):
    fleet = copy.deepcopy(FLEET)
    fleet["types"]["van"] |= {"structure": None, "unit": "<i>km</i>"}
    fleet["types"]["van"]["components"] = {"<b>pump</b>": VAN["components"]["left"]}
    with Site(fleet) as site:
        site.send({"kind": "failure", "asset": MARKUP, "at": 10_000, "component": "<b>pump</b>"})
        page.goto(site.url)
        expect(region(page, "Recent alerts")).to_contain_text("<b>pump</b>")
        page.get_by_role("link", name=MARKUP).first.click()
        expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
        expect(region(page, "Structure")).to_contain_text("<b>pump</b>")
        assert page.locator("main img, main i").count() == 0
        page.get_by_role("link", name="Workshop").click()
        expect(region(page, "Visits without a date")).to_contain_text(MARKUP)
        assert page.locator("main img, main i").count() == 0
        assert (page.evaluate("window.ran"), page.errors) == (None, [])


def test_each_form_sends_its_event(page, site):
    page.goto(f"{site.url}/#/assets/V-1")
    field = page.get_by_role("dialog").get_by_label
    press(page, "Blackout")
    field("From").fill("2027-03-01")
    field("To", exact=True).fill("2027-02-01")
    press(page, "Send")
    expect(page.get_by_role("dialog")).to_contain_text("Must not be before start")
    field("To", exact=True).fill("2027-03-02")
    field("Name").fill("fair")
    send(page)
    press(page, "Spare delay")
    press(page, "By km")
    field("Arrives").fill("60000")
    field("Component").select_option("left")
    field("Name").fill("order")
    send(page)
    press(page, "Book visit 1")
    booked = site.plans["V-1"].groups[0]
    send(page)
    press(page, "Failure")
    field("Component").select_option("right")
    send(page)
    press(page, "Work done")
    field("brakes").check()
    field("What was done").select_option("imperfect")
    field("Wear removed").fill("40")
    send(page)
    press(page, "Cancel fair")
    send(page)
    press(page, "Retract")
    field("The clock that it gave").fill("47500")
    send(page)

    sent = [json.loads(event.to_json()) for event in site.sent]
    assert {event.pop("asset") for event in sent} == {"V-1"}
    assert [event.pop("at") for event in sent] == [50_000] * 6 + [47_500]
    booking = sent.pop(2)
    assert (booking["kind"], set(booking["components"])) == ("booking", set(booked.components))
    assert sent == [
        {"kind": "blackout", "id": "fair"}
        | {"start": "2027-03-01T00:00:00Z", "end": "2027-03-02T23:59:59Z"},
        {"kind": "spare_delay", "id": "order", "component": "left", "until": 60_000},
        {"kind": "failure", "component": "right"},
        {"kind": "maintenance", "components": ["brakes"], "action": "imperfect", "effect": 0.4},
        {"kind": "cancel", "id": "fair"},
        {"kind": "retract", "of": "reading"},
    ]


def test_the_keyboard_is_enough_and_live_updates_leave_the_focus_alone(page, site):
    page.goto(site.url)
    search, rows = page.get_by_role("searchbox"), page.locator("tbody tr")
    search.press_sequentially("v-")
    expect(rows).to_have_count(2)
    site.send({"kind": "failure", "asset": "V-2", "at": 20_000, "component": "left"})
    expect(rows.first).to_contain_text("Failure")
    page.keyboard.type("1")
    expect(rows).to_have_count(1)
    link = rows.get_by_role("link", name="V-1")
    for _ in range(9):  # past two lists and six status buttons
        page.keyboard.press("Tab")
    expect(link).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("V-1")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_label("From")).to_be_focused()
    page.keyboard.press("Enter")
    expect(region(page, "What if")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Add opportunity")).to_be_focused()
    assert [event.kind for event in site.sent] == ["failure"]


def test_no_page_is_wider_than_a_phone_and_a_full_day_is_flagged_in_words(page, site):
    booking = {"kind": "booking", "asset": "V-1", "at": 50_000, "id": "job", "start": "2027-01-12"}
    site.send(booking | {"components": ["brakes", "left", "right"]})
    page.set_viewport_size({"width": 360, "height": 740})
    places = {
        "": "Assets",
        f"assets/{quote(MARKUP, safe='')}": "Plan",
        "workshop?capacity=4": "Calendar",
    }
    for place, name in places.items():
        page.goto(f"{site.url}/#/{place}")
        expect(region(page, name)).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    press(page, "Tue 12 Jan 2027: 1 visit, 5 hours, over capacity")
    expect(region(page, "Chosen day")).to_contain_text("1 h over")
    with page.expect_download() as saved:
        press(page, "Work orders")
    assert "2027-01-12" in saved.value.path().read_text(encoding="utf-8")
    assert page.errors == []


def test_it_says_when_it_is_cut_off_and_reconnects_by_itself(page):
    with Site(FLEET | {"assets": {}}) as site:
        page.goto(site.url)
        expect(page.get_by_text("No assets yet")).to_be_visible()
        site.call(site.mirror.set_current, False)
        expect(page.get_by_text("not reading from Kafka")).to_be_visible()
    expect(page.get_by_text("The connection is lost")).to_be_visible()
    with Site(port=site.port):
        expect(page.get_by_role("link", name="V-2")).to_be_visible()
        expect(page.get_by_text("Live", exact=True)).to_be_visible()
        page.goto(f"{site.url}/#/assets/gone")
        expect(page.get_by_text("No such asset")).to_be_visible()


def test_a_tab_opened_in_the_background_holds_no_connection_until_it_is_seen(page, site):
    page.add_init_script("Object.defineProperty(document, 'hidden', {get: () => !window.seen})")
    page.goto(site.url)
    expect(page.get_by_text("Loading")).to_be_visible()
    assert not any("/api/" in address for address in page.asked)
    page.evaluate("window.seen = true; document.dispatchEvent(new Event('visibilitychange'))")
    expect(page.get_by_role("link", name="V-2")).to_be_visible()


def test_an_alert_ages_while_the_fleet_is_quiet(page, site):
    now = datetime(2027, 1, 4, tzinfo=UTC)
    page.clock.install(time=now)
    alert = Alert(id="a", asset="V-1", kind="silent", severity="info", at=0, message="", time=now)
    site.call(site.mirror.take_alert, alert.model_dump_json().encode())
    page.route("**/pulse", lambda _: None)  # never answered, so the page is fetched only once
    page.goto(site.url)
    expect(region(page, "Recent alerts")).to_contain_text("just now")
    page.route("**/dashboard/fleet*", lambda _: None)
    page.clock.fast_forward("05:00")
    expect(region(page, "Recent alerts")).to_contain_text("5 min ago")


def test_a_slow_send_is_not_repeated_and_leaves_the_next_form_open(page, site):
    held = []
    page.route("**/api/events", lambda route: held.append(route))
    page.goto(f"{site.url}/#/assets/V-1")
    press(page, "Retract")
    page.get_by_label("The clock that it gave").fill("47500")
    with page.expect_request("**/api/events"):
        press(page, "Send")
    page.get_by_label("Only with the id").fill("late edit")
    press(page, "Sending…")
    press(page, "Close")
    press(page, "Failure")
    (request,) = held
    request.continue_()
    expect(page.get_by_text("Sent. The plan updates")).to_be_visible()
    expect(page.get_by_role("dialog")).to_contain_text("Record a failure")


def test_a_near_miss_of_the_promise_does_not_read_as_a_tie(page, site):
    site.call(site.mirror.take_plan, "A", plan("A", chance=0.8996).model_dump_json().encode())
    page.goto(f"{site.url}/#/?status=at_risk")
    expect(page.locator("tbody tr")).to_contain_text("89.96%below 90%")


def test_a_token_signs_in_and_the_read_token_cannot_send(page):
    with Site(access=Access(read_token="reading", write_token="writing")) as site:
        page.goto(f"{site.url}/#/assets/V-1")
        page.get_by_label("Token").fill("wrong")
        press(page, "Sign in")
        expect(page.get_by_text("not accepted")).to_be_visible()
        page.get_by_label("Token").fill("reading")
        press(page, "Sign in")
        press(page, "Failure")
        expect(page.get_by_role("button", name="Send")).to_be_disabled()

        page.goto(f"{site.url}/#token=writing")
        page.get_by_role("link", name="V-1").click()
        press(page, "Failure")
        expect(page.get_by_role("button", name="Send")).to_be_enabled()
        assert not any("writing" in address for address in [page.url, *page.asked])
