"""What every worker answers, whatever its roles: liveness, readiness and metrics."""

from collections.abc import Awaitable, Callable

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST

from wearplan.streams.metrics import exposition

PROBE_PATHS = ("/healthz", "/readyz", "/metrics")

Readiness = Callable[[], str | None]
"""Gives the reason why the worker is not ready, or None."""


def probes(not_ready: Callable[[], Awaitable[str | None]]) -> APIRouter:
    """The routes for supervisors and Prometheus. They need no token and hold no plan."""
    router = APIRouter(tags=["probes"])

    @router.head("/healthz", include_in_schema=False)
    @router.get("/healthz")
    async def healthz() -> dict[str, str]:
        """Answers while the process runs."""
        return {"status": "ok"}

    @router.head("/readyz", include_in_schema=False)
    @router.get("/readyz", responses={503: {"description": "Not ready; `reason` says why."}})
    async def readyz() -> Response:
        """Answers 200 while the worker can take events and has read the plans."""
        if reason := await not_ready():
            return JSONResponse({"status": "not ready", "reason": reason}, 503)
        return JSONResponse({"status": "ready"})

    @router.get(
        "/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}}
    )
    async def metrics() -> Response:
        """Prometheus metrics."""
        return Response(exposition(), media_type=CONTENT_TYPE_LATEST)

    return router
