"""The alert message."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from wearplan.schema.base import Message


class Alert(Message):
    """The value on the alerts topic. A repeated delivery has the same `id`."""

    version: Literal[1] = Field(default=1, alias="schema")
    id: str
    asset: str
    kind: str
    severity: Literal["info", "warning", "critical"]
    at: float
    time: datetime | None = Field(default=None, description="Wall time when it was published.")
    component: str | None = None
    message: str
