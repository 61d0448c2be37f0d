"""Health values for the planner's tests, random and plain."""

import numpy as np

from wearplan.schema.fleet import AssetType
from wearplan.schema.health import ComponentHealth, Health, Window


def weibull(scale, shape, cost, **more):
    return {
        "life": {"model": "weibull", "scale": scale, "shape": shape},
        "preventive_cost": cost,
        **more,
    }


def health_of(components, ages=None, *, at=0.0, failed=(), contexts=None, **keys):
    """An asset of one type. `keys` are the type's, and `contexts` are fields of its health."""
    definition = AssetType.model_validate({"unit": "days", "components": components, **keys})
    parts = {
        name: ComponentHealth(
            state="failed"
            if name in failed
            else "working"
            if name in definition.active
            else "idle",
            age=(ages or {}).get(name, 0.0),
        )
        for name in components
    }
    return Health(
        asset="A", type="t", at=at, definition=definition, components=parts, **contexts or {}
    )


def changed(health, **keys):
    """The same asset, with other keys in its type."""
    definition = AssetType.model_validate(health.definition.model_dump(exclude_unset=True) | keys)
    return health.model_copy(update={"definition": definition})


def random_structure(random, names):
    """Blocks in series: single parts, parallel ones, k-of-n, and a branch beside a part."""
    left, blocks = [str(name) for name in random.permutation(names)], []
    while left:
        size = min(int(random.choice([1, 1, 2, 2, 3])), len(left))
        block, left = left[:size], left[size:]
        forms = ["({} | {} | {})", "2 of ({}, {}, {})", "(({} & {}) | {})"]
        blocks.append(
            random.choice(forms).format(*block) if size == 3 else f"({' | '.join(block)})"
        )
    return " & ".join(blocks)


def random_asset(random, count, *, repair="minimal", spread=1.3, durations=True, **keys):
    """Weibull parts whose best ages differ by about the factor `spread`."""
    names = [f"c{index}" for index in range(1, count + 1)]
    components = {
        name: weibull(
            200 * spread ** random.uniform(-0.5, 0.5),
            random.uniform(2.0, 3.0),
            (cost := random.uniform(100, 400)),
            corrective_cost=cost * (random.uniform(0.4, 0.6) if repair == "minimal" else 2),
            preventive_duration=durations * float(random.integers(0, 4)) / 2,
            corrective_duration=durations * float(random.integers(0, 2)),
        )
        for name in names
    }
    costs = {
        "setup": random.uniform(0, 60),
        "corrective_setup": 20.0,
        "planned_stop": random.uniform(0, 80),
        "unplanned_stop": random.uniform(20, 60) * (1 if repair == "minimal" else 30),
        "planned_downtime": random.uniform(0, 40),
        "unplanned_downtime": 10.0,
    }
    keys = {
        "structure": random_structure(random, names),
        "crews": int(random.integers(1, 4)),
        "duration_unit": "h" if random.random() < 0.4 else "days",
        "costs": costs,
    } | keys
    oldest = 220 if repair == "minimal" else 110
    ages = {name: random.uniform(0.3, 1) * oldest for name in names}
    return health_of(components, ages, at=1000.0, repair=repair, **keys)


def with_windows(random, health, bookings=False):
    """Adds a few opportunities, blackouts and spare delays, and perhaps bookings."""
    names = list(health.components)

    def some(chance):
        chosen = random.choice(names, min(len(names), random.integers(1, 3)), replace=False)
        return tuple(map(str, chosen)) if random.random() < chance else None

    def windows(kind, length, chance, **more):
        starts = health.at + random.uniform(-2, 200, random.integers(0, 3))
        return [
            Window(
                id=f"{kind}{index}",
                start=start,
                end=max(start, health.at) + random.uniform(0, length),
                components=some(chance),
                **more,
            )
            for index, start in enumerate(starts)
        ]

    delays = [
        window.model_copy(update={"start": health.at, "components": window.components[:1]})
        for window in windows("delay", 1, 1)
    ]
    contexts = {
        "opportunities": windows("stop", 6, 0.3, setup=random.choice([None, 0.0, 10.0])),
        "blackouts": windows("peak", 50, 0.4),
        "spare_delays": delays,
        "bookings": [
            w.model_copy(update={"end": None}) for w in windows("booked", 0, 1) if bookings
        ],
    }
    return health.model_copy(update={key: tuple(value) for key, value in contexts.items()})


def seeded(seed):
    return np.random.default_rng(seed)
