"""Connecting, publishing and following."""

import asyncio
import json
import socket
from contextlib import aclosing

import pytest
from aiokafka.consumer.fetcher import Fetcher

from tests.streams import stock
from wearplan.schema.errors import InputError
from wearplan.schema.events import Failure, Reading, Usage
from wearplan.streams.clients import BrokerError, check_broker
from wearplan.streams.following import follow, read_all
from wearplan.streams.publishing import Publisher
from wearplan.streams.settings import load_settings
from wearplan.streams.topics import partition_of


def readings(clocks):
    return [Reading(asset=f"T-{at % 5}", at=at, component="c", value=1) for at in clocks]


def patiently(work):
    asyncio.run(asyncio.wait_for(work, 2 * stock.PATIENCE))


async def clocks_until_caught_up(batches):
    """Each clock once: a publisher that tried again may have written it twice."""
    records = []
    async for batch in batches:
        records += batch.records
        if batch.caught_up:
            break
    return sorted({json.loads(record.value)["at"] for record in records})


def test_a_closed_port_is_reported_by_its_address():
    address = f"127.0.0.1:{stock.free_port()}"
    with pytest.raises(BrokerError, match=f"^no broker at {address}: connection refused$"):
        asyncio.run(check_broker(load_settings(broker=address)))


def test_a_port_that_never_answers_does_not_hang():
    with socket.create_server(("127.0.0.1", 0)) as mute:
        settings = load_settings(broker=f"127.0.0.1:{mute.getsockname()[1]}", broker_timeout=0.1)
        with pytest.raises(BrokerError, match=r"no answer in 0\.1 s"):
            asyncio.run(check_broker(settings))


def test_a_file_that_is_no_certificate_is_named(tmp_path):
    (tmp_path / "ca.pem").write_text("hello")
    for flag in ("tls_ca", "tls_certificate"):
        settings = load_settings(broker="127.0.0.1:1", **{flag: tmp_path / "ca.pem"})
        with pytest.raises(InputError, match=r"ca\.pem: .* PEM"):
            asyncio.run(check_broker(settings))


@pytest.mark.broker
def test_one_live_address_among_several_is_enough(settings):
    async def scenario():
        several = f"127.0.0.1:{stock.free_port()},{settings.broker}"
        async with Publisher(settings.model_copy(update={"broker": several})) as publisher:
            await publisher.publish(readings([1]))

    patiently(scenario())
    assert len(stock.consume(settings.broker, f"{settings.prefix}.readings")) == 1


@pytest.mark.broker
def test_events_reach_their_topic_and_partition_in_order(settings, prefix):
    others = [
        Usage(asset="T-1", at=1, length=1, condition="x"),
        Failure(asset="é", at=2, component="c"),
    ]

    async def scenario():
        async with Publisher(settings) as publisher:
            await publisher.publish([*readings(range(12_000)), *others])  # several batches each

    patiently(scenario())
    found = stock.consume(settings.broker, f"{prefix}.readings")
    assert all(record.partition == partition_of(record.key, 4) for record in found)
    for n in range(5):
        clocks = [json.loads(each.value)["at"] for each in found if each.key == b"T-%d" % n]
        assert clocks == list(range(n, 12_000, 5))
    for event in others:
        (record,) = stock.consume(settings.broker, f"{prefix}.{event.topic}")
        assert (record.key.decode(), record.value) == (event.asset, event.to_json())


@pytest.mark.broker
def test_many_callers_at_once_are_served_in_turn(settings, prefix):
    async def scenario():
        async with Publisher(settings) as publisher:
            await asyncio.gather(*(publisher.publish(readings([5 * n])) for n in range(400)))

    patiently(scenario())
    found = stock.consume(settings.broker, f"{prefix}.readings")
    assert [json.loads(record.value)["at"] for record in found] == list(range(0, 2000, 5))


@pytest.mark.broker
def test_following_waits_for_the_topic_but_reading_it_once_does_not(settings, prefix):
    topic = [f"{prefix}.readings"]

    async def scenario():
        async with aclosing(follow(settings, topic)) as batches, Publisher(settings) as publisher:
            first = asyncio.ensure_future(anext(batches))
            with pytest.raises(BrokerError, match=f"has no topic {topic[0]}; check --prefix"):
                await anext(read_all(settings, topic))
            assert not first.done()
            await publisher.publish([])
            assert await first == ([], True)

    patiently(scenario())


@pytest.mark.broker
def test_an_idle_follower_does_not_spin(settings, prefix, monkeypatch):
    fetch, fetches = Fetcher._proc_fetch_request, []
    monkeypatch.setattr(Fetcher, "_proc_fetch_request", lambda *a: fetches.append(1) or fetch(*a))
    stock.create(settings.broker, {prefix: 2})

    async def scenario():
        async with aclosing(follow(settings, [prefix])) as batches:
            await anext(batches)
            clock, fetches[:] = asyncio.get_running_loop().time, []
            started = clock()
            await asyncio.sleep(0.6)
            assert 0 < len(fetches) < 12 + 10 * (clock() - started)  # unpaced: thousands a second

    patiently(scenario())


@pytest.mark.broker
def test_a_broker_restart_is_reported_and_nothing_is_missed_or_repeated(restartable, prefix):
    settings = load_settings(broker=restartable.address, prefix=prefix, broker_timeout=3)

    async def publish(publisher, events):
        while True:
            try:
                return await publisher.publish(events)
            except BrokerError:
                await asyncio.sleep(0.2)

    async def scenario():
        following = aclosing(follow(settings, [f"{prefix}.readings"]))
        async with following as batches, Publisher(settings) as publisher:
            await publish(publisher, readings(range(3000)))
            assert await clocks_until_caught_up(batches) == list(range(3000))
            await asyncio.to_thread(restartable.stop)
            refusal, batch = await asyncio.gather(
                publisher.publish(readings([0])), anext(batches), return_exceptions=True
            )
            assert isinstance(refusal, BrokerError)
            assert not batch.caught_up
            await asyncio.to_thread(restartable.start)
            await publish(publisher, readings(range(3000, 3010)))
            assert await clocks_until_caught_up(batches) == list(range(3000, 3010))

    patiently(scenario())
