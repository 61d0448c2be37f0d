"""Settings and fixtures for every test."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

pytest_plugins = ["tests.brokers"]


def pytest_addoption(parser):
    parser.addoption("--kafka", action="store_true", help="run the stream tests on Apache Kafka")


def pytest_collection_modifyitems(config, items):
    """Tests that need Apache Kafka run only with --kafka, which runs only the stream tests."""
    if config.getoption("--kafka"):
        wanted = [i for i in items if {"apache", "broker"} & {m.name for m in i.iter_markers()}]
    else:
        wanted = [item for item in items if not item.get_closest_marker("apache")]
    config.hook.pytest_deselected(items=[item for item in items if item not in wanted])
    items[:] = wanted


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and public data beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        if os.environ.get("CI"):
            pytest.fail("../shared is missing")
        pytest.skip("the reference cases and data in ../shared are absent")
    return folder


@pytest.fixture
def run(monkeypatch, capsys):
    """Runs a `wearplan` command in this process, and returns its status and output."""
    from wearplan.cli.app import main

    def run_command(*arguments):
        monkeypatch.setattr(sys, "argv", ["wearplan", *map(str, arguments)])
        capsys.readouterr()
        status = 0
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
        return subprocess.CompletedProcess(arguments, status, *capsys.readouterr())

    return run_command
