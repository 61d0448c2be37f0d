"""The OpenAPI document. Events are parsed by hand, for better messages, so it is told of them."""

from typing import Any

from fastapi import FastAPI

from wearplan.schema.events import Event
from wearplan.schema.json_schema import input_schema

_REFERENCE = "#/components/schemas/{model}"
_EXAMPLE = {"kind": "opportunity", "asset": "T-001", "at": 120000, "id": "depot-7", "start": 125000}


def events_body(most: int) -> dict[str, Any]:
    """The description of a body that is one event, or a list of up to `most`."""
    event = {"$ref": _REFERENCE.format(model="Event")}
    schema = {"anyOf": [event, {"type": "array", "items": event, "maxItems": most}]}
    content = {"application/json": {"schema": schema, "example": _EXAMPLE}}
    return {"requestBody": {"required": True, "content": content}}


def describe_events(app: FastAPI) -> None:
    """Adds the event schemas to the document, when that is first asked for."""
    generated = app.openapi

    def document() -> dict[str, Any]:
        found = generated()
        schemas = found["components"]["schemas"]
        if "Event" not in schemas:
            event = input_schema(Event, _REFERENCE)
            schemas.update(event.pop("$defs") | {"Event": event} | schemas)
        return found

    app.openapi = document  # type: ignore[method-assign]
