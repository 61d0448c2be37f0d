"""The HTTP API and the dashboard. They read the output topics and write the input topics."""

from wearplan.web.server import run_web

__all__ = ["run_web"]
