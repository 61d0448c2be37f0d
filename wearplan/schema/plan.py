"""The plan message: the promise, each component's outlook, and the visits to make."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from wearplan.schema.base import Message


class Promise(Message):
    """How the asset stands against its maintenance-free period."""

    length: float
    confidence: float
    mfops: float = Field(description="The chance of working through the next `length`.")
    met: bool
    required: tuple[str, ...] | None = Field(
        description="The cheapest set to replace now; empty if met, null if no set is enough."
    )
    mfops_after: float = Field(description="With `required` replaced, or else the best set.")
    exact: bool = Field(default=True, description="Whether `required` is proved the cheapest.")
    waits_until: float | None = Field(
        default=None,
        description="The end of the period under way, if the plan leaves the work until then.",
    )


class RemainingLife(Message):
    """Quantiles of the clock left until failure."""

    p05: float
    p50: float
    p95: float


class ComponentPlan(Message):
    """One component's outlook."""

    state: Literal["working", "failed", "idle", "unknown"]
    age: float
    level: float | None = None
    critical: bool
    importance: float
    reliability: float | None = None
    due: float | None = Field(description="Its best date alone; null for run to failure.")
    due_date: datetime | None = None
    remaining_life: RemainingLife


class Operation(Message):
    """The work on one component within a visit."""

    component: str
    action: Literal["replace", "minimal"] = Field(
        default="replace", description="As in the maintenance event that will report it."
    )
    own_date: float = Field(description="When it would be done alone.")
    cost: float = Field(description="Part and labour.")
    duration: float


class Group(Message):
    """One visit."""

    at: float
    date: datetime | None = None
    components: tuple[str, ...]
    saving: float
    stops_asset: bool
    opportunity: str | None = None
    booking: str | None = None
    why: str
    earliest: float = Field(description="From here to `latest`, moving the visit costs little.")
    latest: float
    duration: float = Field(description="From start to finish, in the duration unit.")
    cost: float = Field(description="Parts, labour, set-up and the stop.")
    operations: tuple[Operation, ...] = ()


class Violation(Message):
    """A constraint that the least bad plan breaks."""

    kind: str
    id: str | None = None
    component: str | None = None
    message: str


class Plan(Message):
    """The value on the plans topic."""

    version: Literal[1] = Field(default=1, alias="schema")
    asset: str
    revision: int = 0
    at: float
    date: datetime | None = None
    unit: str
    duration_unit: str
    cause: str = ""
    mfop: Promise | None
    components: dict[str, ComponentPlan]
    groups: tuple[Group, ...]
    saving: float
    cost: float = Field(
        default=0.0,
        description="Set-ups, stops and the cost of work being off its best date: what contexts "
        "change. Compare it between two plans of one asset.",
    )
    horizon: float
    optimal: bool
    gap: float | None = Field(default=None, description="The most that a better plan could add.")
    violations: tuple[Violation, ...] = ()
    stale: bool = Field(default=False, description="Planning failed; this is the last good plan.")
