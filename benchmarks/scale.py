"""How a worker's time, memory and disk grow, on Apache Kafka.

python -m benchmarks.scale [--assets N]
"""

import argparse
import asyncio
import shutil
import time
from pathlib import Path

from benchmarks import kafka_load
from benchmarks.kafka_load import Drained, drain, reader
from tests.streams import trucks
from wearplan.models.history import History, encode, record
from wearplan.schema.events import to_event
from wearplan.schema.fleet import Fleet
from wearplan.streams.topics import Topics

_ROUNDS = 30
_FEW_ASSETS, _MANY_ROUNDS = 100, 2_000


def show(assets: int, rounds: int, drained: Drained, smaller: Drained | None = None) -> None:
    line = f"  {assets:7,} trucks {6 * assets * rounds:11,} readings"
    line += f"{drained.seconds:8.1f} s {drained.memory / 1e6:6,.0f} MB"
    if smaller:
        line += f"  {drained.seconds / smaller.seconds:.1f} times the time; target: at most 12"
    print(line, flush=True)


async def live_bytes(broker: str, topic: str) -> int:
    """What a topic holds once it is fully compacted."""
    sizes = {}
    async with reader(broker, topic) as consumer:
        left = sum((await consumer.end_offsets(list(consumer.assignment()))).values())
        while left:
            for run in (await consumer.getmany(timeout_ms=1000)).values():
                sizes.update((each.key, len(each.key) + len(each.value or b"")) for each in run)
                left -= len(run)
    return sum(sizes.values())


async def show_sizes(broker: str, topics: Topics, assets: int) -> None:
    for topic in (topics.monitor_state, topics.decision_state, topics.health, topics.plans):
        size = await live_bytes(broker, topic) / assets
        print(f"      {topic.removeprefix(topics.prefix):18}{size / 1e3:6.1f} kB for each truck")


def show_restarts(broker: str, folder: Path, topics: Topics, assets: int) -> None:
    data = folder / topics.prefix / "data"
    size = sum(file.stat().st_size for file in data.rglob("*") if file.is_file())
    print(f"      the data folder takes {size / 1e6:,.0f} MB")
    for how in ("with", "without"):
        started = time.perf_counter()
        with kafka_load.serve(folder, broker, topics, trucks.names(assets)) as worker:
            worker.ready()
            print(f"      ready again {how} it in {time.perf_counter() - started:.1f} s")
        shutil.rmtree(data)


def component_bytes(count: int) -> int:
    """The stored size of one sensor's history after `count` readings."""
    fleet, history = Fleet.model_validate(trucks.fleet(["A"])), History("A")
    for start in range(0, count, 1_000):
        readings = (trucks.reading("A", at, at / count * 11) for at in range(start, start + 1_000))
        history = record(fleet, history, map(to_event, readings))
    return sum(len(part or b"") for part in encode(history).values())


async def main(assets: int) -> None:
    with kafka_load.kafka() as (broker, folder):
        await drain(broker, folder, 10, 100)  # so that Java and numba have compiled
        print("Ten times the assets (target for 10,000: under 1,500 MB)")
        show(assets // 10, _ROUNDS, small := await drain(broker, folder, assets // 10, _ROUNDS))
        show(assets, _ROUNDS, large := await drain(broker, folder, assets, _ROUNDS), small)
        show_restarts(broker, folder, large.topics, assets)

        print("Ten times the events")
        few = _MANY_ROUNDS // 10
        show(_FEW_ASSETS, few, small := await drain(broker, folder, _FEW_ASSETS, few))
        large = await drain(broker, folder, _FEW_ASSETS, _MANY_ROUNDS)
        show(_FEW_ASSETS, _MANY_ROUNDS, large, small)
        await show_sizes(broker, large.topics, _FEW_ASSETS)
    size = component_bytes(1_000_000)
    print(f"One sensor after a million readings: {size / 1e3:.1f} kB (target: under 10)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=10_000)
    asyncio.run(main(**vars(parser.parse_args())))
