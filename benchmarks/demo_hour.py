"""The demo's memory and disk over an hour's worth of simulated days, run as fast as they go.

    python -m benchmarks.demo_hour [DAYS]

It fails if either passes the bound that docs/demo.md states. Linux only, as it reads /proc.
"""

import asyncio
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from wearplan.streams.latest import latest_plans
from wearplan.streams.settings import load_settings

DAYS_IN_AN_HOUR = 3600
MEMORY_BOUND, DISK_BOUND = 600e6, 50e6
REPORTS = 12
LONGEST_SECONDS = 3600


def resident_bytes(process: int) -> int:
    """The memory of a process and all its descendants."""
    total, folder = 0, Path(f"/proc/{process}")
    with suppress(OSError):
        total = int((folder / "statm").read_text().split()[1]) * 4096
        for children in folder.glob("task/*/children"):
            total += sum(resident_bytes(int(child)) for child in children.read_text().split())
    return total


def stored_bytes(folder: Path) -> int:
    total = 0
    for path in folder.rglob("*"):
        with suppress(OSError):
            total += path.stat().st_size
    return total


def days_lived(broker: str) -> Iterator[int]:
    """The simulated days so far, again and again, from the dates of the plans."""
    settings, first = load_settings(broker=broker, broker_timeout=60), None
    while True:
        dates = [plan.date for plan in asyncio.run(latest_plans(settings)) if plan.date]
        first = first or max(dates, default=None)
        yield (max(dates) - first).days if dates and first else 0


def main(days: int = DAYS_IN_AN_HOUR) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "wearplan", "demo", "--speed", "1000", "--port", "0"]
        with subprocess.Popen([*command, "--data-dir", folder], stdout=subprocess.PIPE) as demo:
            try:
                assert demo.stdout
                broker = demo.stdout.readline().split()[1].decode().removeprefix("broker=")
                peaks = _watch(demo.pid, Path(folder), days_lived(broker), days)
            finally:
                demo.send_signal(signal.SIGINT)
                demo.communicate()
    memory, disk = map(max, zip(*peaks, strict=True))
    print(f"peak memory {memory / 1e6:.0f} MB, peak disk {disk / 1e6:.0f} MB")
    if memory > MEMORY_BOUND or disk > DISK_BOUND:
        sys.exit(f"over the bound of {MEMORY_BOUND / 1e6:.0f} MB and {DISK_BOUND / 1e6:.0f} MB")


def _watch(process: int, folder: Path, lived: Iterator[int], days: int) -> list[tuple[int, int]]:
    """The peak memory and disk in each twelfth of the run."""
    deadline, peaks = time.monotonic() + LONGEST_SECONDS, []
    for report in range(1, REPORTS + 1):
        memory = disk = 0
        while not memory or next(lived) < days * report / REPORTS:
            if time.monotonic() > deadline:
                sys.exit("the demo ran slower than its usual day a second")
            for _ in range(20):
                memory, disk = max(memory, resident_bytes(process)), max(disk, stored_bytes(folder))
                time.sleep(0.25)
        peaks.append((memory, disk))
        day = days * report // REPORTS
        print(f"to day {day}: memory {memory / 1e6:.0f} MB, disk {disk / 1e6:.1f} MB", flush=True)
    return peaks


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
