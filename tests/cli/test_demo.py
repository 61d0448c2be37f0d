import json
import os
import re
import signal
import socket
import subprocess
import sys
import urllib.request

import pytest

from tests.streams import stock
from tests.streams.service import PATIENCE
from wearplan.cli.demo import _for_a_demo
from wearplan.streams.settings import load_settings


def test_plans_change_and_ctrl_c_leaves_nothing_behind(tmp_path):
    out, scratch = tmp_path / "out.txt", tmp_path / "scratch"
    scratch.mkdir()
    with out.open("w") as file:
        demo = subprocess.Popen(
            [sys.executable, "-m", "wearplan", "demo", "--port=0", "--trucks=2", "--speed=50"],
            env=os.environ | {"TMPDIR": str(scratch)},
            cwd=scratch,
            stdout=file,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def has_changed():
        clocks = set(re.findall(r"^LH-101 at (\S+) km", out.read_text(), re.MULTILINE))
        return len(clocks) > 3 or demo.poll() is not None

    try:
        stock.until(has_changed, PATIENCE)
        broker, url = re.match(r"ready broker=(\S+) http=(\S+)\n", out.read_text()).groups()
        with urllib.request.urlopen(f"{url}/api/plans/LH-102", timeout=PATIENCE) as answer:
            assert json.load(answer)["groups"]
        os.killpg(demo.pid, signal.SIGINT)  # as a terminal does
        errors = demo.communicate(timeout=PATIENCE)[1].splitlines()
    finally:
        demo.kill()
    assert demo.returncode == 0
    assert len(errors) == 2, errors
    assert "not for production" in errors[0]
    assert url in errors[1]
    assert not list(scratch.iterdir())
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(broker.split(":"))


def test_a_busy_port_is_avoided_unless_it_was_asked_for(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        asked = load_settings(port=taken.getsockname()[1])
        by_default = asked.model_construct(set(), **dict(asked))
        assert _for_a_demo(asked, tmp_path, trucks=12).port == asked.port
        assert _for_a_demo(by_default, tmp_path, trucks=12).port == 0


def test_simulated_trucks_do_not_reach_a_broker_set_for_other_commands(run, monkeypatch):
    monkeypatch.setenv("WEARPLAN_BROKER", f"127.0.0.1:{stock.free_port()}")
    result = run("demo")
    assert result.returncode == 2
    assert "--feed-only" in result.stderr


def test_the_feed_alone_needs_a_broker(run):
    result = run("demo", "--feed-only")
    assert result.returncode == 2
    assert "--broker: is missing" in result.stderr
