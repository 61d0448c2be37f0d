"""A history is a function of the set of events, stays small, and survives storage."""

import base64
import json
import random
import uuid
import zlib
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.builders import VAN, event, health_of, history_of, reading
from wearplan.decision import decide
from wearplan.models.assess import assess
from wearplan.models.history import History, decode, encode, record, refusal
from wearplan.models.history.readings import PLAIN, ReadingLog, Row
from wearplan.schema.errors import InputError

START = datetime(2026, 1, 1, tzinfo=UTC)


def a_busy_life(seed, readings):
    """Readings around a replacement, with usage, operators' events, conflicts and mistakes."""
    rng = random.Random(seed)
    clocks = sorted(rng.uniform(0, 300_000) for _ in range(readings))
    replaced = clocks[readings // 2]
    events = [event("maintenance", replaced, components=["belt"])]
    for at in clocks:
        level = (at if at <= replaced else at - replaced) * 4.5e-5 + rng.uniform(0, 0.01)
        time = (START + timedelta(days=at / 400)).isoformat()
        events.append(reading(at, level, time=time, id=f"r{rng.randrange(99)}"))
        if rng.random() < 0.05:
            events.append(reading(at, level + 0.01))
    edges = [0, *sorted(rng.sample(range(1, 300_000), readings // 10 + 1))]
    for start, end in pairwise(edges):
        if rng.random() < 0.9:
            condition = rng.choice(["normal", "stressed"])
            events.append(event("usage", end, length=end - start, condition=condition))
            events.append(event("usage", end, length=(end - start) / 2, condition=condition))
    events += [
        event("failure", 200_000, component="pump"),
        event("maintenance", 200_000, components=["pump"], action="minimal"),
        event("structure", 210_000, structure="belt & pump"),
        event("structure", 250_000, structure="belt & (pump | spare)"),
        event("opportunity", 280_000, id="depot", start=330_000),
        event("opportunity", 281_000, id="wash", start=320_000),
        event("cancel", 270_000, id="wash"),
        reading(clocks[-1] + 1, -999),
        reading(9e9, 1.0),
        event("retract", clocks[-2], of="reading"),
    ]
    return events


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([4, 70, 300, 1500]), st.integers(1, 400))
def test_shuffled_and_duplicated_events_give_the_same_plan(seed, readings, batch):
    events = a_busy_life(seed, readings)
    rng = random.Random(seed)
    mixed = events + rng.choices(events, k=len(events) // 3)
    rng.shuffle(mixed)
    expected, found = history_of(events), history_of(mixed, batch=batch)
    assert found == expected
    assert decide(assess(VAN, found)) == decide(assess(VAN, expected))


def test_a_replacement_may_arrive_after_the_thousands_of_readings_around_it():
    maintenance, *rest = a_busy_life(1, 6000)
    rest.sort(key=lambda each: each.at)
    late = assess(VAN, history_of([*rest, maintenance], batch=50))
    early = assess(VAN, history_of([maintenance, *rest], batch=7))
    assert decide(late) == decide(early)
    assert late.components["belt"].age == pytest.approx(late.at - maintenance.at)


@given(st.lists(st.floats(0, 1e9) | st.integers(0, 300).map(float), max_size=400), st.randoms())
def test_the_sample_of_readings_does_not_depend_on_order_for_any_spacing(clocks, rng):
    rows = [Row(at, 0.0, "", PLAIN, (float(n % 7),)) for n, at in enumerate(clocks)]
    expected = ReadingLog().adding(rows)
    rng.shuffle(rows)
    log = ReadingLog()
    for row in rows + rows[::3]:
        log = log.adding([row]).settled
    assert log == expected


@pytest.mark.parametrize("seed", range(20))
def test_packed_readings_give_the_samples_that_the_rows_give(seed):
    """Readings come late, twice at one clock, or from other sensors, now and then."""
    rng, log, at = random.Random(seed), ReadingLog(), 0.0
    for _ in range(120):
        rows = []
        for _ in range(rng.choice([1, 1, 1, 5, 40])):
            at += rng.choices([1.0, 0.0, -2.5], [200, 1, 1])[0]
            sensors = rng.choices([PLAIN, ("heat",)], [400, 1])[0]
            rows.append(Row(at, 0.0, "", sensors, (rng.random(),)))
        log = log.adding(rows)
        rows_only = replace(log.settled, packed=None)
        assert log.samples() == rows_only.samples()


@pytest.mark.parametrize("spacing", ["even", "widening", "narrowing"])
def test_a_component_stays_under_ten_kilobytes(spacing):
    rng, count = random.Random(0), 100_000
    clocks = {
        "even": np.arange(count) * 0.37,
        "widening": np.geomspace(1e-6, 1e9, count),
        "narrowing": 1e9 - np.geomspace(1e9, 1e-3, count),
    }[spacing]
    log = ReadingLog().adding(Row(at, at, "", PLAIN, (rng.random(),)) for at in clocks.tolist())
    tagged = [
        Row(
            2e9 + n,
            1.7e9 + rng.random(),
            str(uuid.UUID(int=rng.getrandbits(128))),
            PLAIN,
            (rng.random(),),
        )
        for n in range(96)
    ]
    for each in (log, log.adding(tagged[:64]).adding(tagged[64:])):
        assert sum(map(len, encode(History("V", readings={"belt": each})).values())) < 10_000


def test_usage_sums_exactly_and_stays_small():
    rng = random.Random(0)
    conditions = rng.choices(["normal", "stressed"], k=20_000)
    events = [
        event("usage", 0.1 * (n + 1), length=0.1, condition=c) for n, c in enumerate(conditions)
    ]
    history = history_of(events + events[::5], batch=500)
    usage = assess(VAN, history).usage
    assert usage.observed == pytest.approx(2000, rel=1e-12)
    assert usage.shares["stressed"] == pytest.approx(
        conditions.count("stressed") / 20_000, rel=1e-12
    )
    assert sum(map(len, encode(history).values())) < 2000


def test_a_wild_clock_does_not_thin_the_readings():
    events = [reading(at, at * 4e-5) for at in range(1000, 200_000, 1000)]
    kept = history_of([*events, reading(1e14, 1.0)]).readings["belt"].samples()
    assert len(kept.at) >= len(history_of(events).readings["belt"].samples().at)


def test_context_stays_bounded_and_keeps_what_still_matters():
    events = [event("maintenance", 5, components=["spare"])]
    for n in range(1, 700):
        events += [
            event("failure", 10 * n, component="pump"),
            event("maintenance", 10 * n, components=["pump"]),
            event("opportunity", 10 * n, id=f"stop-{n}", start=10 * n + 5),
        ]
    history = history_of(events, batch=100)
    assert history == history_of(events[::-1], batch=100)
    assert len(history.context.entries) < 300
    health = assess(VAN, history)
    assert health.components["spare"].age == 6985
    assert [window.id for window in health.opportunities] == ["stop-699"]


def test_a_new_reading_rewrites_only_the_recent_part_and_a_duplicate_nothing():
    history = history_of([reading(at, at * 1e-3) for at in range(5000)])
    longer = record(VAN, history, [reading(5000, 5.0)])
    assert list(encode(longer, history)) == ["recent/belt"]
    assert encode(record(VAN, longer, [reading(5000, 5.0)]), longer) == {}


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(20, 200))
def test_storage_survives_a_crash_between_any_two_writes(seed, batch):
    rng, events = random.Random(seed), a_busy_life(seed, 400)
    rng.shuffle(events)
    store = {}
    for start in range(0, len(events), batch):
        for crashes in (True, False):
            before = decode("V", store.get)
            writes = list(
                encode(record(VAN, before, events[start : start + batch]), before).items()
            )
            store.update(writes[: rng.randint(0, len(writes))] if crashes else writes)
    assert decode("V", store.get) == history_of(events)


def test_state_in_format_1_still_opens():
    saved = json.loads((Path(__file__).parent / "history_format_1.json").read_text())
    parts = {name: base64.b64decode(stored) for name, stored in saved.items()}
    assert assess(VAN, decode("V", parts.get)) == assess(VAN, history_of(a_busy_life(7, 200)))


def test_state_from_a_later_release_is_refused():
    with pytest.raises(InputError, match="format 2"):
        decode("V", {"index": zlib.compress(b'{"schema": 2}')}.get)


def test_retirement_leaves_a_marker_that_late_events_do_not_revive():
    history = history_of(a_busy_life(3, 200)[:-2])
    store = encode(history)
    retired = record(VAN, history, [event("retire", 400_000)])
    store.update(encode(retired, history))
    assert {name for name, stored in store.items() if stored} == {"context", "index"}
    later = record(VAN, decode("V", store.get), [reading(10, 1), reading(400_001, 1)])
    assert later.retired
    assert assess(VAN, later) is None


def test_a_retired_asset_can_be_declared_again():
    events = [
        event("failure", 50, component="pump"),
        event("retire", 100),
        event("asset", 200, type="van", ages={"belt": 10}),
        reading(300, 0.1),
    ]
    health = health_of(*events)
    assert health == assess(VAN, history_of(events[::-1], batch=1))
    assert (health.components["belt"].age, health.components["pump"].state) == (110, "working")


@pytest.mark.parametrize(
    ("refused", "reason"),
    [
        (event("asset", 0, type="vann"), "unknown type 'vann'; did you mean 'van'?"),
        (event("usage", 5, length=5, features={"load": 1}), "environments"),
        (event("reading", 5, component="belt", values={"one more": 1}), "128 sensors"),
    ],
)
def test_events_that_can_never_be_used_are_refused(refused, reason):
    full = event("reading", 1, component="belt", values={f"s{n}": 1 for n in range(128)})
    history = history_of([full])
    assert reason in refusal(VAN, history, refused)
    assert refusal(VAN, history, full) is None
