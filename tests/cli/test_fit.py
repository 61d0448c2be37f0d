"""`wearplan fit` and `wearplan backtest` on wear readings."""

import json

import numpy as np
import pytest
import yaml

import wearplan
from tests.models.wear.parts import LIVES, SHARES, columns_of, engines, remaining, write_csv

COLUMNS = columns_of(LIVES["plain"], 10)
PLAIN = ("--model", "gamma", "--threshold", 12)


@pytest.fixture
def data(tmp_path):
    return write_csv(tmp_path / "wear.csv", COLUMNS)


def test_the_printed_life_goes_into_a_fleet_file_and_gives_the_fits_forecast(run, data, tmp_path):
    done = run("fit", data, "--threshold", 12, "--model", "wiener+rate+noise", "--json")
    part = {"life": json.loads(done.stdout)["life"], "preventive_cost": 1}
    fleet = {"types": {"t": {"unit": "h", "components": {"c": part}}}, "default_type": "t"}
    (tmp_path / "fleet.json").write_text(json.dumps(fleet))
    rows = {"asset": "aa", "component": "cc", "at": [20, 40], "value": [2.0, 5.5]}
    plan = run("plan", tmp_path / "fleet.json", write_csv(tmp_path / "new.csv", rows), "--json")
    life = wearplan.fit(COLUMNS, threshold=12, model="wiener+rate+noise").life
    found = json.loads(plan.stdout)["components"]["c"]["remaining_life"]
    expected = remaining(life, rows["at"], rows["value"]).quantiles(SHARES)
    assert [found[key] for key in ("p05", "p50", "p95")] == pytest.approx(expected, rel=1e-4)


def test_people_get_the_reasons_a_life_to_paste_and_a_plot(run, data, tmp_path):
    done = run("fit", data, "--threshold", 12, "--plot", tmp_path / "fit.svg")
    assert done.returncode == 0
    assert "10 units left out" in done.stdout
    assert yaml.safe_load(done.stdout.split("fleet file:")[1])["life"]["threshold"] == 12
    assert "90% interval" in (tmp_path / "fit.svg").read_text()


@pytest.mark.parametrize("command", ["fit", "backtest"])
def test_bad_rows_are_named_and_the_rest_used(run, data, command):
    clean = run(command, data, *PLAIN, "--json")
    data.write_text(data.read_text() + "3,12,oops\n3,5,7.7\n")
    done = run(command, data, *PLAIN, "--json")
    assert (clean.returncode, done.returncode) == (0, 1)
    assert done.stdout == clean.stdout
    last = len(COLUMNS["at"]) + 3
    assert f"wear.csv:{last - 1}: value" in done.stderr
    assert f"wear.csv:{last}: at" in done.stderr


def test_with_no_threshold_a_plain_fit_leaves_the_key_out(run, data):
    report = json.loads(run("fit", data, "--model", "gamma", "--json").stdout)
    assert "threshold" not in report["life"]
    assert "add `threshold`" in report["notes"][0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("fit",), "--threshold"),
        (("fit", *PLAIN, "--plot", "fit.doc"), "must end in"),
        (("fit", *PLAIN, "--laws", 2), "only for lifetimes"),
        (("backtest", "--threshold", 500), "needs a unit that reaches the threshold"),
        (("backtest", "--model", "gamma"), "needs --threshold"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(run, data, arguments, message):
    done = run(arguments[0], data, *arguments[1:])
    assert done.returncode == 2
    assert message in done.stderr


def test_a_backtest_forecasts_each_unit_from_a_fit_of_the_others(run, data):
    report = json.loads(run("backtest", data, *PLAIN, "--folds", 10, "--json").stdout)
    found = next(p for p in report["predictions"] if (p["asset"], p["share"]) == ("3", 0.5))
    own = COLUMNS["asset"] == 3
    ages, levels = COLUMNS["at"][own], COLUMNS["value"][own]
    end = np.interp(12, levels, ages)
    seen = ages <= end / 2
    others = {key: each[~own] for key, each in COLUMNS.items()}
    life = wearplan.fit(others, threshold=12, model="gamma").life
    expected = remaining(life, ages[seen], levels[seen]).quantiles(SHARES)
    assert [found[key] for key in ("p05", "p50", "p95")] == pytest.approx(expected)
    assert found["remaining"] == pytest.approx(end - ages[seen][-1])
    misses = [
        abs(p["p50"] - p["remaining"]) / (p["at"] + p["remaining"]) for p in report["predictions"]
    ]
    assert report["error"] == pytest.approx(np.mean(misses))


def test_a_backtest_sends_raw_sensors_through_the_service(run, tmp_path):
    data = write_csv(tmp_path / "engines.csv", engines(50, seed=0))
    options = ("--failed-at-end", "--usage-columns", "load", "--model", "trends", "--folds", 3)
    done = run("backtest", data, *options, "--plot", tmp_path / "scores.png")
    late = next(line for line in done.stdout.splitlines() if line.startswith("90%")).split()
    assert float(late[2].rstrip("%")) < 2
    assert (tmp_path / "scores.png").read_bytes().startswith(b"\x89PNG")
