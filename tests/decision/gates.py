"""Random structures, and their answers by enumeration."""

from itertools import product

import numpy as np

from wearplan.decision.structure import compile_gate
from wearplan.schema.structure import Gate, named_in, parse_structure


def compiled(gate):
    gate = parse_structure(gate) if isinstance(gate, str) else gate
    return compile_gate(gate, tuple(sorted(named_in(gate), key=lambda name: (len(name), name))))


def random_gate(rng, size, shared=0, voting=True):
    """A random tree over `size` components, `shared` of which are named a second time."""
    names = [f"c{i}" for i in range(size)]
    pool = names + [names[i] for i in rng.integers(size, size=shared)]
    pool = [pool[i] for i in rng.permutation(len(pool))]
    while True:
        count = min(len(pool), int(rng.integers(2, 5)))
        needed = int(rng.integers(1, count + 1) if voting else rng.choice([1, count]))
        pool = [*pool[count:], Gate(needed, tuple(pool[:count]))]
        if len(pool) == 1:
            return pool[0]


def holds(gate, up):
    if isinstance(gate, str):
        return gate in up
    return sum(holds(member, up) for member in gate.members) >= gate.needed


def truth_table(structure):
    """Every state of the components, and whether the asset works in it."""
    states = np.array(list(product([False, True], repeat=len(structure.names))))
    return states, np.array([holds(structure.gate, structure.named(state)) for state in states])


def enumerated_reliability(table, chances):
    states, working = table
    return np.where(states[working], chances, 1 - chances).prod(axis=1).sum()
