"""TLS and SASL against Apache Kafka, whose secured listeners refuse any other connection."""

import asyncio
import json
import subprocess
import threading
import urllib.request
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.streams import stock, trucks
from tests.streams.service import PATIENCE, Worker
from wearplan.streams.following import read_all
from wearplan.streams.publishing import Publisher, Record
from wearplan.streams.settings import load_settings

pytestmark = pytest.mark.apache

TOKEN = "token-that-must-not-leak"


@pytest.fixture
def connect(apache, prefix, monkeypatch):
    """Sets the variables that reach a listener, with any changes."""

    def set_variables(listener, mechanism="PLAIN", **changes):
        security = apache.security
        values = {"broker": apache.addresses[listener], "prefix": prefix, "broker_timeout": 60}
        if "TLS" in listener:
            values["tls_ca"] = security.certificate
        if listener == "MUTUAL_TLS":
            values |= {"tls_certificate": security.certificate, "tls_key": security.key}
        if "SASL" in listener:
            values |= {"sasl_username": security.username, "sasl_password": security.password}
            values["sasl_mechanism"] = mechanism
        for name, value in (values | changes).items():
            monkeypatch.setenv(f"WEARPLAN_{name.upper()}", str(value))

    return set_variables


def round_trip():
    async def scenario():
        settings = load_settings()
        topic = f"{settings.prefix}.context"
        async with Publisher(settings) as publisher:
            await publisher.send([Record(topic, b"key", b"value")])
        return [record.value async for record in read_all(settings, [topic])]

    return asyncio.run(scenario())


@pytest.mark.parametrize(
    "way",
    [
        ["TLS"],
        ["MUTUAL_TLS"],
        ["SASL", "PLAIN"],
        ["SASL", "SCRAM-SHA-256"],
        ["SASL_TLS", "PLAIN"],
        ["SASL_TLS", "SCRAM-SHA-512"],
    ],
    ids="-".join,
)
def test_topics_are_created_written_and_read(connect, way):
    connect(*way)
    assert round_trip() == [b"value"]


def test_an_encrypted_key_needs_its_password_and_never_prompts(run, connect, apache, tmp_path):
    key = tmp_path / "key.pem"
    encrypt = ["openssl", "pkey", "-aes256", "-passout", "pass:hunter2", "-out", key]
    subprocess.run([*encrypt, "-in", apache.security.key], check=True)
    connect("MUTUAL_TLS", tls_key=key)
    assert "needs its password" in run("watch", "--once").stderr
    connect("MUTUAL_TLS", tls_key=key, tls_key_password="hunter2")
    assert round_trip() == [b"value"]


@pytest.mark.parametrize(
    ("way", "changes", "message"),
    [
        (["SASL", "PLAIN"], {"sasl_password": "hunter2"}, "refused the login of 'planner'"),
        (["SASL_TLS", "SCRAM-SHA-256"], {"sasl_password": "hunter2"}, "refused the login"),
        (["TLS"], {"tls_ca": "", "tls": "true"}, "its certificate is not trusted"),
        (["TLS"], {"tls_ca": ""}, "TLS and SASL settings"),
        (["MUTUAL_TLS"], {"tls_certificate": "", "tls_key": ""}, "TLS"),
        (["PLAINTEXT"], {"tls": "true"}, "TLS"),
        (["SASL"], {"sasl_mechanism": "", "sasl_username": "", "sasl_password": ""}, "SASL"),
        (["TLS"], {"sasl_mechanism": "PLAIN", "sasl_username": "a", "sasl_password": "hunter2"},
         "does not take PLAIN logins"),
    ],
)  # fmt: skip
def test_wrong_security_gets_one_line_that_says_what_to_check(run, connect, way, changes, message):
    connect(*way, **changes)
    result = run("watch")
    (line,) = result.stderr.splitlines()
    assert result.returncode == 2
    assert line.startswith("error: broker 127.0.0.1:")
    assert message in line
    assert "hunter2" not in line


def test_a_certificate_for_another_host_is_refused(run, connect, apache):
    connect("TLS", broker=apache.addresses["TLS"].replace("127.0.0.1", "localhost"))
    assert "Hostname mismatch" in run("watch").stderr


def test_a_worker_whose_login_is_refused_exits_instead_of_waiting(connect, tmp_path):
    connect("SASL_TLS", sasl_password="hunter2")
    with Worker(tmp_path, trucks.fleet([])) as worker:
        assert worker.wait() == 2
        assert "refused the login" in worker.log


@pytest.fixture
def webhook():
    """A receiver's address, and the alerts that it has had. It fails the first request."""
    alerts = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            alerts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204 if len(alerts) > 1 else 503)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield f"http://127.0.0.1:{server.server_port}/hook-that-must-not-leak", alerts
        server.shutdown()


def test_every_client_of_the_service_logs_in_and_no_secret_shows(
    run, connect, apache, webhook, tmp_path
):
    url, alerts = webhook
    connect("SASL_TLS", "SCRAM-SHA-512", webhook=url, write_token=TOKEN)
    flags = ("--log-level", "debug", "--log-format", "json")
    with Worker(tmp_path, trucks.fleet(["T-1"]), *flags) as worker:

        def ask(path, body=None):
            headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
            request = urllib.request.Request(worker.url + path, body, headers)
            with urllib.request.urlopen(request, timeout=PATIENCE) as answer:
                return answer.read().decode()

        worker.ready()
        (tmp_path / "a.jsonl").write_text(json.dumps(trucks.reading("T-1", 1000)))
        assert run("send", tmp_path / "a.jsonl").returncode == 0
        worker.until(lambda: '"at":1000' in run("watch", "--once", "--json").stdout)
        failure = trucks.event("failure", "T-1", 1500, component="c5")
        ask("/api/events", json.dumps(failure).encode())
        worker.until(lambda: json.loads(ask("/api/plans/T-1"))["at"] == 1500)
        stock.until(lambda: len(alerts) > 1)
        assert alerts[0] == alerts[1]
        assert run("dead-letters").stdout == "No dead letters.\n"
        metrics = ask("/metrics")
        assert worker.terminate() == 0

    assert {json.loads(line)["level"] for line in worker.log.splitlines()} >= {"info", "warning"}
    for secret in (apache.security.password, "must-not-leak"):
        assert secret not in worker.log + worker.output + metrics
