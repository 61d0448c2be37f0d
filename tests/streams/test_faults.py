"""Faults on Apache Kafka. Each ends in the plans that `wearplan plan` gives for the same events."""

import json
import random
import signal
import threading
import time
from contextlib import ExitStack, contextmanager
from itertools import cycle, islice
from shutil import rmtree

import pytest

from tests.streams import stock
from tests.streams.service import Client, Worker
from tests.streams.trucks import fleet, names, reading, story

pytestmark = pytest.mark.apache

ASSETS = names(12)
FLEET = fleet(ASSETS)
WITHOUT_WEB = ("--roles", "monitor,decision")


@pytest.fixture
def running():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def start(running, broker, prefix, tmp_path):
    """Starts a worker. One that has the name of an earlier one has its data folder too."""

    def start_worker(name="one", *more, document=FLEET, broker=broker):
        flags = ("--broker", broker, "--prefix", prefix, "--worker-id", name, *WITHOUT_WEB)
        worker = Worker(tmp_path / name, document, *flags, "--session-timeout", "6", *more)
        return running.enter_context(worker)

    return start_worker


@contextmanager
def load(client):
    """Sends events all the while. They are shuffled, so that each plan depends on old ones too."""
    events = list(story(ASSETS, 60))  # few enough that a history keeps every reading
    events, done = cycle(random.Random(0).sample(events, len(events))), threading.Event()

    def feed():
        while not done.wait(0.03):
            client.send(*islice(events, 4))

    feeder = threading.Thread(target=feed)
    feeder.start()
    try:
        yield
    finally:
        done.set()
        feeder.join()


def at_work(worker):
    before = worker.ready().metric("wearplan_events_total")
    worker.until(lambda: worker.metric("wearplan_events_total") > before + 20)
    return worker


def rebuilt(worker, start, client, tmp_path, name="one"):
    """Plans every asset again from the changelog alone, which shows any hole in it."""
    worker.kill()
    rmtree(tmp_path / name / "data")
    changed = fleet(ASSETS, setup=900)
    client.converge(start(name, document=changed), changed)


def test_kill_9_at_random_moments_with_the_data_folder_and_without(
    start, running, prefix, tmp_path
):
    chance, worker = random.Random(), start()
    client = running.enter_context(Client(worker.ready().broker, prefix))
    with load(client):
        for keep_folder in (True, False, True):
            at_work(worker)
            time.sleep(chance.random())
            worker.kill()
            if not keep_folder:
                rmtree(tmp_path / "one" / "data")
            worker = start()
    client.converge(worker, FLEET)
    rebuilt(worker, start, client, tmp_path)


def test_a_second_worker_joins_freezes_and_returns_and_then_the_first_dies(
    start, running, prefix, tmp_path
):
    def share(worker):
        return worker.metric("wearplan_assets", state="active")

    first = start()
    client = running.enter_context(Client(first.ready().broker, prefix))
    with load(client):
        second = at_work(start("two"))
        first.until(lambda: 0 < share(first) == len(ASSETS) - share(second) < len(ASSETS))

        second.process.send_signal(signal.SIGSTOP)
        first.until(lambda: share(first) == len(ASSETS))
        at_work(first)
        second.process.send_signal(signal.SIGCONT)
        first.until(lambda: share(first) < len(ASSETS))

        at_work(second)
        first.kill()
        second.until(lambda: share(second) == len(ASSETS))
    client.converge(second, FLEET)
    rebuilt(second, start, client, tmp_path, "two")


def test_a_broker_that_is_down_at_the_start_or_restarts_is_waited_for(
    start, running, restartable, prefix, tmp_path
):
    restartable.stop()
    port = stock.free_port()
    worker = start("one", "--port", port, broker=restartable.address)
    worker.url = f"http://127.0.0.1:{port}"
    worker.until(lambda: "Waiting for the broker" in worker.log)
    assert f"no broker at {restartable.address}: connection refused" in worker.log
    assert (worker.output, worker.get("/healthz")[0], worker.get("/readyz")[0]) == ("", 200, 503)

    restartable.start()
    with Client(worker.ready().broker, prefix) as client:
        with load(client):
            at_work(worker)
        client.send(*story(ASSETS[:2], 60))  # it is busy with these as the broker dies
        restartable.kill()
    worker.until(lambda: worker.get("/readyz")[0] == 503)

    restartable.start()
    again = running.enter_context(Client(worker.broker, prefix))
    again.sent = client.sent
    again.send(*(reading(asset, 201_000, 11) for asset in ASSETS))
    again.converge(worker, FLEET)
    assert "Traceback" not in worker.log

    restartable.kill()
    assert worker.terminate() == 0


def test_a_spare_worker_with_no_partition_is_ready_and_takes_over(start, running, prefix):
    first = start("one", "--partitions", "1").ready()
    client = running.enter_context(Client(first.broker, prefix))
    client.send(*story(ASSETS, 3))
    client.converge(first, FLEET)
    spare = start("two").ready()
    assert spare.metric("wearplan_assets") == 0
    first.kill()
    client.send(*(reading(asset, 201_000, 11) for asset in ASSETS))
    client.converge(spare, FLEET)


def test_roles_run_apart(start, running, prefix):
    monitor, decision = (start(role, "--roles", role) for role in ("monitor", "decision"))
    client = running.enter_context(Client(monitor.ready().broker, prefix))
    client.send(*story(ASSETS, 5))
    client.converge(decision.ready(), FLEET)
    assert monitor.metric("wearplan_plans_total") == decision.metric("wearplan_events_total") == 0

    web = start("web", "--roles", "web").ready()
    web.until(lambda: json.dumps(ASSETS[-1]) in web.get("/api/plans")[1])
    assert web.metric("wearplan_plans_total") == web.metric("wearplan_events_total") == 0


def test_of_two_workers_with_one_id_the_older_stops_and_says_why(start, tmp_path):
    older = start().ready()
    newer = start("other", "--worker-id", "one")
    assert older.wait() == 2
    assert "another worker has joined as 'one'" in older.log
    assert "Traceback" not in older.log  # it stopped in the middle of a rebalance
    newer.ready()


def test_a_data_folder_from_other_topics_of_the_same_name_is_not_believed(start, broker, prefix):
    worker = start().ready()
    with Client(broker, prefix) as client:
        client.send(*story(ASSETS[:2], 5))
        client.converge(worker, FLEET)
    assert worker.terminate() == 0
    with stock.admin(broker) as admin:
        admin.delete_topics([name for name in admin.list_topics() if name.startswith(prefix)])
        stock.until(lambda: not any(name.startswith(prefix) for name in admin.list_topics()))

    worker = start().ready()
    with Client(broker, prefix) as client:
        client.converge(worker, FLEET)
        assert {plan["revision"] for plan in client.plans.values()} == {1}


def test_a_worker_logs_in_over_tls_and_keeps_the_password_to_itself(
    start, running, apache, prefix, tmp_path
):
    security, secret = apache.security, tmp_path / "password"
    secret.write_text(security.password)
    flags = ("--tls-ca", security.certificate, "--sasl-mechanism", "SCRAM-SHA-512")
    flags += ("--sasl-username", security.username, "--sasl-password-file", secret)
    worker = start("one", *flags, "--log-level", "debug", broker=apache.addresses["SASL_TLS"])
    worker.ready()
    client = running.enter_context(Client(apache.address, prefix))
    client.send(*story(ASSETS, 2))
    client.converge(worker, FLEET)
    assert security.password not in worker.log + worker.get("/metrics")[1]
