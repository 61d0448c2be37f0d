"""`wearplan schema`: JSON Schemas of the files and messages."""

import json
from enum import StrEnum
from typing import Annotated, Any

import typer

_DIALECT = "https://json-schema.org/draft/2020-12/schema"


class Shape(StrEnum):
    """What there is a schema of."""

    FLEET = "fleet"
    EVENT = "event"
    HEALTH = "health"
    PLAN = "plan"
    ALERT = "alert"


def schema(
    shape: Annotated[
        Shape | None, typer.Argument(help="Default: all, in one object keyed by name.")
    ] = None,
) -> None:
    """Print the JSON Schema of a fleet file or a message, for editors and pipelines."""
    document = _schema_of(shape) if shape else {each.value: _schema_of(each) for each in Shape}
    print(json.dumps(document, indent=2))


def _schema_of(shape: Shape) -> dict[str, Any]:
    from wearplan.schema.alerts import Alert
    from wearplan.schema.events import Event
    from wearplan.schema.fleet import Fleet
    from wearplan.schema.health import Health
    from wearplan.schema.json_schema import input_schema
    from wearplan.schema.plan import Plan

    inputs: dict[str, Any] = {"fleet": Fleet, "event": Event}
    outputs: dict[str, Any] = {"health": Health, "plan": Plan, "alert": Alert}
    body = input_schema(inputs[shape]) if shape in inputs else outputs[shape].model_json_schema()
    return {"$schema": _DIALECT, **body, "title": f"wearplan {shape}"}
