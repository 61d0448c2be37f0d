"""The routes that other programs rely on."""

import asyncio
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from wearplan.schema.errors import InputError
from wearplan.schema.health import Health
from wearplan.schema.plan import Plan
from wearplan.web import exports, limits, streaming
from wearplan.web.access import reader, subscriber, writer
from wearplan.web.bodies import events_in
from wearplan.web.openapi import events_body
from wearplan.web.refusals import Unprocessable
from wearplan.web.selection import Filtered, Order, Paged
from wearplan.web.service import Loaded, Running
from wearplan.web.what_if import WhatIf, what_if

router = APIRouter(prefix="/api")

_JSON = "application/json"
_READ: dict[str, Any] = {"tags": ["plans"], "dependencies": [Depends(reader)]}


class Accepted(BaseModel):
    """How many events the broker has taken."""

    accepted: int


@router.get("/plans", response_model=list[Plan], **_READ)
async def plans(
    service: Loaded, request: Request, wanted: Filtered, page: Paged, sort: Order = "asset"
) -> Response:
    """A page of the latest plans. `X-Total-Count` counts all pages; `Link` leads to the next."""
    found = wanted.select(service.mirror)
    headers = {"X-Total-Count": str(len(found))}
    if page.offset + page.limit < len(found):
        following = request.url.include_query_params(offset=page.offset + page.limit)
        headers["Link"] = f'<?{following.query}>; rel="next"'
    body = b"[%s]" % b",".join(entry.value for entry in page.of(found, sort))
    return Response(body, headers=headers, media_type=_JSON)


@router.get("/plans/{asset:path}", response_model=Plan, **_READ)
async def plan(service: Loaded, asset: str) -> Response:
    """An asset's latest plan, exactly as it was published."""
    return Response(service.entry(asset).value, media_type=_JSON)


@router.get("/health/{asset:path}", response_model=Health, **_READ)
async def health(service: Loaded, asset: str) -> Response:
    """An asset's latest health message: the beliefs and contexts that its plan is made from."""
    return Response(service.health(asset), media_type=_JSON)


@router.get("/stream", response_class=streaming.EventStream, status_code=200, **_READ)
async def stream(
    service: Running,
    asset: Annotated[str | None, Query(description="Only this asset.")] = None,
    latest: Annotated[bool, Query(description="Start with the latest plans.")] = True,
) -> Response:
    """Server-sent events: each plan as `data`, and an event `retired` when an asset leaves."""
    return streaming.open_stream(service, streaming.plans(service, asset, latest))


@router.post(
    "/events",
    tags=["events"],
    status_code=202,
    dependencies=[Depends(writer)],
    openapi_extra=events_body(limits.EVENTS),
)
async def send_events(service: Running, request: Request) -> Accepted:
    """Publishes one event or a list, and answers once Kafka has them. Resending is harmless."""
    events = await events_in(request, limits.EVENTS)
    try:
        await service.publish(events)
    except InputError as error:
        raise HTTPException(503, f"{error}; it is safe to resend", {"Retry-After": "5"}) from None
    return Accepted(accepted=len(events))


@router.post(
    "/what-if",
    tags=["events"],
    dependencies=[Depends(reader)],
    openapi_extra=events_body(limits.WHAT_IF_EVENTS),
)
async def preview_events(service: Loaded, request: Request) -> WhatIf:
    """The plan that one asset's events would lead to, and the change in cost. Sends nothing."""
    events = await events_in(request, limits.WHAT_IF_EVENTS)
    if len({event.asset for event in events}) != 1:
        raise Unprocessable([("asset", "a what-if takes the events of exactly one asset")])
    health_value = service.health(events[0].asset)
    if service.what_ifs.locked():
        raise HTTPException(429, "other what-ifs are being worked out", {"Retry-After": "1"})
    async with service.what_ifs:
        try:
            return await asyncio.to_thread(what_if, health_value, events)
        except InputError as error:
            raise Unprocessable.because(str(error)) from None


class _Csv(StreamingResponse):
    media_type = "text/csv"


class _Calendar(StreamingResponse):
    media_type = "text/calendar"


async def _every_plan(service: Loaded, wanted: Filtered) -> Iterator[Plan]:
    """Parsed one at a time, in the thread that writes the response."""
    entries = sorted(wanted.select(service.mirror), key=lambda entry: entry.plan.asset)
    return (Plan.model_validate_json(entry.value) for entry in entries if entry.plan.visits)


_EveryPlan = Annotated[Iterator[Plan], Depends(_every_plan)]


@router.get("/work-orders.csv", response_class=_Csv, status_code=200, **_READ)
async def work_orders(found: _EveryPlan) -> Response:
    """Every planned visit as a row of CSV."""
    headers = {"Content-Disposition": 'attachment; filename="work-orders.csv"'}
    return _Csv(exports.in_chunks(exports.work_orders(found)), headers=headers)


@router.get(
    "/calendar.ics",
    tags=["plans"],
    response_class=_Calendar,
    status_code=200,
    dependencies=[Depends(subscriber)],
)
async def calendar(found: _EveryPlan) -> Response:
    """Every planned visit that has a date, as an iCalendar feed."""
    return _Calendar(exports.in_chunks(exports.calendar(found, datetime.now(UTC))))
