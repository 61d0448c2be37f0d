"""Telemetry from a truck's brakes, sent with a stock Kafka client. It needs only kafka-python.

wearplan init fleet.yaml
wearplan serve fleet.yaml
python examples/producer.py HOST:PORT     # the broker in the `ready` line
"""

import argparse
import json
import random
import time

from kafka import KafkaProducer

STRETCH = 2_000  # km between reports

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("broker", metavar="HOST:PORT")
parser.add_argument("--prefix", default="wearplan")
parser.add_argument("--asset", default="T-001")
parser.add_argument("--reports", type=int, default=40)
parser.add_argument("--pause", type=float, default=0.5, help="seconds between reports")
options = parser.parse_args()

producer = KafkaProducer(bootstrap_servers=options.broker, acks="all")


def send(topic, **event):
    """The key is the asset's id, which keeps one asset's events on one partition."""
    value = json.dumps({"asset": options.asset, **event}).encode()
    sent = producer.send(f"{options.prefix}.{topic}", key=options.asset.encode(), value=value)
    sent.get(timeout=30)  # raises unless the broker has it; sending twice does no harm


worn = 0.0
for at in range(STRETCH, (options.reports + 1) * STRETCH, STRETCH):
    condition, shape_rate = random.choice([("highway", 7e-4), ("quarry", 1.4e-3)])
    worn += random.gammavariate(shape_rate * STRETCH, 0.1)
    send("usage", kind="usage", at=at, length=STRETCH, condition=condition)
    send("readings", kind="reading", at=at, component="brakes", value=round(worn, 2))
    print(f"{options.asset} at {at:,} km: {worn:.2f} mm worn", flush=True)
    time.sleep(options.pause)
producer.close()
