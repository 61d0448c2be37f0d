from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats

from tests.web.plans import MONDAY, plan, visit
from wearplan.web.changes import differences
from wearplan.web.digest import digest
from wearplan.web.mirror import Mirror
from wearplan.web.selection import Filter, Page
from wearplan.web.views import fleet_view, workshop_view


def mirror_of(*plans):
    mirror = Mirror()
    for each in plans:
        mirror.take_plan(each.asset, each.model_dump_json().encode())
    return mirror


def workshop(*plans, page=0, day=None):
    return workshop_view(list(map(digest, plans)), {"A": "van", "B": "van"}, 8, page, day)


def test_the_fleet_is_ranked_by_need():
    ranked = [
        plan("down", failed=["pump"]),
        plan("far short", chance=0.5),
        plan("just short", chance=0.89),
        plan("stale", stale=True),
        plan("this week", [visit(3, {"pump": 1})]),
        plan("this month", [visit(20, {"pump": 1})]),
        plan("next year", [visit(400, {"pump": 1})]),
        plan("no visit"),
    ]
    view = fleet_view(mirror_of(*reversed(ranked)), Filter(), "need", Page(0, 50))
    assert [row["asset"] for row in view["rows"]] == [each.asset for each in ranked]
    assert view["statuses"] == {"failed": 1, "at_risk": 2, "attention": 1, "due": 1, "ok": 3}
    totals = view["totals"]
    assert [totals[key] for key in ("assets", "kept", "due_soon", "saving")] == [8, 6, 2, 30]


def test_a_page_past_the_end_of_a_list_that_shrank_is_its_last_page():
    view = fleet_view(mirror_of(*map(plan, "ABCD")), Filter(), "asset", Page(4, 2))
    assert (view["offset"], [row["asset"] for row in view["rows"]]) == (2, ["C", "D"])


def test_a_silent_asset_does_not_look_healthy_until_it_is_heard_again(site):
    heard = site.mirror.health["V-2"]
    silent = heard.replace(b'"silent_since":null', b'"silent_since":"2027-01-04T00:00:00Z"')
    for health, expected in ((silent, ["V-2"]), (heard, [])):
        site.call(site.mirror.take_health, "V-2", health)
        found = site.http.get("/api/plans?status=attention").json()
        assert [each["asset"] for each in found] == expected


@pytest.mark.parametrize("value", [b"", b"[]", b'{"schema":1,"asset":"A","fault":"text"}'])
def test_a_record_that_is_not_a_plan_or_a_health_leaves_the_last_one(value):
    mirror = mirror_of(plan("A"))
    for take in (mirror.take_plan, mirror.take_health):
        with pytest.raises(ValueError):
            take("A", value)
    assert (mirror.entries["A"].plan.at, mirror.health) == (1000, {})


def test_an_operators_change_stays_in_view_while_readings_drift():
    causes = ["start", "blackout busy", *["reading pump"] * 10]
    mirror = mirror_of(
        *(plan("A", [visit(20 + n, {"pump": 1})], cause=cause) for n, cause in enumerate(causes))
    )
    assert [change.cause for change in mirror.entries["A"].notable] == ["blackout busy"]


def test_differences_are_told_in_sentences():
    before = plan("A", [visit(10, {"pump": 1, "belt": 1}), visit(30, {"fan": 1, "horn": 1})])
    visits = [
        visit(4, {"pump": 1, "belt": 1, "seal": 1}, opportunity="wash"),
        visit(30, {"fan": 1}),
    ]
    after = plan("A", visits, chance=0.8, failed=["seal"])
    assert differences(digest(before), digest(before)) == ()
    assert differences(digest(before), digest(after)) == (
        "Failed: seal.",
        "The promise is now at risk: its chance goes from 95% to 80%.",
        "pump and belt: 600 km earlier, now 8 Jan 2027 (1,400 km), in opportunity wash, with seal.",
        "seal: newly planned for 8 Jan 2027 (1,400 km), in opportunity wash, with pump and belt.",
        "horn: no longer in the plan.",
    )


def test_a_days_work_is_summed_over_jobs_and_assets_and_flagged_only_above_capacity():
    view = workshop(
        plan("A", [visit(1, {"pump": 3, "belt": 2}), visit(8, {"pump": 8})]),
        plan("B", [visit(1, {"pump": 210}), visit(40, {"pump": 60})], duration_unit="min"),
    )
    busy = [(day["date"], day["hours"], day["over"]) for day in view["days"] if day["count"]]
    assert busy == [(date(2027, 1, 5), 8.5, True), (date(2027, 1, 12), 8, False)]
    assert {part["component"]: part["weeks"] for part in view["parts"]} == {
        "belt": [1, 0, 0, 0, 0],
        "pump": [2, 1, 0, 0, 0],
    }
    assert view["later"] == 1


def test_the_agenda_looks_past_five_empty_weeks():
    view = workshop(plan("A", [visit(50, {"pump": 1})]))
    assert not any(day["count"] for day in view["days"])
    assert [day["date"] for day in view["agenda"]] == [MONDAY.date() + timedelta(days=50)]


def test_overdue_work_counts_today_and_a_mistyped_date_does_not_move_today():
    late = plan("A", [visit(-30, {"pump": 1})], date=MONDAY - timedelta(days=40))
    wild = plan("W", date=MONDAY + timedelta(days=9000))
    view = workshop(late, plan("B"), plan("C"), wild)
    assert (view["today"], view["days"][0]["count"]) == (MONDAY.date(), 1)


def test_visits_with_no_date_are_listed_by_the_clock():
    view = workshop(
        plan("A", [visit(9, {"pump": 1}, False)], date=None),
        plan("B", [visit(2, {"pump": 1}, False)], date=None, duration_unit="cycles"),
    )
    listed = [(each["asset"], each["hours"]) for each in view["undated_visits"]]
    assert (view["today"], listed) == (None, [("B", None), ("A", 1)])


def test_the_charts_are_the_laws_own_curves(site):
    charts = site.http.get("/api/dashboard/asset?asset=V-1").json()["charts"]
    brakes, left = charts[:2]
    assert brakes["readings"] == [[45_000, 4.5], [47_500, 4.75], [50_000, 5]]
    for share, levels in zip((0.05, 0.5, 0.95), brakes["band"], strict=True):
        crossing = np.interp(brakes["threshold"], levels, brakes["ahead"])
        still_below = stats.gamma.cdf(10 - 5, 2e-3 * crossing, scale=1 / 20)
        assert (levels[0], still_below) == pytest.approx((5, share), abs=0.005)
    law = stats.weibull_min(4, scale=130_000)
    survival = law.sf(50_000 + np.array(left["ahead"])) / law.sf(50_000)
    assert left["survival"] == pytest.approx(survival, abs=1e-5)


def test_a_job_put_off_past_the_horizon_is_not_previewed_as_a_saving(site, monkeypatch):
    plans = {
        False: plan("V-1", [visit(10, {"pump": 1}), visit(90, {"pump": 1})], cost=200),
        True: plan("V-1", [visit(30, {"pump": 1})], cost=130),
    }
    monkeypatch.setattr("wearplan.web.what_if.decide", lambda health: plans[bool(health.blackouts)])
    event = {"kind": "blackout", "asset": "V-1", "at": 50_000, "id": "busy"}
    preview = site.http.post("/api/what-if", json=event | {"start": 6e4, "end": 7e4}).json()
    assert (preview["cost_change"], preview["exact"]) == (30, False)
