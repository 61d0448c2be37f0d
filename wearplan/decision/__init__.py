"""From an asset's health to its plan."""

from wearplan.decision.planner import decide

__all__ = ["decide"]
