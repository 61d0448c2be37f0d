"""The plan that some events would lead to, worked out without sending them."""

from collections import Counter
from collections.abc import Sequence
from functools import reduce

from pydantic import BaseModel, Field

from wearplan.decision import decide
from wearplan.models.suppose import suppose
from wearplan.schema.errors import InputError
from wearplan.schema.events import Blackout, Event, Opportunity, SpareDelay
from wearplan.schema.health import Health
from wearplan.schema.plan import Plan
from wearplan.schema.wording import number
from wearplan.web.changes import differences
from wearplan.web.digest import digest


class WhatIf(BaseModel):
    """Two plans made from the same health message, so only the events tell them apart."""

    before: Plan
    after: Plan
    cost_change: float = Field(description="In `cost`, for the same jobs: below 0 is cheaper.")
    exact: bool = Field(
        description="Both plans are proved the best, hold the same jobs and break the same "
        "constraints. If not, `cost_change` is an estimate."
    )
    changes: tuple[str, ...] = Field(description="The differences, in sentences.")


def what_if(health_value: bytes, events: Sequence[Event]) -> WhatIf:
    """The preview, or an `InputError` if an event does not fit the asset."""
    health = Health.model_validate_json(health_value)
    try:
        after = decide(reduce(_supposing, events, health))
    except ArithmeticError as error:
        raise InputError(f"no plan can be made with such numbers ({error})") from None
    before = decide(health)
    return WhatIf(
        before=before,
        after=after,
        cost_change=_comparable_cost(after, before) - _comparable_cost(before, after),
        exact=before.optimal and after.optimal and _scope(before) == _scope(after),
        changes=differences(digest(before), digest(after)),
    )


def _comparable_cost(plan: Plan, other: Plan) -> float:
    """`cost`, less an average job's share for each repeat that `other` leaves past its horizon.

    Such a job is put off, not spared. Counting it would make a blackout look like a saving.
    """
    own, others = _jobs(plan), _jobs(other)
    repeats = sum(extra for name, extra in (own - others).items() if name in others)
    return plan.cost * (1 - repeats / own.total()) if repeats else plan.cost


def _jobs(plan: Plan) -> Counter[str]:
    return Counter(name for group in plan.groups for name in group.components)


def _scope(plan: Plan) -> object:
    return _jobs(plan), {(broken.kind, broken.id, broken.component) for broken in plan.violations}


def _supposing(health: Health, event: Event) -> Health:
    """A period that is over would change nothing, and is more likely a mistyped date."""
    after = suppose(health, event)
    if isinstance(event, Opportunity | Blackout | SpareDelay):
        windows = after.opportunities + after.blackouts + after.spare_delays
        if event.id not in {window.id for window in windows}:
            field = "until" if isinstance(event, SpareDelay) else "start"
            today = after.pace.date_of(after.at) if after.pace else None
            now = f"{number(after.at)} {after.definition.unit}"
            now += f", on {today:%Y-%m-%d}" if today else ""
            raise InputError(f"{field}: has passed; the asset is at {now}")
    return after
