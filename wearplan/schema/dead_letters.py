"""The dead letter: a record that could not be used, and why."""

from typing import Literal

from pydantic import Field

from wearplan.schema.base import Message


class DeadLetter(Message):
    """The value on the dead-letters topic. `topic`, `partition` and `offset` identify it."""

    version: Literal[1] = Field(default=1, alias="schema")
    reason: str
    topic: str
    partition: int
    offset: int
    key: str | None = Field(description="The original key in base64, or null if it had none.")
    value: str | None = Field(description="The original value in base64, or null if it had none.")
    truncated: bool = Field(default=False, description="Only the start of the original is here.")
