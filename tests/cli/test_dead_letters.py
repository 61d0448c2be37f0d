import asyncio
import base64
import json

import pytest

from tests.streams import stock
from wearplan.streams.topics import ensure_topics

pytestmark = pytest.mark.broker

DECLARATION = b'{"kind": "asset", "asset": "B-1",\n "at": 0, "type": "bus"}'
LETTERS = [
    ("type: unknown type 'bus'", DECLARATION),
    ("at: must be at least 0, not -5", b'{"at": -5}'),
    ("at: must be at least 0, not -7.5", b'{"at": -7.5}'),
    ("not JSON", b"\xff\x1b[2J[bold]"),
]


@pytest.fixture
def letters(run, settings, broker, prefix):
    """Runs the command on the letters above, each of which was written twice."""
    asyncio.run(ensure_topics(settings))
    records = []
    for offset, (reason, value) in enumerate(LETTERS):
        letter = {"reason": reason, "topic": f"{prefix}.context", "partition": 0, "offset": offset}
        letter |= {"key": None, "value": base64.b64encode(value).decode()}
        records.append((b"key", json.dumps(letter).encode()))
    stock.produce(broker, f"{prefix}.dead-letters", records * 2)
    return lambda *flags: run("dead-letters", "--broker", broker, "--prefix", prefix, *flags)


def offsets(result):
    return sorted(json.loads(line)["offset"] for line in result.stdout.splitlines())


def test_letters_are_counted_by_reason_and_their_bytes_stay_text(letters):
    shown = letters().stdout
    assert shown.splitlines()[2].split()[:3] == ["2", "at:", "must"]
    assert "\\xff\\x1b[2J[bold]" in shown
    assert offsets(letters("--json")) == [0, 1, 2, 3]
    assert offsets(letters("--json", "--reason", "AT LEAST")) == [1, 2]


def test_resending_sends_each_event_once_and_keeps_the_rest_listed(letters, broker, prefix):
    result = letters("--resend", "--json")
    assert (result.returncode, json.loads(result.stdout)) == (1, {"resent": 1, "rejected": 3})
    assert f"{prefix}.context/0/3: " in result.stderr
    assert letters("--resend").returncode == 2
    (record,) = stock.consume(broker, f"{prefix}.context")
    assert (record.key, json.loads(record.value)) == (b"B-1", json.loads(DECLARATION))
    assert offsets(letters("--json")) == [1, 2, 3]


def test_letters_can_be_exported_for_correction_and_dismissed(letters, tmp_path):
    path = tmp_path / "letters.jsonl"
    assert letters("--export", path, "--dismiss").stdout == "4 exported, 4 dismissed.\n"
    assert path.read_bytes().splitlines() == [value.replace(b"\n", b" ") for _, value in LETTERS]
    assert letters().stdout == "No dead letters.\n"
    assert offsets(letters("--json", "--all")) == [0, 1, 2, 3]
    assert letters("--export", path).returncode == 2  # corrections are not overwritten
