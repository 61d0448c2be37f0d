"""The health message: all that is believed about an asset, and all that `decide` needs."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, Self

from pydantic import Field, GetCoreSchemaHandler
from pydantic_core import core_schema

from wearplan.schema.base import Message
from wearplan.schema.fleet import AssetType
from wearplan.schema.wear import WearBelief

_FURTHEST_DAYS = 365_000

Pairs = tuple[tuple[float, float], ...]


class UsageMix(Message):
    """The share of each condition expected from now on, and how firmly it is known."""

    shares: dict[str, float] = {}
    observed: float = Field(default=0.0, description="Clock length of the usage reported.")
    weight: float = Field(default=0.0, description="Clock length the fleet's mix counts for.")
    spell: float | None = Field(default=None, description="None: the mix is taken as certain.")


@dataclass(slots=True)
class Series:
    """Levels by clock, to be read only. A message has them as pairs, which are slower to make."""

    at: Sequence[float]
    levels: Sequence[float]

    def __len__(self) -> int:
        return len(self.at)

    @classmethod
    def of_pairs(cls, pairs: Pairs) -> Self:
        """The inverse of `pairs`."""
        at, levels = zip(*pairs, strict=True) if pairs else ((), ())
        return cls(array("d", at), array("d", levels))

    def pairs(self) -> Pairs:
        """`(at, level)` for each."""
        return tuple(zip(self.at, self.levels, strict=True))

    @classmethod
    def __get_pydantic_core_schema__(
        cls, _: object, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        pairs = handler.generate_schema(Pairs)
        parsed = core_schema.no_info_after_validator_function(cls.of_pairs, pairs)
        return core_schema.json_or_python_schema(
            parsed,
            core_schema.union_schema([core_schema.is_instance_schema(cls), parsed]),
            serialization=core_schema.plain_serializer_function_ser_schema(
                cls.pairs, return_schema=pairs
            ),
        )


class ComponentHealth(Message):
    """The part now fitted in one position. `unknown` is the state of a part not observed."""

    state: Literal["working", "failed", "idle", "unknown"] = "working"
    age: float = Field(default=0.0, description="Time in use, less what imperfect work removed.")
    unseen: float = Field(default=0.0, description="Time in use since it was last seen working.")
    fitted_at: float = Field(default=0.0, description="The clock when it was new.")
    usage: UsageMix = UsageMix()
    usage_since_fitted: dict[str, float] = Field(
        default={}, description="Share by condition; empty if none was reported."
    )
    wear: WearBelief | None = Field(default=None, description="None until a reading is taken.")
    readings: Series = Field(
        default_factory=lambda: Series.of_pairs(()),
        json_schema_extra={"default": []},
        description="A sample of this part's accepted readings, as (at, level).",
    )


class Window(Message):
    """A context in force, with its dates on the asset's clock.

    A spare delay runs from the present to its `until`. A booking has no end. `components` is
    None where the whole asset is meant.
    """

    id: str
    start: float
    end: float | None = None
    components: tuple[str, ...] | None = None
    setup: float | None = None


class Pace(Message):
    """Ties the asset's clock to the calendar: it read `at` at `time`, and gains `per_day`."""

    at: float
    time: datetime
    per_day: float

    def date_of(self, clock: float) -> datetime | None:
        """When the clock is expected to read `clock`, or None if that is centuries away."""
        days = (clock - self.at) / self.per_day
        if abs(days) > _FURTHEST_DAYS:
            return None
        return self.time + timedelta(seconds=round(days * 86_400))

    def clock_at(self, moment: datetime) -> float:
        """What the clock is expected to read at `moment`."""
        return self.at + (moment - self.time).total_seconds() / 86_400 * self.per_day


class Notice(Message):
    """Something doubtful in the data, in plain words. It lasts as long as its cause."""

    kind: Literal[
        "wild_value", "unreported_replacement", "silent_sensor", "clock_jump", "waiting", "unusable"
    ]
    at: float
    component: str | None = None
    message: str


class Health(Message):
    """The value on the health topic. `definition` is the type as events have changed it."""

    version: Literal[1] = Field(default=1, alias="schema")
    asset: str
    type: str
    at: float
    cause: str = ""
    definition: AssetType
    components: dict[str, ComponentHealth]
    usage: UsageMix = UsageMix()
    last_visit: float = Field(default=0.0, description="Latest maintenance, or the declaration.")
    opportunities: tuple[Window, ...] = ()
    blackouts: tuple[Window, ...] = ()
    spare_delays: tuple[Window, ...] = ()
    bookings: tuple[Window, ...] = ()
    pace: Pace | None = None
    notices: tuple[Notice, ...] = ()
    silent_since: datetime | None = Field(
        default=None, description="Set by the service, by wall time, while the asset sends nothing."
    )
