import json
import math

import jsonschema_rs
import pytest
import yaml

from tests.web.harness import FLEET, READINGS, VAN


@pytest.fixture
def starter(run, tmp_path):
    assert run("init", tmp_path).returncode == 0
    return tmp_path / "fleet.yaml"


def checked(run, tmp_path, van, *flags):
    path = tmp_path / "fleet.json"
    path.write_text(json.dumps({"types": {"van": van}}))
    return run("check", path, *flags)


def test_the_starter_fleet_is_valid_and_can_be_planned(run, starter):
    assert "is valid: 1 type, 3 assets" in run("check", starter).stdout
    plans = [json.loads(line) for line in run("plan", starter, "--json").stdout.splitlines()]
    assert len(plans) == 3
    assert all(plan["groups"] for plan in plans)


def test_init_replaces_a_file_only_when_forced(run, starter):
    starter.write_text("mine")
    done = run("init", starter)
    assert (done.returncode, starter.read_text()) == (2, "mine")
    assert run("init", starter, "--force").returncode == 0
    assert starter.read_text() == run("init", "-").stdout


def test_check_gives_critical_components_and_mean_lives(run, tmp_path):
    van = json.loads(checked(run, tmp_path, VAN, "--json").stdout)["types"]["van"]
    assert van["critical"] == ["brakes"]
    parts = van["components"]
    assert [part["importance"] for part in parts.values()] == pytest.approx([0.75, 0.25, 0.25])
    assert parts["left"]["mean_life"] == pytest.approx(130_000 * math.gamma(1.25), rel=2e-3)
    # The first passage of a gamma process: (threshold * rate + 1/2) / shape_rate.
    assert parts["brakes"]["mean_life"] == pytest.approx(200.5 / 2e-3, rel=2e-3)


def test_check_warns_of_a_promise_that_a_new_asset_breaks(run, tmp_path):
    assert "Even a new asset" not in checked(run, tmp_path, VAN).stdout
    rash = VAN | {"mfop": {"length": 100_000, "confidence": 0.9}}
    assert "Even a new asset" in checked(run, tmp_path, rash).stdout


def test_check_names_the_place_of_a_mistake(run, tmp_path):
    done = checked(run, tmp_path, VAN | {"crew": 2})
    assert (done.returncode, done.stdout) == (2, "")
    assert "types.van.crew: unknown key; did you mean 'crews'?" in done.stderr


def test_the_schemas_accept_real_documents_and_refuse_wrong_ones(run, starter):
    schemas = json.loads(run("schema").stdout)
    assert list(schemas) == ["fleet", "event", "health", "plan", "alert"]
    assert json.loads(run("schema", "plan").stdout) == schemas["plan"]
    valid = {name: jsonschema_rs.validator_for(each).is_valid for name, each in schemas.items()}
    assert valid["fleet"](yaml.safe_load(starter.read_text()))
    assert not valid["fleet"](FLEET | {"asset": {}})
    assert valid["event"](READINGS[0])
    assert valid["event"]({"kind": "retire", "asset": 17, "at": 5})
    assert not valid["event"](READINGS[0] | {"at": -1})
    assert not valid["event"]({"asset": "A", "at": 5, "count": 2})
    assert valid["plan"](json.loads(run("plan", starter, "--json").stdout.splitlines()[0]))
