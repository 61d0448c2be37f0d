import json

import numpy as np
import pytest

from wearplan.files import read_model
from wearplan.schema.fleet import Life


def lives(folder, *rows):
    (folder / "lives.csv").write_text("\n".join(map(str, rows)))
    return folder / "lives.csv"


def test_a_failure_at_zero_is_named_and_the_rest_are_fitted(run, tmp_path):
    result = run("fit", lives(tmp_path, "time", 0, 10, 20, 30, 40), "--json")
    life = json.loads(result.stdout)["life"]
    assert (life["shape"], life["scale"]) == pytest.approx((2.45320, 28.2870), rel=1e-5)
    assert result.returncode == 1
    assert "lives.csv:2: a failure at age 0" in result.stderr


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (("asset,time,value", "A,1,0.5", "A,2,0.7"), "at=NAME"),
        (("time", 10, -1, 20, 30), "lives.csv:3: time: an age must not be negative"),
        (
            ("time,failed", "10,0", "20,0"),
            "lives.csv: no finite estimate exists: there are no fail",
        ),
    ],
)
def test_lives_that_cannot_be_fitted_are_refused(run, tmp_path, rows, message):
    result = run("fit", lives(tmp_path, *rows), "--json")
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_mixture_is_printed_ready_for_a_fleet_file_and_drawn(run, tmp_path):
    random = np.random.default_rng(0)
    shares = random.uniform(0, 100, 400)
    ages = np.where(shares > 40, 20, 100) * random.weibull(6, 400)
    rows = [f"{age},{share:.1f}%" for age, share in zip(ages, shares, strict=True)]
    result = run("fit", lives(tmp_path, "time,stressed", *rows), "--plot", tmp_path / "fit.svg")
    (tmp_path / "life.yaml").write_text(result.stdout.partition("\nlife:\n")[2])
    life = read_model(tmp_path / "life.yaml", Life)
    assert [law.scale for law in life.laws] == pytest.approx([20, 100], rel=0.03)
    assert life.stressed_limits == pytest.approx((0.4,), abs=0.01)
    assert "90% band" in (tmp_path / "fit.svg").read_text()
