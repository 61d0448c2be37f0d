"""A request's body as events, within limits, or a refusal that names the field."""

import asyncio

from fastapi import Request
from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from wearplan.schema.errors import problems
from wearplan.schema.events import Event
from wearplan.schema.limits import RECORD_BYTES
from wearplan.web import limits
from wearplan.web.refusals import Unprocessable, located

_EVENT: TypeAdapter[Event] = TypeAdapter(Event)


async def events_in(request: Request, most: int) -> list[Event]:
    """The one event, or the list of up to `most`, in the body. One bad event refuses them all."""
    body = await _body_of(request)
    return await asyncio.to_thread(_parse, body, most)


async def _body_of(request: Request) -> bytes:
    too_large = HTTPException(413, f"the body is over the limit of {limits.BODY_BYTES} bytes")
    if int(request.headers.get("content-length", 0)) > limits.BODY_BYTES:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(limits.BODY_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > limits.BODY_BYTES:
                    raise too_large
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, f"the body took over {limits.BODY_SECONDS} s to arrive") from None
    return bytes(body).removeprefix(b"\xef\xbb\xbf")


def _parse(body: bytes, most: int) -> list[Event]:
    try:
        data = from_json(body)  # it lets NaN through, for validation to name its field
    except ValueError as error:
        raise Unprocessable([("body", f"not JSON: {error}")]) from None
    listed = isinstance(data, list)
    if listed and len(data) > most:
        raise HTTPException(413, f"the list has {len(data)} events; the limit is {most}")
    events: list[Event] = []
    found: list[tuple[str, str]] = []
    for index, item in enumerate(data if listed else [data]):
        place = str(index) if listed else ""
        try:
            events.append(_EVENT.validate_python(item))
        except ValidationError as error:
            found += [_within(place, *problem) for problem in problems(error, Event)]
            continue
        if len(events[-1].to_json()) > RECORD_BYTES:
            raise HTTPException(413, f"event {index} is over the limit of {RECORD_BYTES} bytes")
    if found:
        raise Unprocessable(found)
    return events


def _within(place: str, path: str, cause: str) -> tuple[str, str]:
    field, cause = located(path, cause)
    return ".".join(filter(None, (place, field))) or "body", cause
