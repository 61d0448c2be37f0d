"""A client of a running service's HTTP API, for the operators' commands."""

import json
import time
from dataclasses import dataclass, field
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any, Self
from urllib.parse import SplitResult, quote, urlsplit

from wearplan.schema.errors import InputError, validate
from wearplan.schema.events import Event
from wearplan.schema.health import Health
from wearplan.schema.plan import Plan
from wearplan.streams.settings import load_settings

_PATIENCE_SECONDS = 120
_TRIES_WHEN_BUSY = 20


@dataclass(frozen=True, slots=True)
class Client:
    """It follows no redirect, so the token goes only to the address given."""

    address: SplitResult
    token: str | None = field(repr=False)

    @classmethod
    def of(cls, url: str | None) -> Self:
        """The client of `url`, or of the service that this environment's settings would start."""
        settings = load_settings()
        url = url or f"127.0.0.1:{settings.port}"
        try:
            address = urlsplit(url if "://" in url else f"http://{url}")
            usable = address.scheme in ("http", "https") and address.hostname and address.port != 0
        except ValueError:
            usable = False
        if not usable:
            raise InputError(f"--url: must be like http://127.0.0.1:8000, not {url!r}")
        secret = settings.write_token or settings.read_token
        return cls(address, secret.get_secret_value() if secret else None)

    def plan(self, asset: str) -> Plan:
        """The asset's latest plan."""
        return validate(Plan, self._ask(f"plans/{quote(asset, safe='')}"), "the service's plan")

    def health(self, asset: str) -> Health:
        """The asset's latest health."""
        answer = self._ask(f"health/{quote(asset, safe='')}")
        return validate(Health, answer, "the service's health message")

    def what_if(self, event: Event) -> dict[str, Any]:
        """The service's preview of `event`."""
        return self._ask("what-if", event.to_json())

    def check(self, event: Event) -> None:
        """Raises if a preview finds that `event` does not fit. Other trouble must not bar it."""
        status, answer = self._request("what-if", event.to_json())
        if status == 422:
            raise InputError(answer["detail"])

    def send(self, event: Event) -> None:
        """Returns once Kafka has `event`."""
        self._ask("events", event.to_json())

    def _ask(self, route: str, body: bytes | None = None) -> Any:
        for _ in range(_TRIES_WHEN_BUSY):
            status, answer = self._request(route, body)
            if status != 429:
                break
            time.sleep(0.5)
        if status < 300:
            return answer
        detail = answer.get("detail") if isinstance(answer, dict) else None
        advice = "; set WEARPLAN_WRITE_TOKEN" if status == 401 else ""
        raise InputError(f"{detail or f'{self.address.netloc} answered {status}'}{advice}")

    def _request(self, route: str, body: bytes | None) -> tuple[int, Any]:
        address = self.address
        headers = {"Content-Type": "application/json"}
        if self.token:
            headers["Authorization"] = f"Bearer {self.token}"
        path = f"{address.path.rstrip('/')}/api/{route}"
        kind = HTTPSConnection if address.scheme == "https" else HTTPConnection
        try:
            connection = kind(address.hostname or "", address.port, timeout=_PATIENCE_SECONDS)
            try:
                connection.request("POST" if body else "GET", path, body, headers)
                response = connection.getresponse()
                return response.status, json.loads(response.read())
            finally:
                connection.close()
        except (HTTPException, ValueError):
            cause = "it does not answer as wearplan does"
        except OSError as error:
            cause = (error.strerror or str(error)).lower()
        raise InputError(
            f"no service at {address.scheme}://{address.netloc}: {cause}; give the http address "
            "of its `ready` line as --url, or in WEARPLAN_URL"
        )
