import operator

from hypothesis import given
from hypothesis import strategies as st

from wearplan.streams.backlog import Backlog

ASSETS = st.sampled_from("abcde")
FETCH = st.tuples(st.sampled_from("PQ"), st.lists(ASSETS, min_size=1, max_size=4))


@given(st.lists(FETCH | ASSETS, max_size=40))
def test_a_commit_never_passes_a_waiting_record_and_ends_at_the_last(steps):
    backlog, ends, waiting, committed = Backlog(operator.add), {}, set(), {}
    for step in [*steps, *"abcde"]:
        if isinstance(step, str):
            waiting -= set(backlog.pop(step) or ())
        else:
            partition, assets = step
            for asset in assets:
                record = (partition, ends.get(partition, 0))
                backlog.add({asset: [record]})
                waiting.add(record)
                ends[partition] = record[1] + 1
            backlog.read_up_to(partition, ends[partition])
        committed |= backlog.finished()
        assert all(committed.get(partition, 0) <= offset for partition, offset in waiting)
    assert committed == ends


def test_urgent_assets_go_first_and_more_work_does_not_cost_an_asset_its_place():
    backlog = Backlog(operator.add)
    backlog.add({"old": [1], "new": [2]})
    backlog.add({"old": [3], "urgent": [4]}, urgent=["urgent"])
    served = [(asset, backlog.pop(asset)) for asset in iter(backlog.next_asset, None)]
    assert served == [("urgent", [4]), ("old", [1, 3]), ("new", [2])]
