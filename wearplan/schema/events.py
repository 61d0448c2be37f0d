"""The events that telemetry and operators send."""

from datetime import UTC, date, datetime
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, NotRequired, Self, get_args

from pydantic import (
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationError,
    model_validator,
    with_config,
)
from typing_extensions import TypedDict

from wearplan.schema import limits
from wearplan.schema.base import Amount, Clock, Count, Frozen, Id, Ids, Length, Number, Share
from wearplan.schema.errors import InputError, explain, validate
from wearplan.schema.fleet import Ages, Component, CutSets, Expression, Life, Mfop, gate_of
from wearplan.schema.structure import Gate


def _instant(value: object) -> datetime:
    """An ISO 8601 date or time. Without a zone it is UTC; a bare date is its first instant."""
    try:
        text = value.isoformat() if isinstance(value, date) else value
        moment = datetime.fromisoformat(text)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise ValueError(f"must be an ISO 8601 date or time, not {value!r:.40}") from None
    if not 1900 <= moment.year <= 2999:
        raise ValueError(f"the year must be between 1900 and 2999, not {moment.year}")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _clock_or_instant(value: object) -> float | datetime:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return _instant(value)
    if not 0 <= value <= limits.CLOCK:
        raise ValueError(f"must be a date, or between 0 and {limits.CLOCK:g}, not {value!r:.40}")
    return float(value)


Instant = Annotated[datetime, BeforeValidator(_instant)]
When = Annotated[float | datetime, BeforeValidator(_clock_or_instant)]
Numbers = Annotated[dict[Id, Number], Field(min_length=1, max_length=limits.SENSORS)]
Kind = Literal[
    "usage", "reading", "failure", "maintenance", "asset", "retire", "structure", "component",
    "opportunity", "blackout", "spare_delay", "crews", "target", "booking", "cancel",
]  # fmt: skip


class BaseEvent(Frozen):
    """What every event has. `topic` is the name of its topic, after the prefix."""

    topic: ClassVar[str] = "context"

    kind: str
    asset: Id
    at: Clock
    id: Id | None = None
    time: Instant | None = None

    def to_json(self) -> bytes:
        """The Kafka value: `kind`, and the keys that were given."""
        given = self.model_fields_set | {"kind"}
        return self.model_dump_json(include=given).encode()


class Reading(BaseEvent):
    """A measurement of a component's wear, from one sensor or several."""

    topic: ClassVar[str] = "readings"

    kind: Literal["reading"] = "reading"
    component: Id
    value: Number | None = None
    values: Numbers | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.value is None) == (self.values is None):
            raise ValueError("value: give either value or values")
        return self


@with_config(Reading.model_config)
class PlainReading(TypedDict):
    """A `Reading` of one `value`, as most records are. A dictionary is parsed twice as fast."""

    kind: Literal["reading"]
    asset: Id
    at: Clock
    id: NotRequired[Id | None]
    time: NotRequired[Instant | None]
    component: Id
    value: Number


class Usage(BaseEvent):
    """How the stretch of `length` that ends at `at` was spent."""

    topic: ClassVar[str] = "usage"

    kind: Literal["usage"] = "usage"
    length: Amount
    condition: Id | None = None
    features: Numbers | None = None
    component: Id | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.condition is None) == (self.features is None):
            raise ValueError("condition: give either condition or features")
        return self


class Declaration(BaseEvent):
    """An asset joins the fleet."""

    kind: Literal["asset"] = "asset"
    type: Id
    ages: Ages = {}
    end_of_service: Clock | None = None


class Retirement(BaseEvent):
    """An asset leaves the fleet."""

    kind: Literal["retire"] = "retire"


class Failure(BaseEvent):
    """A component is down until a maintenance event names it."""

    kind: Literal["failure"] = "failure"
    component: Id


class Maintenance(BaseEvent):
    """Finished work. `effect` is the share of age or wear that imperfect work removed."""

    kind: Literal["maintenance"] = "maintenance"
    components: Ids
    action: Literal["replace", "minimal", "imperfect"] = "replace"
    effect: Share | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.action == "imperfect") != (self.effect is not None):
            raise ValueError("effect: needed with action 'imperfect', and only with it")
        return self


class StructureChange(BaseEvent):
    """A new structure, with the definitions and ages of any components that it adds."""

    kind: Literal["structure"] = "structure"
    structure: Expression | None = None
    cut_sets: CutSets | None = None
    components: dict[Id, Component] = Field(default={}, max_length=limits.COMPONENTS)
    ages: Ages = {}

    @property
    def gate(self) -> Gate:
        """The structure, however it was given."""
        gate = gate_of(self.structure, self.cut_sets)
        if gate is None:
            raise ValueError("structure: give either structure or cut_sets")
        return gate

    @model_validator(mode="after")
    def _check(self) -> Self:
        _ = self.gate
        return self


class ComponentChange(BaseEvent):
    """The keys of a component's definition that change. `max_age: null` lifts that limit."""

    kind: Literal["component"] = "component"
    component: Id
    life: Life | None = None
    preventive_cost: Amount | None = None
    corrective_cost: Amount | None = None
    preventive_duration: Amount | None = None
    corrective_duration: Amount | None = None
    max_age: Length | None = None
    observed: bool | None = None

    @property
    def changes(self) -> dict[str, Any]:
        """The new value of each key that was given."""
        return _given(self, tuple(Component.model_fields), may_be_null=("max_age",))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.changes:
            raise ValueError(f"give at least one of {', '.join(Component.model_fields)}")
        return self


class Opportunity(BaseEvent):
    """The asset, or the named components, will be out of use anyway."""

    kind: Literal["opportunity"] = "opportunity"
    id: Id
    start: When
    end: When | None = None
    components: Ids | None = None
    setup: Amount | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_order(self.start, self.end)
        return self


class Blackout(BaseEvent):
    """No planned work then, on the asset or on the named components."""

    kind: Literal["blackout"] = "blackout"
    id: Id
    start: When
    end: When
    components: Ids | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_order(self.start, self.end)
        return self


class SpareDelay(BaseEvent):
    """A component's spare does not arrive before `until`."""

    kind: Literal["spare_delay"] = "spare_delay"
    id: Id
    component: Id
    until: When


class CrewChange(BaseEvent):
    """The number of crews that can work at once."""

    kind: Literal["crews"] = "crews"
    count: Count


class Target(BaseEvent):
    """New targets for the asset. `null` withdraws `mfop` or `availability`."""

    kind: Literal["target"] = "target"
    mfop: Mfop | None = None
    availability: Share | None = None
    downtime_weight: Share | None = None

    @property
    def changes(self) -> dict[str, Any]:
        """The new value of each key that was given."""
        withdrawable = ("mfop", "availability")
        return _given(self, (*withdrawable, "downtime_weight"), may_be_null=withdrawable)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.changes:
            raise ValueError("give at least one of mfop, availability, downtime_weight")
        return self


class Booking(BaseEvent):
    """A visit agreed with the workshop, which later plans keep."""

    kind: Literal["booking"] = "booking"
    id: Id
    start: When
    components: Ids


class Retraction(BaseEvent):
    """Withdraws the events of kind `of` at this `at` that match the other keys."""

    kind: Literal["retract"] = "retract"
    of: Kind
    component: Id | None = None
    value: Number | None = None
    event: Id | None = None


class Cancellation(BaseEvent):
    """Withdraws, for good, the context that has this `id`."""

    kind: Literal["cancel"] = "cancel"
    id: Id


AnyEvent = (
    Usage | Reading | Failure | Maintenance | Declaration | Retirement | StructureChange
    | ComponentChange | Opportunity | Blackout | SpareDelay | CrewChange | Target | Booking
    | Retraction | Cancellation
)  # fmt: skip
Event = Annotated[AnyEvent, Field(discriminator="kind")]
EVENT_TYPES: dict[str, type[BaseEvent]] = {
    model.model_fields["kind"].default: model for model in get_args(AnyEvent)
}


def parse_event(value: bytes | str) -> Event:
    """The event in a Kafka value or a line of a file, or an `InputError`."""
    if len(value) > limits.RECORD_BYTES:
        raise InputError(f"too large: {len(value)} bytes; the limit is {limits.RECORD_BYTES}")
    try:
        return _events().validator.validate_json(value)
    except ValidationError as error:
        raise InputError(explain(error, Event)) from None


def parse_plain_reading(value: bytes) -> PlainReading | None:
    """The reading in a Kafka value, or None for whatever `parse_event` must look at."""
    if len(value) > limits.RECORD_BYTES or value.find(b'"value"') < 0:
        return None
    try:
        return _plain_readings().validator.validate_json(value)
    except ValidationError:
        return None


def to_event(data: object) -> Event:
    """The event in a mapping, or an `InputError`."""
    return validate(Event, data)


def describe(event: Event) -> str:
    """A few words for a plan's `cause`, such as `opportunity depot-7`."""
    match event:
        case Reading() | Failure() | ComponentChange():
            return f"{event.kind} {event.component}"
        case Maintenance():
            return f"maintenance {', '.join(event.components)}"[: limits.ID_LENGTH]
        case Opportunity() | Blackout() | SpareDelay() | Booking() | Cancellation():
            return f"{event.kind} {event.id}"
        case Retraction():
            return f"retract {event.of}"
    return event.kind


@cache
def _events() -> TypeAdapter[Event]:
    return TypeAdapter(Event)


@cache
def _plain_readings() -> TypeAdapter[PlainReading]:
    return TypeAdapter(PlainReading)


def _given(event: BaseEvent, keys: tuple[str, ...], may_be_null: tuple[str, ...]) -> dict[str, Any]:
    values = {key: getattr(event, key) for key in keys if key in event.model_fields_set}
    return {key: value for key, value in values.items() if value is not None or key in may_be_null}


def _require_order(start: Any, end: Any) -> None:
    if type(start) is type(end) and end < start:
        raise ValueError("end: must not be before start")
