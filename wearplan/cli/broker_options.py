"""The options that the commands which reach a broker share.

A command declares `settings: "Settings"` and is decorated with `with_settings(CLIENT)` or
`with_settings(SERVICE)`. It gains those flags, and is called with the settings that they make.
A secret has no flag of its own, as other users can read a command line; its file has one.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

__all__ = ["CLIENT", "SERVICE", "Flag", "with_settings"]

Command = Callable[..., None]


@dataclass(frozen=True)
class Flag:
    """How one setting is given on the command line."""

    kind: type
    metavar: str | None
    help: str
    panel: str = "Options"


_SECURITY, _HTTP, _WORKER = "Kafka security", "HTTP", "Worker"

CLIENT = {
    "broker": Flag(str, "HOST:PORT", "Kafka's address, or several with commas between."),
    "prefix": Flag(str, "TEXT", "What the topics' names start with. Default: wearplan."),
    "broker_timeout": Flag(str, "TIME", "How long to wait for Kafka to answer. Default: 10s."),
    "tls": Flag(bool, None, "Use TLS. Any of the TLS files implies it.", _SECURITY),
    "tls_ca": Flag(Path, "FILE", "The authorities to trust. Default: the system's.", _SECURITY),
    "tls_certificate": Flag(Path, "FILE", "This client's certificate.", _SECURITY),
    "tls_key": Flag(Path, "FILE", "That certificate's private key.", _SECURITY),
    "tls_key_password_file": Flag(Path, "FILE", "Holds that key's password.", _SECURITY),
    "sasl_mechanism": Flag(str, "NAME", "PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512.", _SECURITY),
    "sasl_username": Flag(str, "NAME", "The user to log in as.", _SECURITY),
    "sasl_password_file": Flag(Path, "FILE", "Holds that user's password.", _SECURITY),
}

SERVICE = CLIENT | {
    "broker": Flag(str, "HOST:PORT", "Kafka's address. Default: start the embedded broker."),
    "embedded_port": Flag(int, "N", "The embedded broker's port. Default: any free one."),
    "partitions": Flag(int, "N", "For each topic. Default: as the topics have, else 4."),
    "replication": Flag(int, "N", "Copies of each new topic. Default: 3, or all brokers."),
    "retention_bytes": Flag(int, "N", "Kept in each partition of a new topic of events."),
    "data_dir": Flag(Path, "DIR", "Where state is kept. Default: wearplan-data.", _WORKER),
    "worker_id": Flag(str, "ID", "Lasting, and each worker's own. Default: host name.", _WORKER),
    "roles": Flag(str, "LIST", "Any of monitor,decision,web. Default: all.", _WORKER),
    "session_timeout": Flag(str, "TIME", "Until a lost worker is replaced. Default: 10s.", _WORKER),
    "silent_after": Flag(str, "TIME", "Until a quiet asset is silent. Default: 1d.", _WORKER),
    "waiting_assets": Flag(int, "N", "Undeclared ones a partition holds. Default: 10000.", _WORKER),
    "waiting_time": Flag(str, "TIME", "How long their events wait. Default: 7d.", _WORKER),
    "webhook_file": Flag(Path, "FILE", "Holds the address that alerts are posted to.", _WORKER),
    "log_format": Flag(str, "FORMAT", "plain (default) or json.", _WORKER),
    "log_level": Flag(str, "LEVEL", "debug, info (default), warning or error.", _WORKER),
    "host": Flag(str, "ADDRESS", "Where to listen. Default: 127.0.0.1.", _HTTP),
    "port": Flag(int, "N", "The HTTP port; 0 takes any free one. Default: 8000.", _HTTP),
    "allowed_hosts": Flag(str, "LIST", "Further host names that requests may use.", _HTTP),
    "workshop_hours": Flag(float, "N", "The workshop's hours of work a day. Default: 16.", _HTTP),
    "read_token_file": Flag(Path, "FILE", "Holds the token needed to read.", _HTTP),
    "write_token_file": Flag(Path, "FILE", "Holds the token needed to send events.", _HTTP),
}


def with_settings(flags: Mapping[str, Flag]) -> Callable[[Command], Command]:
    """Replaces a command's `settings` parameter by `flags`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**arguments: Any) -> None:
            from wearplan.streams.settings import load_settings

            given = {name: arguments.pop(name) for name in flags}
            command(settings=load_settings(**given), **arguments)

        own = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for parameter in inspect.signature(command).parameters.values()
            if parameter.name != "settings"
        ]
        parameters = own + [_parameter(name, flag) for name, flag in flags.items()]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate


def _parameter(name: str, flag: Flag) -> inspect.Parameter:
    option = typer.Option(
        metavar=flag.metavar, help=flag.help, rich_help_panel=flag.panel, show_default=False
    )
    annotation: Any = Annotated[flag.kind | None, option]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
