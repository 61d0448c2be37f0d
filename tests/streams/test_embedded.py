import asyncio
import os
import socket
import subprocess
import sys

import pytest

from tests.streams import stock
from wearplan.schema.errors import InputError
from wearplan.streams import embedded
from wearplan.streams.embedded import embedded_broker, with_broker
from wearplan.streams.following import read_all
from wearplan.streams.publishing import Publisher, Record
from wearplan.streams.settings import load_settings
from wearplan.streams.topics import ensure_topics

PARENT = """
import pathlib, sys
from wearplan.streams.embedded import embedded_broker
with embedded_broker(pathlib.Path(sys.argv[1])) as address:
    print(address, flush=True)
    sys.stdin.read()
"""


def processes_of(folder):
    listing = subprocess.check_output(["ps", "-A", "-ww", "-o", "args="], text=True)
    return [line for line in listing.splitlines() if str(folder) in line]


def test_it_warns_of_what_it_is_and_stops_with_its_block(tmp_path, caplog):
    with with_broker(load_settings(data_dir=tmp_path)) as settings:
        assert settings.broker.startswith("127.0.0.1:")
        assert processes_of(tmp_path)
    assert not processes_of(tmp_path)
    assert "not for production" in caplog.text


def test_killing_its_parent_leaves_no_process_and_loses_no_record(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", PARENT, tmp_path]
    with subprocess.Popen(command, start_new_session=True, **pipes) as parent:
        stock.produce(parent.stdout.readline().strip(), "kept", [(b"key", b"value")])
        os.killpg(parent.pid, 9)
    stock.until(lambda: not processes_of(tmp_path))
    with embedded_broker(tmp_path) as address:
        assert [record.value for record in stock.consume(address, "kept")] == [b"value"]


def test_two_brokers_cannot_share_a_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(embedded, "_LOCK_PATIENCE", 0.2)
    with embedded_broker(tmp_path), pytest.raises(InputError, match="another --data-dir"):
        embedded_broker(tmp_path).__enter__()


def test_a_taken_port_is_refused(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="in use"):
        embedded_broker(tmp_path, taken.getsockname()[1]).__enter__()


def test_security_settings_without_a_broker_are_not_silently_dropped(tmp_path):
    with pytest.raises(InputError, match="--broker: is missing"):
        with_broker(load_settings(data_dir=tmp_path, tls=True)).__enter__()


def test_its_topics_stay_small_and_keep_each_assets_newest_plan(tmp_path):
    with with_broker(load_settings(data_dir=tmp_path, retention_bytes=20_000)) as settings:
        asyncio.run(ensure_topics(settings))
        for round_ in range(20):  # it frees space only a batch at a time
            records = [(b"T-%d" % (n % 2), b"%04d" % round_ * 1000) for n in range(5)]
            asyncio.run(publish_to_both(settings, records))
        stock.until(lambda: len(asyncio.run(held(settings, "readings"))) < 20)
        stock.until(lambda: len(asyncio.run(held(settings, "plans"))) < 20)
        newest = {each.key: each.value[:4] for each in asyncio.run(held(settings, "plans"))}
        assert newest == {b"T-0": b"0019", b"T-1": b"0019"}


async def publish_to_both(settings, records):
    async with Publisher(settings) as publisher:
        for topic in ("wearplan.readings", "wearplan.plans"):
            await publisher.send(Record(topic, *each) for each in records)


async def held(settings, topic):
    return [record async for record in read_all(settings, [f"wearplan.{topic}"])]
