"""`record`: adds events to an asset's history."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from wearplan.models.environments import classify
from wearplan.models.history.context import ContextLog
from wearplan.models.history.readings import NO_TIME, PLAIN, ReadingLog, Row, row_of
from wearplan.models.history.usage import Label, Stretch, UsageLog
from wearplan.schema import limits
from wearplan.schema.errors import suggest
from wearplan.schema.events import (
    Declaration,
    Event,
    PlainReading,
    Reading,
    Retirement,
    Retraction,
    Usage,
)
from wearplan.schema.fleet import Fleet

WHOLE_ASSET = ""

_CONTEXT_BYTES = 640_000
_LOGS = 2 * limits.COMPONENTS
_NO_READINGS = ReadingLog()
_NO_USAGE = UsageLog()


@dataclass(frozen=True)
class History:
    """The facts about one asset.

    `usage` is by component, or under `WHOLE_ASSET`. `calendar` holds the `time` of events as if
    it were read by a sensor, which gives the asset's pace.
    """

    asset: str
    context: ContextLog = field(default_factory=ContextLog)
    readings: Mapping[str, ReadingLog] = field(default_factory=dict)
    usage: Mapping[str, UsageLog] = field(default_factory=dict)
    calendar: ReadingLog = field(default_factory=ReadingLog)

    @property
    def retired(self) -> bool:
        """Whether the asset has left, and has not been declared again at a later clock."""
        return self.context.retired_at is not None and not any(
            isinstance(event, Declaration) for event in self.context.standing
        )


def record(
    fleet: Fleet, history: History, events: Iterable[Event], plain: Iterable[PlainReading] = ()
) -> History:
    """The history with these events of its asset too. The fleet only classifies usage features."""
    rows: defaultdict[str, list[Row]] = defaultdict(list)
    stretches: defaultdict[str, list[Stretch]] = defaultdict(list)
    others: list[Event] = []
    timed = set()
    for reading in plain:
        at, stamp = reading["at"], NO_TIME
        if time := reading.get("time"):
            timed.add((at, time))
            stamp = time.timestamp()
        fields = at, stamp, reading.get("id") or "", PLAIN, (reading["value"],)
        rows[reading["component"]].append(tuple.__new__(Row, fields))  # twice as fast as `Row()`
    for event in events:
        if type(event) is Reading:
            rows[event.component].append(row_of(event))
        elif type(event) is Usage:
            stretches[event.component or WHOLE_ASSET].append(_stretch(fleet, event))
        else:
            others.append(event)
        if event.time and type(event) is not Retraction:
            timed.add((event.at, event.time))

    context = history.context.adding(others) if others else history.context
    readings, usage = dict(history.readings), dict(history.usage)
    for name, new_rows in rows.items():
        readings[name] = readings.get(name, _NO_READINGS).adding(new_rows)
    for name, new_stretches in stretches.items():
        withdrawn = context.retractions("usage", name)
        usage[name] = usage.get(name, _NO_USAGE).adding(new_stretches, withdrawn)
    times = [Row(at, NO_TIME, "", PLAIN, (time.timestamp(),)) for at, time in timed]
    calendar = history.calendar.adding(times) if times else history.calendar
    return _without_retired_life(History(history.asset, context, readings, usage, calendar))


def refusal(fleet: Fleet, history: History, event: Event) -> str | None:
    """Why the event cannot be recorded, or None. An event is never refused for being late."""
    if type(event) is Reading:
        return _reading_refusal(history, event)
    if type(event) is Usage:
        return _usage_refusal(fleet, history, event)
    if isinstance(event, Declaration) and event.type not in fleet.types:
        return f"type: unknown type '{event.type}'{suggest(event.type, fleet.types)}"
    if history.context.size > _CONTEXT_BYTES and not isinstance(event, Retirement):
        return f"the asset's context events already take more than {_CONTEXT_BYTES} bytes"
    return None


def takes_any_plain_reading(history: History) -> bool:
    """Whether `refusal` has nothing against a reading of one `value`, whatever its component."""
    return not _crowded(history.readings)


def _reading_refusal(history: History, reading: Reading) -> str | None:
    log = history.readings.get(reading.component)
    if log is None:
        return _crowded(history.readings)
    if reading.values and len(log.sensors.union(reading.values)) > limits.SENSORS:
        return f"values: {reading.component} would have more than {limits.SENSORS} sensors"
    return None


def _usage_refusal(fleet: Fleet, history: History, usage: Usage) -> str | None:
    labels = _labels(fleet, usage)
    if not labels:
        return "features: no type in the fleet file has `environments` over these features"
    log = history.usage.get(usage.component or WHOLE_ASSET)
    if log is None:
        return _crowded(history.usage)
    if usage.condition and labels[0] not in log.labels:
        named = sum(not classifier for classifier, _ in log.labels)
        if named >= 2 * limits.CONDITIONS:
            return f"condition: the asset's usage already names {named} conditions"
    return None


def _crowded(logs: Mapping[str, object]) -> str | None:
    if len(logs) < _LOGS:
        return None
    return f"component: the asset's events already name {len(logs)} components"


def _stretch(fleet: Fleet, usage: Usage) -> Stretch:
    time = usage.time.timestamp() if usage.time else NO_TIME
    return Stretch(usage.at, time, usage.id or "", usage.length, _labels(fleet, usage))


def _labels(fleet: Fleet, usage: Usage) -> tuple[Label, ...]:
    """Features are classified for every type, since the asset's own may not be known yet."""
    if usage.condition is not None:
        return (("", usage.condition),)
    return tuple(
        (name, condition)
        for name, definition in fleet.types.items()
        if definition.environments
        and (condition := classify(definition.environments, usage.features or {}))
    )


def _without_retired_life(history: History) -> History:
    clock = history.context.retired_at
    if clock is None:
        return history
    readings = {name: log.after(clock) for name, log in history.readings.items()}
    usage = {name: log.after(clock) for name, log in history.usage.items()}
    return History(
        history.asset,
        history.context,
        {name: log for name, log in readings.items() if log.recent},
        {name: log for name, log in usage.items() if log.recent},
        history.calendar.after(clock),
    )
