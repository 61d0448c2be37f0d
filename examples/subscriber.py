"""Prints each asset's next visit as plans arrive, with a stock Kafka client: kafka-python.

python examples/subscriber.py HOST:PORT     # the broker in the service's `ready` line
"""

import argparse
import json
import sys
import time
from contextlib import closing, suppress

from kafka import KafkaConsumer, TopicPartition

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("broker", metavar="HOST:PORT")
parser.add_argument("--prefix", default="wearplan")
options = parser.parse_args()


def describe(record):
    if record.value is None:
        return f"{record.key.decode()} is retired"
    plan = json.loads(record.value)
    now = f"{plan['asset']} at {plan['at']:,.0f} {plan['unit']}"
    if not plan["groups"]:
        return f"{now}: no visit planned"
    visit = plan["groups"][0]
    return f"{now}: replace {', '.join(visit['components'])} at {visit['at']:,.0f}"


# The topic is compacted, so reading it from the start, in no group, gives every asset's plan.
topic = f"{options.prefix}.plans"
consumer = KafkaConsumer(
    bootstrap_servers=options.broker, auto_offset_reset="earliest", allow_auto_create_topics=False
)
with closing(consumer), suppress(KeyboardInterrupt):
    partitions = consumer.partitions_for_topic(topic) or sys.exit(f"there is no topic {topic}")
    consumer.assign([TopicPartition(topic, number) for number in partitions])
    while True:
        runs = consumer.poll(timeout_ms=10)
        for records in runs.values():
            for record in records:
                print(describe(record), flush=True)
        if not runs:
            time.sleep(0.1)  # the embedded broker answers an empty fetch at once
