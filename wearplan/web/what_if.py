"""The plan that some events would lead to, worked out without sending them."""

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
    cost_change: float = Field(description="`after.cost - before.cost`: below 0 is cheaper.")
    changes: tuple[str, ...] = Field(description="The differences, in sentences.")


def what_if(health_value: bytes, events: Sequence[Event]) -> WhatIf:
    """The preview, or an `InputError` if an event does not fit the asset."""
    health = Health.model_validate_json(health_value)
    after = decide(reduce(_supposing, events, health))
    before = decide(health)
    return WhatIf(
        before=before,
        after=after,
        cost_change=after.cost - before.cost,
        changes=differences(digest(before), digest(after)),
    )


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
