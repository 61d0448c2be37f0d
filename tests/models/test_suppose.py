"""A what-if gives the plan that sending the event would give."""

import pytest

from tests.builders import AGED, WORN, event, health_of, reading
from wearplan.decision import decide
from wearplan.models.suppose import suppose
from wearplan.schema.errors import InputError

ICY = {"icy": {"shape_rate": 0.003, "rate": 20}}
PAST = [
    reading(150_000, 6.8, time="2026-01-01"),
    reading(180_000, 8.1, time="2026-03-01"),
    event("opportunity", 180_000, id="depot", start=181_000),
    event("booking", 180_000, id="bay", start=200_000, components=["pump", "spare"]),
    event("spare_delay", 180_000, id="order", component="spare", until=190_000),
]


@pytest.mark.parametrize("at", [180_000, 185_000])
@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("opportunity", {"id": "new", "start": "2026-06-01", "end": "2026-06-02"}),
        ("blackout", {"id": "peak", "start": 190_000, "end": 260_000}),
        ("spare_delay", {"id": "late", "component": "belt", "until": 250_000}),
        ("booking", {"id": "other", "start": 220_000, "components": ["belt"]}),
        ("cancel", {"id": "bay"}),
        ("failure", {"component": "pump"}),
        ("maintenance", {"components": ["belt"]}),
        ("maintenance", {"components": ["belt"], "action": "imperfect", "effect": 0.5}),
        ("crews", {"count": 2}),
        ("target", {"mfop": {"length": 50_000, "confidence": 0.9}}),
        ("component", {"component": "pump", "preventive_cost": 5}),
        (
            "structure",
            {
                "structure": "belt & (pump | fan)",
                "components": {"fan": {"life": AGED, "preventive_cost": 9}},
            },
        ),
    ],
)
def test_the_preview_equals_the_outcome(kind, keys, at):
    proposed = event(kind, at, **keys)
    preview = suppose(health_of(*PAST), proposed).model_copy(update={"cause": ""})
    assert decide(preview) == decide(health_of(*PAST, proposed))


def test_finished_work_serves_a_booking():
    proposed = event("maintenance", 185_000, components=["pump"], action="imperfect", effect=0.25)
    preview, outcome = suppose(health_of(*PAST), proposed), health_of(*PAST, proposed)
    assert preview.bookings == outcome.bookings
    assert preview.components["pump"].age == outcome.components["pump"].age == 138_750


@pytest.mark.parametrize(
    ("proposed", "message"),
    [
        (reading(190_000, 9), "cannot be previewed"),
        (event("failure", 190_000, component="pmup"), "did you mean 'pump'"),
        (
            event("component", 190_000, component="belt", life=WORN | {"conditions": ICY}),
            "unknown condition 'normal'",
        ),
    ],
)
def test_what_cannot_be_previewed_is_refused(proposed, message):
    with pytest.raises(InputError, match=message):
        suppose(health_of(*PAST), proposed)
