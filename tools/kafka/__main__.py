"""`python -m tools.kafka [--port N]`: an empty Apache Kafka on loopback, until stopped."""

import argparse
import signal
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from tools.kafka.broker import ApacheKafka
from tools.kafka.jars import KafkaFailure


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.kafka", description=__doc__)
    parser.add_argument("--port", type=int, default=9092, help="0 takes any free one")
    port = parser.parse_args().port
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    try:
        with (
            suppress(KeyboardInterrupt),
            tempfile.TemporaryDirectory(prefix="wearplan-kafka-") as folder,
            ApacheKafka(Path(folder), port) as kafka,
        ):
            print(f"ready broker={kafka.address}", flush=True)
            kafka.wait()
    except KafkaFailure as failure:
        sys.exit(f"error: {failure}")


if __name__ == "__main__":
    main()
