"""Routine work waits while an operator's event passes through a worker.

All roles share one interpreter. The event needs it back after each system call on its way to a
plan, and each time it would queue behind the threads that assess and plan other assets.
"""

import time
from collections.abc import Callable

__all__ = ["RightOfWay"]

_LONGEST = 0.1
_HANDOVER = 0.01  # for the next role to receive what one has sent
_SHARE, _RESERVE = 0.5, 0.5


class RightOfWay:
    """Routine work waits for at most `_SHARE` of the time, beyond the first `_RESERVE` seconds.

    Any thread may ask for `is_held`. Only the event loop claims and releases.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._claims: dict[str, float] = {}
        self._until = self._counted = clock()
        self._reserve = _RESERVE

    @property
    def is_held(self) -> bool:
        """Whether routine work should wait now."""
        return self._clock() < self._until

    def claim(self, role: str) -> None:
        """The role has urgent work."""
        self._claims[role] = self._clock() + _LONGEST
        self._settle()

    def release(self, role: str) -> None:
        """The role has no urgent work, and has sent the effects of any that it had."""
        if role in self._claims:
            self._claims[role] = min(self._claims[role], self._clock() + _HANDOVER)
            self._settle()

    def _settle(self) -> None:
        now = self._clock()
        held = max(min(self._until, now) - self._counted, 0.0)
        self._reserve = min(self._reserve + _SHARE * (now - self._counted) - held, _RESERVE)
        self._counted, self._until = now, min(max(self._claims.values()), now + self._reserve)
