"""Posts each alert to a web address, at least once.

It reads the alerts topic in a consumer group of its own. So a slow receiver holds up no planning,
the backlog waits in Kafka and not in memory, and workers share the posting between them.
"""

import asyncio
import logging
import time
from collections.abc import Sequence

import aiohttp
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError

from wearplan.streams.clients import client_options
from wearplan.streams.following import pace_fetches, stop_consumer
from wearplan.streams.metrics import WEBHOOK_POSTS
from wearplan.streams.settings import Settings
from wearplan.streams.topics import Topics

__all__ = ["run_webhook"]

log = logging.getLogger(__name__)

_PAUSES = (0.5, 1, 2, 4, 8, 15, 30, 60, 60, 60, 60)  # before each retry: five minutes in all
_REQUEST_SECONDS = 10
_OLDEST_SECONDS = 86_400
_RECONNECT_AFTER = 2.0
_WORTH_RETRYING = (408, 425, 429)  # and every 5xx

_DELIVERED, _RETRIED, _DROPPED = map(WEBHOOK_POSTS.labels, ("delivered", "retried", "dropped"))


async def run_webhook(
    settings: Settings, stop: asyncio.Event, pauses: Sequence[float] = _PAUSES
) -> None:
    """Posts alerts to `settings.webhook` until `stop` is set. One cut short is posted next time."""
    if settings.webhook is None:
        return
    timeout = aiohttp.ClientTimeout(total=_REQUEST_SECONDS)
    async with aiohttp.ClientSession(timeout=timeout) as session, asyncio.TaskGroup() as tasks:
        receiver = _Receiver(session, settings.webhook.get_secret_value(), pauses)
        relaying = tasks.create_task(_keep_relaying(settings, receiver))
        await stop.wait()
        relaying.cancel()


class _Receiver:
    """The far end. Its address is a secret, so no error's own text is logged."""

    def __init__(self, session: aiohttp.ClientSession, url: str, pauses: Sequence[float]) -> None:
        self._session, self._url, self._pauses = session, url, pauses

    async def deliver(self, record: ConsumerRecord) -> None:
        """Returns when the alert is delivered or given up."""
        if time.time() - record.timestamp / 1000 > _OLDEST_SECONDS:
            _DROPPED.inc()
            return
        for pause in (*self._pauses, None):
            trouble, passing = await self._post(record.value)
            if trouble is None:
                _DELIVERED.inc()
                return
            if pause is None or not passing:
                break
            _RETRIED.inc()
            log.warning("The webhook failed (%s); trying again in %g s.", trouble, pause)
            await asyncio.sleep(pause)
        _DROPPED.inc()
        place = f"{record.topic}/{record.partition}/{record.offset}"
        log.error("The webhook failed (%s); gave up on the alert at %s.", trouble, place)

    async def _post(self, alert: bytes) -> tuple[str | None, bool]:
        """What went wrong, if anything, and whether it may pass."""
        headers = {"Content-Type": "application/json"}
        try:
            request = self._session.post(
                self._url, data=alert, headers=headers, allow_redirects=False
            )
            async with request as response:
                status = response.status
        except (aiohttp.ClientError, TimeoutError, ValueError) as error:
            return type(error).__name__, not isinstance(error, ValueError)
        if status < 300:
            return None, False
        return f"status {status}", status >= 500 or status in _WORTH_RETRYING


async def _keep_relaying(settings: Settings, receiver: _Receiver) -> None:
    while True:
        try:
            await _relay(settings, receiver)
        except KafkaError as error:
            log.info("The webhook's reader lost the broker (%s); reconnecting.", error)
        await asyncio.sleep(_RECONNECT_AFTER)


async def _relay(settings: Settings, receiver: _Receiver) -> None:
    consumer = AIOKafkaConsumer(
        Topics(settings.prefix).alerts,
        **client_options(settings),
        group_id=f"{settings.prefix}.webhook",
        group_instance_id=settings.worker_id,  # the embedded broker expires no other member
        session_timeout_ms=int(settings.session_timeout * 1000),
        heartbeat_interval_ms=1000,
        max_poll_interval_ms=900_000,  # longer than one alert's attempts
        enable_auto_commit=False,
        auto_offset_reset="earliest",
    )
    try:
        await consumer.start()
        pace_fetches(consumer, longest_pause=0.5)
        while True:
            record = await consumer.getone()
            if record.value:
                await receiver.deliver(record)
            await consumer.commit(
                {TopicPartition(record.topic, record.partition): record.offset + 1}
            )
    finally:
        await stop_consumer(consumer)
