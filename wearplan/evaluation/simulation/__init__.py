"""Closed-loop simulation: maintenance policies against simulated wear, usage and failures."""

from wearplan.evaluation.simulation.experiment import simulate
from wearplan.evaluation.simulation.results import Result
from wearplan.evaluation.simulation.variants import Variant, sweep_grid, variants_of

__all__ = ["Result", "Variant", "simulate", "sweep_grid", "variants_of"]
