"""`wearplan plan`, as a user runs it."""

import json
import subprocess
import sys

import pytest

from tests.builders import van

READING = {"kind": "reading", "asset": "V", "at": 230_000, "component": "belt", "value": 11.3}


@pytest.fixture
def fleet(tmp_path):
    path = tmp_path / "fleet.json"
    path.write_text(json.dumps(van() | {"assets": {"V": {"type": "van"}, "[b]A": {"type": "van"}}}))
    return path


def events_file(folder, *lines):
    path = folder / "events.jsonl"
    path.write_text(
        "\n".join(line if isinstance(line, str) else json.dumps(line) for line in lines)
    )
    return path


def test_json_is_one_plan_a_line_sorted_by_asset(run, fleet, tmp_path):
    result = run("plan", fleet, events_file(tmp_path, READING), "--json")
    plans = [json.loads(line) for line in result.stdout.splitlines()]
    assert (result.returncode, result.stderr) == (0, "")
    assert [(plan["schema"], plan["asset"], plan["at"]) for plan in plans] == [
        (1, "V", 230_000),
        (1, "[b]A", 0),
    ]
    assert (plans[0]["cause"], plans[0]["mfop"]["required"]) == ("reading belt", ["belt"])


def test_tables_say_what_to_do_and_show_ids_as_written(run, fleet, tmp_path):
    printed = run("plan", fleet, events_file(tmp_path, READING)).stdout
    assert "Replacing belt now" in printed
    assert "[b]A at 0 km" in printed


def test_bad_rows_are_named_and_the_rest_used(run, fleet, tmp_path):
    path = events_file(
        tmp_path, READING, "{oops", READING | {"asset": "W"}, READING | {"component": "bellt"}
    )
    result = run("plan", fleet, path, "--json", "--asset", "V", "--asset", "[b]A")
    assert (result.returncode, len(result.stdout.splitlines())) == (1, 2)
    problems = run("plan", fleet, path).stderr
    assert "events.jsonl:2: not JSON" in problems
    assert "events.jsonl:3: asset: 'W' is not in the fleet file" in problems
    assert "events.jsonl:4: unknown component 'bellt'; did you mean 'belt'?" in problems


def test_nothing_to_be_done_is_status_2_with_no_traceback(run, fleet, tmp_path):
    for arguments in (
        [tmp_path / "absent.yaml"],
        [fleet, tmp_path / "absent.csv"],
        [fleet, "--asset", "X"],
    ):
        result = run("plan", *arguments)
        assert (result.returncode, result.stdout) == (2, "")
        assert result.stderr.startswith("error: ")


def test_help_imports_no_numerics_and_no_kafka():
    script = "import sys; from wearplan.cli.app import build; build(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    heavy = {"numpy", "scipy", "numba", "matplotlib", "faust", "kafka", "aiokafka", "fastapi"}
    assert not heavy & set(loaded.stdout.split())
