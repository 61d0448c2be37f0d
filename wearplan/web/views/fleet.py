"""The fleet page: totals, one page of assets, and the latest alerts."""

from collections import Counter
from dataclasses import replace
from datetime import timedelta
from heapq import nlargest
from typing import Any

from wearplan.schema.alerts import Alert
from wearplan.web.digest import Digest, Visit
from wearplan.web.mirror import Entry, Mirror
from wearplan.web.need import STATUSES, share_of_horizon
from wearplan.web.selection import Filter, Order, Page

_ALERTS_SHOWN = 8
_SOON_DAYS = 30
_VISITS_MARKED = 12


def fleet_view(mirror: Mirror, wanted: Filter, order: Order, page: Page) -> dict[str, Any]:
    """Totals are of the whole fleet. `statuses` counts what the other filters let through.

    The list shrinks as statuses change, so a page that is past its end becomes the last one.
    """
    candidates = replace(wanted, status=None).select(mirror)
    tiers = Counter(entry.need.tier for entry in candidates)
    found = wanted.select(mirror) if wanted.status else candidates
    if page.offset >= len(found):
        page = replace(page, offset=max(len(found) - 1, 0) // page.limit * page.limit)
    return {
        "totals": _totals(list(mirror.entries.values())),
        "types": sorted(set(mirror.types.values())),
        "statuses": {status: tiers[tier] for tier, status in enumerate(STATUSES)},
        "found": len(found),
        "offset": page.offset,
        "rows": [_row(mirror, entry) for entry in page.of(found, order)],
        "alerts": latest_alerts(mirror),
    }


def latest_alerts(mirror: Mirror, asset: str | None = None) -> list[dict[str, Any]]:
    """The newest few, of one asset or of all. `known`: the asset has a page."""
    kept = list(mirror.alerts.values())
    alerts = [alert for alert in reversed(kept) if asset in (None, alert.asset)]
    return [
        alert.model_dump(mode="json") | {"known": alert.asset in mirror.entries}
        for alert in nlargest(_ALERTS_SHOWN, alerts, key=_published)
    ]


def _published(alert: Alert) -> float:
    return alert.time.timestamp() if alert.time else 0.0


def _totals(entries: list[Entry]) -> dict[str, Any]:
    promises = [entry.plan.promise.met for entry in entries if entry.plan.promise]
    return {
        "assets": len(entries),
        "failed": sum(bool(entry.plan.failed) for entry in entries),
        "promised": len(promises),
        "kept": sum(promises),
        "dated": any(entry.plan.date for entry in entries),
        "due_soon": sum(entry.need.days <= _SOON_DAYS for entry in entries),
        "visits": sum(len(entry.plan.visits) for entry in entries),
        "saving": sum(entry.plan.saving for entry in entries),
    }


def _row(mirror: Mirror, entry: Entry) -> dict[str, Any]:
    plan = entry.plan
    return {
        "asset": plan.asset,
        "type": mirror.types.get(plan.asset),
        "status": entry.need.status,
        "silent": plan.asset in mirror.silent,
        "failed": plan.failed,
        "at": plan.at,
        "date": plan.date,
        "unit": plan.unit,
        "promise": plan.promise._asdict() if plan.promise else None,
        "next": plan.visits[0]._asdict() if plan.visits else None,
        "ahead": [_mark(plan, visit) for visit in plan.visits[:_VISITS_MARKED]],
        "saving": plan.saving,
    }


def _mark(plan: Digest, visit: Visit) -> dict[str, Any]:
    """`place` runs from 0 to 1 over the coming year, or over the horizon if there are no dates."""
    if visit.date and plan.date:
        place = (visit.date - plan.date) / timedelta(days=365)
    else:
        place = share_of_horizon(plan, visit)
    return {"place": max(place, 0.0), "jobs": len(visit.components)}
