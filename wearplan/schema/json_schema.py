"""JSON Schemas of input, as lenient as the parsers, so that an editor flags only real mistakes."""

from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import DEFAULT_REF_TEMPLATE, GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

__all__ = ["input_schema"]


def input_schema(shape: Any, reference: str = DEFAULT_REF_TEMPLATE) -> JsonSchemaValue:
    """The schema of a fleet file or an event. `reference` is the form of its `$ref`s."""
    return TypeAdapter(shape).json_schema(ref_template=reference, schema_generator=_AsParsed)


class _AsParsed(GenerateJsonSchema):
    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        """A number used as an id is read as its text."""
        return super().str_schema(schema) | {"type": ["string", "number"]}

    def datetime_schema(self, schema: core_schema.DatetimeSchema) -> JsonSchemaValue:
        """The format `date-time` would refuse a bare date, and a time with no zone."""
        examples = ["2027-01-12", "2027-01-12T08:30:00Z"]
        return {"type": "string", "pattern": "^[12][0-9]{3}", "examples": examples}

    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        """The key that tells the choices apart has a default only in Python."""
        union = super().tagged_union_schema(schema)
        tag = union.get("discriminator", {}).get("propertyName")
        return union | {"required": [tag]} if tag else union
