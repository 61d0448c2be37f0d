"""The frozen model and the field types that every schema is built from."""

from collections.abc import Mapping
from functools import cached_property
from hashlib import blake2b
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field

from wearplan.schema import limits

# Numbers are strict, so that `true` or "9" is reported instead of being read as one.
Number = Annotated[float, Field(strict=True, ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]
Positive = Annotated[float, Field(strict=True, gt=0, le=limits.MAGNITUDE)]
Amount = Annotated[float, Field(strict=True, ge=0, le=limits.CLOCK)]
Clock = Amount
Length = Annotated[float, Field(strict=True, gt=0, le=limits.CLOCK)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Count = Annotated[int, Field(strict=True, ge=1, le=1_000_000)]
Id = Annotated[
    str, Field(min_length=1, max_length=limits.ID_LENGTH, pattern=r"^[^\x00-\x1f\x7f]*$")
]
Ids = Annotated[tuple[Id, ...], Field(min_length=1, max_length=limits.COMPONENTS)]


class Frozen(BaseModel):
    """An immutable value that refuses unknown keys and can key a cache."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_by_name=True,
        serialize_by_alias=True,
        defer_build=True,
    )

    @cached_property
    def fingerprint(self) -> str:
        """A short digest of the content, the same in every process."""
        return blake2b(self.model_dump_json().encode(), digest_size=12).hexdigest()

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __eq__(self, other: object) -> bool:
        # A cache has just hashed both, and comparing every field is slow.
        known = self.__dict__.get("fingerprint")
        alike = known and type(other) is type(self) and known == other.__dict__.get("fingerprint")
        return bool(alike) or super().__eq__(other)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A changed copy, without the cached properties of the original."""
        copy = super().model_copy(update=update, deep=deep)
        for cached in copy.__dict__.keys() - type(self).model_fields.keys():
            del copy.__dict__[cached]
        return copy


class Message(Frozen):
    """An output. It skips unknown keys, so that workers of two releases can run side by side."""

    model_config = ConfigDict(extra="ignore")
