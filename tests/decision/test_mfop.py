import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.decision.gates import compiled, enumerated_reliability, random_gate, truth_table
from wearplan.decision.mfop import Period, cheapest_set, promise, promise_of
from wearplan.decision.mfop.branching import branch_and_bound
from wearplan.decision.mfop.fronts import merge_fronts
from wearplan.schema.fleet import Mfop
from wearplan.schema.structure import Gate, in_series


def random_period(rng, gate, hidden=False, alike=False):
    """With `alike`, values repeat, so that there are ties."""
    structure = compiled(gate)
    size = len(structure.names)
    draw = (lambda: rng.integers(1, 4, size) / 4) if alike else (lambda: rng.random(size))
    now = np.where(hidden & (rng.random(size) < 0.5), draw(), rng.random(size) > 0.1)
    costs = np.where(rng.random(size) < 0.05, np.inf, 100 * draw())
    return Period(structure, now, now * draw() ** 0.3, 1 - 0.1 * draw() ** 2, costs)


def by_enumeration(period, confidence):
    table = truth_table(period.structure)
    options = []
    for members in table[0]:
        start, end = (enumerated_reliability(table, each) for each in period.chances(members))
        if (cost := period.costs[members].sum()) < np.inf:
            options.append((cost, end / start if start else 0.0, members))
    highest = max(option[1] for option in options)
    enough = highest > confidence
    options = [each for each in options if each[1] > (confidence if enough else highest - 1e-9)]
    for key in (lambda o: o[0], lambda o: -o[1], lambda o: period.kept[o[2]].sum()):
        least = min(map(key, options))
        options = [each for each in options if key(each) <= least + 1e-9]
    _, mfops, members = min(options, key=lambda each: tuple(np.flatnonzero(each[2])))
    return members.tolist(), pytest.approx(mfops), enough


@settings(max_examples=250)
@given(st.integers(0, 10**6), st.integers(1, 7), st.integers(0, 3), st.booleans(), st.booleans())
def test_the_cheapest_set_equals_enumeration(seed, size, shared, hidden, alike):
    rng = np.random.default_rng(seed)
    period = random_period(rng, random_gate(rng, size, shared), hidden, alike)
    confidence = 1 - (1 - period.mfops()) * rng.random() ** 2 - 1e-7
    choice = cheapest_set(period, confidence)
    assert choice.exact
    assert (choice.members.tolist(), *choice[1:3]) == by_enumeration(period, confidence)


@settings(max_examples=100)
@given(st.integers(0, 10**6), st.integers(2, 14), st.integers(0, 1), st.booleans(), st.booleans())
def test_merged_fronts_agree_with_branching(seed, size, shared, hidden, alike):
    rng = np.random.default_rng(seed)
    period = random_period(rng, random_gate(rng, size, shared, voting=seed % 2), hidden, alike)
    period = period if hidden else period._replace(now=np.ones(size))
    floor = rng.uniform(0.5, 1.02) * period.mfops(period.candidates) + 1e-6
    merged, exact = merge_fronts(period, floor)
    branched, finished = branch_and_bound(period, floor, None, 10**8)
    assert exact and finished
    assert (merged is None) == (branched is None)
    if merged is not None:
        assert period.costs[merged].sum() == pytest.approx(period.costs[branched].sum())
        assert period.mfops(merged) == pytest.approx(period.mfops(branched))


def test_a_series_of_500_equals_the_knapsack_recursion():
    rng = np.random.default_rng(1)
    kept, costs = 1 - 0.004 * rng.random(500), rng.integers(1, 60, 500)
    structure = compiled(in_series(f"c{i}" for i in range(500)))
    choice = cheapest_set(Period(structure, np.ones(500), kept, np.ones(500), costs * 1.0), 0.8)
    best = np.full(costs.sum() + 1, np.log(kept).sum())
    for cost, gain in zip(costs, -np.log(kept), strict=True):
        best[cost:] = np.maximum(best[cost:], best[:-cost] + gain)
    least = np.argmax(best > np.log(0.8))
    assert choice.exact
    assert (costs[choice.members].sum(), choice.mfops) == (
        least,
        pytest.approx(np.exp(best[least])),
    )


@pytest.mark.parametrize("needed", [24, 30])
def test_among_30_identical_parts_the_first_in_the_file_are_taken(needed):
    structure = compiled(Gate(needed, tuple(f"c{i}" for i in range(30))))
    period = Period(structure, np.ones(30), np.full(30, 0.8), np.full(30, 0.999), np.ones(30))
    first_half = np.arange(30) < 15
    choice = cheapest_set(period, period.mfops(first_half) * (1 - 1e-6))
    assert choice.exact
    assert choice.members.tolist() == first_half.tolist()


def test_a_search_cut_short_keeps_the_promise_and_says_so(monkeypatch):
    monkeypatch.setattr(promise, "_FULL_EFFORT", 1000)
    rng = np.random.default_rng(2)
    structure = compiled(Gate(50, tuple(f"c{i}" for i in range(60))))
    period = Period(structure, np.ones(60), rng.uniform(0.6, 0.8, 60), np.ones(60), rng.random(60))
    found = promise_of(period, Mfop(length=1, confidence=0.9))
    assert not found.exact and not found.met
    assert 0.9 < found.mfops_after == period.mfops(structure.flags(found.required))
    assert len(found.required) < 40


def test_a_stopped_asset_has_no_chance_and_a_barred_repair_leaves_no_set():
    up = np.array([0.0, 1.0])
    period = Period(compiled("a & b"), up, up, np.array([0.99, 0.99]), np.ones(2))
    mfop = Mfop(length=1, confidence=0.9)
    found = promise_of(period, mfop)
    assert (found.mfops, found.required, found.mfops_after) == (0, ("a",), 0.99)
    assert promise_of(period._replace(costs=np.array([np.inf, 1])), mfop).required is None
