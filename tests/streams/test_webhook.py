import asyncio
import logging
from contextlib import asynccontextmanager

import pytest
from aiohttp import web
from prometheus_client import REGISTRY
from pydantic import SecretStr

from tests.streams import stock
from wearplan.streams.webhook import run_webhook

pytestmark = pytest.mark.broker


class Receiver:
    """Answers each body with its next status: 200 when they run out, and never for None."""

    def __init__(self, settings, statuses):
        self.settings, self.statuses, self.bodies = settings, statuses, []
        stock.create(settings.broker, {f"{settings.prefix}.alerts": 1})

    def alert(self, *bodies):
        topic = f"{self.settings.prefix}.alerts"
        stock.produce(self.settings.broker, topic, [(b"T-1", body) for body in bodies])

    def run_until(self, last):
        async def scenario():
            stop = asyncio.Event()
            async with self._listening() as url, asyncio.timeout(stock.PATIENCE):
                settings = self.settings.model_copy(update={"webhook": SecretStr(url)})
                posting = asyncio.create_task(run_webhook(settings, stop, pauses=(0, 0)))
                while last not in self.bodies and not posting.done():
                    await asyncio.sleep(0.02)
                stop.set()
                await posting

        self.bodies.clear()
        asyncio.run(scenario())
        return self.bodies

    @asynccontextmanager
    async def _listening(self):
        runner = web.ServerRunner(web.Server(self._answer, access_log=None), shutdown_timeout=0.01)
        await runner.setup()
        await web.TCPSite(runner, "127.0.0.1", 0).start()
        yield f"http://127.0.0.1:{runner.addresses[0][1]}/hunter2"
        await runner.cleanup()

    async def _answer(self, request):
        assert (request.method, request.content_type) == ("POST", "application/json")
        self.bodies.append(body := await request.read())
        status = (self.statuses.get(body) or [200]).pop(0)
        if status is None:
            await asyncio.Event().wait()
        if status == "hang up":
            request.transport.close()
            return web.Response()
        return web.Response(status=status, headers={"Location": "/elsewhere"})


def dropped():
    return REGISTRY.get_sample_value("wearplan_webhook_posts_total", {"outcome": "dropped"})


def test_passing_trouble_is_retried_within_a_bound_and_a_refusal_is_not(settings, caplog):
    caplog.set_level(logging.INFO)
    statuses = {b"1": [503, 429], b"2": [500] * 9, b"3": [400], b"4": [307], b"5": ["hang up"]}
    receiver, before = Receiver(settings, statuses), dropped()
    receiver.alert(b"1", b"2", b"3", b"4", b"5", b"6")
    assert b"".join(receiver.run_until(b"6")) == b"11122234556"
    assert dropped() - before == 3
    assert "status 400" in caplog.text
    assert "hunter2" not in caplog.text


def test_a_stop_does_not_wait_for_the_receiver_and_the_next_start_carries_on(settings):
    receiver = Receiver(settings, {b"2": [None]})
    receiver.alert(b"1", b"2", b"3")
    assert receiver.run_until(b"2") == [b"1", b"2"]
    assert receiver.run_until(b"3") == [b"2", b"3"]
