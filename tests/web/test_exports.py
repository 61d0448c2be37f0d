import csv
import io
import re
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from icalendar import Calendar

from tests.web.plans import MONDAY, plan, visit
from wearplan.web.exports import calendar, work_orders


def rows(*plans):
    return list(csv.DictReader(io.StringIO("".join(work_orders(plans))[1:], newline="")))


def entries(*plans):
    return Calendar.from_ical("".join(calendar(plans, MONDAY))).walk("VEVENT")


def test_a_work_order_for_each_visit_with_numbers_left_as_numbers():
    first, second = rows(
        plan("A", [visit(2, {"pump": 1, "belt": 2}, saving=-4.5), visit(9, {"pump": 1}, False)])
    )
    shown = [first[key] for key in ("asset", "date", "at", "components", "saving")]
    assert shown == ["A", "2027-01-06", "1200", "pump, belt", "-4.5"]
    assert second["date"] == ""


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "a;=1", '";=1', "＝1"])  # noqa: RUF001
def test_no_text_becomes_a_formula(text):
    (row,) = rows(plan(text, [visit(1, {text: 1}, why=text, opportunity=text)], unit=text))
    for key in ("asset", "components", "why", "opportunity", "unit"):
        assert row[key].replace("'", "") == text
        assert all(piece.strip()[:1] not in set("=+-@＝") for piece in row[key].split(";"))  # noqa: RUF001


def test_a_calendar_entry_for_each_visit_that_has_a_date():
    visits = [visit(2, {"pump": 30}, booking="job-1"), visit(9, {"belt": 1}, False)]
    (entry,) = entries(plan("A", visits))
    assert (entry.start, entry.end) == (date(2027, 1, 6), date(2027, 1, 8))
    assert (entry["SUMMARY"], entry["STATUS"]) == ("A: pump", "CONFIRMED")


def test_a_visit_keeps_its_identity_when_it_moves_and_shares_it_with_no_other():
    def identities(asset, first_day):
        visits = [visit(first_day, {"pump": 1}), visit(90, {"pump": 1})]
        return [str(entry["UID"]) for entry in entries(plan(asset, visits))]

    assert identities("A", 2) == identities("A", 5)
    assert len({*identities("A", 2), *identities("B", 2)}) == 4


@given(st.lists(st.sampled_from([*'a;,:"é🚚', "\r\n", "\n", "END:VEVENT", "ü" * 40])).map("".join))
def test_any_text_comes_back_from_the_calendar_as_text(text):
    subject = plan(text, [visit(1, {"pump": 1}, why=text)])
    (entry,) = entries(subject)
    assert entry["SUMMARY"] == text.replace("\r\n", "\n") + ": pump"
    lines = re.split("\r\n", "".join(calendar([subject], MONDAY)))
    assert max(len(line.encode()) for line in lines) <= 75


def test_the_routes_serve_the_assets_that_are_asked_for(site):
    orders = site.http.get("/api/work-orders.csv?asset=V-2")
    assert orders.headers["Content-Type"] == "text/csv; charset=utf-8"
    assert len(orders.text.splitlines()) == 1 + len(site.plans["V-2"].groups)
    feed = Calendar.from_ical(site.http.get("/api/calendar.ics").text)
    starts = [entry.start for entry in feed.walk("VEVENT")]
    assert starts == [group.date.date() for group in site.plans["V-1"].groups]
