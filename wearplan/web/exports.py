"""Plans as CSV work orders (RFC 4180) and as an iCalendar feed (RFC 5545)."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from hashlib import blake2b
from itertools import islice
from math import ceil

from wearplan.schema.plan import Group, Plan
from wearplan.schema.wording import listed, number
from wearplan.web.digest import hours_in

_COLUMNS = (
    "order", "asset", "date", "at", "earliest", "latest", "unit", "components", "duration",
    "duration_unit", "cost", "saving", "stops_asset", "opportunity", "booking", "why", "revision",
)  # fmt: skip
# Some spreadsheets split a cell at a semicolon or a tab, so a formula may start there too.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")
_LINE_BREAK = re.compile(r"\r\n|[\n\r\x0b\x0c\x85\u2028\u2029]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_LINE_OCTETS = 75
_PLANS_A_CHUNK = 100


def work_orders(plans: Iterable[Plan]) -> Iterator[str]:
    """A heading, then a row for each visit. The first character tells Excel that it is UTF-8."""
    yield "\ufeff" + _csv([_COLUMNS])
    for plan in plans:
        yield _csv(_order(plan, group, key) for key, group in _keyed(plan))


def calendar(plans: Iterable[Plan], now: datetime) -> Iterator[str]:
    """An all-day entry for each visit that has a date."""
    yield _lines(
        "BEGIN:VCALENDAR",
        "VERSION:2.0",
        "PRODID:-//wearplan//workshop visits//EN",
        "X-WR-CALNAME:Workshop visits",
        "REFRESH-INTERVAL;VALUE=DURATION:PT1H",
    )
    for plan in plans:
        yield "".join(_entry(plan, group, key, now) for key, group in _keyed(plan))
    yield _lines("END:VCALENDAR")


def in_chunks(texts: Iterator[str]) -> Iterator[str]:
    """The same text in fewer pieces, as a server pays for each."""
    while chunk := list(islice(texts, _PLANS_A_CHUNK)):
        yield "".join(chunk)


def _keyed(plan: Plan) -> Iterator[tuple[str, Group]]:
    """Each visit with a key that survives a change of date, so that a calendar moves its entry."""
    seen: Counter[tuple[str, ...]] = Counter()
    for group in plan.groups:
        work = tuple(sorted(group.components))
        seen[work] += 1
        identity = repr((plan.asset, group.booking or (work, seen[work])))
        yield "WO-" + blake2b(identity.encode(), digest_size=8).hexdigest(), group


def _order(plan: Plan, group: Group, key: str) -> list[object]:
    cells = [
        key, plan.asset, group.date.date() if group.date else None, group.at, group.earliest,
        group.latest, plan.unit, ", ".join(group.components), group.duration, plan.duration_unit,
        group.cost, group.saving, "yes" if group.stops_asset else "no", group.opportunity,
        group.booking, group.why, plan.revision,
    ]  # fmt: skip
    return [_cell(cell) for cell in cells]


def _cell(value: object) -> object:
    if isinstance(value, str):
        return _FORMULA.sub(r"\1'", value)
    return f"{value + 0.0:.10g}" if isinstance(value, float) else value


def _csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def _entry(plan: Plan, group: Group, key: str, now: datetime) -> str:
    if group.date is None:
        return ""
    days = max(1, ceil((hours_in(group.duration, plan.duration_unit) or 0) / 24))
    facts = (
        f"At {number(group.at)} {plan.unit}. Takes {number(group.duration)} {plan.duration_unit}. "
        f"Costs {number(group.cost)}.\nComponents: {', '.join(group.components)}\n{group.why}"
    )
    return _lines(
        "BEGIN:VEVENT",
        f"UID:{key}@wearplan",
        f"DTSTAMP:{now.astimezone(UTC):%Y%m%dT%H%M%SZ}",
        f"SEQUENCE:{plan.revision}",
        f"DTSTART;VALUE=DATE:{group.date:%Y%m%d}",
        f"DTEND;VALUE=DATE:{group.date + timedelta(days=min(days, 366)):%Y%m%d}",
        f"SUMMARY:{_escaped(f'{plan.asset}: {listed(group.components)}')}",
        f"DESCRIPTION:{_escaped(facts)}",
        f"STATUS:{'CONFIRMED' if group.booking else 'TENTATIVE'}",
        "END:VEVENT",
    )


def _escaped(text: str) -> str:
    text = re.sub(r"([\\;,])", r"\\\1", text)
    return _CONTROL.sub(" ", _LINE_BREAK.sub(r"\\n", text))


def _lines(*lines: str) -> str:
    return "".join(_folded(line) + "\r\n" for line in lines)


def _folded(line: str) -> str:
    """Breaks a line into pieces of at most 75 octets, never inside a character."""
    pieces, rest = [], line.encode()
    while len(rest) >= _LINE_OCTETS:
        piece = rest[: _LINE_OCTETS - 1].decode(errors="ignore")
        pieces.append(piece)
        rest = rest[len(piece.encode()) :]
    return "\r\n ".join([*pieces, rest.decode()] if rest else pieces)
