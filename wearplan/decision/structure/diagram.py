"""Builds the reduced, ordered binary decision diagram of a gate (Bryant; Rauzy).

The result is an array with a row `(component, if_down, if_up)` for each node. Rows 0 and 1 are the
outcomes "stopped" and "works". A node comes after both of its children, so the root is last.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from wearplan.models.compiled import Integers
from wearplan.schema.errors import InputError
from wearplan.schema.structure import Gate, named_in

STOPPED, WORKS = 0, 1

# Every order gets a brief try before any gets a long one. "250 of" 500 takes 63,000 steps.
_STEP_LIMITS = (20_000, 250_000)
_ROUNDS_OF_GATHERING = 20


class _TooLarge(Exception):
    pass


def build_diagram(gate: Gate, names: tuple[str, ...]) -> tuple[Integers, Integers]:
    """The nodes, and the order in which they ask about components (as positions in `names`)."""
    position = {name: index for index, name in enumerate(names)}
    for steps in _STEP_LIMITS:
        for order in _orders(gate, names):
            builder = _Builder(order, steps)
            try:
                root = builder.node_of(gate)
            except _TooLarge:
                continue
            asked = np.array([position[name] for name in order])
            nodes = np.array(reachable(builder.nodes, root))
            nodes[2:, 0] = asked[nodes[2:, 0]]
            nodes[:2, 0] = -1
            return nodes, asked
    raise InputError(
        "structure: too many components are shared between its branches to evaluate it exactly; "
        "write it with fewer repeated names, or split the asset into several"
    )


def reachable(nodes: list[tuple[int, int, int]], root: int) -> list[tuple[int, int, int]]:
    """The two outcomes and the nodes below `root`, numbered afresh."""
    used = {STOPPED, WORKS, root}
    for node in range(root, WORKS, -1):
        if node in used:
            used.update(nodes[node][1:])
    number = {node: index for index, node in enumerate(sorted(used))}
    return [(nodes[node][0], number[nodes[node][1]], number[nodes[node][2]]) for node in number]


class _Builder:
    """Nodes as `(level, if_down, if_up)`, each stored once."""

    def __init__(self, order: tuple[str, ...], steps: int) -> None:
        self.level = {name: level for level, name in enumerate(order)}
        self.nodes = [(len(order), STOPPED, STOPPED), (len(order), WORKS, WORKS)]
        self.known: dict[tuple[int, int, int], int] = {}
        self.chosen: dict[tuple[int, int, int], int] = {}
        self.steps = steps

    def node_of(self, member: Gate | str) -> int:
        if isinstance(member, str):
            return self._node(self.level[member], STOPPED, WORKS)
        # Deepest first, so that each member is put on top of the rest and not merged into it.
        members = sorted(map(self.node_of, member.members), key=lambda node: -self.nodes[node][0])
        at_least = [WORKS] + [STOPPED] * member.needed
        for taken, node in enumerate(members, 1):
            fewest = max(1, member.needed - (len(members) - taken))
            for count in range(min(taken, member.needed), fewest - 1, -1):
                at_least[count] = self._choose(node, at_least[count], at_least[count - 1])
        return at_least[member.needed]

    def _choose(self, test: int, if_down: int, if_up: int) -> int:
        """The node that is `if_up` where `test` works, and `if_down` elsewhere."""
        if test == WORKS or if_down == if_up:
            return if_up
        if test == STOPPED:
            return if_down
        key = (test, if_down, if_up)
        if key not in self.chosen:
            if len(self.chosen) >= self.steps:
                raise _TooLarge
            level = min(self.nodes[test][0], self.nodes[if_down][0], self.nodes[if_up][0])
            a, b, c = (
                self._split(test, level),
                self._split(if_down, level),
                self._split(if_up, level),
            )
            down, up = self._choose(a[0], b[0], c[0]), self._choose(a[1], b[1], c[1])
            self.chosen[key] = self._node(level, down, up)
        return self.chosen[key]

    def _split(self, node: int, level: int) -> tuple[int, int]:
        own_level, if_down, if_up = self.nodes[node]
        return (if_down, if_up) if own_level == level else (node, node)

    def _node(self, level: int, if_down: int, if_up: int) -> int:
        if if_down == if_up:
            return if_up
        node = self.known.setdefault((level, if_down, if_up), len(self.nodes))
        if node == len(self.nodes):
            self.nodes.append((level, if_down, if_up))
        return node


def _orders(gate: Gate, names: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """Orders worth trying. The first is the best possible when no component is shared."""
    mentioned = named_in(gate)
    yield mentioned
    others = dict.fromkeys([_gathered(gate, mentioned), names])
    yield from (order for order in others if order != mentioned)


def _gathered(gate: Gate, order: tuple[str, ...]) -> tuple[str, ...]:
    """Draws the members of each small gate together (FORCE, by Aloul, Markov and Sakallah)."""
    groups = [named_in(inner) for inner in _gates(gate)]
    for _ in range(_ROUNDS_OF_GATHERING):
        place = {name: index for index, name in enumerate(order)}
        pull, weight = Counter[str](), Counter[str]()
        for group in groups:
            strength = 1 + 1_000_000 // len(group) ** 2
            centre = strength * sum(place[name] for name in group) // len(group)
            pull.update(dict.fromkeys(group, centre))
            weight.update(dict.fromkeys(group, strength))
        order = tuple(
            sorted(order, key={name: pull[name] / weight[name] for name in order}.__getitem__)
        )
    return order


def _gates(gate: Gate) -> Iterator[Gate]:
    yield gate
    for member in gate.members:
        if not isinstance(member, str):
            yield from _gates(member)
