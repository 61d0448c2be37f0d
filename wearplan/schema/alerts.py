"""The alert message, and what is remembered of an asset's earlier alerts."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from wearplan.schema.base import Message

Severity = Literal["info", "warning", "critical"]


class Alert(Message):
    """The value on the alerts topic. A repeated delivery has the same `id`."""

    version: Literal[1] = Field(default=1, alias="schema")
    id: str
    asset: str
    kind: str
    severity: Severity
    at: float
    time: datetime | None = Field(default=None, description="Wall time when it was published.")
    component: str | None = None
    message: str


class KnownVisit(Message):
    """The next visit as people last heard of it."""

    at: float
    components: tuple[str, ...]
    opportunity: str | None = None
    doubts: int = Field(default=0, description="Plans in a row that have differed from it.")


class AlertState(Message):
    """What has been said about one asset, so that nothing is said twice."""

    version: Literal[1] = Field(default=1, alias="schema")
    since: float = Field(description="The clock at the first review.")
    at: float = Field(description="The clock at the latest review.")
    counts: dict[str, int] = Field(default={}, description="Alerts raised so far, by kind.")
    context: str = Field(default="", description="A digest of all but readings and usage.")
    last_visit: float = 0.0
    short_at: float | None = Field(
        default=None, description="While the promise counts as lost: when it was last not met."
    )
    visit: KnownVisit | None = None
    failed: tuple[str, ...] = ()
    violations: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
