"""The deployment files, read."""

import json
import shutil
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
MANIFESTS = sorted((DEPLOY / "kubernetes").glob("*.yaml"))
RESOURCES = [each for path in MANIFESTS for each in yaml.safe_load_all(path.read_text())]
DOCKERFILE = (DEPLOY / "Dockerfile").read_text().replace("\\\n", " ")
RULES = DEPLOY / "prometheus/rules.yml"

needs_prometheus = pytest.mark.skipif(not shutil.which("promtool"), reason="needs Prometheus")


def instructions(name):
    """The arguments of each of the Dockerfile's instructions of one kind."""
    lines = (line.partition(" ") for line in DOCKERFILE.splitlines())
    return [arguments.strip() for word, _, arguments in lines if word == name]


def image_environment():
    return dict(pair.split("=") for line in instructions("ENV") for pair in line.split())


def rules():
    return [
        rule for group in yaml.safe_load(RULES.read_text())["groups"] for rule in group["rules"]
    ]


def queries():
    """Every PromQL expression in the alert rules and the dashboard."""
    panels = json.loads((DEPLOY / "grafana/dashboards/wearplan.json").read_text())["panels"]
    found = [*rules(), *(target for panel in panels for target in panel["targets"])]
    return [each["expr"].replace("$__rate_interval", "1m") for each in found]
