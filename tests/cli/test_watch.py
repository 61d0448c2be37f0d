import json
import signal
import subprocess
import sys

import pytest

from tests.streams import stock


def plan(asset, revision):
    fields = {"asset": asset, "revision": revision, "at": 1000 * revision, "cause": "\x1b[2J[red]"}
    fields |= {"unit": "km", "duration_unit": "h", "mfop": None, "components": {}, "groups": []}
    return asset.encode(), json.dumps(
        fields | {"saving": 0, "horizon": 1, "optimal": True}
    ).encode()


@pytest.fixture
def publish(broker, prefix):
    stock.create(broker, {f"{prefix}.plans": 3})
    return lambda *records: stock.produce(broker, f"{prefix}.plans", records)


def revisions(lines):
    return [(each["asset"], each["revision"]) for each in map(json.loads, lines)]


@pytest.mark.broker
def test_once_prints_each_assets_newest_plan_in_order(run, publish, broker, prefix):
    watch = ("watch", "--once", "--broker", broker, "--prefix", prefix)
    empty = run(*watch, "--json")
    assert (empty.returncode, empty.stdout) == (0, "")

    publish(plan("C", 1), plan("B", 1), plan("A", 1), plan("C", 2), (b"B", None), (b"D", b"junk"))
    result = run(*watch, "--json")
    assert revisions(result.stdout.splitlines()) == [("A", 1), ("C", 2)]
    assert "is not a plan" in result.stderr
    assert "2,000 km" in run(*watch).stdout
    assert revisions(run(*watch, "--json", "--asset", "C").stdout.splitlines()) == [("C", 2)]
    assert run(*watch, "--asset", "B").returncode == 2


@pytest.mark.broker
def test_new_plans_are_printed_as_they_come_until_ctrl_c(publish, broker, prefix):
    publish(plan("A", 1), plan("A", 2))
    command = [sys.executable, "-m", "wearplan", "watch", "--broker", broker, "--prefix", prefix]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    pipes["preexec_fn"] = stock.interruptible
    with (
        subprocess.Popen([*command, "--json"], **pipes) as data,
        subprocess.Popen(command, **pipes) as text,
    ):
        try:
            assert revisions([data.stdout.readline()]) == [("A", 2)]
            assert text.stdout.readline().startswith("A at 2,000 km")
            publish(plan("A", 3), (b"A", None))
            assert revisions([data.stdout.readline()]) == [("A", 3)]
            assert data.stderr.readline() == "A retired\n"
            shown = "".join(iter(text.stdout.readline, "A retired\n"))
            assert "A at 3,000 km" in shown
            assert "\\x1b[2J[red]" in shown
        finally:
            data.send_signal(signal.SIGINT)
            text.send_signal(signal.SIGINT)
        assert (data.communicate(timeout=60), data.returncode) == (("", ""), 0)


@pytest.mark.parametrize("flags", [[], ["--once"]])
def test_no_broker_is_an_error_and_not_a_wait(run, flags):
    result = run("watch", "--broker", f"127.0.0.1:{stock.free_port()}", *flags)
    assert result.returncode == 2
    assert result.stderr.startswith("error: no broker at 127.0.0.1:")
