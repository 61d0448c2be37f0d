"""Puts the routes, the guard and the dashboard's files together."""

import mimetypes
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from wearplan.web import api, dashboard
from wearplan.web.access import Access
from wearplan.web.guard import Guard
from wearplan.web.openapi import describe_events
from wearplan.web.probes import PROBE_PATHS, Readiness, probes
from wearplan.web.refusals import Refusal, explain_refusals
from wearplan.web.service import Service

_STATIC = Path(__file__).parent / "static"
_READY_PATIENCE = 3
_REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Refusal, "description": "Refused; `detail` says why."},
    422: {"model": Refusal, "description": "Not valid; `problems` names each field."},
    503: {"model": Refusal, "description": "Kafka is away, or the plans are still being read."},
}


def build_app(service: Service, access: Access, readiness: Readiness) -> FastAPI:
    """The whole of the web role."""
    app = FastAPI(
        title="wearplan",
        summary="From a sensor reading to a costed, explained workshop plan, live.",
        version=version("wearplan"),
        # The framework's pages for the OpenAPI document would load scripts from another host.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service, app.state.access = service, access

    async def not_ready() -> str | None:
        if reason := readiness():
            return reason
        return None if await service.has_loaded(_READY_PATIENCE) else "reading the plans"

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    async def index() -> FileResponse:
        return FileResponse(_STATIC / "index.html")

    app.include_router(api.router, responses=_REFUSALS)
    app.include_router(dashboard.router, responses=_REFUSALS)
    app.include_router(probes(not_ready))
    mimetypes.add_type("text/javascript", ".js")  # some systems' own tables have it wrong
    app.mount("/static", StaticFiles(directory=_STATIC))
    app.add_middleware(Guard, access=access, public=PROBE_PATHS)
    explain_refusals(app)
    describe_events(app)
    return app
