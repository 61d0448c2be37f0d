"""A task is work that is done at one visit. A line is the parts whose tasks follow each other."""

from dataclasses import dataclass
from math import inf
from typing import Literal, Protocol

from wearplan.decision.grouping.curves import rise
from wearplan.decision.penalties.survival import Timeline
from wearplan.models.compiled import Floats


@dataclass(slots=True)
class Task:
    """A line proposes the fields down to `action`. Scheduling fills in the others."""

    parts: tuple[int, ...]
    curve: Floats
    """The penalty against the clock since `origin`."""
    origin: float
    best: float
    """Where the curve is lowest."""
    due: float
    """Its best date alone. Infinite if the parts should run to failure."""
    restarts: bool = False
    """Whether `origin` is the date of the line's task before this one, and moves with it."""
    worst: float = inf
    """No date can truly cost more than this, though the convex curve rises on."""
    price: float = 0.0
    """What it costs alone: parts, set-up and any stop."""
    age_limit: float = inf
    action: Literal["replace", "minimal"] = "replace"

    line: int = 0
    own: float = inf
    """When it is done if every task is done alone."""
    promise_limit: float = inf
    booking_limit: float = inf
    """The date of a later booking of the same line."""
    booking: int = -1

    def penalty(self, elapsed: float) -> float:
        """The cost of doing it this long after its origin, and not at its best."""
        best = self.best
        if self.age_limit < inf:
            best = min(best, max(self.age_limit - self.origin, 0.0))
        cost = rise(self.curve, best, elapsed)
        return 0.0 if cost < 0 else self.worst if cost > self.worst else cost


class Line(Protocol):
    """One component, or a block of redundant ones."""

    @property
    def parts(self) -> tuple[int, ...]:
        """Its components' places in the structure."""

    def propose(self, timeline: Timeline, since: float | None) -> Task:
        """A new task, given the work in `timeline`, of which this line's last was at `since`."""

    def is_worth_doing_before(self, task: Task, date: float) -> bool:
        """Whether the task pays for itself, if its parts are renewed at `date` in any case."""
