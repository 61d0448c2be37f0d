"""A single-node Apache Kafka in KRaft mode, on loopback, that can be stopped and started again."""

import os
import secrets
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from tools.kafka.jars import KafkaFailure, class_path, run
from tools.kafka.security import LISTENERS, Security

_HOST = "127.0.0.1"
_PATIENCE = 180

# The quick compiler and the simplest collector start soonest and leave the cores to the worker.
_JAVA_OPTIONS = ["-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"]

# Ends the whole process group when standard input closes, so that Java never outlives its parent.
_TETHER = 'exec 3<&0; (read -r _ <&3; kill -9 0) & trap : TERM; "$@" 3<&-; kill $!; wait'

_SMALL_AND_QUICK = {
    "num.partitions": 4,
    "num.network.threads": 1,
    "num.io.threads": 2,
    "background.threads": 2,
    "group.coordinator.threads": 1,
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    "log.cleaner.dedupe.buffer.size": 8_000_000,
    "log.index.size.max.bytes": 262_144,
    "offsets.topic.num.partitions": 1,
    "offsets.topic.replication.factor": 1,
    "transaction.state.log.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "broker.heartbeat.interval.ms": 500,
}


class ApacheKafka:
    """A broker with its data in `folder`. With `secure`, it has TLS and SASL listeners too.

    `addresses` gives each listener's `HOST:PORT`, and `security` the certificate and the login.
    """

    def __init__(self, folder: Path, port: int = 0, secure: bool = False) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.security = Security.create(folder) if secure else None
        self._protocols = {"PLAINTEXT": "PLAINTEXT", "CONTROLLER": "PLAINTEXT"}
        self._protocols |= LISTENERS if secure else {}
        wanted = [port] + [0] * (len(self._protocols) - 1)
        self.addresses = dict(zip(self._protocols, _free_addresses(wanted), strict=True))
        self.address = self.addresses["PLAINTEXT"]
        self._java = ["java", *_JAVA_OPTIONS, "-cp", class_path()]
        self._folder = folder
        self._configuration = folder / "server.properties"
        self._log = folder / "kafka.log"
        self._process: subprocess.Popen[bytes] | None = None
        self._format()

    def __enter__(self) -> "ApacheKafka":
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.kill()

    def start(self) -> None:
        """Starts the broker, with the data and ports of any earlier run, and waits for it."""
        if self._process is not None:
            return
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                ["/bin/sh", "-c", _TETHER, "sh", *self._java, "kafka.Kafka", self._configuration],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        try:
            self._wait_until_started(self._process)
        except BaseException:
            self.kill()
            raise

    def stop(self) -> None:
        """Shuts the broker down in good order."""
        self._end(signal.SIGTERM)

    def kill(self) -> None:
        """Ends the broker at once, as a crash would."""
        self._end(signal.SIGKILL)

    def wait(self) -> None:
        """Blocks while the broker runs, and raises if it ends by itself."""
        if self._process is not None:
            self._process.wait()
            raise self._failure("stopped")

    def _end(self, how: signal.Signals) -> None:
        process, self._process = self._process, None
        if process is not None:
            with process, suppress(ProcessLookupError):
                os.killpg(process.pid, how)
                process.wait(_PATIENCE)

    def _wait_until_started(self, process: subprocess.Popen[bytes]) -> None:
        deadline = time.monotonic() + _PATIENCE
        while b"Kafka Server started" not in self._log.read_bytes():
            if process.poll() is not None or time.monotonic() > deadline:
                raise self._failure("did not start")
            time.sleep(0.1)

    def _failure(self, what: str) -> KafkaFailure:
        return KafkaFailure(f"Kafka {what}:\n{self._log.read_text(errors='replace')[-3000:]}")

    def _format(self) -> None:
        listeners = {name: f"{name}://{address}" for name, address in self.addresses.items()}
        properties = {
            "process.roles": "broker,controller",
            "node.id": 1,
            "log.dirs": self._folder / "data",
            "listeners": ",".join(listeners.values()),
            "advertised.listeners": ",".join(listeners.values()),
            "listener.security.protocol.map": ",".join(map(":".join, self._protocols.items())),
            "controller.listener.names": "CONTROLLER",
            "controller.quorum.voters": f"1@{self.addresses['CONTROLLER']}",
            **_SMALL_AND_QUICK,
            **(self.security.properties() if self.security else {}),
        }
        self._configuration.write_text("".join(f"{k}={v}\n" for k, v in properties.items()))
        run(
            *(*self._java, "kafka.tools.StorageTool", "format"),
            *(f"--cluster-id={secrets.token_urlsafe(16)}", f"--config={self._configuration}"),
            *(self.security.format_arguments() if self.security else []),
        )


def _free_addresses(ports: list[int]) -> list[str]:
    """An address for each port, where 0 is any free one."""
    with ExitStack() as held:
        try:
            probes = [held.enter_context(socket.create_server((_HOST, port))) for port in ports]
        except (OSError, OverflowError) as error:
            cause = os.strerror(error.errno or 0) if isinstance(error, OSError) else "no such port"
            raise KafkaFailure(f"cannot listen on port {ports[0]}: {cause}") from None
        return [f"{_HOST}:{probe.getsockname()[1]}" for probe in probes]
