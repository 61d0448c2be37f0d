"""Keeps the mirror up to date with the output topics."""

import asyncio
import logging
from contextlib import aclosing

from wearplan.streams.following import follow
from wearplan.streams.settings import Settings
from wearplan.streams.topics import Topics
from wearplan.web.mirror import Mirror

log = logging.getLogger(__name__)

_RECORDS_A_TURN = 50


async def keep_mirrored(mirror: Mirror, settings: Settings) -> None:
    """Runs until it is cancelled. It gives way often, as the worker may share its event loop."""
    topics = Topics(settings.prefix)
    async with aclosing(follow(settings, [topics.health, topics.plans, topics.alerts])) as batches:
        async for batch in batches:
            for count, record in enumerate(batch.records, 1):
                try:
                    _take(mirror, topics, record.topic, record.key, record.value)
                except ValueError as error:
                    log.debug("Skipped offset %d of %s: %s", record.offset, record.topic, error)
                if count % _RECORDS_A_TURN == 0:
                    await asyncio.sleep(0)
            if batch.caught_up != mirror.current:
                mirror.set_current(batch.caught_up)


def _take(
    mirror: Mirror, topics: Topics, topic: str, key: bytes | None, value: bytes | None
) -> None:
    if topic == topics.alerts:
        mirror.take_alert(value or b"")
    elif key:
        take = mirror.take_plan if topic == topics.plans else mirror.take_health
        take(key.decode(), value)
