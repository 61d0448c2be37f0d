from types import SimpleNamespace

import pytest

from wearplan.streams.changelog import Changelog
from wearplan.streams.store import Store


class Writer:
    """One worker's view of a one-partition changelog, which is the list `topic`."""

    def __init__(self, folder, topic):
        self.store, self._topic = Store(folder, "id"), topic
        self._changelog = Changelog("state", self.store)

    def take_over(self, generation):
        if unread := self._topic[self.store.offset(0) or 0 :]:
            self._changelog.restore(0, unread)
        self.write(*self._changelog.take_over(0, generation))
        return self

    def write(self, *changes):
        for _, key, value, headers, _ in self._changelog.outputs(0, changes):
            record = SimpleNamespace(key=key, value=value, headers=headers, offset=len(self._topic))
            self._topic.append(record)
        if changes:
            self._changelog.written(0, changes, len(self._topic) - 1)

    def values(self):
        return dict(self.store.scan(0, b"key/"))


@pytest.mark.parametrize("wrote_before", [True, False])
@pytest.mark.parametrize("successor_writes_again", [True, False])
def test_a_late_write_of_an_earlier_owner_is_skipped_and_written_over(
    tmp_path, wrote_before, successor_writes_again
):
    topic = []
    cut_off = Writer(tmp_path / "cut-off", topic).take_over(generation=1)
    if wrote_before:
        cut_off.write((b"key/a", b"first"))
    successor = Writer(tmp_path / "successor", topic).take_over(generation=2)
    successor.write((b"key/a", b"right"), (b"key/b", b"right"))
    cut_off.write((b"key/a", b"late"), (b"key/b", None), (b"key/c", b"late"))
    if successor_writes_again:
        successor.write((b"key/b", b"right"))

    right = {b"a": b"right", b"b": b"right"}
    assert Writer(tmp_path / "new", topic.copy()).take_over(generation=3).values() == right
    assert successor.take_over(generation=3).values() == right
    compacted = {record.key: record.value for record in topic}
    assert compacted == {b"key/a": b"right", b"key/b": b"right", b"key/c": None}


def test_a_group_that_starts_its_generations_again_is_not_taken_for_an_earlier_owner(tmp_path):
    topic = []
    Writer(tmp_path / "old", topic).take_over(generation=40).write((b"key/a", b"old"))
    Writer(tmp_path / "new", topic).take_over(generation=1).write((b"key/a", b"new"))
    assert Writer(tmp_path / "next", topic).take_over(generation=2).values() == {b"a": b"new"}
