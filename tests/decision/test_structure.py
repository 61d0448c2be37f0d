import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from tests.decision.gates import compiled, enumerated_reliability, holds, random_gate, truth_table
from wearplan.decision.structure import works
from wearplan.schema.errors import InputError
from wearplan.schema.structure import Gate, from_cut_sets

structures = st.builds(
    lambda seed, size, shared: compiled(random_gate(np.random.default_rng(seed), size, shared)),
    st.integers(0, 10**6),
    st.integers(1, 7),
    st.integers(0, 4),
)


@given(structures, st.integers(0, 100))
def test_reliability_and_its_gradient_equal_enumeration(structure, seed):
    table = truth_table(structure)
    rows = np.random.default_rng(seed).random((3, len(structure.names)))
    expected = [enumerated_reliability(table, row) for row in rows]
    assert structure.reliabilities(rows) == pytest.approx(expected)
    assert structure.reliability(rows[0]) == pytest.approx(expected[0])
    slopes = [
        enumerated_reliability(table, np.where(only, 1, rows[0]))
        - enumerated_reliability(table, np.where(only, 0, rows[0]))
        for only in np.eye(len(structure.names), dtype=bool)
    ]
    assert structure.gradient(rows[0]) == pytest.approx(slopes, abs=1e-12)


@given(structures, st.integers(0, 100))
def test_the_five_sets_follow_from_the_minimal_paths(structure, seed):
    states, working = truth_table(structure)
    paths = [set(structure.named(state)) for state in states[working]]
    minimal = [path for path in paths if not any(other < path for other in paths)]
    flags = np.random.default_rng(seed).random(len(structure.names)) < 0.25
    out = set(structure.named(flags))
    up = set(structure.names) - out
    running = set().union(*(path for path in minimal if not path & out))
    critical = {name for name in running if not holds(structure.gate, up - {name})}
    sets = structure.sets(flags)
    assert set(structure.named(sets.idled)) == up - running
    assert set(structure.named(sets.critical)) == critical
    assert set(structure.named(sets.non_critical)) == running - critical
    assert structure.is_cut(flags) != holds(structure.gate, up) == works(structure.nodes, flags)


def test_the_example_of_vu():
    structure = compiled("c1 & ((c2 & (c3 | c4)) | c5)")
    sets = structure.sets(structure.flags({"c2"}))
    assert structure.named(sets.idled) == ("c3", "c4")
    assert structure.named(sets.critical) == ("c1", "c5")
    assert structure.named(structure.critical) == ("c1",)
    assert structure.importance * 16 == pytest.approx([11, 3, 1, 1, 5])


@pytest.mark.parametrize("needed", [1, 250, 500])
def test_a_vote_among_500_is_binomial(needed):
    structure = compiled(Gate(needed, tuple(f"c{i}" for i in range(500))))
    chance = needed / 501
    expected = binom.sf(needed - 1, 500, chance)
    assert structure.reliability(np.full(500, chance)) == pytest.approx(expected)
    assert not structure.sets(np.zeros(500, dtype=bool)).idled.any()


def test_an_unlucky_order_of_mention_is_put_right():
    firsts = " | ".join(f"a{i}" for i in range(40))
    pairs = " & ".join(f"(a{i} | b{i})" for i in range(40))
    structure = compiled(f"({firsts}) & {pairs}")
    assert structure.reliability(np.full(80, 0.9)) == pytest.approx(0.99**40)


def test_a_hopeless_tangle_is_refused():
    rng = np.random.default_rng(0)
    cuts = tuple(tuple(f"c{i}" for i in rng.choice(200, 3, replace=False)) for _ in range(400))
    with pytest.raises(InputError, match="structure: too many components are shared"):
        compiled(from_cut_sets(cuts))


def test_chances_of_the_wrong_length_are_refused():
    with pytest.raises(ValueError, match="expected 2 chances"):
        compiled("a & b").reliability(np.ones(1))
