"""Every setting of the service. A flag beats a `WEARPLAN_*` variable, which beats the default."""

import os
import re
import socket
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    FilePath,
    SecretStr,
    ValidationError,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from wearplan.schema.errors import InputError

__all__ = ["Role", "Settings", "load_settings"]

Role = Literal["monitor", "decision", "web"]

_SECRETS = ("read_token", "write_token", "sasl_password", "tls_key_password", "webhook")
_ADDRESS = re.compile(r"(?:\[[0-9A-Fa-f:.]+\]|[\w.-]+):(\d{1,5})", re.ASCII)
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


def _addresses(text: str) -> str:
    addresses = [each.strip() for each in text.split(",")]
    for address in addresses:
        match = _ADDRESS.fullmatch(address)
        if not match or not 0 < int(match[1]) < 65536:
            raise ValueError("must be HOST:PORT, or several with commas between")
    return ",".join(addresses)


def _name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,127}", text):
        raise ValueError(
            "must be up to 128 letters, digits, '.', '_' or '-', the first a letter or digit"
        )
    return text


def _split(value: object) -> object:
    if isinstance(value, str):
        return [each.strip() for each in value.split(",") if each.strip()]
    return value


def _seconds(value: object) -> object:
    if not isinstance(value, str):
        return value
    if match := re.fullmatch(r"(\d+\.?\d*) ?([smhd]?)", value.strip()):
        return float(match[1]) * _SECONDS[match[2] or "s"]
    raise ValueError("must be seconds, or a time such as 90s, 15m, 6h or 2d")


def _web_address(secret: SecretStr) -> SecretStr:
    try:
        parts = urlsplit(secret.get_secret_value())
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise ValueError("must be an http:// or https:// address")
    return secret


Name = Annotated[str, AfterValidator(_name)]
Port = Annotated[int, Field(ge=0, le=65535)]
Secret = Annotated[SecretStr, Field(min_length=1)]
Seconds = Annotated[float, BeforeValidator(_seconds), Field(ge=0, le=1e9)]
Mechanism = Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"]
Level = Literal["debug", "info", "warning", "error"]
_Upper = BeforeValidator(lambda text: str(text).upper())
_Lower = BeforeValidator(lambda text: str(text).lower())
_Listed = BeforeValidator(_split)


class Settings(BaseSettings):
    """The settings, each described in docs/settings.md."""

    model_config = SettingsConfigDict(
        env_prefix="WEARPLAN_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    broker: Annotated[str, AfterValidator(_addresses)] | None = None
    broker_timeout: Annotated[Seconds, Field(gt=0)] = 10
    embedded_port: Port = 0
    prefix: Name = "wearplan"
    partitions: Annotated[int, Field(ge=1, le=10_000)] | None = None
    replication: Annotated[int, Field(ge=1, le=100)] | None = None
    retention_bytes: Annotated[int, Field(ge=16_384)] | None = None

    data_dir: Path = Path("wearplan-data")
    worker_id: Name = Field(default_factory=socket.gethostname)
    roles: Annotated[frozenset[Role], NoDecode, _Listed, Field(min_length=1)] = frozenset(
        ("monitor", "decision", "web")
    )
    session_timeout: Annotated[Seconds, Field(ge=6, le=1800)] = 10
    silent_after: Seconds = 86400
    waiting_assets: Annotated[int, Field(ge=0)] = 10_000
    waiting_time: Seconds = 7 * 86400
    webhook: Annotated[SecretStr, AfterValidator(_web_address)] | None = None

    host: str = "127.0.0.1"
    port: Port = 8000
    allowed_hosts: Annotated[tuple[str, ...], NoDecode, _Listed] = ()
    read_token: Secret | None = None
    write_token: Secret | None = None
    workshop_hours: Annotated[float, Field(gt=0, le=1e9)] = 16

    tls: bool = False
    tls_ca: FilePath | None = None
    tls_certificate: FilePath | None = None
    tls_key: FilePath | None = None
    tls_key_password: Secret | None = None
    sasl_mechanism: Annotated[Mechanism, _Upper] | None = None
    sasl_username: str | None = None
    sasl_password: Secret | None = None

    log_format: Annotated[Literal["plain", "json"], _Lower] = "plain"
    log_level: Annotated[Level, _Lower] = "info"

    @property
    def uses_tls(self) -> bool:
        """Whether Kafka is reached over TLS, which any of the TLS files implies."""
        return bool(self.tls or self.tls_ca or self.tls_certificate)

    @property
    def secrets(self) -> list[str]:
        """The text of each secret that is set."""
        values = (getattr(self, name) for name in _SECRETS)
        return [value.get_secret_value() for value in values if value is not None]

    @model_validator(mode="after")
    def _check(self) -> Self:
        login = ("sasl_mechanism", "sasl_username", "sasl_password")
        missing = [name for name in login if getattr(self, name) is None]
        if 0 < len(missing) < len(login):
            raise ValueError(f"a SASL login also needs {' and '.join(map(_variable, missing))}")
        if (self.tls_key or self.tls_key_password) and not self.tls_certificate:
            raise ValueError(f"a TLS key also needs {_variable('tls_certificate')}")
        return self


def load_settings(**flags: Any) -> Settings:
    """The settings, or an `InputError`. A flag that is None was not given.

    A secret may be in a file, named by its flag or variable with `_file` added.
    """
    given = {name: value for name, value in flags.items() if value is not None}
    for name in _SECRETS:
        flag = given.pop(f"{name}_file", None)
        if name not in given and (secret := _secret_in_file(name, flag)):
            given[name] = secret
    try:
        return Settings(**given)
    except ValidationError as error:
        raise InputError("; ".join(_problem(each, flags) for each in error.errors())) from None


def _secret_in_file(name: str, flag: Path | None) -> str | None:
    variable = _variable(f"{name}_file")
    path = flag or os.environ.get(variable)
    if not path:
        return None
    place = _flag(f"{name}_file") if flag else variable
    if not flag and os.environ.get(_variable(name)):
        raise InputError(f"{place}: set this or {_variable(name)}, not both")
    try:
        secret = Path(path).read_text(encoding="utf-8-sig").rstrip("\r\n")
    except OSError as error:
        raise InputError(f"{place}: cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{place}: {path} is not UTF-8 text") from None
    if not secret:
        raise InputError(f"{place}: {path} is empty")
    return secret


def _problem(details: Mapping[str, Any], flags: Mapping[str, Any]) -> str:
    """A problem as `flag or variable: cause`. The value is left out, as it may be a secret."""
    cause = details["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if not details["loc"]:
        return cause
    name = details["loc"][0]
    place = _variable(name) if flags.get(name) is None else _flag(name)
    return f"{place}: {cause[0].lower()}{cause[1:]}"


def _variable(name: str) -> str:
    return f"WEARPLAN_{name.upper()}"


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
