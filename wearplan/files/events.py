"""Events from JSON lines, JSON lists, tables and workbooks."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from wearplan.files.columns import Columns, setting
from wearplan.files.documents import unique_keys
from wearplan.files.places import Rejected
from wearplan.files.text import FilePath, read_content
from wearplan.schema.errors import InputError
from wearplan.schema.events import Event, parse_event, to_event
from wearplan.schema.fleet import Fleet

_GAP = re.compile(r"(?:[\s,]+|(?:#|//)[^\n]*)*")
_LIST = re.compile(r"\[\s*[{\]]")
_OPENS_ALONE = re.compile(r"\{ *\n")
_NEXT_OPENING_LINE = re.compile(r"\n(?=\s*\{)")
_NEXT_OBJECT_OR_LINE = re.compile(r"\} *, *(?=\{)|\n")
_DECODER = json.JSONDecoder(object_pairs_hook=unique_keys)


@dataclass(frozen=True, slots=True)
class EventRow:
    """An event, and where it was read: `readings.csv:12`."""

    event: Event
    place: str


def read_events(
    path: FilePath, columns: Columns | None = None, fleet: Fleet | None = None
) -> Iterator[EventRow | Rejected]:
    """Each event in a file, or the reason why its row cannot be used.

    For a table, `fleet` puts stray case right and names the component where only one is read.
    """
    place, columns = str(path), columns or {}
    content = read_content(path, setting(columns, "encoding"))
    if isinstance(content, str) and _is_json(content, place):
        yield from _json_events(content, place)
        return
    from wearplan.files.event_tables import table_records

    for record in table_records(content, place, columns, fleet):
        yield record if isinstance(record, Rejected) else _event(*record)


def has_json_name(path: FilePath) -> bool:
    """Whether the name ends as a file of JSON events does."""
    return bool(re.search(r"\.(jsonl?|ndjson)(\.gz)?$", str(path), re.IGNORECASE))


def _event(place: str, record: dict[str, Any] | str) -> EventRow | Rejected:
    try:
        return EventRow(parse_event(record) if isinstance(record, str) else to_event(record), place)
    except InputError as error:
        return Rejected(place, str(error))


def _after_gap(text: str, position: int) -> int:
    gap = _GAP.match(text, position)
    return gap.end() if gap else position


def _is_json(text: str, place: str) -> bool:
    start = _after_gap(text, 0)
    return has_json_name(place) or text.startswith("{", start) or bool(_LIST.match(text, start))


def _json_events(text: str, place: str) -> Iterator[EventRow | Rejected]:
    """Objects one after another, on a line each or spread over several, in a list or not."""
    start = _after_gap(text, 0)
    in_list = _LIST.match(text, start) and text.rstrip().endswith("]")
    if in_list:
        text, start = text.rstrip()[:-1], start + 1
    line, counted = 1, 0
    while (start := _after_gap(text, start)) < len(text):
        line, counted = line + text.count("\n", counted, start), start
        end, fault = _extent(text, start)
        where = f"{place}:{line}"
        yield Rejected(where, fault) if fault else _event(where, text[start:end])
        start = end


def _extent(text: str, start: int) -> tuple[int, str | None]:
    """Where the value at `start` ends, or else where to try again and what was wrong."""
    try:
        return _DECODER.raw_decode(text, start)[1], None
    except json.JSONDecodeError as error:
        fault = f"not JSON: {error.msg.removesuffix(' at')}"
    except InputError as error:
        fault = str(error)
    except (RecursionError, ValueError):
        fault = "not JSON: nested too deeply, or holds a number too long"
    # A broken object that opens alone on its line runs to the next line that opens one.
    boundary = _NEXT_OPENING_LINE if _OPENS_ALONE.match(text, start) else _NEXT_OBJECT_OR_LINE
    resume = boundary.search(text, start)
    return resume.end() if resume else len(text), fault
