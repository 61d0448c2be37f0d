"""A history as named parts of bytes, so that a new reading rewrites only a small one.

Format 1. Each part is a zlib stream.

| part          | holds                                                                   |
|---------------|-------------------------------------------------------------------------|
| `index`       | JSON: `schema`, and the names of the reading logs and of the usage logs |
| `context`     | the context events, a line of JSON each                                 |
| `recent/NAME` | JSON: the distinct lists of sensors, and the whole readings             |
| `older/NAME`  | a line of JSON with the sensors, then the clock and each sensor's       |
|               | values as little-endian doubles                                         |
| `usage/NAME`  | JSON: the whole stretches, the coverage and the cells                   |

The calendar is the reading log with an empty name. Parts come in an order in which any prefix of
the writes, followed by a replay of the same events, gives the same history.
"""

import json
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import orjson

from wearplan.models.history.context import ContextLog
from wearplan.models.history.readings import NO_SAMPLES, ReadingLog, Row, Samples
from wearplan.models.history.recording import History
from wearplan.models.history.usage import Stretch, UsageLog
from wearplan.schema.errors import InputError
from wearplan.schema.events import to_event

FORMAT = 1

_CALENDAR = ""
_FAST = 1

Read = Callable[[str], bytes | None]


def encode(history: History, previous: History | None = None) -> dict[str, bytes | None]:
    """The parts that differ from those of `previous`, in writing order. None deletes a part."""
    before = {name: source for name, source, _ in _parts(previous)} if previous else {}
    changed: dict[str, bytes | None] = {}
    for name, source, to_bytes in _parts(history):
        stored = before.pop(name, None)
        if stored is not source and (name != "index" or stored != source):
            changed[name] = zlib.compress(to_bytes(source), _FAST)
    return changed | dict.fromkeys(before)


def decode(asset: str, read: Read) -> History:
    """The stored history; the empty one if nothing is stored."""

    def part(name: str) -> bytes:
        stored = read(name)
        return zlib.decompress(stored) if stored else b""

    if not (stored_index := part("index")):
        return History(asset)
    index = orjson.loads(stored_index)
    if index["schema"] > FORMAT:
        raise InputError(
            f"the state of {asset} has format {index['schema']}, and this release reads up to "
            f"{FORMAT}: run the release that wrote it, or a later one"
        )
    events = [to_event(orjson.loads(line)) for line in part("context").splitlines()]
    readings = {
        name: ReadingLog(_read_rows(part(f"recent/{name}")), _read_samples(part(f"older/{name}")))
        for name in index["readings"]
    }
    usage = {name: _read_usage(part(f"usage/{name}")) for name in index["usage"]}
    calendar = readings.pop(_CALENDAR, ReadingLog())
    return History(asset, ContextLog().adding(events), readings, usage, calendar)


def _parts(history: History) -> Iterator[tuple[str, Any, Callable[[Any], bytes]]]:
    if history.context.entries:
        yield "context", history.context, _context_bytes
    logs = {
        **history.readings,
        **({_CALENDAR: history.calendar} if history.calendar.recent else {}),
    }
    for name, log in logs.items():
        if len(log.older.at):
            yield f"older/{name}", log.older, _sample_bytes
        yield f"recent/{name}", log.recent, _row_bytes
    for name, usage in history.usage.items():
        yield f"usage/{name}", usage, _usage_bytes
    if logs or history.usage or history.context.entries:
        index = {"schema": FORMAT, "readings": sorted(logs), "usage": sorted(history.usage)}
        yield "index", index, orjson.dumps


def _context_bytes(context: ContextLog) -> bytes:
    return b"\n".join(entry.content for entry in context.entries)


def _row_bytes(rows: tuple[Row, ...]) -> bytes:
    at, time, ids, sensor_sets, values = zip(*rows, strict=True)
    numbers = {sensors: number for number, sensors in enumerate(dict.fromkeys(sensor_sets))}
    columns = [at, time, ids, [numbers[sensors] for sensors in sensor_sets], values]
    return orjson.dumps({"sensors": list(numbers), "columns": columns})


def _read_rows(stored: bytes) -> tuple[Row, ...]:
    content = orjson.loads(stored)
    sensor_sets = [tuple(sensors) for sensors in content["sensors"]]
    return tuple(
        Row(at, time, id_, sensor_sets[number], tuple(values))
        for at, time, id_, number, values in zip(*content["columns"], strict=True)
    )


def _sample_bytes(samples: Samples) -> bytes:
    columns = np.vstack([samples.at, samples.values.T]).astype("<f8")
    return orjson.dumps(samples.sensors) + b"\n" + columns.tobytes()


def _read_samples(stored: bytes) -> Samples:
    if not stored:
        return NO_SAMPLES
    header, _, doubles = stored.partition(b"\n")
    sensors = tuple(orjson.loads(header))
    columns = np.frombuffer(doubles, "<f8").reshape(len(sensors) + 1, -1)
    return Samples(columns[0].copy(), sensors, columns[1:].T.copy())


def _usage_bytes(log: UsageLog) -> bytes:
    # Ticks may pass 64 bits, which only the standard library's JSON carries.
    content = {"recent": log.recent, "coverage": log.coverage, "cells": sorted(log.cells.items())}
    return json.dumps(content, separators=(",", ":")).encode()


def _read_usage(stored: bytes) -> UsageLog:
    content = json.loads(stored)
    recent = tuple(
        Stretch(at, time, id_, length, tuple(map(tuple, labels)))
        for at, time, id_, length, labels in content["recent"]
    )
    cells = {(start, tuple(label)): ticks for (start, label), ticks in content["cells"]}
    return UsageLog(recent, tuple(content["coverage"]), cells)
