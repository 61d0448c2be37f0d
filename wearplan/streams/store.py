"""A worker's copy of a changelog, in RocksDB.

Records reach it only after the broker has them, together with their offset. So whenever the worker
dies, the copy is the changelog up to a known record, and losing it loses nothing.
"""

import shutil
import struct
import time
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import rocksdict

from wearplan.schema.errors import InputError

__all__ = ["Change", "Store"]

Change = tuple[bytes, bytes | None]

_MEGABYTE = 2**20
_ORIGIN = b"\xff\xff"
_POSITION = struct.Struct(">qd")  # the last record's offset, and the wall time of writing it
# Compaction drops a deletion after a day, and a copy older than that could miss it for good.
_TRUSTED_SECONDS = 12 * 3600


class Store:
    """Keys and values by partition. Any thread may read, while one writes."""

    def __init__(self, folder: Path, origin: str | None) -> None:
        """Opens the copy of the topic whose id is `origin`. Any other copy there is dropped."""
        self.folder = folder
        self._db = _open(folder)
        if origin is None or self._db.get(_ORIGIN) != origin.encode():
            self._db.close()
            shutil.rmtree(folder)
            self._db = _open(folder)
            self._db[_ORIGIN] = (origin or "").encode()
        # At exit at the latest: the timer thread of an open database can crash an exiting process.
        weakref.finalize(self, _close, self._db)

    def read(self, partition: int, key: bytes) -> bytes | None:
        """The value of `key`, if it has one."""
        return self._db.get(_data(partition) + key)

    def scan(self, partition: int, prefix: bytes) -> Iterator[tuple[bytes, bytes]]:
        """The rest of each key that starts with `prefix`, and its value."""
        start = _data(partition) + prefix
        for key, value in self._db.items(from_key=start):
            if not (isinstance(key, bytes) and key.startswith(start)):
                return
            yield key[len(start) :], value

    def apply(self, partition: int, changes: Iterable[Change], offset: int) -> None:
        """Applies, all or none, the changelog's next records. The last of them has `offset`."""
        batch, prefix = rocksdict.WriteBatch(raw_mode=True), _data(partition)
        for key, value in changes:
            if value is None:
                batch.delete(prefix + key)
            else:
                batch.put(prefix + key, value)
        batch.put(_position(partition), _POSITION.pack(offset, time.time()))
        self._db.write(batch)

    def offset(self, partition: int) -> int | None:
        """That of the last record applied."""
        stored = self._db.get(_position(partition))
        return _POSITION.unpack(stored)[0] if stored else None

    def drop_unless_it_can_reach(self, partition: int, last_offset: int) -> None:
        """Empties a partition that is ahead of its changelog, or too long behind it."""
        if stored := self._db.get(_position(partition)):
            offset, written = _POSITION.unpack(stored)
            is_old = time.time() - written > _TRUSTED_SECONDS
            if offset > last_offset or (offset < last_offset and is_old):
                self._db.delete_range(_position(partition), _position(partition + 1))


def _position(partition: int) -> bytes:
    return partition.to_bytes(2)


def _data(partition: int) -> bytes:
    return partition.to_bytes(2) + b"/"


def _close(database: rocksdict.Rdict) -> None:
    with suppress(Exception):  # a temporary folder is gone by now, so the last flush fails
        database.close()


def _open(folder: Path) -> rocksdict.Rdict:
    tables = rocksdict.BlockBasedOptions()
    tables.set_block_cache(rocksdict.Cache(32 * _MEGABYTE))
    tables.set_bloom_filter(10, False)
    options = rocksdict.Options(raw_mode=True)
    options.set_block_based_table_factory(tables)
    options.set_write_buffer_size(8 * _MEGABYTE)
    options.set_keep_log_file_num(2)
    options.set_max_log_file_size(_MEGABYTE)
    options.set_max_open_files(256)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        return rocksdict.Rdict(str(folder), options)
    except Exception as error:  # rocksdict raises nothing narrower
        if "/LOCK" in str(error):
            raise InputError(
                f"{folder}: another worker is using it; give each its own --worker-id"
            ) from None
        raise InputError(
            f"{folder}: cannot be opened ({error}); if it is damaged, delete it, and the worker "
            "rebuilds it from Kafka"
        ) from None
