"""Plain readings take a shorter way into a history, which must end where the long one does."""

import json
import random
from collections import Counter

import pytest
from aiokafka import ConsumerRecord

from tests.streams import trucks
from wearplan.models.history import History
from wearplan.schema import limits
from wearplan.schema.events import PlainReading, Reading, parse_plain_reading
from wearplan.schema.fleet import Fleet
from wearplan.streams import folding

FLEET = Fleet.model_validate(trucks.fleet("7"))
NUMBERS = ["0", "-0.0", "3", "2.5", "-1", "1e14", "1e300", "9" * 30, "NaN", "Infinity", '"4"']
TEXTS = ['""', "7", "7.0", '"7"', '"c2"', '"a\\tb"', '"\\ud800"', '"é"', f'"{"x" * 500}"']
TIMES = ['"2027-01-05"', '"2027-01-05T10:00:00+02:00"', '"1800-01-01"', '"soon"', "1700000000"]
ODD = {
    "kind": ['"usage"', '"failure"', '"reading"'],
    "at": NUMBERS,
    "value": NUMBERS,
    "values": ['{"value": 1}'],
    "asset": TEXTS,
    "component": TEXTS,
    "id": TEXTS,
    "time": TIMES,
    "typo": ["1"],
}


def records(values):
    return [
        ConsumerRecord("readings", 0, offset, offset, 0, b"7", value, None, 1, len(value), ())
        for offset, value in enumerate(values)
    ]


def any_value(draw):
    """A reading with up to two keys dropped, changed or given twice; now and then another event."""
    given = trucks.reading("7", draw.randrange(500), draw.random(), draw.choice(["c1", "c2"]))
    if draw.random() < 0.01:
        given = trucks.event("opportunity", "7", 0, id="value", start=draw.randrange(500))
    pairs = [(key, json.dumps(value)) for key, value in given.items()]
    for key in draw.sample(list(ODD), draw.choice([0, 1, 1, 2])):
        if draw.random() < 0.7:
            pairs = [pair for pair in pairs if pair[0] != key]
        if draw.random() < 0.9:
            pairs.append((key, draw.choice([*ODD[key], "null", "true"])))
    draw.shuffle(pairs)
    return ("{" + ",".join(f'"{key}":{value}' for key, value in pairs) + "}").encode()


@pytest.mark.parametrize("seed", range(20))
def test_the_short_way_accepts_refuses_and_records_the_same(seed, monkeypatch):
    draw = random.Random(seed)
    values = [any_value(draw) for _ in range(draw.choice([100, 1500]))]
    assert 0.2 < sum(bool(parse_plain_reading(value)) for value in values) / len(values) < 0.8
    short = folding.fold(FLEET, History("7"), records(values))
    monkeypatch.setattr(folding, "parse_plain_reading", lambda value: None)
    assert short == folding.fold(FLEET, History("7"), records(values))
    assert short.refused


def test_a_plain_reading_has_every_field_of_a_reading_but_values():
    assert PlainReading.__annotations__.keys() == Reading.model_fields.keys() - {"values"}


def test_a_history_with_too_many_components_takes_readings_only_for_those():
    def fold(history, names, at):
        values = [json.dumps(trucks.reading("7", at, 1.0, name)).encode() for name in names]
        return folding.fold(FLEET, history, records(values))

    crowded = fold(History("7"), [f"c{each}" for each in range(2 * limits.COMPONENTS)], 1).history
    folded = fold(crowded, ["c1", "another"], 2)
    assert folded.kinds == Counter(reading=1)
    assert [each.reason[:10] for each in folded.refused] == ["component:"]
