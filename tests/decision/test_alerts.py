from itertools import pairwise

import numpy as np
import pytest

from wearplan.decision import decide
from wearplan.decision.alerts import review
from wearplan.models.assess import assess
from wearplan.models.history import History, record
from wearplan.schema.alerts import AlertState
from wearplan.schema.events import describe, to_event
from wearplan.schema.fleet import Fleet
from wearplan.schema.plan import Violation

PUMP = {"life": {"model": "weibull", "scale": 1e6, "shape": 3}, "preventive_cost": 50}


class Watched:
    """One asset, reviewed after each event, with its state stored as the service stores it."""

    def __init__(self, noise=0.0, mfop=True):
        life = {"model": "gamma", "threshold": 10, "shape_rate": 0.2, "rate": 20, "noise": noise}
        definition = {
            "unit": "h",
            "end_of_service": 1500,
            "structure": "belt & (left | right)",
            "costs": {"setup": 50, "unplanned_stop": 2000},
            "mfop": {"length": 100, "confidence": 0.95} if mfop else None,
            "components": {
                "belt": {"life": life, "preventive_cost": 100},
                "left": PUMP,
                "right": PUMP,
            },
        }
        self.fleet = Fleet.model_validate(
            {"types": {"t": definition}, "assets": {"A": {"type": "t"}}}
        )
        self.history, self.state = History("A"), None

    def tell(self, at, kind="reading", **keys):
        event = to_event({"kind": kind, "asset": "A", "at": at, **keys})
        self.history = record(self.fleet, self.history, [event])
        self.health = assess(self.fleet, self.history).model_copy(update={"cause": describe(event)})
        self.plan = decide(self.health)
        return self.review(self.plan)

    def read(self, at, value):
        return self.tell(at, component="belt", value=value)

    def review(self, plan):
        state, alerts = review(self.state, self.health, plan)
        self.state = AlertState.model_validate_json(state.model_dump_json())
        return alerts


def of_kind(alerts, start):
    return [alert for alert in alerts if alert.kind.startswith(start)]


def test_the_promise_is_lost_once_and_regained_by_work():
    asset = Watched()
    assert asset.read(400, 4.0) == []
    (lost,) = of_kind(asset.read(900, 9.0), "promise")
    assert (lost.kind, lost.severity, lost.at) == ("promise_lost", "warning", 900)
    assert "against 95% promised. Replacing belt would raise it to" in lost.message
    assert of_kind(asset.read(910, 9.1), "promise") == []
    assert [a.kind for a in asset.tell(915, "maintenance", components=["belt"])] == [
        "promise_regained"
    ]


def test_a_failure_says_what_it_leaves():
    asset = Watched(mfop=False)
    (first,) = of_kind(asset.tell(10, "failure", component="left"), "failure")
    assert first.message == "left has failed. The asset still works, but now depends on right."
    (second,) = of_kind(asset.tell(20, "failure", component="right"), "failure")
    assert (first.severity, second.severity, second.component) == ("warning", "critical", "right")


def test_a_replay_gives_the_same_ids_and_a_second_failure_a_new_one():
    def ids():
        asset = Watched()
        alerts = asset.tell(10, "failure", component="belt")
        alerts += asset.tell(10, "maintenance", components=["belt"], action="minimal")
        alerts += asset.tell(11, "failure", component="belt")
        assert asset.review(asset.plan) == []
        return [alert.id for alert in of_kind(alerts, "failure")]

    assert ids() == ids() and len(set(ids())) == 2


def test_a_visit_that_comes_sooner_or_that_an_operator_moves_is_told_at_once():
    asset = Watched(mfop=False)
    asset.read(100, 1.0)
    assert asset.read(200, 2.1) == []
    assert (
        of_kind(asset.read(400, 5.0) + asset.read(450, 7.5) + asset.read(451, 7.51), "visit")[
            0
        ].severity
        == "warning"
    )
    (moved,) = of_kind(asset.tell(452, "booking", id="b", start=460, components=["belt"]), "visit")
    assert "earlier: belt at 460 h." in moved.message


def test_a_later_visit_is_told_once_it_has_lasted():
    asset = Watched(mfop=False)
    asset.read(100, 1.0)
    later = asset.plan.groups[0].model_copy(update={"at": 5000, "earliest": 4900, "latest": 5100})
    plans = [asset.plan.model_copy(update={"at": 101 + i, "groups": (later,)}) for i in range(8)]
    assert [len(asset.review(plan)) for plan in plans] == [0, 0, 0, 0, 1, 0, 0, 0]


def test_a_broken_constraint_and_a_notice_are_each_told_once():
    asset = Watched()
    (notice,) = asset.tell(10, component="bellt", value=1)
    assert notice.kind == "waiting" and "did you mean 'belt'" in notice.message
    assert asset.read(20, 0.2) == []
    broken = Violation(kind="max_age", component="belt", message="Too old.")
    plans = [asset.plan.model_copy(update={"violations": each}) for each in [(broken,), ()] * 2]
    assert [alert.message for plan in plans for alert in asset.review(plan)] == ["Too old."]


@pytest.mark.parametrize("declared", [0.15, 0.0])
def test_noise_does_not_make_alerts_flap(declared):
    """With `declared` at 0, the fleet file does not own up to the noise, and plans do flap."""
    flips = 0
    for seed in range(2):
        rng, asset, alerts, met = np.random.default_rng(seed), Watched(declared), [], []
        asset.read(800, 8.0)
        for step, level in enumerate(8 + rng.gamma(0.3, 1 / 20, 70).cumsum(), 1):
            alerts += asset.read(800 + 1.5 * step, level + rng.normal(0, 0.15))
            met.append(asset.plan.mfop.met)
        flips += sum(before != after for before, after in pairwise(met))
        assert [alert.kind for alert in of_kind(alerts, "promise")] == ["promise_lost"] * (
            not all(met)
        )
        assert len(of_kind(alerts, "visit")) <= 2
    assert declared or flips > 10
