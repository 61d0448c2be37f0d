"""docker-compose.yml's own commands and settings, run as plain processes beside a Prometheus."""

import json
import os
import re
import subprocess
import sys
import urllib.parse
import urllib.request
from contextlib import ExitStack, suppress

import pytest
import yaml

from tests.deploy import files
from tests.deploy.files import COMPOSE, DEPLOY, ROOT, instructions, needs_prometheus
from tests.streams import stock
from tests.streams.service import PATIENCE

SELECTOR = re.compile(r"\b(?:wearplan_\w+|up\b)(?:\{[^}]*\})?")


class Stack(ExitStack):
    """What the containers would run, with their addresses and paths moved onto this machine."""

    def __init__(self, folder, broker, prefix):
        super().__init__()
        self._folder, self._broker, self._prefix = folder, broker, prefix
        self.ports, self.processes = {}, {}

    def start(self, name):
        service = COMPOSE["services"][name]
        mounts = {each.split(":")[1]: str(ROOT / each.split(":")[0]) for each in service["volumes"]}
        command = [mounts.get(word, word) for word in service["command"]]
        self.ports[name] = stock.free_port()
        self._run(name, [sys.executable, "-m", "wearplan", *command], self._environment(name))

    def is_healthy(self, name):
        _, *check = json.loads(instructions("HEALTHCHECK")[0].partition("CMD")[2])
        assert self.processes[name].poll() is None, (self._folder / name).read_text()
        command = [sys.executable, *check]
        return not subprocess.run(
            command, env=self._environment(name), capture_output=True
        ).returncode

    def start_prometheus(self):
        setup = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
        (job,) = setup["scrape_configs"]
        names = job.pop("dns_sd_configs")[0]["names"]
        job["static_configs"] = [{"targets": [f"127.0.0.1:{self.ports[name]}" for name in names]}]
        setup |= {"global": {"scrape_interval": "1s"}, "rule_files": [str(files.RULES)]}
        (self._folder / "prometheus.yml").write_text(json.dumps(setup))
        self._prometheus = f"127.0.0.1:{stock.free_port()}"
        flags = [f"--web.listen-address={self._prometheus}", "--storage.tsdb.path=series"]
        self._run("prometheus", ["prometheus", "--config.file=prometheus.yml", *flags])

    def ask(self, path, **fields):
        url = f"http://{self._prometheus}/api/v1/{path}?{urllib.parse.urlencode(fields)}"
        with urllib.request.urlopen(url, timeout=PATIENCE) as answer:
            return json.load(answer)["data"]

    def finds(self, query):
        with suppress(OSError):  # Prometheus is still starting
            return self.ask("query", query=query)["result"]

    def _environment(self, name):
        given = files.image_environment() | COMPOSE["services"][name]["environment"]
        here = {"BROKER": self._broker, "PREFIX": self._prefix, "HOST": "127.0.0.1"}
        here |= {"PORT": str(self.ports[name]), "DATA_DIR": f"{name}-data"}
        ours = {key: value for key, value in given.items() if key.startswith("WEARPLAN_")}
        return os.environ | ours | {f"WEARPLAN_{key}": value for key, value in here.items()}

    def _run(self, name, command, environment=None):
        log = self.enter_context((self._folder / name).open("w"))
        process = subprocess.Popen(
            command, env=environment, cwd=self._folder, stdout=log, stderr=log
        )
        self.processes[name] = self.enter_context(process)
        self.callback(process.kill)


@pytest.mark.apache
@needs_prometheus
def test_the_stack_runs_and_every_metric_that_is_named_exists(broker, prefix, tmp_path):
    selectors = {each for query in files.queries() for each in SELECTOR.findall(query)}
    assert len(selectors) > 20
    with Stack(tmp_path, broker, prefix) as stack:
        for name in ("worker", "web", "feed"):
            stack.start(name)
        stack.start_prometheus()
        stock.until(lambda: stack.is_healthy("worker") and stack.is_healthy("web"), PATIENCE)
        stock.until(lambda: stack.finds("sum(wearplan_alerts_total) and sum(up) == 2"), PATIENCE)

        with suppress(AssertionError):  # the next line says which are missing
            stock.until(lambda: all(map(stack.finds, selectors)))
        assert [each for each in selectors if not stack.finds(each)] == []
        for query in files.queries():
            assert stack.ask("query", query=query)["resultType"] == "vector"
        loaded = [rule["name"] for group in stack.ask("rules")["groups"] for rule in group["rules"]]
        assert sorted(loaded) == sorted(rule["alert"] for rule in files.rules())

        for name in ("feed", "web", "worker"):
            stack.processes[name].terminate()
            assert stack.processes[name].wait(PATIENCE) == 0, (tmp_path / name).read_text()
