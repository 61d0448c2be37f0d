import subprocess
import sys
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


@pytest.mark.parametrize(
    ("first", "second", "kept"),
    [("topic-1", "topic-1", True), ("topic-1", "topic-2", False), (None, None, False)],
)
def test_a_copy_is_kept_only_if_it_is_of_the_very_same_topic(tmp_path, first, second, kept):
    filled(tmp_path, first)
    store = Store(tmp_path, second)
    assert (store.read(0, b"a/1"), store.offset(0)) == ((b"x", 3) if kept else (None, None))


@pytest.mark.parametrize(
    ("hours", "last_offset", "kept"), [(0, 9, True), (0, 2, False), (24, 3, True), (24, 9, False)]
)
def test_a_partition_is_dropped_if_it_is_ahead_or_may_have_missed_a_deletion(
    tmp_path, monkeypatch, hours, last_offset, kept
):
    store, later = filled(tmp_path), time.time() + 3600 * hours
    monkeypatch.setattr(time, "time", lambda: later)
    store.drop_unless_it_can_reach(0, last_offset)
    assert (store.read(0, b"a/1"), store.offset(0)) == ((b"x", 3) if kept else (None, None))
    assert (store.read(1, b"a/3"), store.offset(1)) == (b"w", 0)


# Handlers run last first, so this one finds the folder as the rest of the exit will.
LEFT_OPEN = """
import atexit, pathlib, sys
atexit.register(lambda: print(rocksdict.Rdict(sys.argv[1], options).get(b"\\0\\0/key")))
import rocksdict
from wearplan.streams.store import Store
options = rocksdict.Options(raw_mode=True)
store = Store(pathlib.Path(sys.argv[1]), "topic-1")
store.apply(0, [(b"key", b"value")], offset=0)
"""


def test_a_store_is_closed_before_the_process_exits(tmp_path):
    result = subprocess.run([sys.executable, "-c", LEFT_OPEN, tmp_path], capture_output=True)
    assert (result.stdout, result.stderr) == (b"b'value'\n", b"")


def test_a_folder_in_use_or_damaged_is_refused_with_the_remedy(tmp_path):
    store = filled(tmp_path)
    with pytest.raises(InputError, match="another worker is using it"):
        Store(tmp_path, "topic-1")
    del store
    (tmp_path / "CURRENT").write_text("nonsense")
    with pytest.raises(InputError, match="delete it, and the worker rebuilds it"):
        Store(tmp_path, "topic-1")
