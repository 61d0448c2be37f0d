"""The routes that only the dashboard uses. They ship with its pages, and change with them."""

from datetime import date
from typing import Annotated, Any

import orjson
from anyio.to_thread import run_sync
from fastapi import APIRouter, Depends, Query, Response

from wearplan.web import streaming
from wearplan.web.access import may_write, reader
from wearplan.web.selection import Filtered, Order, Paged
from wearplan.web.service import Loaded, Running
from wearplan.web.views import asset_view, fleet_view, workshop_view
from wearplan.web.views.fleet import latest_alerts

router = APIRouter(prefix="/api/dashboard", tags=["dashboard"], dependencies=[Depends(reader)])


@router.get("/pulse", response_class=streaming.EventStream, status_code=200)
async def pulse(service: Running, asset: str | None = None) -> Response:
    """Server-sent events that say when a page is out of date."""
    return streaming.open_stream(service, streaming.pulses(service, asset))


@router.get("/fleet")
async def fleet(service: Loaded, wanted: Filtered, page: Paged, sort: Order = "need") -> Response:
    """The fleet page."""
    view = await run_sync(fleet_view, service.mirror, wanted, sort, page, limiter=service.drawing)
    return _json(view)


@router.get("/workshop")
async def workshop(
    service: Loaded,
    wanted: Filtered,
    capacity: Annotated[float | None, Query(gt=0, le=1e9, description="Hours a day.")] = None,
    page: Annotated[int, Query(ge=0, le=100)] = 0,
    day: date | None = None,
) -> Response:
    """The workshop page."""
    plans = [entry.plan for entry in wanted.select(service.mirror)]
    types, hours = dict(service.mirror.types), capacity or service.workshop_hours
    view = await run_sync(workshop_view, plans, types, hours, page, day, limiter=service.drawing)
    return _json(view)


@router.get("/asset")
async def asset(
    service: Loaded, asset: str, writable: Annotated[bool, Depends(may_write)]
) -> Response:
    """An asset's page."""
    entry, health = service.entry(asset), service.health(asset)
    view = await run_sync(asset_view, entry, health, limiter=service.drawing)
    return _json(view | {"alerts": latest_alerts(service.mirror, asset), "may_write": writable})


def _json(view: dict[str, Any]) -> Response:
    return Response(orjson.dumps(view), media_type="application/json")
