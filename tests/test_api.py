"""The public Python API gives what the commands give."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wearplan
from tests.builders import van


def test_the_public_names_are_these_and_all_load():
    released = {"Fleet", "InputError", "Plan", "fit", "load_fleet", "plan", "simulate", "study"}
    assert set(wearplan.__all__) == released
    assert all(callable(getattr(wearplan, name)) for name in released)


def test_a_file_a_dataframe_and_mappings_give_the_commands_plan(run, tmp_path):
    rows = [
        {"kind": "reading", "van": "V", "at": 200_000, "component": "belt", "value": 9.5},
        {"kind": "failure", "van": "V", "at": 201_000, "component": "pump"},
    ]
    fleet, events = tmp_path / "fleet.json", tmp_path / "events.csv"
    fleet.write_text(json.dumps(van()))
    pd.DataFrame(rows).to_csv(events, index=False)
    printed = run("plan", fleet, events, "--columns", "asset=van", "--json").stdout
    for source in (events, [str(events)], pd.DataFrame(rows), rows):
        plans = wearplan.plan(van(), source, columns={"asset": "van"})
        assert plans == {"V": wearplan.Plan.model_validate_json(printed)}


def test_a_bad_row_is_an_error_that_names_it():
    with pytest.raises(wearplan.InputError, match=r"events\[0\]: at: must be at least 0"):
        wearplan.plan(van(), [{"asset": "V", "at": -1, "component": "belt", "value": 1}])


def test_lifetimes_from_arrays_are_fitted_as_scipy_fits_them():
    lives = 100 * np.random.default_rng(0).weibull(2.5, 200)
    shape, _, scale = stats.weibull_min.fit(lives, floc=0)
    life = wearplan.fit({"time": lives}, model="weibull").life
    assert (life.shape, life.scale) == pytest.approx((shape, scale), rel=1e-4)


def test_wear_from_a_dataframe_is_fitted_as_scipy_fits_its_steps():
    steps = np.random.default_rng(0).gamma(3, 0.1, 99)
    frame = pd.DataFrame({"asset": "A", "at": np.arange(100), "value": [0, *steps.cumsum()]})
    shape, _, scale = stats.gamma.fit(steps, floc=0)
    life = wearplan.fit(frame, model="gamma", threshold=50).life
    assert (life.shape_rate, life.rate) == pytest.approx((shape, 1 / scale), rel=1e-4)


def test_a_lifetime_fit_has_the_commands_notes_on_how_the_table_was_read(run, tmp_path):
    path = tmp_path / "lives.csv"
    path.write_text("time,depot\n10,north\n14,north\n21,south\n30,south\n")
    fit = wearplan.fit(path)
    assert fit.to_dict() == json.loads(run("fit", path, "--json").stdout)
    assert "every row counts as a failure" in " ".join(fit.notes)


def test_columns_drop_and_displace_keys_of_a_mapping_as_they_do_in_a_table():
    event = {"asset": "V", "at": 200_000, "component": "belt", "value": 9.5}
    row = {"asset": "V", "km": 200_000, "at": "the depot", "value": 9.5, "driver": 7}
    columns = {"at": "km", "driver": "", "component": "=belt", "dates": "=dmy"}
    assert wearplan.plan(van(), [row], columns=columns) == wearplan.plan(van(), [event])


def test_a_constant_column_is_not_given_to_an_event_that_has_no_such_key():
    reading = {"asset": "V", "at": 200_000, "value": 9.5}
    stop = {"kind": "opportunity", "asset": "V", "at": 200_000, "id": "depot", "start": 201_000}
    expected = wearplan.plan(van(), [reading | {"component": "belt"}, stop])
    assert wearplan.plan(van(), [reading, stop], columns={"component": "=belt"}) == expected
