import asyncio
import signal
import socket

import httpx
import pytest

from tests.web.harness import PATIENCE
from tests.web.plans import plan
from wearplan.schema.errors import InputError
from wearplan.streams.following import read_all
from wearplan.streams.publishing import Publisher, Record
from wearplan.streams.settings import load_settings
from wearplan.streams.topics import Topics, ensure_topics
from wearplan.web import run_web


def while_serving(settings, visit):
    async def run():
        stop, started = asyncio.Event(), asyncio.Queue()
        serving = asyncio.create_task(run_web(settings, lambda: None, stop, started.put_nowait))
        try:
            url = await asyncio.wait_for(started.get(), PATIENCE)
            async with httpx.AsyncClient(base_url=url, timeout=PATIENCE, trust_env=False) as http:
                return await visit(http)
        finally:
            stop.set()
            await serving

    return asyncio.run(run())


def test_a_worker_without_the_web_role_serves_only_probes_and_leaves_signals_alone():
    handler = signal.getsignal(signal.SIGTERM)

    async def visit(http):
        paths = ("/healthz", "/readyz", "/metrics", "/", "/api/plans")
        statuses = [(await http.get(path)).status_code for path in paths]
        return statuses, signal.getsignal(signal.SIGTERM)

    found = while_serving(load_settings(roles="monitor", port=0), visit)
    assert found == ([200, 200, 200, 404, 404], handler)


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        serving = run_web(load_settings(port=port), lambda: "starting", asyncio.Event(), print)
        with pytest.raises(InputError, match=f"127.0.0.1:{port}: address already in use"):
            asyncio.run(serving)


@pytest.mark.broker
def test_the_web_role_alone_reads_the_output_topics_and_writes_the_input_topics(settings):
    topics = Topics(settings.prefix)
    published = [("A", plan("A")), ("B", plan("B")), ("A", plan("A", revision=2)), ("B", None)]
    records = [
        Record(topics.plans, key.encode(), value and value.model_dump_json().encode())
        for key, value in published
    ]

    async def prepare():
        await ensure_topics(settings)
        async with Publisher(settings) as publisher:
            await publisher.send([*records, Record(topics.plans, b"A", b"not a plan")])

    async def visit(http):
        while (await http.get("/readyz")).status_code != 200:
            pass
        await http.post("/api/events", json={"kind": "retire", "asset": "A", "at": 5})
        sent = [(record.key, record.value) async for record in read_all(settings, topics.inputs)]
        return (await http.get("/api/plans")).json(), sent

    asyncio.run(prepare())
    plans, sent = while_serving(settings, visit)
    assert [(each["asset"], each["revision"]) for each in plans] == [("A", 2)]
    assert sent == [(b"A", b'{"kind":"retire","asset":"A","at":5.0}')]
