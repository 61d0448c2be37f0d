"""A fleet of seven-part trucks, and made-up events for it."""

import json
import random

from wearplan.evaluation.replay import replay
from wearplan.files import EventRow
from wearplan.schema.events import to_event
from wearplan.schema.fleet import Fleet

WEARING = {"c1": 7.0e-4, "c2": 7.0e-4, "c3": 8.0e-4, "c4": 8.0e-4, "c5": 6.0e-4, "c6": 6.4e-4}
_COSTS = {"c1": 458, "c2": 458, "c3": 407, "c4": 407, "c5": 842, "c6": 1268}
_RATE = 20


def names(count):
    return [f"T-{number:05}" for number in range(count)]


def fleet(assets, setup=100, **more):
    """The fleet file's content: six parts that wear, and a belt that ages."""
    components = {
        name: {
            "life": {
                "model": "gamma",
                "threshold": 12,
                "conditions": {
                    "normal": {"shape_rate": shape_rate, "rate": _RATE},
                    "stressed": {"shape_rate": 2 * shape_rate, "rate": _RATE},
                },
            },
            "preventive_cost": _COSTS[name],
            "preventive_duration": 1.5,
        }
        for name, shape_rate in WEARING.items()
    }
    belt = {"life": {"model": "weibull", "scale": 400_000, "shape": 4}, "preventive_cost": 150}
    truck = {
        "unit": "km",
        "duration_unit": "h",
        "structure": "(c1 | c2) & (c3 | c4) & c5 & c6 & belt",
        "costs": {"setup": setup, "unplanned_stop": 2050, "unplanned_downtime": 100},
        "mfop": {"length": 10_000, "confidence": 0.95},
        "usage": {"normal": 0.7, "stressed": 0.3},
        "components": components | {"belt": belt},
    }
    return {"types": {"truck": truck}, "assets": {a: {"type": "truck"} for a in assets}, **more}


def event(kind, asset, at, **keys):
    return {"kind": kind, "asset": asset, "at": at, **keys}


def reading(asset, at, value=1.0, component="c1"):
    return event("reading", asset, at, component=component, value=value)


def readings(assets, rounds, distance=200_000, seed=0):
    """Each asset's six parts read `rounds` times over `distance`, in order of the clock."""
    chance, step = random.Random(seed), distance // rounds
    levels = {(asset, part): 0.0 for asset in assets for part in WEARING}
    for at in range(step, step * rounds + 1, step):
        for asset, part in levels:
            levels[asset, part] += chance.gammavariate(1.3 * WEARING[part] * step, 1 / _RATE)
            yield reading(asset, at, round(levels[asset, part], 6), part)


def story(assets, rounds, seed=0):
    """Readings, with usage, replacements and opportunities among them, in order of the clock."""
    chance, removed, last = random.Random(seed), {}, {}
    for each in readings(assets, rounds, seed=seed):
        asset, at, part = each["asset"], each["at"], each["component"]
        yield each | {"value": round(each["value"] - removed.get((asset, part), 0), 6)}
        if part == "c1":
            condition = chance.choice(["normal", "stressed"])
            yield event("usage", asset, at, length=at - last.get(asset, 0), condition=condition)
            last[asset] = at
        if chance.random() < 0.3 / rounds:
            removed[asset, part] = each["value"]
            yield event("maintenance", asset, at, components=[part])
        if chance.random() < 0.1 / rounds:
            yield event("opportunity", asset, at, id=f"depot-{at}", start=at + 90_000)


def offline_plans(document, events):
    """What `wearplan plan` gives, by asset, in the form of `comparable`."""
    rows = (EventRow(to_event(each), "") for each in events)
    plans = replay(Fleet.model_validate(document), rows).plans
    return {asset: comparable(json.loads(plan.model_dump_json())) for asset, plan in plans.items()}


def comparable(plan):
    """A plan without the two keys that depend on how its events arrived."""
    return {key: value for key, value in plan.items() if key not in ("revision", "cause")}
