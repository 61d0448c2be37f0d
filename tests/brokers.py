"""Brokers for tests: the embedded one by default, and Apache Kafka with --kafka.

With --kafka, KAFKA_FOR_TESTS=HOST:PORT makes `broker` use one that is already running.
"""

import logging
import os
import uuid
from contextlib import ExitStack

import pytest

from tools.kafka import ApacheKafka


class EmbeddedBroker:
    """The embedded broker, with the `address`, `start` and `stop` of `ApacheKafka`."""

    def __init__(self, folder):
        self._folder, self._port, self._running = folder, 0, None

    def start(self):
        from wearplan.streams.embedded import embedded_broker

        if self._running is None:
            self._running = ExitStack()
            self.address = self._running.enter_context(embedded_broker(self._folder, self._port))
            self._port = int(self.address.split(":")[1])

    def stop(self):
        running, self._running = self._running, None
        if running is not None:
            running.close()


@pytest.fixture(scope="session")
def apache(tmp_path_factory):
    """The run's one Apache Kafka, with TLS and SASL listeners beside the plain one."""
    with ApacheKafka(tmp_path_factory.mktemp("kafka"), secure=True) as kafka:
        yield kafka


@pytest.fixture
def restartable(request, tmp_path_factory):
    """A running broker that the test may `stop()` and `start()`. It keeps its address and data."""
    if request.config.getoption("--kafka"):
        kafka = request.getfixturevalue("apache")
        yield kafka
        kafka.start()
    else:
        embedded = EmbeddedBroker(tmp_path_factory.mktemp("broker"))
        embedded.start()
        yield embedded
        embedded.stop()


@pytest.fixture
def broker(request):
    """A broker's HOST:PORT. Apache Kafka is shared between tests, so use `prefix` with it."""
    running = request.config.getoption("--kafka") and os.environ.get("KAFKA_FOR_TESTS")
    return running or request.getfixturevalue("restartable").address


@pytest.fixture
def prefix():
    """A prefix that no other test has."""
    return f"test-{uuid.uuid4().hex[:10]}"


@pytest.fixture
def settings(broker, prefix, tmp_path):
    """Settings for that broker and prefix, patient enough for a busy machine."""
    from wearplan.streams.settings import load_settings

    return load_settings(
        broker=broker, prefix=prefix, data_dir=tmp_path / "data", port=0, broker_timeout=60
    )


@pytest.fixture(autouse=True)
def _logging_restored():
    """Commands set up logging, on a standard error that does not outlast their test."""
    root = logging.getLogger()
    handlers, level = root.handlers[:], root.level
    yield
    root.handlers[:] = handlers
    root.setLevel(level)
    logging.captureWarnings(False)
    for name in ("wearplan", "aiokafka"):
        logging.getLogger(name).setLevel(logging.NOTSET)
