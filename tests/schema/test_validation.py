"""Bad fleets, events and structures get a message that names the place and the cause."""

import json
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.builders import AGED, van
from wearplan.models.assess.timeline import works
from wearplan.schema.errors import InputError, validate
from wearplan.schema.events import EVENT_TYPES, parse_event
from wearplan.schema.fleet import Fleet
from wearplan.schema.structure import named_in, parse_structure

READING = {"kind": "reading", "asset": "V", "at": 1, "component": "belt", "value": 1}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"crew": 2}, "types.van.crew: unknown key; did you mean 'crews'?"),
        ({"costs": {"setup": -1}}, "types.van.costs.setup: must be at least 0, not -1"),
        ({"structure": "belt & pmup"}, "unknown component 'pmup'; did you mean 'pump'?"),
        ({"structure": "belt & (pump"}, "structure: expected ')' at character 13, found the end"),
        ({"structure": "3 of (belt, pump)"}, "between 1 and its 2 members"),
        ({"structure": "(" * 999 + "belt"}, "nested more than 32 deep"),
        ({"cut_sets": [["belt"]]}, "not both"),
        ({"usage": {"icy": 1}}, "unknown condition 'icy'"),
        ({"mfop": {"length": 5, "confidence": 95}}, "mfop.confidence: must be less than 1"),
        (
            {"components": {"belt": {"life": AGED | {"shap": 1}, "preventive_cost": 1}}},
            "types.van.components.belt.life.shap: unknown key; did you mean 'shape'?",
        ),
        (
            {"components": {"belt": {"life": {"model": "wiebull"}, "preventive_cost": 1}}},
            "life.model: 'wiebull' is not known; did you mean 'weibull'?",
        ),
    ],
)
def test_a_bad_type_is_named(changes, message):
    with pytest.raises(InputError) as caught:
        validate(Fleet, van(**changes))
    assert message in str(caught.value)


def test_a_negative_age_is_named():
    with pytest.raises(InputError, match=r"assets\.V\.ages\.belt: must be at least 0, not -5"):
        validate(Fleet, van() | {"assets": {"V": {"type": "van", "ages": {"belt": -5}}}})


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (json.dumps(READING | {"value": float("nan")}), "value: must be a finite number"),
        (json.dumps(READING | {"value": True}), "value: must be a valid number"),
        (json.dumps(READING | {"at": -1}), "at: must be at least 0"),
        (json.dumps(READING | {"value": None}), "give either value or values"),
        (json.dumps(READING | {"time": "yesterday"}), "time: must be an ISO 8601"),
        (json.dumps(READING | {"asset": "a\nb"}), "asset: must not hold line breaks"),
        (json.dumps(READING | {"asset": "x" * 201}), "asset: must have at most 200"),
        (json.dumps(READING | {"kind": "raeding"}), "did you mean 'reading'?"),
        (
            '{"kind": "blackout", "asset": 1, "at": 0, "id": 1, "start": 9, "end": 2}',
            "end: must not",
        ),
        (b"\xff\xfe", "not JSON"),
        ("[" * 100_000, "not JSON"),
        ("null", "must be a mapping"),
        (" " * 300_000, "too large"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_bad_event_is_named(value, message):
    with pytest.raises(InputError) as caught:
        parse_event(value)
    assert message in str(caught.value)


def test_a_number_used_as_an_id_is_its_text():
    assert parse_event(json.dumps(READING | {"asset": 101})).asset == "101"


anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=12),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3)
    ),
    max_leaves=4,
)


@pytest.mark.parametrize("kind", EVENT_TYPES)
@given(data=st.data())
def test_any_json_is_an_event_that_survives_kafka_or_an_input_error(kind, data):
    keys = st.sampled_from(sorted(EVENT_TYPES[kind].model_fields))
    document = {"kind": kind, "asset": "V", "at": 1} | data.draw(st.dictionaries(keys, anything))
    try:
        event = parse_event(json.dumps(document))
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert parse_event(event.to_json()) == event


def test_and_binds_tighter_than_or_and_names_may_be_quoted_or_numbers():
    gate = parse_structure("1 | 'left pump' & 2 of (a, b | 1, c)")
    names = named_in(gate)
    assert names == ("1", "left pump", "a", "b", "c")
    for up in product([False, True], repeat=5):
        one, pump, a, b, c = up
        failed = {name for name, working in zip(names, up, strict=True) if not working}
        assert works(gate, failed) == (one or (pump and a + (b or one) + c >= 2))
