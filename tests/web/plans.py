"""Small plans written out, so that tests of their presentation do not depend on the planner."""

from datetime import UTC, datetime, timedelta

from wearplan.schema.plan import Plan

MONDAY = datetime(2027, 1, 4, tzinfo=UTC)


def visit(day, hours, dated=True, **keys):
    """`hours` gives the work on each component. The clock gains 100 km a day from 1,000."""
    at = 1000 + 100 * day
    operations = [
        {"component": name, "own_date": at, "cost": 50, "duration": each}
        for name, each in hours.items()
    ]
    return {
        "at": at,
        "date": MONDAY + timedelta(days=day) if dated else None,
        "components": list(hours),
        "saving": 10.0,
        "stops_asset": True,
        "why": "It is due.",
        "earliest": at,
        "latest": at,
        "duration": max(hours.values()),
        "cost": 100,
        "operations": operations,
    } | keys


def plan(asset="A", visits=(), chance=0.95, failed=(), **keys):
    life = {"p05": 0, "p50": 0, "p95": 0}
    down = {"state": "failed", "age": 1, "critical": True, "importance": 1, "due": None}
    promise = {"length": 500, "confidence": 0.9, "mfops": chance, "met": chance > 0.9}
    return Plan.model_validate(
        {
            "asset": asset,
            "at": 1000,
            "date": MONDAY,
            "unit": "km",
            "duration_unit": "h",
            "mfop": promise | {"required": [], "mfops_after": chance},
            "components": dict.fromkeys(failed, down | {"remaining_life": life}),
            "groups": visits,
            "saving": 10.0 * len(visits),
            "horizon": 50_000,
            "optimal": True,
        }
        | keys
    )
