"""The chance of surviving the maintenance-free period, and the cheapest way to raise it."""

from wearplan.decision.mfop.period import Period, period_ahead
from wearplan.decision.mfop.promise import Choice, cheapest_set, kept_promise, promise_of

__all__ = ["Choice", "Period", "cheapest_set", "kept_promise", "period_ahead", "promise_of"]
