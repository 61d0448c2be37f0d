"""A worker on Apache Kafka against stock Faust: the rate through a backlog, and the latency.

    python -m benchmarks.streams [--assets N] [--rounds N]

Each round reads six parts of every seven-part truck, one record for each reading. The worker has
all three roles. Its time runs from the `ready` line until every plan is current, and a sample of
those plans must equal `wearplan plan`.
"""

import argparse
import asyncio
import os
import statistics
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path

from benchmarks import kafka_load
from benchmarks.kafka_load import as_output, new_topics, reader, sender
from tests.streams import trucks
from tests.streams.service import PATIENCE, Worker
from wearplan.streams.topics import Topics

_BASELINE_RECORDS = 60_000
_WARM_UPS, _IDLE_SAMPLES = 20, 200
_BETWEEN_SAMPLES = 0.03
_LOAD_SECONDS, _SETTLING_SECONDS, _LOAD_TICK = 25, 5, 0.02
_IDLE_SECONDS = 10


@contextmanager
def stock_faust(folder: Path, *arguments: object) -> Iterator[subprocess.Popen[str]]:
    command = [sys.executable, Path(__file__).with_name("stock_faust.py"), *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder) as process:
        try:
            yield process
        finally:
            process.kill()


async def bare_rate(broker: str, topics: Topics, count: int) -> float:
    async with reader(broker, topics.named("readings")) as consumer:
        await consumer.getone()
        started, left = time.perf_counter(), count - 1
        while left:
            left -= sum(map(len, (await consumer.getmany(timeout_ms=1000)).values()))
        return count / (time.perf_counter() - started)


async def latencies(
    broker: str, topics: Topics, assets: list[str], until: asyncio.Future | None = None
) -> list[float]:
    """Seconds from sending each opportunity until a record on the plans topic names it."""
    found: list[float] = []
    async with sender(broker, topics) as producer, reader(broker, topics.plans) as plans:
        await plans.seek_to_end()
        while not until.done() if until else len(found) < _WARM_UPS + _IDLE_SAMPLES:
            name, asset = uuid.uuid4().hex, assets[len(found) % len(assets)]
            event = trucks.event("opportunity", asset, 0, id=name, start=250_000)
            started = time.perf_counter()
            await producer.send([as_output(topics.named("context"), event)])
            async with asyncio.timeout(PATIENCE):
                while name.encode() not in (await plans.getone()).value:
                    pass
            found.append(time.perf_counter() - started)
            await asyncio.sleep(_BETWEEN_SAMPLES)
    return found[_WARM_UPS:]


def flow(broker: str, topics: Topics, assets: list[str], rate: float) -> float:
    """Sends readings at `rate` for a fixed time, and returns the rate that it reached."""
    rounds = round(rate * _LOAD_SECONDS / (6 * len(assets)))
    outputs = [as_output(topics.named("readings"), e) for e in trucks.readings(assets, rounds)]

    async def paced() -> float:
        async with sender(broker, topics) as producer:
            started, sent = time.perf_counter(), 0
            while sent < len(outputs):
                await asyncio.sleep(_LOAD_TICK)
                due = int((time.perf_counter() - started) * rate)
                await producer.send(outputs[sent:due])
                sent = due
            return len(outputs) / (time.perf_counter() - started)

    return asyncio.run(paced())


async def worker_latencies(
    broker: str, folder: Path, count: int, rate: float
) -> tuple[list[float], list[float], float, float]:
    """Latencies when idle and under load, the rate of that load, and the idle share of a core."""
    topics, assets = await new_topics(broker), trucks.names(count)
    with kafka_load.serve(folder, broker, topics, assets) as worker:
        worker.ready().until(lambda: worker.metric("wearplan_plans_total") == count)
        idle = await latencies(broker, topics, assets)
        before = _cpu_seconds(worker)
        await asyncio.sleep(_IDLE_SECONDS)
        idle_share = (_cpu_seconds(worker) - before) / _IDLE_SECONDS
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            flowing = asyncio.wrap_future(pool.submit(flow, broker, topics, assets, rate))
            worker.until(lambda: worker.metric("wearplan_events_total", kind="reading"))
            await asyncio.sleep(_SETTLING_SECONDS)
            loaded = await latencies(broker, topics, assets, until=flowing)
        return idle, loaded, await flowing, idle_share


def _cpu_seconds(worker: Worker) -> float:
    fields = Path(f"/proc/{worker.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def p95(seconds: list[float]) -> float:
    return 1000 * statistics.quantiles(seconds, n=20)[-1]


def row(name: str, figure: float, remark: str = "") -> None:
    print(f"  {name:40}{figure:11,.1f}  {remark}", flush=True)


async def main(assets: int, rounds: int) -> None:
    count = 6 * assets * rounds
    with kafka_load.kafka() as (broker, folder):
        await kafka_load.drain(broker, folder, 10, 100)  # so that Java and numba have compiled
        drained = await kafka_load.drain(broker, folder, assets, rounds)
        topics = drained.topics
        rate, bare = count / drained.seconds, await bare_rate(broker, topics, count)
        sample = min(count, _BASELINE_RECORDS)
        with stock_faust(folder, "nothing", broker, topics.prefix, sample) as process:
            nothing = float(process.communicate(timeout=PATIENCE)[0])
        print(f"A backlog of {count:,} readings of {assets:,} trucks, in records a second")
        row("a Faust agent that does nothing", nothing)
        row("wearplan, to current plans", rate, f"{rate / nothing:.1f} times that; target: 5")
        row("a bare consumer", bare, f"wearplan has {rate / bare:.0%} of it")

        topics = await new_topics(broker)
        with stock_faust(folder, "echo", broker, topics.prefix):
            echo = p95(await latencies(broker, topics, trucks.names(assets)))
        idle, loaded, reached, share = await worker_latencies(broker, folder, assets, rate / 2)
    print("From an operator's event to its plan, 95th percentile in milliseconds")
    row("two chained echo agents, idle", echo)
    row("wearplan, idle", p95(idle), f"{p95(idle) / echo:.1f} times that; target: 3")
    under_load = f"wearplan, at {reached:,.0f} readings a second"
    row(under_load, p95(loaded), f"{p95(loaded) / echo:.1f} times that; target: 20")
    print(f"An idle worker uses {share:.1%} of a core (target: 10%)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=500)
    parser.add_argument("--rounds", type=int, default=300)
    asyncio.run(main(**vars(parser.parse_args())))
