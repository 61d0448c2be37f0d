"""Kafka's jars, fetched once by Maven into the checkout's ignored .kafka/ folder."""

import fcntl
import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

_POM = Path(__file__).with_name("pom.xml")
_CACHE = Path(__file__).resolve().parents[2] / ".kafka"
_COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"


class KafkaFailure(Exception):
    """Kafka could not be fetched or started. The message says why."""


def class_path() -> str:
    """Java's class path for the jars that pom.xml names."""
    folder = _CACHE / hashlib.sha256(_POM.read_bytes()).hexdigest()[:12]
    _CACHE.mkdir(exist_ok=True)
    with (_CACHE / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.is_dir():
            print("Fetching Apache Kafka with Maven, once.", file=sys.stderr, flush=True)
            partial = folder.with_suffix(".partial")
            shutil.rmtree(partial, ignore_errors=True)
            run("mvn", "-B", "-q", "-f", _POM, _COPY, f"-DoutputDirectory={partial}")
            partial.rename(folder)
    return str(folder / "*")


def run(program: str, *arguments: object) -> None:
    """Runs a program to its end, and shows its output only if it fails."""
    if shutil.which(program) is None:
        raise KafkaFailure(f"{program} is not installed; Apache Kafka needs Java 17 and Maven")
    command = [program, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode:
        raise KafkaFailure(f"{program} failed:\n{(done.stdout + done.stderr)[-2000:]}")
