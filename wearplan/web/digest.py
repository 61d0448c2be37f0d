"""The few facts of a plan that lists, calendars and comparisons need, kept for every asset."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from wearplan.schema.plan import Group, Plan

_HOURS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1 / 3600),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1 / 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0),
    **dict.fromkeys(("d", "day", "days"), 24.0),
    **dict.fromkeys(("week", "weeks"), 168.0),
}


class Visit(NamedTuple):
    """A group of a plan, without its explanation."""

    at: float
    date: datetime | None
    components: tuple[str, ...]
    hours: float | None
    cost: float
    opportunity: str | None
    booking: str | None


class Standing(NamedTuple):
    """How the asset stands against its promise."""

    mfops: float
    confidence: float
    met: bool


@dataclass(frozen=True, slots=True)
class Digest:
    """A plan in brief. `troubled`: it is stale, or breaks a constraint."""

    asset: str
    revision: int
    cause: str
    at: float
    date: datetime | None
    unit: str
    horizon: float
    promise: Standing | None
    failed: tuple[str, ...]
    visits: tuple[Visit, ...]
    saving: float
    troubled: bool


def digest(plan: Plan) -> Digest:
    """The brief form of `plan`."""
    promise = plan.mfop
    return Digest(
        asset=plan.asset,
        revision=plan.revision,
        cause=plan.cause,
        at=plan.at,
        date=plan.date,
        unit=plan.unit,
        horizon=plan.horizon,
        promise=Standing(promise.mfops, promise.confidence, promise.met) if promise else None,
        failed=tuple(name for name, part in plan.components.items() if part.state == "failed"),
        visits=tuple(_visit(group, plan.duration_unit) for group in plan.groups),
        saving=plan.saving,
        troubled=plan.stale or bool(plan.violations),
    )


def hours_in(duration: float, unit: str) -> float | None:
    """A duration in hours, or None where its unit is not one of time."""
    per_unit = _HOURS.get(unit.lower())
    return None if per_unit is None else duration * per_unit


def _visit(group: Group, duration_unit: str) -> Visit:
    # Two crews shorten the stop, but not the work that the workshop must staff.
    work = sum(operation.duration for operation in group.operations)
    hours = hours_in(work, duration_unit)
    return Visit(
        group.at, group.date, group.components, hours, group.cost, group.opportunity, group.booking
    )
