import json

import pytest

from tests.streams import stock

FAILURE = '{"kind": "failure", "asset": "T-1", "at": 5, "component": "c1"}\n'


@pytest.fixture
def send(run, broker, prefix):
    return lambda *arguments: run("send", *arguments, "--broker", broker, "--prefix", prefix)


@pytest.mark.broker
def test_each_event_of_each_file_goes_to_its_topic(send, broker, prefix, tmp_path):
    (tmp_path / "a.jsonl").write_text(FAILURE)
    (tmp_path / "b.csv").write_text("unit,hours,component,value\n7,250,laser,0.47\n")
    result = send(tmp_path / "a.jsonl", tmp_path / "b.csv", "--columns", "asset=unit,at=hours")
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout == f"Sent 2 events to {broker}.\n"
    (context,) = stock.consume(broker, f"{prefix}.context")
    (reading,) = stock.consume(broker, f"{prefix}.readings")
    assert (context.key, json.loads(context.value)) == (b"T-1", json.loads(FAILURE))
    expected = {"kind": "reading", "asset": "7", "at": 250, "component": "laser", "value": 0.47}
    assert (reading.key, json.loads(reading.value)) == (b"7", expected)


@pytest.mark.broker
def test_bad_rows_and_files_are_named_and_the_rest_is_sent(send, tmp_path):
    (tmp_path / "a.jsonl").write_text(FAILURE.replace("5", "-5") + FAILURE)
    (tmp_path / "b.csv").write_text("colour,size\nred,3\n")
    result = send(tmp_path / "b.csv", tmp_path / "a.jsonl", "--json")
    assert (result.returncode, json.loads(result.stdout)) == (1, {"sent": 1, "rejected": 2})
    assert "a.jsonl:1: at:" in result.stderr
    assert "b.csv" in result.stderr


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (["good"], "error: no broker at 127.0.0.1:"),
        (["good", "absent"], "absent.jsonl: No such file"),
        (["bad"], "bad.jsonl: no usable event to send"),
    ],
)
def test_status_2_when_nothing_could_be_sent(run, tmp_path, files, message):
    (tmp_path / "good.jsonl").write_text(FAILURE)
    (tmp_path / "bad.jsonl").write_text('{"kind": "nonsense"}\n')
    paths = [tmp_path / f"{name}.jsonl" for name in files]
    result = run("send", *paths, "--broker", f"127.0.0.1:{stock.free_port()}")
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_missing_broker_option_says_where_to_find_the_address(run, tmp_path):
    (tmp_path / "good.jsonl").write_text(FAILURE)
    result = run("send", tmp_path / "good.jsonl")
    assert result.returncode == 2
    assert "--broker: is missing" in result.stderr
