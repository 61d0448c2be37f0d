"""The assets that wait for an agent, and the offsets that may be committed in spite of them."""

import threading
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Generic, TypeVar

__all__ = ["Backlog"]

Work = TypeVar("Work")


class Backlog(Generic[Work]):
    """One entry for each asset, however many records it has: urgent ones first, then the oldest.

    The event loop adds while the agent's thread pops.
    """

    def __init__(self, merge: Callable[[Work, Work], Work]) -> None:
        self._merge = merge
        self._lock = threading.Lock()
        self._turn = 0
        self._waiting: OrderedDict[str, tuple[int, Work]] = OrderedDict()
        self._urgent: OrderedDict[str, None] = OrderedDict()
        self._read: deque[tuple[int, Hashable, int]] = deque()

    def __len__(self) -> int:
        return len(self._waiting)

    def __contains__(self, asset: str) -> bool:
        return asset in self._waiting

    @property
    def has_urgent(self) -> bool:
        """Whether the next asset is one that somebody is waiting for."""
        return bool(self._urgent)

    def add(self, arrivals: Mapping[str, Work], urgent: Iterable[str] = ()) -> None:
        """Adds work for each asset. One that already waits keeps its place."""
        with self._lock:
            for asset, work in arrivals.items():
                if earlier := self._waiting.get(asset):
                    self._waiting[asset] = (earlier[0], self._merge(earlier[1], work))
                else:
                    self._waiting[asset] = (self._turn, work)
            self._urgent.update(dict.fromkeys(urgent))

    def read_up_to(self, partition: Hashable, offset: int) -> None:
        """Notes that the work of every record before `offset` has been added."""
        with self._lock:
            self._read.append((self._turn, partition, offset))
            self._turn += 1

    def next_asset(self) -> str | None:
        """The asset whose turn it is."""
        with self._lock:
            return next(iter(self._urgent or self._waiting), None)

    def pop(self, asset: str) -> Work | None:
        """Takes out the asset's work, if it has any."""
        with self._lock:
            self._urgent.pop(asset, None)
            return self._waiting.pop(asset, (0, None))[1]

    def finished(self) -> dict[Hashable, int]:
        """The offsets that no waiting work lies before. Ask only when all popped work is safe."""
        offsets = {}
        with self._lock:
            oldest = next(iter(self._waiting.values()), (self._turn,))[0]
            while self._read and self._read[0][0] < oldest:
                _, partition, offset = self._read.popleft()
                offsets[partition] = offset
        return offsets
