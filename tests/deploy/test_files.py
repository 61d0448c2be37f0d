"""The deployment files are valid, and agree with each other and with the program."""

import json
import subprocess
import sys

import kubernetes_validate
import yaml
from typer.main import get_command

from tests.deploy import files
from tests.deploy.files import COMPOSE, DEPLOY, RESOURCES, ROOT, instructions, needs_prometheus
from wearplan.cli.app import build
from wearplan.streams.settings import Settings, load_settings

OURS = [service for service in COMPOSE["services"].values() if "build" in service]
PODS = [each["spec"]["template"] for each in RESOURCES if "template" in each.get("spec", {})]
CONTAINERS = [container for pod in PODS for container in pod["spec"]["containers"]]


def test_the_compose_file_meets_the_compose_specification():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    subprocess.run([*check, ROOT / "docker-compose.yml"], check=True)


def test_the_manifests_meet_the_kubernetes_schemas():
    for resource in RESOURCES:
        kubernetes_validate.validate(resource, kubernetes_validate.latest_version(), strict=True)


def test_every_selector_finds_a_pod_that_is_probed_and_not_root():
    for spec in (each["spec"] for each in RESOURCES if "spec" in each):
        wanted = spec["selector"].get("matchLabels", spec["selector"])
        assert any(wanted.items() <= pod["metadata"]["labels"].items() for pod in PODS)
    (user,) = instructions("USER")
    assert {pod["spec"]["securityContext"]["runAsUser"] for pod in PODS} == {int(user)} != {0}
    for container in CONTAINERS:
        assert container["livenessProbe"]["httpGet"]["path"] == "/healthz"
        assert container["readinessProbe"]["httpGet"]["path"] == "/readyz"
        assert container["ports"][0]["containerPort"] == load_settings().port


def test_every_file_that_is_copied_or_mounted_exists():
    copied = [line.split()[:-1] for line in instructions("COPY") if "--from" not in line]
    let_in = (DEPLOY / "Dockerfile.dockerignore").read_text().split()
    assert all(f"!{name}" in let_in for names in copied for name in names)
    mounts = [each for service in COMPOSE["services"].values() for each in service["volumes"]]
    mounted = [each.split(":")[0] for each in mounts if each.startswith(".")]
    assert [
        name for names in (*copied, mounted) for name in names if not (ROOT / name).exists()
    ] == []


def test_compose_publishes_ports_on_loopback_only():
    ports = [port for service in COMPOSE["services"].values() for port in service.get("ports", [])]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}


def test_every_command_parses():
    commands = [json.loads(instructions("CMD")[0])]
    commands += [each["command"] for each in OURS] + [each["args"] for each in CONTAINERS]
    for name, *arguments in commands:
        given = get_command(build([name])).commands[name].make_context(name, arguments).params
        assert load_settings(roles=given["roles"]).roles


def test_every_variable_is_a_setting_with_a_valid_value(monkeypatch):
    maps = [each["data"] for each in RESOURCES if each["kind"] == "ConfigMap"]
    for variables in (files.image_environment(), *maps, *(each["environment"] for each in OURS)):
        ours = {name: value for name, value in variables.items() if name.startswith("WEARPLAN_")}
        with monkeypatch.context() as patch:
            for name, value in ours.items():
                patch.setenv(name, value)
            assert len(Settings().model_fields_set) == len(ours) > 0


def test_grafana_looks_for_its_dashboard_where_compose_puts_it():
    provisioning = DEPLOY / "grafana/provisioning"
    (provider,) = yaml.safe_load((provisioning / "dashboards/wearplan.yml").read_text())[
        "providers"
    ]
    mount = f"./deploy/grafana/dashboards:{provider['options']['path']}:ro"
    assert mount in COMPOSE["services"]["grafana"]["volumes"]
    sources = yaml.safe_load((provisioning / "datasources/prometheus.yml").read_text())
    assert sources["datasources"][0]["url"] == "http://prometheus:9090"


@needs_prometheus
def test_prometheus_accepts_its_configuration():
    subprocess.run(
        ["promtool", "check", "config", DEPLOY / "prometheus/prometheus.yml"], check=True
    )


# For each alert, series that should raise it. HEALTHY should raise none.
HEALTHY = {
    'up{job="wearplan"}': "1x90",
    "wearplan_ready": "1x90",
    'wearplan_lag_records{role="monitor"}': "900000-5000x90",
    'wearplan_lag_records{role="decision"}': "5x90",
    'wearplan_event_to_plan_seconds_bucket{source="operator",le="1"}': "0+9x90",
    'wearplan_event_to_plan_seconds_bucket{source="operator",le="60"}': "0+9x90",
    'wearplan_event_to_plan_seconds_bucket{source="operator",le="+Inf"}': "0+9x90",
    "wearplan_rebalances_total": "3x90",
    'wearplan_webhook_posts_total{outcome="dropped"}': "3x90",
    "wearplan_dead_letters_total": "3x90",
    "wearplan_stale_plans": "0x90",
    'wearplan_assets{state="active"}': "100x90",
    'wearplan_assets{state="silent"}': "0x90",
    'wearplan_assets{state="undeclared"}': "0x90",
    "wearplan_assets_under_promise": "10x90",
}
TROUBLES = {
    "NothingPlanning": {'wearplan_lag_records{role="decision"}': "5x30"},
    "WorkerDown": {'up{job="wearplan"}': "0x90"},
    "WorkerNotReady": {"wearplan_ready": "0x90"},
    "FallingBehind": {'wearplan_lag_records{role="monitor"}': "0+5000x90"},
    "PlansAreLate": {'wearplan_event_to_plan_seconds_bucket{source="operator",le="1"}': "0x90"},
    "RebalancingOften": {"wearplan_rebalances_total": "0+1x90"},
    "WebhookDropsAlerts": {'wearplan_webhook_posts_total{outcome="dropped"}': "0x85 1x5"},
    "DeadLetters": {"wearplan_dead_letters_total": "0x85 1x5"},
    "StalePlans": {"wearplan_stale_plans": "1x90"},
    "SilentAssets": {'wearplan_assets{state="silent"}': "1x90"},
    "UndeclaredAssets": {'wearplan_assets{state="undeclared"}': "1x90"},
    "PromisesAtRisk": {"wearplan_assets_under_promise": "30x90"},
}


def scenario(series, firing):
    """A promtool test that after 90 minutes of `series`, exactly the alerts `firing` fire."""
    check = {
        "expr": 'count by (alertname) (ALERTS{alertstate="firing"})',
        "eval_time": "90m",
        "exp_samples": [{"labels": f'{{alertname="Wearplan{n}"}}', "value": 1} for n in firing],
    }
    inputs = [{"series": name, "values": values} for name, values in series.items()]
    return {"interval": "1m", "input_series": inputs, "promql_expr_test": [check]}


@needs_prometheus
def test_each_alert_fires_on_its_trouble_and_on_nothing_else(tmp_path):
    assert {f"Wearplan{name}" for name in TROUBLES} == {rule["alert"] for rule in files.rules()}
    tests = [scenario(HEALTHY, [])]
    tests += [scenario(HEALTHY | series, [name]) for name, series in TROUBLES.items()]
    path = tmp_path / "tests.yml"
    path.write_text(json.dumps({"rule_files": [str(files.RULES)], "tests": tests}))
    subprocess.run(["promtool", "test", "rules", path], check=True)
