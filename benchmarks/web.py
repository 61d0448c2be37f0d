"""What the web role costs with a large fleet: memory, each message, and each page.

    python -m benchmarks.web [ASSETS]

Times are CPU time. A message's cost is also given against planning it, which shares its process.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable

import orjson

from wearplan.decision import decide
from wearplan.evaluation.feed import Feed, demo_fleet
from wearplan.models.assess import assess
from wearplan.models.history import History, record
from wearplan.schema.health import Health
from wearplan.web.mirror import Mirror
from wearplan.web.selection import Filter, Page
from wearplan.web.views import asset_view, fleet_view, workshop_view


def main(assets: int) -> None:
    healths = _demo_healths()
    plans = [decide(health) for health in healths]
    planning = _seconds(lambda: [decide(health) for health in healths]) / len(healths)
    originals = [
        (health.asset.encode(), health.model_dump_json().encode(), plan.model_dump_json().encode())
        for health, plan in zip(healths, plans, strict=True)
    ]

    def load(mirror: Mirror, count: int, revision: int) -> None:
        for index in range(count):
            name, health, plan = originals[index % len(originals)]
            asset = b"%s-%d" % (name, index)
            plan = plan.replace(name, asset, 1).replace(
                b'"revision":0', b'"revision":%d' % revision
            )
            mirror.take_health(asset.decode(), health.replace(name, asset, 1))
            mirror.take_plan(asset.decode(), plan)

    mirror = Mirror()
    load(mirror, assets, 1)
    message = _seconds(lambda: load(mirror, assets, 2), runs=1) / assets
    tracemalloc.start()
    sample = Mirror()
    for revision in (1, 2):
        load(sample, 600, revision)
    held = tracemalloc.get_traced_memory()[0] / 600
    tracemalloc.stop()

    saving = fleet_view(mirror, Filter(), "need", Page(0, 25))["totals"]["saving"]
    assert abs(saving - sum(plans[i % len(plans)].saving for i in range(assets))) < 1e-3
    print(f"{assets:,} assets, {held / 1e3:.0f} kB each")
    print(f"a health and a plan: {message * 1e3:.2f} ms, {message / planning:.1%} of planning them")
    for name, page in _pages(mirror).items():
        size = len(orjson.dumps(page()))
        print(f"{name} page: {_seconds(page) * 1e3:.0f} ms, {size / 1e3:.0f} kB")


def _pages(mirror: Mirror) -> dict[str, Callable[[], object]]:
    digests, first = [entry.plan for entry in mirror.entries.values()], next(iter(mirror.entries))
    return {
        "fleet": lambda: fleet_view(mirror, Filter(), "need", Page(0, 25)),
        "workshop": lambda: workshop_view(digests, mirror.types, 16, 0, None),
        "asset": lambda: asset_view(mirror.entries[first], mirror.health[first]),
    }


def _demo_healths() -> list[Health]:
    fleet = demo_fleet()
    events = Feed(fleet).step({})
    histories = (
        record(fleet, History(asset), [event for event in events if event.asset == asset])
        for asset in fleet.assets
    )
    return [health for history in histories if (health := assess(fleet, history))]


def _seconds(work: Callable[[], object], runs: int = 3) -> float:
    times = []
    for _ in range(runs):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
