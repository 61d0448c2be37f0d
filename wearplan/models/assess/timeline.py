"""What the context events, replayed in order, make of an asset and of each part's service."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from wearplan.models.compiled import Floats
from wearplan.models.history.context import ContextLog, components_of
from wearplan.schema.errors import InputError, suggest, validate
from wearplan.schema.events import (
    Blackout,
    Booking,
    Cancellation,
    ComponentChange,
    CrewChange,
    Declaration,
    Event,
    Failure,
    Maintenance,
    Opportunity,
    SpareDelay,
    StructureChange,
    Target,
    describe,
)
from wearplan.schema.fleet import Asset, AssetType
from wearplan.schema.health import Notice
from wearplan.schema.structure import Gate, named_in

WindowEvent = Opportunity | Blackout | SpareDelay | Booking


@dataclass
class Service:
    """The service of the part now fitted in one position, on the asset's clock."""

    fitted_at: float = 0.0
    replaced: bool = False
    """Fitted by a maintenance event, so a reading at `fitted_at` was of the part before it."""
    seen_at: float = 0.0
    failed: bool = False
    idle: list[tuple[float, float]] = field(default_factory=list)
    repairs: list[tuple[float, float]] = field(default_factory=list)

    @property
    def is_idle(self) -> bool:
        """Whether the structure leaves it out now."""
        return bool(self.idle) and self.idle[-1][1] == math.inf

    def use_by(self, clock: float) -> float:
        """The time in use up to `clock`."""
        use = clock - self.fitted_at
        for start, end in self.idle:
            use -= max(0.0, min(clock, end) - start)
        return use if use > 0 else 0.0

    def uses_by(self, clocks: Floats) -> Floats:
        """The time in use up to each clock, none of which is before `fitted_at`."""
        uses = clocks - self.fitted_at
        if self.idle:
            starts, ends = np.array(self.idle).T
            uses -= np.maximum(np.minimum(clocks[:, None], ends) - starts, 0.0).sum(axis=1)
            return np.maximum(uses, 0.0)
        return uses

    def age_removed(self) -> float:
        """The age that imperfect work has taken off, each time a share of what was left."""
        removed = 0.0
        for clock, effect in self.repairs:
            removed += effect * (self.use_by(clock) - removed)
        return removed


@dataclass
class Timeline:
    """An asset after its context events. `replay` shares these, so callers only read them."""

    definition: AssetType
    services: dict[str, Service] = field(default_factory=dict)
    declared_at: float = 0.0
    last_visit: float = 0.0
    windows: dict[tuple[str, str], WindowEvent] = field(default_factory=dict)
    accepted: list[float] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


@lru_cache(maxsize=32)  # An entry keeps a whole log alive, and each context event outdates one.
def replay(definition: AssetType, listed: Asset | None, context: ContextLog) -> Timeline:
    """The timeline of an asset of this type, with its entry in the fleet file if it has one."""
    timeline = Timeline(definition)
    timeline.services = {name: Service() for name in definition.components}
    _mark_idle(timeline, 0.0)
    events = list(context.standing)
    if listed:
        entry = Declaration.model_construct(asset="", **dict(listed))
        events.insert(sum(event.at < listed.at for event in events), entry)
    added = (event.components for event in events if isinstance(event, StructureChange))
    known = set(definition.components).union(*added)
    for event in events:
        unknown = unknown_components(event, timeline.definition, known)
        timeline.notices += [_waiting(event, name, timeline.definition) for name in unknown[:3]]
        if unknown and not _applies_in_part(event, unknown):
            continue
        try:
            timeline.definition = redefine(timeline.definition, event)
        except InputError as error:
            message = f"The {describe(event)} event is left out: {error}"
            timeline.notices.append(Notice(kind="unusable", at=event.at, message=message))
        else:
            _apply(timeline, event)
            timeline.accepted.append(event.at)
    cancelled = {event.id for event in events if isinstance(event, Cancellation)}
    timeline.windows = {key: w for key, w in timeline.windows.items() if w.id not in cancelled}
    return timeline


def redefine(definition: AssetType, event: Event) -> AssetType:
    """The type as this event leaves it. Raises `InputError` if a fleet file could not hold that."""
    match event:
        case StructureChange():
            components = definition.components | event.components
            update = {"structure": event.structure, "cut_sets": event.cut_sets}
            return _checked(definition, update | {"components": components})
        case ComponentChange():
            changed = definition.components[event.component].model_copy(update=event.changes)
            components = definition.components | {event.component: changed}
            return _checked(definition, {"components": components})
        case CrewChange():
            return definition.model_copy(update={"crews": event.count})
        case Target():
            return definition.model_copy(update=event.changes)
        case Declaration() if event.end_of_service is not None:
            return definition.model_copy(update={"end_of_service": event.end_of_service})
    return definition


def _checked(definition: AssetType, update: Mapping[str, object]) -> AssetType:
    given = {key: getattr(definition, key) for key in definition.model_fields_set}
    return validate(AssetType, {**given, **update})


def unknown_components(event: Event, definition: AssetType, coming: set[str]) -> list[str]:
    """The components that the event names and the type lacks. A window may name `coming` ones."""
    if isinstance(event, StructureChange):
        named = [
            name for name in (*named_in(event.gate), *event.ages) if name not in event.components
        ]
    else:
        named = list(event.ages if isinstance(event, Declaration) else components_of(event))
    if isinstance(event, WindowEvent):
        named = [name for name in named if name not in coming]
    return [name for name in named if name not in definition.components]


def works(gate: Gate, failed: set[str]) -> bool:
    """Whether the structure works without these components."""
    working = (
        member not in failed if isinstance(member, str) else works(member, failed)
        for member in gate.members
    )
    return sum(working) >= gate.needed


def _applies_in_part(event: Event, unknown: list[str]) -> bool:
    if isinstance(event, Declaration):
        return True
    return not isinstance(event, StructureChange) and set(components_of(event)) != set(unknown)


def _waiting(event: Event, name: str, definition: AssetType) -> Notice:
    message = f"The {describe(event)} event names unknown component '{name}'"
    hint = suggest(name, definition.components) or "."
    return Notice(kind="waiting", at=event.at, component=name, message=message + hint)


def _apply(timeline: Timeline, event: Event) -> None:
    match event:
        case Declaration():
            timeline.declared_at = timeline.last_visit = event.at
            _set_ages(timeline, event.ages, event.at)
            _see_all(timeline, event.at)
        case StructureChange():
            added = {name: 0.0 for name in event.components if name not in timeline.services}
            _set_ages(timeline, added | event.ages, event.at)
        case Failure():
            timeline.services[event.component].failed = True
            failed = {name for name, service in timeline.services.items() if service.failed}
            if not works(timeline.definition.gate, failed):
                _see_all(timeline, event.at)
        case Maintenance():
            _maintain(timeline, event)
        case Opportunity() | Blackout() | SpareDelay() | Booking():
            timeline.windows[event.kind, event.id] = event


def _set_ages(timeline: Timeline, ages: dict[str, float], clock: float) -> None:
    for name in ages.keys() & timeline.definition.components.keys():
        failed = name in timeline.services and timeline.services[name].failed
        timeline.services[name] = Service(clock - ages[name], seen_at=clock, failed=failed)
    _mark_idle(timeline, clock)


def _see_all(timeline: Timeline, clock: float) -> None:
    for service in timeline.services.values():
        service.seen_at = clock


def _maintain(timeline: Timeline, event: Maintenance) -> None:
    timeline.last_visit = event.at
    for name in timeline.services.keys() & set(event.components):
        if event.action == "replace":
            timeline.services[name] = Service(event.at, replaced=True)
        service = timeline.services[name]
        service.failed, service.seen_at = False, event.at
        if event.effect:
            service.repairs.append((event.at, event.effect))
    _mark_idle(timeline, event.at)
    for key, booking in list(timeline.windows.items()):
        if isinstance(booking, Booking) and event.action != "minimal":
            owed = tuple(name for name in booking.components if name not in event.components)
            timeline.windows[key] = booking.model_copy(update={"components": owed})


def _mark_idle(timeline: Timeline, clock: float) -> None:
    """Opens an idle span for each part that the structure leaves out, and closes the others'."""
    active = set(timeline.definition.active)
    for name, service in timeline.services.items():
        if name in active and service.is_idle:
            service.idle[-1] = (service.idle[-1][0], clock)
        elif name not in active and not service.is_idle:
            service.idle.append((clock, math.inf))
