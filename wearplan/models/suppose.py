"""What-ifs: the health that an operator's event would lead to, worked out with no history."""

from typing import Any

import numpy as np

from wearplan.models.assess.timeline import WindowEvent, redefine, unknown_components, works
from wearplan.models.assess.usage import exposure, mix_for
from wearplan.models.assess.windows import HEALTH_KEYS, in_order, window_of
from wearplan.models.lives import Evidence, wear
from wearplan.schema.errors import InputError, suggest
from wearplan.schema.events import (
    Cancellation,
    Event,
    Failure,
    Maintenance,
    StructureChange,
    describe,
)
from wearplan.schema.fleet import Component
from wearplan.schema.health import ComponentHealth, Health, Window
from wearplan.schema.lifetime import LifetimeLife

_NEEDS_HISTORY = ("reading", "usage", "retract", "asset", "retire")


def suppose(health: Health, event: Event) -> Health:
    """The health after the event. One dated before the present is taken to leave no later trace."""
    if event.kind in _NEEDS_HISTORY:
        raise InputError(f"kind: a {event.kind} event cannot be previewed")
    for name in unknown_components(event, health.definition, coming=set()):
        key = "component" if hasattr(event, "component") else "components"
        hint = suggest(name, health.definition.components)
        raise InputError(f"{key}: unknown component '{name}'{hint}")
    health = _advanced(health, max(health.at, event.at))
    health = health.model_copy(update={"definition": redefine(health.definition, event)})
    update: dict[str, Any] = {}
    match event:
        case Failure():
            update = {"components": _after_failure(health, event)}
        case Maintenance():
            update = _after_maintenance(health, event)
        case StructureChange():
            update = {"components": _restructured(health, event)}
        case Cancellation():
            update = {key: _without(getattr(health, key), event.id) for key in HEALTH_KEYS.values()}
        case _ if isinstance(event, WindowEvent):
            key = HEALTH_KEYS[event.kind]
            window = window_of(event, health.definition, health.at, health.pace)
            others = _without(getattr(health, key), event.id)
            update = {key: in_order([*others, window] if window else [*others])}
    supposed = health.model_copy(update=update | {"cause": describe(event)})
    return supposed.model_copy(update={"components": _with_states(supposed)})


def _without(windows: tuple[Window, ...], id_: str) -> tuple[Window, ...]:
    return tuple(window for window in windows if window.id != id_)


def _advanced(health: Health, now: float) -> Health:
    step = now - health.at
    components = {
        name: part
        if part.state == "idle"
        else part.model_copy(
            update={
                "age": part.age + step,
                "unseen": part.unseen + step * (part.state == "unknown"),
            }
        )
        for name, part in health.components.items()
    }
    delays = (delay for delay in health.spare_delays if (delay.end or 0) > now)
    return health.model_copy(
        update={
            "at": now,
            "components": components,
            "opportunities": tuple(w for w in health.opportunities if (w.end or w.start) >= now),
            "blackouts": tuple(w for w in health.blackouts if (w.end or 0) > now),
            "spare_delays": tuple(delay.model_copy(update={"start": now}) for delay in delays),
        }
    )


def _with_states(health: Health) -> dict[str, ComponentHealth]:
    """The parts, each in the state that the definition in force gives it."""
    parts = {}
    for name, part in health.components.items():
        state = "working" if health.definition.components[name].observed else "unknown"
        state = "failed" if part.state == "failed" else state
        state = state if name in health.definition.active else "idle"
        parts[name] = part.model_copy(update={"state": state})
    return parts


def _after_failure(health: Health, event: Failure) -> dict[str, ComponentHealth]:
    down = health.components[event.component].model_copy(update={"state": "failed", "unseen": 0.0})
    parts = health.components | {event.component: down}
    if works(health.definition.gate, {n for n, part in parts.items() if part.state == "failed"}):
        return parts
    return {name: part.model_copy(update={"unseen": 0.0}) for name, part in parts.items()}


def _after_maintenance(health: Health, event: Maintenance) -> dict[str, Any]:
    parts = dict(health.components)
    for name in set(event.components):
        part = parts[name].model_copy(update={"state": "working", "unseen": 0.0})
        if event.action == "replace":
            part = _fitted(health, name, event.at)
        elif event.effect:
            part = _improved(health.definition.components[name], part, health.at, event.effect)
        parts[name] = part
    served = () if event.action == "minimal" else event.components
    bookings = tuple(
        booking.model_copy(update={"components": owed})
        for booking in health.bookings
        if (owed := tuple(name for name in booking.components or () if name not in served))
    )
    return {
        "components": parts,
        "bookings": bookings,
        "last_visit": max(health.last_visit, event.at),
    }


def _restructured(health: Health, event: StructureChange) -> dict[str, ComponentHealth]:
    ages = {name: 0.0 for name in event.components if name not in health.components} | event.ages
    return health.components | {
        name: _fitted(health, name, event.at - age) for name, age in ages.items()
    }


def _fitted(health: Health, name: str, clock: float) -> ComponentHealth:
    before = health.components.get(name)
    usage = (
        before.usage if before else mix_for(health.definition.components[name].life, health.usage)
    )
    age = health.at - clock
    return ComponentHealth(age=age, fitted_at=clock, usage=usage)


def _improved(
    component: Component, part: ComponentHealth, now: float, effect: float
) -> ComponentHealth:
    """After imperfect work. Wear is believed afresh from the sample of readings in the health."""
    if isinstance(component.life, LifetimeLife):
        return part.model_copy(update={"age": part.age * (1 - effect)})
    at, levels = np.array(part.readings.at), np.array(part.readings.levels)
    ages = part.age - (now - at)
    in_use = ages >= 0
    ages, levels = ages[in_use], levels[in_use]
    spent = exposure(None, part.usage, ages, ages)
    evidence = Evidence(ages, levels, tuple(part.usage.shares), spent, ((part.age, effect),))
    return part.model_copy(update={"wear": wear.believe(component.life, evidence)})
