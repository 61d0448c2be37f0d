"""A service as a process: its tasks, its signals, and an exit that nothing can hold up."""

import asyncio
import gc
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from wearplan.schema.errors import InputError

__all__ = ["Crew", "keep_interpreter_prompt", "run_until_signalled"]

log = logging.getLogger(__name__)

_STOPPING_SECONDS = 20.0
_JOIN_SECONDS = 0.5
_EXIT_SECONDS = 1.0
_COLLECT_EVERY, _YOUNG_BETWEEN_FULL = 0.1, 6000


class Crew:
    """Tasks that stop together: when `stop` is set, or when one of them fails."""

    def __init__(self, stop: asyncio.Event) -> None:
        self._stop = stop
        self._tasks: dict[asyncio.Task[None], bool] = {}
        self._failures: list[BaseException] = []

    def add(self, work: Coroutine[Any, Any, None], stops_itself: bool = False) -> None:
        """Starts a task. At the end it is cancelled, unless it watches `stop` itself."""
        task = asyncio.create_task(work)
        task.add_done_callback(self._note_failure)
        self._tasks[task] = stops_itself

    async def run(self) -> None:
        """Waits until they have all stopped, and raises the first failure."""
        await self._stop.wait()
        for task, stops_itself in self._tasks.items():
            if not stops_itself:
                task.cancel()
        await asyncio.wait(self._tasks, timeout=_STOPPING_SECONDS)
        if self._failures:
            raise self._failures[0]

    def _note_failure(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()):
            self._failures.append(error)
            self._stop.set()


def run_until_signalled(service: Callable[[asyncio.Event], Coroutine[Any, Any, None]]) -> None:
    """Runs `service(stop)`. SIGTERM and SIGINT set `stop`; an unforeseen fault exits with 1."""
    # Not asyncio.run: it would wait for every task left, and with the broker away some never end.
    loop, stop, status = asyncio.new_event_loop(), asyncio.Event(), 0
    others = set(threading.enumerate())
    loop.set_default_executor(pool := ThreadPoolExecutor())
    asyncio.set_event_loop(loop)
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stop.set)
    try:
        loop.run_until_complete(service(stop))
    except (InputError, OSError):
        status = 2
        raise
    except Exception:
        status = 1
        log.exception("The worker stops. Nothing is lost: it resumes from its last commit.")
        sys.exit(status)
    finally:
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.remove_signal_handler(number)
        loop.set_exception_handler(lambda *_: None)
        asyncio.set_event_loop(None)
        pool.shutdown(wait=False)
        if any(map(_lingers, set(threading.enumerate()) - others)):
            _exit_soon(status)


async def keep_interpreter_prompt() -> None:
    """Keeps the event loop prompt beside threads that compute. Run it once all is imported.

    A garbage collection stops every thread. Left alone it waits for objects to grow in number, so
    under a steady flow it comes late and meets every waiting record at once.
    """
    sys.setswitchinterval(0.0002)
    gc.freeze()
    gc.set_threshold(20_000, _YOUNG_BETWEEN_FULL, 100)
    while True:
        for _ in range(_YOUNG_BETWEEN_FULL):
            await asyncio.sleep(_COLLECT_EVERY)
            gc.collect(0)
        gc.collect()


def _lingers(thread: threading.Thread) -> bool:
    if thread.daemon:
        return False
    thread.join(_JOIN_SECONDS)
    return thread.is_alive()


def _exit_soon(status: int) -> None:
    """A thread may be compiling a kernel or calling a lost broker, and Python would wait for it."""
    sys.stdout.flush()
    timer = threading.Timer(_EXIT_SECONDS, os._exit, [status])
    timer.daemon = True
    timer.start()
