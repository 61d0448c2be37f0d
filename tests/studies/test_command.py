"""`wearplan study`, as a user runs it."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from wearplan.studies import STUDIES, example

CASES = sorted((Path(__file__).resolve().parents[3] / "shared/cases/studies").glob("*.json"))
MISSING = object()


@pytest.fixture
def study(run, tmp_path):
    def run_document(document, *flags):
        (tmp_path / "study.json").write_text(json.dumps(document))
        return run("study", tmp_path / "study.json", *flags)

    return run_document


def changed(name, path, value):
    """The study's example with one dotted key set, or removed."""
    document = inner = yaml.safe_load(example(name))
    *parents, last = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in parents:
        inner = inner[step]
    if value is MISSING:
        del inner[last]
    else:
        inner[last] = value
    return document


@pytest.mark.parametrize("name", [path.name for path in CASES] or ["absent"])
def test_reference_case(name, shared, study):
    case = json.loads((shared / "cases/studies" / name).read_text())
    done = study(case["input"], "--json")
    assert done.returncode == 0, done.stderr
    figures = json.loads(done.stdout)
    for key, value in case["expected"].items():
        assert figures[key] == (value and pytest.approx(value, rel=case["tolerance"])), key


@pytest.mark.parametrize("name", STUDIES)
def test_each_listed_example_runs_and_plots(name, run, tmp_path):
    assert name in run("study", "--list").stdout
    (tmp_path / "study.yaml").write_text(run("study", "--example", name).stdout)
    done = run("study", tmp_path / "study.yaml", "--plot", tmp_path / "plot.svg")
    assert (done.returncode, done.stderr) == (0, "")
    answer, _, headings, *_ = done.stdout.splitlines()
    assert answer.endswith(".") and "cost" in headings
    assert answer[:30] in (tmp_path / "plot.svg").read_text()


def test_the_rates_file_in_the_redundancy_example_runs(study):
    document = yaml.safe_load("\n".join(re.findall(r"^#   (.*)", example("redundancy"), re.M)))
    assert json.loads(study(document, "--json").stdout)["availability"] == pytest.approx(0.97)


def test_run_to_failure_is_an_answer(study):
    done = study(changed("age_replacement", "lifetime.shape", 0.9))
    assert done.returncode == 0
    assert done.stdout.startswith("Run to failure")


def test_no_design_is_an_answer(study, tmp_path):
    done = study(changed("redundancy", "budget", 10), "--plot", tmp_path / "plot.png")
    assert done.returncode == 0
    assert done.stdout.startswith("No design meets these limits: the cheapest costs")
    assert "nothing to plot" in done.stderr


def test_warnings_stay_off_standard_output(study):
    done = study(changed("age_replacement", "preventive_duration", 1e5), "--json")
    assert json.loads(done.stdout)["availability"] < 0.5
    assert "lost production" in done.stderr


def test_a_state_name_is_never_markup(study, tmp_path):
    name = r"[red]$\oops$"
    document = yaml.safe_load(example("markov_inspection"))
    document["states"][0]["name"] = name
    assert name in study(document, "--plot", tmp_path / "plot.svg").stdout
    assert name in (tmp_path / "plot.svg").read_text()


AGE, STAGES, INSPECT = "age_replacement", "semi_markov_age", "markov_inspection"
DESIGN = [{"units": 3, "crews": 3}, {"units": 1, "crews": 1}, {"units": 3, "crews": 1}]


@pytest.mark.parametrize(
    ("name", "path", "value", "message"),
    [
        (AGE, "study", MISSING, "study: is missing"),
        (AGE, "study", "age_replacment", "did you mean 'age_replacement'"),
        (AGE, "study", ["age"], "study: must be one of"),
        (AGE, "preventive_cots", 1, "preventive_cots: unknown key; did you mean 'preventive_cost'"),
        (AGE, "corrective_cost", MISSING, "corrective_cost: is missing"),
        (AGE, "preventive_cost", 0, "preventive_cost: must be above 0"),
        (AGE, "corrective_cost", -1, "corrective_cost: must be at least 0"),
        (AGE, "corrective_cost", True, "corrective_cost: must be a valid number"),
        (AGE, "lifetime.scale", float("nan"), "lifetime.scale: must be"),
        (AGE, "lifetime.shape", 1e-4, "lifetime: scale and shape give a mean life too extreme"),
        (AGE, "lifetime.model", "exponential", "lifetime.shape: unknown key"),
        (AGE, "lifetime.model", "normal", "lifetime.model: 'normal' is not known"),
        (AGE, "interval", 0, "interval: must be greater than 0"),
        (AGE, "interval_sd", 5, "interval_sd: needs interval"),
        ("block_replacement", "preventive_duration", 1, "preventive_duration: unknown key"),
        (
            "minimal_repair",
            "lifetime",
            {"model": "gamma", "scale": 1},
            "lifetime.shape: is missing",
        ),
        ("imperfect_maintenance", "perfect_probability", 0.5, "exactly one of"),
        ("imperfect_repair", "perfect_probability", 0, "perfect_probability: must be greater"),
        ("quasi_renewal", "early_repairs", -1, "early_repairs: must be at least 0"),
        ("quasi_renewal", "early_repairs", [1, 2.5], "early_repairs.1: must be a valid integer"),
        ("quasi_renewal", "late_life_factor", 1, "late_life_factor: must be less than 1"),
        (STAGES, "states.0.next.pitted", 0.5, "states.0.next: the probabilities must sum to 1"),
        (STAGES, "states.2.next", {"faild": 1}, "states.2.next: unknown state 'faild'"),
        (STAGES, "states.2.next", {"spalled": 1}, "'spalled' can never lead to failure"),
        (STAGES, "states.2.name", "sound", "states: the name 'sound' is repeated"),
        (STAGES, "states.2.name", "failed", "states.2.name: 'failed' is reserved"),
        (STAGES, "preventive_cost.pitted", MISSING, "preventive_cost: state 'pitted' is missing"),
        (STAGES, "preventive_cost.pitted", -2, "preventive_cost.pitted: must be at least 0"),
        (STAGES, "corrective_cost", "high", "corrective_cost: must be a valid number"),
        (STAGES, "restart_after_corrective", {"failed": 1}, "restart_after_corrective: unknown"),
        (INSPECT, "interval", 5, "interval: unknown key; did you mean 'intervals'"),
        (INSPECT, "maintain_from", "clean", "maintain_from: must come after 'clean'"),
        (INSPECT, "maintain_from", "rusty", "maintain_from: unknown state 'rusty'"),
        (INSPECT, "intervals", {"clean": 5}, "maintain_from: is missing"),
        (INSPECT, "states.3.rates", {}, "can never lead to failure"),
        (INSPECT, "states.3.rates.failed", 1e-30, "states: the rates are too far apart"),
        (STAGES, "states.2.next", {"spalled": 1, "failed": 1e-20}, "failure is too rare"),
        ("imperfect_maintenance", "lifetime.shape", 5000, "numbers are too extreme"),
        ("redundancy", "problem", "best", "problem: 'best' is not known"),
        ("redundancy", "problem", "most_available", "budget: is missing"),
        ("redundancy", "min_availability", 1, "min_availability: must be less than 1"),
        ("redundancy", "subsystems.0.max_units", 1, "subsystems.0: max_units: must be at least"),
        ("redundancy", "subsystems.2.link_cost_growth", 500, "subsystems.2: a growth key"),
        ("redundancy", "design", DESIGN, "design.0.crews: must be from 1 to 2"),
        ("redundancy", "design", DESIGN[:1], "design: needs 3 item"),
        ("stationary_grouping", "periods", MISSING, "periods: is missing"),
        ("stationary_grouping", "interval", [], "interval: must have at least 1"),
        ("stationary_grouping", "importance", {"moter": 1}, "did you mean 'motor'"),
    ],
)
def test_bad_input_names_the_key_and_the_cause(name, path, value, message, study):
    done = study(changed(name, path, value), "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert "study.json" in done.stderr
    assert message in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((), "give one of"), (("--example", "redundnacy"), "did you mean 'redundancy'")],
)
def test_bad_arguments_are_explained(arguments, message, run):
    done = run("study", *arguments)
    assert done.returncode == 2
    assert message in done.stderr


def test_a_plot_needs_a_known_format(study, tmp_path):
    done = study(yaml.safe_load(example(AGE)), "--plot", tmp_path / "plot.doc")
    assert (done.returncode, done.stdout) == (2, "")
    assert "must end in .png" in done.stderr


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("shape: 2", "shape: -2"), "study.yaml:5: lifetime.shape: must be"),
        (("corrective_cost", "corective_cost"), "study.yaml:7: corective_cost: unknown key"),
        (("age_replacement", "age"), "study.yaml:1: study: 'age' is not known"),
        (("corrective_cost: 9", ""), "study.yaml: corrective_cost: is missing"),
    ],
)
def test_a_mistake_is_given_its_line(change, message, run, tmp_path):
    lines = ["study: age_replacement", "lifetime:", "  model: weibull", "  scale: 10", "  shape: 2"]
    text = "\n".join([*lines, "preventive_cost: 1", "corrective_cost: 9"])
    (tmp_path / "study.yaml").write_text(text.replace(*change))
    assert message in run("study", tmp_path / "study.yaml").stderr


def modules_after(code):
    script = f"{code}\nimport sys; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return set(done.stdout.split())


def test_only_the_study_command_and_its_function_import_the_studies():
    package = Path(__file__).resolve().parents[2] / "wearplan"
    importers = {
        str(path.relative_to(package))
        for path in package.rglob("*.py")
        if re.search(r"wearplan(\.| import .*)studies", path.read_text())
        and "studies" not in path.relative_to(package).parts
    }
    assert importers == {"api.py", "cli/study.py"}
    assert "wearplan.studies" not in modules_after("import wearplan.api")
    assert "wearplan.studies" not in modules_after("from wearplan.cli.app import build; build()")


def test_redundancy_without_a_weight_limit_loads_no_compiler():
    code = (
        "import yaml; from wearplan.studies import example, run_study\n"
        "run_study(yaml.safe_load(example('redundancy')))"
    )
    assert not modules_after(code) & {"numba", "scipy", "matplotlib"}
