"""The embedded broker, noida-db: a child process for the demo, trials and tests."""

import fcntl
import importlib.util
import logging
import os
import signal
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from wearplan.schema.errors import InputError
from wearplan.streams.settings import Settings

__all__ = ["embedded_broker", "with_broker"]

log = logging.getLogger(__name__)

_HOST = "127.0.0.1"
_PATIENCE = 30.0
_LOCK_PATIENCE = 10.0  # the broker of a worker that was just killed may still be saving

# Runs its arguments until standard input closes, which the kernel sees to however the parent
# dies. The broker then gets SIGTERM, on which it saves its data.
_TETHER = """
exec 3<&0
(read -r _ <&3; kill 0) &
trap : TERM
"$@" </dev/null 3<&-
kill $! 2>/dev/null
wait
"""


@contextmanager
def with_broker(settings: Settings) -> Iterator[Settings]:
    """Yields settings that name a broker: the embedded one, started here, if they named none."""
    if settings.broker is not None:
        yield settings
    elif settings.uses_tls or settings.sasl_mechanism:
        raise InputError("--broker: is missing; the embedded broker has no TLS or SASL")
    else:
        with embedded_broker(settings.data_dir / "broker", settings.embedded_port) as address:
            yield settings.model_copy(update={"broker": address})


@contextmanager
def embedded_broker(folder: Path, port: int = 0) -> Iterator[str]:
    """Runs a broker on loopback with its data in `folder`, and yields its `HOST:PORT`."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "broker.log").open("a+b") as output:
        # The broker inherits the lock, so the folder is held until its data is saved.
        _lock(output, folder)
        output.truncate(0)
        port = _free_port(port)
        options = ["--host", _HOST, "--kafka-port", str(port), "--data-dir", str(folder.resolve())]
        process = subprocess.Popen(
            ["/bin/sh", "-c", _TETHER, "sh", _program(), "start", "--only", "kafka", *options],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,  # Ctrl-C must stop the worker first
        )
        try:
            _wait_until_listening(process, port, folder)
            log.warning("Using the embedded broker, which is for trials and not for production.")
            yield f"{_HOST}:{port}"
        finally:
            _stop(process)


def _program() -> Path:
    """The broker itself: the package's console script does not pass SIGTERM on."""
    package = importlib.util.find_spec("noida_db")
    if package is None or package.origin is None:
        raise InputError("the embedded broker (noida-db) is not installed; give --broker")
    return Path(package.origin).with_name("noida-db")


def _lock(file: IO[bytes], folder: Path) -> None:
    deadline = time.monotonic() + _LOCK_PATIENCE
    while time.monotonic() < deadline:
        with suppress(BlockingIOError):
            return fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        time.sleep(0.05)
    raise InputError(f"{folder}: another embedded broker is using it; give another --data-dir")


def _free_port(wanted: int) -> int:
    try:
        with socket.create_server((_HOST, wanted)) as probe:
            return probe.getsockname()[1]
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(f"the embedded broker cannot use port {wanted}: {cause}") from None


def _wait_until_listening(process: subprocess.Popen[bytes], port: int, folder: Path) -> None:
    deadline = time.monotonic() + _PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection((_HOST, port), timeout=1):
            return
        time.sleep(0.01)
    raise InputError(f"the embedded broker did not start; its log is {folder / 'broker.log'}")


def _stop(process: subprocess.Popen[bytes]) -> None:
    try:
        process.communicate(timeout=_PATIENCE)
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
