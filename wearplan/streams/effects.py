"""What an agent is, and what a spell of its work leaves to be sent. Nothing here talks to Kafka."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import Enum, auto
from typing import Any, Protocol, TypeVar

from aiokafka import ConsumerRecord
from pydantic import ValidationError

from wearplan.schema.alerts import Alert
from wearplan.schema.base import Message
from wearplan.schema.errors import InputError
from wearplan.streams import metrics
from wearplan.streams.backlog import Backlog
from wearplan.streams.sending import Output
from wearplan.streams.store import Change, Store
from wearplan.streams.topics import Topics, partition_of

__all__ = ["Agent", "Effects", "Load", "Share", "describe_fault"]

Stored = TypeVar("Stored", bound=Message)


@dataclass(frozen=True)
class Share:
    """An agent's share of the fleet: the partitions that it owns, and their stored state."""

    topics: Topics
    partition_count: int
    partitions: frozenset[int]
    store: Store

    def partition_of(self, asset: str) -> int:
        """The partition of the asset's events, health and state."""
        return partition_of(asset.encode(), self.partition_count)

    def load(self, prefix: str, shape: type[Stored]) -> Iterator[tuple[str, Stored]]:
        """Each asset that has a value under `prefix`, with that value."""
        for partition in self.partitions:
            for asset, value in self.store.scan(partition, prefix.encode()):
                try:
                    yield asset.decode(), shape.model_validate_json(value)
                except ValidationError:
                    raise InputError(
                        f"the state of {asset.decode()} is in a format that this release cannot "
                        "read: run the release that wrote it, or a later one"
                    ) from None


@dataclass
class Effects:
    """Sent in three steps, each once the broker has the one before: `first`, `state`, `last`.

    What must not be lost if a replay finds the state already changed goes first. What must not be
    seen unless the state is safe goes last.
    """

    share: Share
    first: list[Output] = field(default_factory=list)
    state: dict[int, list[Change]] = field(default_factory=dict)
    last: list[Output] = field(default_factory=list)
    when_sent: list[Callable[[], None]] = field(default_factory=list)
    _written: dict[bytes, bytes | None] = field(default_factory=dict)

    def read(self, asset: str, key: str) -> bytes | None:
        """A value in the asset's partition, as it will be once these effects are sent."""
        if (name := key.encode()) in self._written:
            return self._written[name]
        return self.share.store.read(self.share.partition_of(asset), name)

    def write(self, asset: str, key: str, value: bytes | None) -> None:
        """Stores a value in the asset's partition. None deletes it."""
        name = key.encode()
        self._written[name] = value
        self.state.setdefault(self.share.partition_of(asset), []).append((name, value))

    def alert(self, alert: Alert) -> None:
        """Publishes an alert, with the present wall time."""
        value = alert.model_copy(update={"time": datetime.now(UTC)}).model_dump_json().encode()
        self.first.append(Output(self.share.topics.alerts, alert.asset.encode(), value))
        self.when_sent.append(metrics.ALERTS.labels(alert.kind).inc)


class Load(Enum):
    """How the agent stands, which decides what is worth doing now."""

    CAUGHT_UP = auto()
    BEHIND = auto()  # more records wait at the broker, and will outdate what is worked out now
    GIVING_WAY = auto()  # an operator waits for this role or another
    LEAVING = auto()  # the partitions are about to go

    @property
    def defers_routine(self) -> bool:
        """Whether only the work that cannot wait should be done."""
        return self in (Load.BEHIND, Load.GIVING_WAY)


class Agent(Protocol):
    """The work of one role, for as long as its share stays the same."""

    @property
    def backlog(self) -> Backlog[Any]:
        """The work that holds offsets back."""

    @property
    def is_full(self) -> bool:
        """Whether `take` must wait until more work is done."""

    def take(self, records: Sequence[ConsumerRecord]) -> None:
        """Adds one partition's records to the backlog. It runs on the event loop, so is quick."""

    def step(self, effects: Effects, load: Load) -> bool:
        """Does the next piece of work, in the agent's thread. False if there was none."""

    def report(self) -> None:
        """Sets the role's gauges."""


def describe_fault(error: Exception) -> str:
    """An error in one short line, fit for a message."""
    name = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return (name + " ".join(str(error).split()))[:300].encode(errors="replace").decode()
