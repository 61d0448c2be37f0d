"""Dates as people write them. Whether the day or the month comes first is never guessed."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone

_MONTHS = [
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
]  # fmt: skip
_TIME = re.compile(
    r"(?:,? +|T)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt)?(?:([-+])(\d\d?):?(\d\d)?)?$",
    re.IGNORECASE | re.ASCII,
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)", re.ASCII)
_DAY, _MONTH, _YEAR = (
    r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    r"(?P<month>[a-z]{3,9})",
    r"(?P<year>\d{4}|\d\d)",
)
_NAMED = [
    re.compile(rf"(?:[a-z]{{3,9}},? )?{first}[-/., ]+{second}[-/., ]+{_YEAR}", re.I | re.ASCII)
    for first, second in ((_DAY, _MONTH), (_MONTH, _DAY))
]
_EPOCH = re.compile(r"[12]\d{9}(\.\d+)?|[12]\d{12}", re.ASCII)


def orders_shown(cells: Iterable[str]) -> set[str]:
    """`dmy` and `mdy`, as far as these cells prove them to be in use."""
    orders = set()
    for found in filter(None, map(_YEAR_LAST.match, cells)):
        if int(found[1]) > 12 >= int(found[3]):
            orders.add("dmy")
        elif int(found[3]) > 12 >= int(found[1]):
            orders.add("mdy")
    return orders


def needs_order(cell: str) -> bool:
    """Whether the cell is like `01/02/2026`. With points between them, the day is first."""
    found = _YEAR_LAST.match(cell)
    if not found or found[2] == ".":
        return False
    return int(found[1]) != int(found[3]) and max(int(found[1]), int(found[3])) <= 12


def to_instant(cell: str, order: str = "dmy") -> datetime | None:
    """The moment that a cell names, or None. Without a zone it is UTC."""
    if _EPOCH.fullmatch(cell):
        return datetime.fromtimestamp(float(cell) / (1000 if float(cell) > 1e11 else 1), UTC)
    with suppress(ValueError):
        moment = datetime.fromisoformat(cell)
        return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    clock = _TIME.search(cell)
    try:
        day = _day(cell[: clock.start()] if clock else cell, order)
        return _at_time(day, clock) if day and clock else day
    except (ValueError, OverflowError):
        return None


def _day(text: str, order: str) -> datetime | None:
    if found := _YEAR_FIRST.fullmatch(text):
        return datetime(int(found[1]), int(found[2]), int(found[3]), tzinfo=UTC)
    if found := _YEAR_LAST.fullmatch(text):
        day, month = int(found[1]), int(found[3])
        if month > 12 or (order == "mdy" and day <= 12):
            day, month = month, day
        return datetime(_year(found[4]), month, day, tzinfo=UTC)
    for found in filter(None, (spelling.fullmatch(text) for spelling in _NAMED)):
        for month, name in enumerate(_MONTHS, 1):
            if name.startswith(found["month"].lower()):
                return datetime(_year(found["year"]), month, int(found["day"]), tzinfo=UTC)
    return None


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)


def _at_time(day: datetime, clock: re.Match[str]) -> datetime:
    hour, minute, second, half, sign, zone_hours, zone_minutes = clock.groups("")
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
    offset = timedelta(hours=int(zone_hours or 0), minutes=int(zone_minutes or 0))
    zone = timezone(-offset if sign == "-" else offset)
    seconds = timedelta(seconds=float(second.replace(",", ".") or 0))
    return day.replace(hour=hours, minute=int(minute), tzinfo=zone) + seconds
