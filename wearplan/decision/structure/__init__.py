"""When an asset works, compiled once for each structure to a binary decision diagram."""

from wearplan.decision.structure.queries import (
    ComponentSets,
    Structure,
    compile_gate,
    compile_structure,
)
from wearplan.decision.structure.walks import chance_of_working, gradient_at, works

__all__ = [
    "ComponentSets",
    "Structure",
    "chance_of_working",
    "compile_gate",
    "compile_structure",
    "gradient_at",
    "works",
]
