"""Events that are each valid give a health and a plan, however little sense they make together."""

import random
from contextlib import suppress

import numpy as np
import pytest
from numba.core.runtime import _nrt_python, rtsys

from tests.builders import AGED, WORN, event, health_of, van
from tests.decision.brute_force import subsets
from wearplan.decision import decide
from wearplan.decision.grouping import solve
from wearplan.decision.grouping.ceilings import subset_ceilings
from wearplan.decision.grouping.pricing import price
from wearplan.decision.scheduling import stages
from wearplan.models.compiled import kernel
from wearplan.models.suppose import suppose
from wearplan.schema.errors import InputError
from wearplan.schema.fleet import Fleet
from wearplan.schema.health import Health
from wearplan.schema.plan import Plan

NAMES = ["belt", "pump", "spare", "fan"]
STRUCTURES = ["belt", "pump | spare", "belt & (pump | fan)", "(belt | fan) & (pump | belt) & spare"]
LAW = {"scale": 200_000, "shape": 3}
LIVES = [
    AGED,
    WORN,
    WORN | {"noise": 0.2, "rate_spread": 0.3},
    WORN | {"conditions": {"normal": WORN["conditions"]["normal"]}},
    WORN | {"conditions": WORN["conditions"] | {"icy": {"shape_rate": 0.003, "rate": 20}}},
    {"model": "wiener", "initial": 12, "threshold": 1, "drift": 5e-5, "volatility": 0.003},
    {"model": "weibull", "scale": 300_000, "shape": 0.7},
    {"model": "weibull", "conditions": {"normal": LAW, "stressed": LAW | {"scale": 90_000}}},
    {
        "model": "weibull_mixture",
        "laws": [LAW | {"weight": 1}, {"scale": 5e4, "shape": 2, "weight": 1}],
    },
]


def any_event(draw):
    pick, at = draw.choice, draw.choice([0, 100_000, draw.uniform(0, 300_000)])
    one, some = {"component": pick(NAMES)}, {"components": draw.sample(NAMES, pick([1, 2]))}
    start = at + pick([0, draw.uniform(0, 200_000)])
    window, end = {"id": pick("abc"), "start": start}, {"end": start + pick([1, 5e3, 3e5])}
    part = {"life": pick(LIVES), "preventive_cost": pick([0, 300])}
    promise = {"length": pick([500, 20_000, 1e6]), "confidence": pick([0.5, 0.999])}
    kind, keys = pick(
        [
            *[("reading", one | {"value": draw.uniform(-1, 14)})] * 3,
            ("reading", one | {"values": {"heat": 3, "noise": 4}}),
            ("usage", {"length": at / 2, "condition": pick(["stressed", "icy"])} | pick([{}, one])),
            ("failure", one),
            ("maintenance", some | {"action": pick(["replace", "minimal"])}),
            ("maintenance", some | {"action": "imperfect", "effect": pick([0, 0.5, 1])}),
            ("asset", {"type": "van", "ages": {pick(NAMES): 5e4}, "end_of_service": start + 1e5}),
            ("structure", {"structure": pick(STRUCTURES), "components": pick([{}, {"fan": part}])}),
            ("component", one | part),
            ("component", one | {"max_age": pick([None, 3e4]), "observed": pick([True, False])}),
            ("crews", {"count": 2}),
            ("target", {"mfop": pick([None, promise]), "availability": pick([None, 0.999])}),
            ("opportunity", window | pick([{}, end]) | pick([{}, some])),
            ("blackout", window | end | pick([{}, some])),
            ("spare_delay", one | {"id": pick("abc"), "until": start}),
            ("booking", window | some),
            ("cancel", {"id": pick("abc")}),
            ("retract", {"of": pick(["reading", "failure", "structure", "component"])}),
        ]
    )
    return event(kind, at, **keys, **pick([{}, {}, {"time": f"2026-0{pick('159')}-01"}]))


def any_health(draw):
    repair, unit = draw.choice(["replace", "minimal"]), draw.choice(["h", "km"])
    fleet = Fleet.model_validate(van(repair=repair, duration_unit=unit))
    return health_of(*(any_event(draw) for _ in range(draw.randint(1, 20))), fleet=fleet)


@pytest.mark.parametrize("seed", range(100))
def test_health_and_plan_can_be_published_and_read_back(seed):
    draw = random.Random(seed)
    health = any_health(draw)
    healths = [health]
    with suppress(InputError):
        healths.append(suppose(health, any_event(draw)))
    for each in healths:
        plan = decide(each)
        assert decide(Health.model_validate_json(each.model_dump_json())) == plan
        assert Plan.model_validate_json(plan.model_dump_json()) == plan


@kernel
def saving_of(problem, members, host):
    return price(problem, members, host, np.zeros(len(problem.tasks)))[0]


@pytest.mark.parametrize("seed", [*range(40), 1354])  # The last has a worn-out part and a booking.
def test_no_group_saves_more_than_the_ceiling_that_a_proof_relies_on(seed, monkeypatch):
    problems = []
    monkeypatch.setattr(stages, "solve", lambda *given: problems.append(given[0]) or solve(*given))
    decide(any_health(random.Random(seed)))
    for problem in (each for each in problems if len(each.tasks) <= 12):
        firsts = np.flatnonzero(problem.tasks["previous"] < 0).tolist()
        for host, ceilings in enumerate(subset_ceilings(problem)):
            for group in subsets(firsts):
                saving = saving_of(problem, np.array(group), host)
                ceiling = ceilings[sum(1 << task for task in group)]
                assert saving <= ceiling or saving == pytest.approx(ceiling, abs=1e-6)


def test_kernels_free_all_that_they_allocate():
    """A lean kernel would leak any array that it took from another."""
    healths = [any_health(random.Random(seed)) for seed in range(40)]
    plans = [decide(health) for health in healths]  # fills the caches
    _nrt_python.memsys_enable_stats()
    try:
        before = rtsys.get_allocation_stats()
        assert [decide(health) for health in healths] == plans
        after = rtsys.get_allocation_stats()
    finally:
        _nrt_python.memsys_disable_stats()
    assert after.free - before.free >= after.alloc - before.alloc > 0
