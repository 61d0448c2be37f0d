"""Who may ask: tokens, and the checks that keep other web pages out.

A token travels in a header and never in a cookie, so a browser does not add it to a request that
another page makes. With no token, on loopback, two checks stand in for it: Origin against a page
that calls this server, and Host against a page whose own name was pointed at this server.
"""

import socket
from dataclasses import dataclass
from hmac import compare_digest
from ipaddress import ip_address
from typing import Annotated, Self

from fastapi import Depends, Request
from fastapi.security import APIKeyQuery, HTTPAuthorizationCredentials, HTTPBearer
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException

from wearplan.schema.errors import InputError
from wearplan.streams.settings import Settings
from wearplan.web import limits

_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]
_InAddress = Annotated[
    str | None,
    Depends(APIKeyQuery(name="token", auto_error=False, description="The read token only.")),
]


@dataclass(frozen=True, slots=True, repr=False)
class Access:
    """The names that this server answers to, and its tokens. The write token also reads."""

    hosts: frozenset[str] = frozenset()
    read_token: str | None = None
    write_token: str | None = None

    @classmethod
    def of(cls, settings: Settings) -> Self:
        """The access that `settings` give, or an `InputError` if it would be unsafe."""
        read, write = (
            secret.get_secret_value() if secret else None
            for secret in (settings.read_token, settings.write_token)
        )
        if read and read == write:
            raise InputError("WEARPLAN_READ_TOKEN: must differ from WEARPLAN_WRITE_TOKEN")
        for name, token in (("WEARPLAN_READ_TOKEN", read), ("WEARPLAN_WRITE_TOKEN", write)):
            if token and not (token.isascii() and token.isprintable()):
                raise InputError(f"{name}: must be printable ASCII, to fit in a header")
        if not _is_loopback(settings.host):
            _require_tokens(settings.host, [token for token in (read, write) if token])
        names = (settings.host, socket.gethostname(), *settings.allowed_hosts)
        return cls(frozenset(name.lower() for name in names), read, write)

    def can_read(self, token: str | None) -> bool:
        """Whether `token` may see plans."""
        return self.can_write(token) or _matches(token, self.read_token)

    def can_write(self, token: str | None) -> bool:
        """Whether `token` may send events."""
        return not (self.read_token or self.write_token) or _matches(token, self.write_token)

    def check_sender(self, headers: Headers) -> None:
        """Refuses a request that a browser made for another site's page."""
        host = headers.get("host", "").lower()
        if not self._answers_to(host):
            raise HTTPException(
                403, f"Host: {host[:100]!r} is not this server; add it to WEARPLAN_ALLOWED_HOSTS"
            )
        origin = headers.get("origin")
        if origin is not None:
            source = origin.lower().partition("://")[2]
            if not source or (source != host and source not in self.hosts):
                raise HTTPException(403, "Origin: requests from other web pages are refused")
        # A page can also load an address as a script or an image, which sends no Origin.
        foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if foreign and headers.get("sec-fetch-dest") != "document":
            raise HTTPException(403, "Sec-Fetch-Site: requests from other web pages are refused")

    def _answers_to(self, host: str) -> bool:
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        # A numeric address cannot have been pointed here by somebody else's name server.
        return _is_address(name) or name == "localhost" or bool({name, host} & self.hosts)


async def reader(request: Request, bearer: _Bearer) -> None:
    """Lets through a request that may read."""
    if not _access(request).can_read(bearer.credentials if bearer else None):
        raise _unknown(given=bearer is not None)


async def writer(request: Request, bearer: _Bearer) -> None:
    """Lets through a request that may write."""
    await reader(request, bearer)
    if not await may_write(request, bearer):
        raise HTTPException(403, "this token may only read; sending events needs the write token")


async def subscriber(request: Request, bearer: _Bearer, token: _InAddress) -> None:
    """As `reader`, for calendar programs, which can put a token only in the address."""
    if not _matches(token, _access(request).read_token):
        await reader(request, bearer)


async def may_write(request: Request, bearer: _Bearer) -> bool:
    """Whether the request's token may write."""
    return _access(request).can_write(bearer.credentials if bearer else None)


def _access(request: Request) -> Access:
    return request.app.state.access


def _unknown(given: bool) -> HTTPException:
    detail = "the token is wrong" if given else "a token is needed: Authorization: Bearer TOKEN"
    return HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})


def _matches(given: str | None, token: str | None) -> bool:
    return bool(given and token and compare_digest(given.encode(), token.encode()))


def _require_tokens(host: str, tokens: list[str]) -> None:
    if not tokens or min(map(len, tokens)) < limits.TOKEN_LENGTH:
        raise InputError(
            f"listening on {host} needs a token: set WEARPLAN_READ_TOKEN, WEARPLAN_WRITE_TOKEN or "
            f"both, each of {limits.TOKEN_LENGTH} characters or more (`openssl rand -hex 24`)"
        )


def _is_loopback(host: str) -> bool:
    return host == "localhost" or (_is_address(host) and ip_address(host).is_loopback)


def _is_address(name: str) -> bool:
    try:
        ip_address(name)
    except ValueError:
        return False
    return True
