"""What the agents keep alive must not grow with the events that have passed through them."""

import gc

from tests.streams.rig import Rig
from tests.streams.trucks import event, fleet
from wearplan.models.history.context import ContextLog
from wearplan.schema.fleet import AssetType


def gained(kind, events):
    """How many more objects of this kind are alive after the later half of the events."""
    rig, counts = Rig(fleet("A")), []
    for half in (events[: len(events) // 2], events[len(events) // 2 :]):
        for each in half:
            rig.settle(each)
        gc.collect()
        counts.append(sum(type(alive) is kind for alive in gc.get_objects()))
    assert rig.values("plans")[-1]["revision"] >= len(events)
    return counts[1] - counts[0]


def test_outdated_context_logs_are_let_go():
    stops = [event("opportunity", "A", at, id=f"stop-{at}", start=at) for at in range(1, 101)]
    assert gained(ContextLog, stops) <= 0


def test_an_assets_type_is_not_kept_again_for_each_mix_of_usage():
    usage = [
        event("usage", "A", 100 * step, length=100, condition="normal" if step > 9 else "stressed")
        for step in range(1, 41)
    ]
    assert gained(AssetType, usage) <= 0
