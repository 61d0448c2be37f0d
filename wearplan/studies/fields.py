"""Field types that several studies share."""

from typing import Annotated, Any

from pydantic import Field, ValidatorFunctionWrapHandler, WrapValidator

from wearplan.schema.errors import validate

Chance = Annotated[float, Field(strict=True, gt=0, le=1)]
OpenShare = Annotated[float, Field(strict=True, gt=0, lt=1)]


def or_single(item: Any) -> WrapValidator:
    """Lets a list be given as its one item, and reports a bad one under the key alone."""

    def read(value: object, as_list: ValidatorFunctionWrapHandler) -> object:
        return as_list(value) if isinstance(value, list | tuple) else (validate(item, value),)

    return WrapValidator(read)
