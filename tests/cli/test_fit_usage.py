import json

import numpy as np
import pytest

from wearplan.files import read_document


@pytest.fixture
def trips(tmp_path):
    """Trucks that each draw a stressed share from 0 to 0.6, in spells of 10,000 km."""
    random = np.random.default_rng(0)
    stressed = random.random((150, 20)) < random.uniform(0, 0.6, (150, 1))
    loads = random.normal(np.where(stressed, 38, 20), 2)
    lines = [f"T{i},{(j + 1) * 10_000},10000,{load:.2f}" for (i, j), load in np.ndenumerate(loads)]
    (tmp_path / "trips.csv").write_text("\n".join(["asset,at,length,load", *lines]))
    return tmp_path / "trips.csv"


def test_the_mix_and_its_weight_match_the_process_that_made_them(run, trips):
    keys = json.loads(run("fit-usage", trips, "--names", "normal,stressed", "--json").stdout)
    assert keys["usage"] == pytest.approx({"normal": 0.7, "stressed": 0.3}, abs=0.03)
    assert keys["usage_spell"] == pytest.approx(10_000, rel=0.05)
    assert keys["usage_weight"] == pytest.approx(10_000 * (0.21 / 0.03 - 1), rel=0.25)


def test_the_printed_keys_classify_usage_in_a_plan(run, trips, tmp_path):
    printed = run("fit-usage", trips).stdout.partition("fleet file:")[2]
    (tmp_path / "keys.yaml").write_text(printed)
    laws = {"condition_1": {"scale": 200, "shape": 1}, "condition_2": {"scale": 50, "shape": 1}}
    part = {"life": {"model": "weibull", "conditions": laws}, "preventive_cost": 1}
    kind = read_document(tmp_path / "keys.yaml") | {"unit": "km", "components": {"c": part}}
    fleet = {"types": {"t": kind | {"usage_weight": 0}}, "assets": {"A": {"type": "t"}}}
    (tmp_path / "fleet.json").write_text(json.dumps(fleet))
    (tmp_path / "use.csv").write_text("kind,asset,at,length,LOAD\nusage,A,10,10,39\n")
    plan = json.loads(run("plan", tmp_path / "fleet.json", tmp_path / "use.csv", "--json").stdout)
    assert plan["components"]["c"]["remaining_life"]["p50"] == pytest.approx(34.66, rel=0.001)


def test_labelled_events_give_the_mix_by_length_and_count_once(run, tmp_path):
    events = [
        {"kind": "usage", "asset": "A", "at": at, "length": length, "condition": condition}
        for at, length, condition in [(3, 3, "easy"), (4, 1, "hard"), (4, 1, "hard")]
    ]
    (tmp_path / "usage.json").write_text(json.dumps(events))
    keys = json.loads(run("fit-usage", tmp_path / "usage.json", "--json").stdout)
    assert keys["usage"] == {"easy": 0.75, "hard": 0.25}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("asset,at\nA,1\n", [], "neither a condition nor a feature"),
        ("load\n1\n1\n", ["--conditions", "3"], "do not hold 3 different conditions"),
        ("load,length\n1,-1\n", [], "usage.csv:2: length"),
        ("load,length\n", [], "no usage"),
    ],
)
def test_unusable_records_get_a_message(run, tmp_path, text, options, message):
    (tmp_path / "usage.csv").write_text(text)
    result = run("fit-usage", tmp_path / "usage.csv", *options)
    assert (result.returncode, message in result.stderr) == (2, True)
