"""The workshop page: the fleet's visits by day, against capacity, and its parts by week."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from heapq import nsmallest
from typing import Any, NamedTuple

from wearplan.web.digest import Digest, Visit

_WEEKS = 5
_SHOWN_A_DAY = 3
_AGENDA_DAYS = 6
_LISTED = 200
_PARTS = 100


class _Job(NamedTuple):
    plan: Digest
    visit: Visit

    def shown(self) -> dict[str, Any]:
        plan = self.plan
        return {"asset": plan.asset, "unit": plan.unit, "now": plan.at, **self.visit._asdict()}


def workshop_view(
    plans: Sequence[Digest], types: Mapping[str, str], capacity: float, page: int, day: date | None
) -> dict[str, Any]:
    """Five weeks from the fleet's present, or the `page`-th five after them, and an agenda.

    The agenda is `day` in full, or else the first days that have visits, even past these weeks. A
    visit whose date has passed is still to be done, so it counts on the present day.
    """
    undated = [_Job(plan, visit) for plan in plans if plan.date is None for visit in plan.visits]
    soonest = nsmallest(_LISTED, undated, key=lambda job: job.visit.at - job.plan.at)
    view = {"undated": len(undated), "undated_visits": [job.shown() for job in soonest]}
    if (today := _present(plans)) is None:
        return view | {"today": None}
    monday = today + timedelta(days=-today.weekday(), weeks=page * _WEEKS)
    dates = [monday + timedelta(days=offset) for offset in range(7 * _WEEKS)]
    jobs = _by_day(plans, today)
    if day and day in dates:
        listed, most = [day], _LISTED
    else:
        listed = nsmallest(_AGENDA_DAYS, (each for each in jobs if each >= monday))
        most = _SHOWN_A_DAY
    return view | {
        "today": today,
        "capacity": capacity,
        "days": [_day(each, jobs[each], capacity) for each in dates],
        "agenda": [_day(each, jobs[each], capacity, most) for each in listed],
        "later": sum(len(found) for each, found in jobs.items() if each > dates[-1]),
        "parts": _parts([jobs[each] for each in dates], types),
    }


def _present(plans: Sequence[Digest]) -> date | None:
    """The date that the data have reached. It is not the very latest, which may be mistyped."""
    dates = sorted(plan.date for plan in plans if plan.date)
    return dates[(len(dates) - 1) * 3 // 4].date() if dates else None


def _by_day(plans: Sequence[Digest], today: date) -> defaultdict[date, list[_Job]]:
    jobs = defaultdict(list)
    for plan in plans:
        for visit in plan.visits:
            if visit.date:
                jobs[max(visit.date.date(), today)].append(_Job(plan, visit))
    return jobs


def _day(day: date, jobs: list[_Job], capacity: float, most: int = _SHOWN_A_DAY) -> dict[str, Any]:
    hours = round(sum(job.visit.hours or 0.0 for job in jobs), 6)
    longest = nsmallest(most, jobs, key=lambda job: (-(job.visit.hours or 0.0), job.plan.asset))
    return {
        "date": day,
        "count": len(jobs),
        "hours": hours,
        "over": hours > capacity,
        "visits": [job.shown() for job in longest],
    }


def _parts(days: list[list[_Job]], types: Mapping[str, str]) -> list[dict[str, Any]]:
    counts: dict[tuple[str, str], list[int]] = defaultdict(lambda: [0] * _WEEKS)
    for offset, jobs in enumerate(days):
        for plan, visit in jobs:
            for component in visit.components:
                counts[types.get(plan.asset, ""), component][offset // 7] += 1
    most_needed = nsmallest(_PARTS, counts, key=lambda part: (-sum(counts[part]), part))
    return [
        {"type": part[0], "component": part[1], "weeks": counts[part]}
        for part in sorted(most_needed)
    ]
