"""examples/producer.py and examples/subscriber.py, on either side of a real worker."""

import signal
import subprocess
import sys
from pathlib import Path

import yaml

from tests.streams.service import PATIENCE, Worker
from tests.streams.stock import interruptible

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_the_producers_readings_come_out_as_the_subscribers_plans(run, broker, prefix, tmp_path):
    fleet, out = yaml.safe_load(run("init", "-").stdout), tmp_path / "plans.txt"
    place = [broker, "--prefix", prefix]
    with Worker(tmp_path, fleet, "--broker", *place) as worker, out.open("w") as file:
        worker.ready()
        subscriber = subprocess.Popen(
            [sys.executable, EXAMPLES / "subscriber.py", *place],
            stdout=file,
            preexec_fn=interruptible,
        )
        try:
            producer = [
                sys.executable,
                EXAMPLES / "producer.py",
                *place,
                "--reports=5",
                "--pause=0",
            ]
            subprocess.run(producer, check=True, timeout=PATIENCE)
            worker.until(lambda: "T-001 at 10,000 km: replace " in out.read_text())
            worker.until(lambda: worker.metric("wearplan_events_total", outcome="accepted") == 10)
            subscriber.send_signal(signal.SIGINT)
            assert subscriber.wait(PATIENCE) == 0
        finally:
            subscriber.kill()
