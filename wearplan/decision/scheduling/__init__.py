"""From penalties and contexts to dated visits."""

from wearplan.decision.scheduling.stages import Schedule, schedule
from wearplan.decision.scheduling.visits import Visit, Work, penalty_at

__all__ = ["Schedule", "Visit", "Work", "penalty_at", "schedule"]
