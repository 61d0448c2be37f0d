"""Stock kafka-python clients, as an independent witness of what our own clients do."""

import signal
import socket
import time
from contextlib import closing

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition

PATIENCE = 90


def until(condition, patience=PATIENCE):
    """The first true result of `condition()`."""
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def interruptible():
    """As `preexec_fn`: a run started in a shell's background would pass on ignoring Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def admin(broker):
    return closing(KafkaAdminClient(bootstrap_servers=broker))


def create(broker, partitions):
    """Creates each topic in a mapping of names to partition counts."""
    with admin(broker) as client:
        wanted = {name: {"num_partitions": count} for name, count in partitions.items()}
        client.create_topics(wanted, wait_for_metadata=True)


def produce(broker, topic, records):
    """Sends (key, value) pairs, and returns the partition that each went to."""
    with closing(KafkaProducer(bootstrap_servers=broker, enable_idempotence=False)) as producer:
        sent = [producer.send(topic, key=key, value=value) for key, value in records]
        return [each.get(PATIENCE).partition for each in sent]


def consume(broker, topic):
    """Every record that the topic holds."""
    with closing(KafkaConsumer(bootstrap_servers=broker, auto_offset_reset="earliest")) as consumer:
        partitions = [TopicPartition(topic, n) for n in consumer.partitions_for_topic(topic)]
        consumer.assign(partitions)
        total, records = sum(consumer.end_offsets(partitions).values()), []

        def complete():
            records.extend(record for run in consumer.poll(50).values() for record in run)
            return len(records) >= total

        until(complete)
        return records
