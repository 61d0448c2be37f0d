"""Which tasks should share a visit. Nothing here knows of life models or messages."""

from wearplan.decision.grouping.problem import HOST, ORDINARY, TASK, Problem
from wearplan.decision.grouping.solver import Solution, solve

__all__ = ["HOST", "ORDINARY", "TASK", "Problem", "Solution", "solve"]
