"""A compiled structure, and the questions that it answers."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from wearplan.decision.structure import walks
from wearplan.decision.structure.diagram import STOPPED, WORKS, build_diagram, reachable
from wearplan.models.compiled import Flags, Floats, Integers
from wearplan.schema.errors import InputError
from wearplan.schema.fleet import AssetType
from wearplan.schema.structure import Gate


class ComponentSets(NamedTuple):
    """Vu's five sets, as flags. The first two, failed and in maintenance, are together in `out`."""

    out: Flags
    idled: Flags
    """Every minimal path through it meets `out`, so it neither runs nor ages."""
    critical: Flags
    """It runs, and its loss would now stop the asset."""
    non_critical: Flags


@dataclass(frozen=True, eq=False)
class Structure:
    """Every array of chances or flags has one place for each of `names`, in that order."""

    gate: Gate
    names: tuple[str, ...]
    nodes: Integers
    """A row `(component, if_down, if_up)` a node. 0 is stopped, 1 works, the root is last."""
    order: Integers
    """The components in the order in which the diagram asks about them."""

    @cached_property
    def position(self) -> dict[str, int]:
        """Each component's place in the arrays."""
        return {name: index for index, name in enumerate(self.names)}

    @cached_property
    def importance(self) -> Floats:
        """Birnbaum's: the share of the others' states in which a component decides the asset's."""
        return self.gradient(np.full(len(self.names), 0.5))

    @cached_property
    def critical(self) -> Flags:
        """The components whose loss alone stops the intact asset."""
        return self.gradient(np.ones(len(self.names))) > 0

    def flags(self, names: Collection[str]) -> Flags:
        """The flags of these components. One that the structure does not name is passed over."""
        return np.array([name in names for name in self.names])

    def named(self, flags: Flags) -> tuple[str, ...]:
        """The flagged components, in file order."""
        return tuple(name for name, flag in zip(self.names, flags.tolist(), strict=True) if flag)

    def reliability(self, chances: Floats) -> float:
        """`h(p)`: the chance that the asset works, if its components do so independently."""
        return walks.chance_of_working(self.nodes, self._fit(chances), np.empty(len(self.nodes)))

    def reliabilities(self, rows: Floats) -> Floats:
        """`h(p)` for each row of chances."""
        return walks.chances_of_working(self.nodes, self._fit(rows))

    def gradient(self, chances: Floats) -> Floats:
        """`dh/dp_i`. `h` is linear in each `p_i`, so this gives any single change exactly."""
        return walks.gradient_at(self.nodes, self._fit(chances))

    def is_cut(self, out: Flags) -> bool:
        """Whether the asset stops with these components out of use."""
        return self.reliability(np.where(out, 0.0, 1.0)) == 0

    def sets(self, out: Flags) -> ComponentSets:
        """What each component does while those in `out` are failed or in maintenance."""
        running = _running(self, tuple(out.tolist()))
        critical = running & (self.gradient(np.where(out, 0.0, 1.0)) > 0)
        return ComponentSets(out, ~out & ~running, critical, running & ~critical)

    def _fit(self, chances: Floats) -> Floats:
        """Kernels check no bounds, and compile again for each new memory layout."""
        if chances.shape[-1] != len(self.names):
            raise ValueError(f"expected {len(self.names)} chances, not {chances.shape[-1]}")
        return np.ascontiguousarray(chances, dtype=np.float64)


def compile_structure(definition: AssetType) -> Structure:
    """The structure of a type, over its active components. Raises `InputError` if too tangled."""
    return compile_gate(definition.gate, definition.active)


def compile_gate(gate: Gate, names: tuple[str, ...]) -> Structure:
    """The structure of a gate that names exactly these components."""
    compiled = _compiled(gate, names)
    if isinstance(compiled, str):
        raise InputError(compiled)
    return compiled


@lru_cache(maxsize=1024)
def _compiled(gate: Gate, names: tuple[str, ...]) -> Structure | str:
    """A refusal is remembered too, since it takes the longest to reach."""
    try:
        return Structure(gate, names, *build_diagram(gate, names))
    except InputError as error:
        return str(error)


@lru_cache(maxsize=4096)
def _running(structure: Structure, out: tuple[bool, ...]) -> Flags:
    """The components that still matter: those left in the diagram once `out` is fixed as down."""
    known: dict[tuple[int, int, int], int] = {(-1, STOPPED, STOPPED): 0, (-1, WORKS, WORKS): 1}
    becomes = [STOPPED, WORKS]
    for component, if_down, if_up in structure.nodes[2:].tolist():
        down, up = becomes[if_down], becomes[if_up]
        passed_over = out[component] or down == up
        becomes.append(down if passed_over else known.setdefault((component, down, up), len(known)))
    running = np.zeros(len(out), dtype=np.bool_)
    running[[node[0] for node in reachable(list(known), becomes[-1])[2:]]] = True
    return running
