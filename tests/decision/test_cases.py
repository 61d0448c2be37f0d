"""The reference cases, through the `plan` command."""

import json

import pytest


def plans(run, folder):
    """Each case's name, expected values and plan."""
    cases = sorted(path.parent for path in folder.glob("*/expected.json"))
    assert cases
    for case in cases:
        expected = json.loads((case / "expected.json").read_text())
        result = run("plan", case / "fleet.yaml", *case.glob("events.jsonl"), "--json")
        assert result.returncode == 0, result.stderr
        found = {plan["asset"]: plan for plan in map(json.loads, result.stdout.splitlines())}
        yield case.name, expected, found[expected["asset"]]


def fields(actual, like):
    return {key: actual[key] for key in like}


def test_every_grouping_case(run, shared):
    for name, expected, plan in plans(run, shared / "cases" / "grouping"):

        def close(value, tolerance=expected["tolerance"]):
            return pytest.approx(value, rel=tolerance, abs=tolerance)

        assert plan["horizon"] == close(expected["horizon"]), name
        for component, values in expected["components"].items():
            assert fields(plan["components"][component], values) == close(values), name
        assert plan["optimal"] or not expected["optimal"], name
        assert plan["violations"] == [], name
        assert plan["saving"] == close(expected["saving"]), name
        for group, wanted in zip(plan["groups"], expected["groups"], strict=True):
            assert set(group["components"]) == set(wanted.pop("components")), name
            assert group["opportunity"] == wanted.pop("opportunity", None), name
            assert fields(group, wanted) == close(wanted), name


def test_every_promise_case(run, shared):
    for name, expected, plan in plans(run, shared / "cases" / "mfop"):
        tolerance = expected["tolerance"]
        reliability = {key: value["reliability"] for key, value in plan["components"].items()}
        assert plan["mfop"]["mfops"] == pytest.approx(expected["mfops"], abs=tolerance), name
        assert plan["mfop"]["required"] == expected["required"], name
        assert reliability == pytest.approx(expected["reliability"], abs=tolerance), name
        now = [group["components"] for group in plan["groups"] if group["at"] == plan["at"]]
        assert set().union(*now) >= set(expected["required"]), name
