import pickle
from collections import Counter
from datetime import UTC, datetime

from wearplan.decision import decide
from wearplan.evaluation.feed import Feed, demo_fleet
from wearplan.models.assess import assess
from wearplan.models.history import History, record
from wearplan.schema.events import parse_event

TODAY = datetime(2030, 1, 1, tzinfo=UTC)


def test_the_service_understands_the_feed_and_the_feed_follows_its_plans():
    fleet = demo_fleet(1)
    feed, history, plans, seen = Feed(fleet, 0, TODAY), History("LH-101"), {}, []
    for day in range(120):
        events = [parse_event(event.to_json()) for event in feed.step(plans)]
        for event in events:
            if event.kind == "maintenance":
                assert set(plans["LH-101"].groups[0].components) <= set(event.components)
        history = record(fleet, history, events)
        health = assess(fleet, history)
        assert not health.notices and 400 < health.pace.per_day < 850
        if day % 4 == 0 or any(event.kind not in ("reading", "usage") for event in events):
            plans = {"LH-101": decide(health)}
        seen += events
    assert {"reading", "usage", "maintenance", "structure"} <= {event.kind for event in seen}

    resumed = Feed(fleet, 0, TODAY)
    later = resumed.step(plans) + resumed.step(plans)
    assert later and all(
        e.at >= plans["LH-101"].at and e.time > plans["LH-101"].date for e in later
    )


def test_the_feed_is_seeded_and_runs_on_in_bounded_memory_without_plans():
    feed, twin = (Feed(demo_fleet(1), 3, TODAY) for _ in range(2))
    assert feed.step({}) == twin.step({})
    kinds, sizes = Counter(), []
    for _ in range(3):
        kinds.update(event.kind for _ in range(1000) for event in feed.step({}))
        sizes.append(len(pickle.dumps(feed)))
    assert min(kinds[kind] for kind in ("failure", "maintenance", "opportunity", "structure")) > 5
    assert sizes[-1] < 1.4 * sizes[0]
