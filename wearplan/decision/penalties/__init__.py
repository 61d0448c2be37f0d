"""What it costs to do each piece of work early or late, from the components' forecasts."""

from wearplan.decision.penalties.minimal import BestAge, best_age, minimal_lines
from wearplan.decision.penalties.replacement import block_lines
from wearplan.decision.penalties.survival import Timeline, timeline_of
from wearplan.decision.penalties.tasks import Line, Task

__all__ = [
    "BestAge",
    "Line",
    "Task",
    "Timeline",
    "best_age",
    "block_lines",
    "minimal_lines",
    "timeline_of",
]
