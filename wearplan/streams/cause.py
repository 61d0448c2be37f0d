"""Why an asset is planned again, carried from its events to its plan."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import orjson
from pydantic import TypeAdapter, ValidationError

__all__ = ["Cause"]

_HEADER = "wearplan-cause"


@dataclass(frozen=True)
class Cause:
    """`text` is the plan's `cause`. `since` is when the first event behind it reached Kafka."""

    text: str
    since: float | None = None
    by_operator: bool = False
    urgent: bool = False

    def after(self, earlier: "Cause | None") -> "Cause":
        """The cause of one plan for both. Telemetry never hides an operator's event."""
        if earlier is None:
            return self
        if earlier.by_operator != self.by_operator:
            return earlier if earlier.by_operator else self
        since = self.since if earlier.since is None else earlier.since
        return Cause(self.text, since, self.by_operator, self.urgent or earlier.urgent)

    def to_headers(self) -> list[tuple[str, bytes]]:
        """As a health record's headers, which can be read without parsing a health."""
        return [(_HEADER, orjson.dumps(self))]

    @staticmethod
    def from_headers(headers: Sequence[tuple[str, bytes]]) -> "Cause":
        """The cause in a health record's headers; one with no text if it has none."""
        with suppress(KeyError, ValidationError):
            return _CAUSES.validate_json(dict(headers)[_HEADER])
        return Cause("")


_CAUSES = TypeAdapter(Cause)
