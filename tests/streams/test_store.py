import time

import pytest

from wearplan.schema.errors import InputError
from wearplan.streams.store import Store


def filled(folder, origin="topic-1"):
    store = Store(folder, origin)
    store.apply(0, [(b"a/1", b"x"), (b"a/2", b"y"), (b"b/1", b"z"), (b"a/2", None)], offset=3)
    store.apply(1, [(b"a/3", b"w")], offset=0)
    return store


def test_partitions_and_prefixes_are_kept_apart(tmp_path):
    store = filled(tmp_path)
    assert list(store.scan(0, b"a/")) == [(b"1", b"x")]
    assert [store.read(partition, b"a/3") for partition in (0, 1)] == [None, b"w"]
    assert [store.offset(partition) for partition in (0, 1, 2)] == [3, 0, None]
    store.forget(0)
    assert (store.offset(0), list(store.scan(0, b"")), store.offset(1)) == (None, [], 0)


@pytest.mark.parametrize(
    ("first", "second", "kept"),
    [("topic-1", "topic-1", True), ("topic-1", "topic-2", False), (None, None, False)],
)
def test_a_copy_is_kept_only_if_it_is_of_the_very_same_topic(tmp_path, first, second, kept):
    filled(tmp_path, first)
    store = Store(tmp_path, second)
    assert (store.read(0, b"a/1"), store.offset(0)) == ((b"x", 3) if kept else (None, None))


def test_a_copy_old_enough_to_have_missed_a_deletion_is_read_again(tmp_path, monkeypatch):
    store, tomorrow = filled(tmp_path), time.time() + 86_400
    monkeypatch.setattr(time, "time", lambda: tomorrow)
    assert (store.offset(0), store.read(0, b"a/1")) == (None, None)


def test_a_folder_in_use_or_damaged_is_refused_with_the_remedy(tmp_path):
    store = filled(tmp_path)
    with pytest.raises(InputError, match="another worker is using it"):
        Store(tmp_path, "topic-1")
    del store
    (tmp_path / "CURRENT").write_text("nonsense")
    with pytest.raises(InputError, match="delete it, and the worker rebuilds it"):
        Store(tmp_path, "topic-1")
