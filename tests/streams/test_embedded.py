import os
import socket
import subprocess
import sys

import pytest

from tests.streams import stock
from wearplan.schema.errors import InputError
from wearplan.streams import embedded
from wearplan.streams.embedded import embedded_broker, with_broker
from wearplan.streams.settings import load_settings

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
