"""The newest plan of each asset, kept from the plans topic."""

import logging
from collections.abc import AsyncGenerator, Collection, Iterable
from contextlib import aclosing

from aiokafka import ConsumerRecord
from pydantic import ValidationError

from wearplan.schema.plan import Plan
from wearplan.streams.following import follow, read_all
from wearplan.streams.settings import Settings
from wearplan.streams.topics import Topics

__all__ = ["Change", "follow_plans", "latest_plans"]

log = logging.getLogger(__name__)

Change = tuple[str, Plan | None]
"""An asset and its new plan, or None if it was retired."""


async def latest_plans(settings: Settings, assets: Collection[str] = ()) -> list[Plan]:
    """The plans in force now, sorted by asset: of `assets`, or of all."""
    records = read_all(settings, [Topics(settings.prefix).plans])
    return _in_force({record.key: record async for record in records}.values(), assets)


async def follow_plans(
    settings: Settings, assets: Collection[str] = ()
) -> AsyncGenerator[list[Change], None]:
    """First the plans in force, sorted by asset, and then each change as it comes."""
    async with aclosing(follow(settings, [Topics(settings.prefix).plans])) as batches:
        newest: dict[bytes | None, ConsumerRecord] = {}
        async for batch in batches:
            newest |= {record.key: record for record in batch.records}
            if batch.caught_up:
                break
        yield [(plan.asset, plan) for plan in _in_force(newest.values(), assets)]
        del newest
        async for batch in batches:
            if changes := _changes(batch.records, assets):
                yield changes


def _in_force(newest: Iterable[ConsumerRecord], assets: Collection[str]) -> list[Plan]:
    plans = (plan for _, plan in _changes(newest, assets) if plan is not None)
    return sorted(plans, key=lambda plan: plan.asset)


def _changes(records: Iterable[ConsumerRecord], assets: Collection[str]) -> list[Change]:
    changes = []
    for record in records:
        asset = (record.key or b"").decode(errors="replace")
        if assets and asset not in assets:
            continue
        try:
            plan = None if record.value is None else Plan.model_validate_json(record.value)
        except ValidationError:
            place = f"{record.topic}/{record.partition}/{record.offset}"
            log.warning("Skipped the record at %s, which is not a plan.", place)
        else:
            changes.append((asset, plan))
    return changes
