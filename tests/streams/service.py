"""`wearplan serve` as a process, and stock Kafka clients on either side of it."""

import json
import re
import subprocess
import sys
import time
import urllib.error
import urllib.request
from collections import defaultdict

from kafka import KafkaConsumer, KafkaProducer, TopicPartition
from prometheus_client.parser import text_string_to_metric_families

from tests.streams.trucks import comparable, offline_plans

PATIENCE = 240  # a first plan may wait for every kernel to compile

_TOPICS = {"reading": "readings", "usage": "usage"}


class Worker:
    """A running `serve`. `program` may replace `-m wearplan`, to put a fault into it."""

    def __init__(self, folder, document, *flags, program=("-m", "wearplan")):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "fleet.json").write_text(json.dumps(document))
        self._out, self._log = folder / "out.txt", folder / "log.txt"
        command = [sys.executable, *program, "serve", folder / "fleet.json", "--port", "0"]
        command += ["--data-dir", folder / "data", *flags]
        with self._out.open("w") as out, self._log.open("w") as log:
            self.process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=log)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill()

    @property
    def output(self):
        return self._out.read_text()

    @property
    def log(self):
        return self._log.read_text()

    def until(self, condition):
        """The first true result of `condition()`, which must come while the worker lives."""
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert self.process.poll() is None, f"the worker ended:\n{self.log}"
            assert time.monotonic() < deadline, f"waited in vain:\n{self.log}"
            time.sleep(0.02)
        return result

    def ready(self):
        line = self.until(lambda: re.fullmatch(r"ready broker=(\S+) http=(\S+)\n", self.output))
        self.broker, self.url = line.groups()
        return self

    def get(self, path):
        """The status and text of an answer."""
        try:
            with urllib.request.urlopen(self.url + path, timeout=PATIENCE) as answer:
                return answer.status, answer.read().decode()
        except urllib.error.HTTPError as refusal:
            return refusal.code, refusal.read().decode()

    def metric(self, name, **labels):
        """The sum of the samples that have these labels."""
        return sum(
            sample.value
            for family in text_string_to_metric_families(self.get("/metrics")[1])
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        )

    def wait(self):
        return self.process.wait(PATIENCE)

    def terminate(self):
        self.process.terminate()
        return self.wait()

    def kill(self):
        self.process.kill()
        self.wait()


class Client:
    """Sends events, and keeps everything that the service has published."""

    def __init__(self, broker, prefix="wearplan"):
        self.prefix, self.sent, self.records = prefix, [], defaultdict(list)
        self.plans = {}
        self._producer = KafkaProducer(bootstrap_servers=broker, enable_idempotence=False)
        self._consumer = KafkaConsumer(
            bootstrap_servers=broker, auto_offset_reset="earliest", fetch_max_wait_ms=50
        )
        topics = [f"{prefix}.{name}" for name in ("plans", "health", "alerts", "dead-letters")]
        self._consumer.assign(
            [TopicPartition(t, n) for t in topics for n in self._consumer.partitions_for_topic(t)]
        )

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._producer.close()
        self._consumer.close()

    def send(self, *events):
        """Sends each to its topic under its asset's key, and waits for the broker to have them."""
        deliveries = [
            self._producer.send(
                f"{self.prefix}.{_TOPICS.get(each['kind'], 'context')}",
                key=each["asset"].encode(),
                value=json.dumps(each).encode(),
            )
            for each in events
        ]
        for delivery in deliveries:
            delivery.get(PATIENCE)
        self.sent += events

    def send_raw(self, topic, key, value, partition=None):
        """Sends any bytes, and returns the partition and offset that they were given."""
        name = f"{self.prefix}.{topic}"
        place = self._producer.send(name, key=key, value=value, partition=partition).get(PATIENCE)
        return place.partition, place.offset

    def poll(self):
        for run in self._consumer.poll(5, max_records=100_000).values():
            for record in run:
                topic, key = record.topic.removeprefix(f"{self.prefix}."), record.key.decode()
                value = record.value and json.loads(record.value)
                self.records[topic].append((key, value))
                if topic == "plans":
                    self.plans[key] = value
        return self

    def values(self, topic, key=None):
        """What the topic has been sent so far, under any key or under one."""
        return [value for each, value in self.poll().records[topic] if key in (None, each)]

    def alerts(self, asset, kind):
        return [alert for alert in self.values("alerts", asset) if alert["kind"] == kind]

    def current(self):
        """The latest plans, in the form of `offline_plans`."""
        return {asset: comparable(plan) for asset, plan in self.poll().plans.items() if plan}

    def converge(self, worker, document):
        """Waits until the plans are those of `wearplan plan` for every event sent."""
        expected = offline_plans(document, self.sent)
        try:
            worker.until(lambda: self.current() == expected)
        except AssertionError:
            assert self.current() == expected, worker.log
            raise
        for asset in self.plans:
            revisions = [plan["revision"] for plan in self.values("plans", asset) if plan]
            assert revisions == sorted(set(revisions)), f"a revision of {asset} did not grow"
