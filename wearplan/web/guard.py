"""What surrounds every request: the sender's check, protective headers, and a patience limit."""

import asyncio
import logging
from collections.abc import Collection

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wearplan.web import limits
from wearplan.web.access import Access
from wearplan.web.refusals import refuse

log = logging.getLogger(__name__)

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache, private",
}


class Guard:
    """ASGI middleware. Anyone may ask for the `public` paths, by any name."""

    def __init__(self, app: ASGIApp, access: Access, public: Collection[str]) -> None:
        self.app, self.access, self.public = app, access, public

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def guarded_send(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            try:
                async with asyncio.timeout(limits.SLOW_READER_SECONDS):
                    await send(message)
            except TimeoutError:
                raise _SlowReader from None

        app = self.app
        try:
            if scope["path"] not in self.public:
                self.access.check_sender(Headers(scope=scope))
        except HTTPException as error:
            app = refuse(error)
        try:
            await app(scope, receive, guarded_send)
        except* _SlowReader:
            # The server closes a connection whose response was left unfinished.
            log.warning("Dropped a client that took nothing for %g s.", limits.SLOW_READER_SECONDS)


class _SlowReader(Exception):
    """The client has taken nothing for so long that it is dropped."""
