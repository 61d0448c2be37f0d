"""Interrupts work on one asset that does not end, so that the other assets get their turn.

Planning is capped by counts, so this only ever meets a fault. It can stop Python code, but a
compiled kernel only once that returns.
"""

import ctypes
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

__all__ = ["TookTooLong", "time_limit"]

LIMIT_SECONDS = 30.0

_TICK = 0.5
_lock = threading.Lock()
_seconds_left: dict[int, float] = {}


class TookTooLong(Exception):
    """Raised in a thread that has passed its limit."""

    def __str__(self) -> str:
        return f"it was stopped after {LIMIT_SECONDS:g} s"


@contextmanager
def time_limit() -> Iterator[None]:
    """Raises `TookTooLong` in the block if it runs too long. Time spent compiling is free."""
    _start_watching()
    thread = threading.get_ident()
    _seconds_left[thread] = LIMIT_SECONDS
    try:
        yield
    finally:
        with _lock:
            _seconds_left.pop(thread, None)


@cache
def _start_watching() -> None:
    threading.Thread(target=_watch, name="wearplan-watchdog", daemon=True).start()


def _watch() -> None:
    while True:
        time.sleep(_TICK)
        with _lock:
            for thread in [each for each in list(_seconds_left) if not _is_compiling(each)]:
                _seconds_left[thread] -= _TICK
                if _seconds_left[thread] < 0:
                    del _seconds_left[thread]
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(thread), ctypes.py_object(TookTooLong)
                    )


def _is_compiling(thread: int) -> bool:
    frames = traceback.walk_stack(sys._current_frames()[thread])
    return any(frame.f_globals.get("__name__", "").startswith("numba.") for frame, _ in frames)
