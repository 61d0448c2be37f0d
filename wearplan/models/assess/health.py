"""Puts an asset's health together from its timeline, clock, usage and parts."""

from functools import lru_cache, partial
from typing import Any

from wearplan.models.assess import clock
from wearplan.models.assess.part import assess_part
from wearplan.models.assess.timeline import Timeline, replay
from wearplan.models.assess.usage import Profile, expected_mix, fleet_mix, mix_for, profile_of
from wearplan.models.assess.windows import HEALTH_KEYS, in_order, window_of
from wearplan.models.history.readings import NO_SAMPLES
from wearplan.models.history.recording import WHOLE_ASSET, History
from wearplan.models.lives import mean_life
from wearplan.schema.errors import InputError, suggest
from wearplan.schema.events import Declaration
from wearplan.schema.fleet import AssetType, Fleet
from wearplan.schema.health import Health, Notice, Pace, Window

_MOST_NOTICES = 50
# A part that is repaired as it was serves for several times its first life.
_LIVES_UNDER_MINIMAL_REPAIR = 3


def type_of(fleet: Fleet, history: History) -> str | None:
    """The asset's type: by its latest declaration, else the fleet file's, else the default."""
    for event in reversed(history.context.standing):
        if isinstance(event, Declaration) and event.type in fleet.types:
            return event.type
    listed = fleet.assets.get(history.asset)
    return listed.type if listed else fleet.default_type


def is_declared(fleet: Fleet, history: History) -> bool:
    """Whether the asset has a type. Until then its events wait."""
    return type_of(fleet, history) is not None


def assess(fleet: Fleet, history: History) -> Health | None:
    """What is believed about the asset now; None if it is undeclared or retired."""
    type_name = type_of(fleet, history)
    if type_name is None or history.retired:
        return None
    timeline, now, notices = _up_to_the_present(fleet, type_name, history)
    definition = timeline.definition
    profiles = _profiles(history, type_name, definition, now)
    general = profiles.get(WHOLE_ASSET)
    mix = expected_mix(definition, general)

    components = {}
    partly_rated = definition.partly_rated
    for name, component in definition.components.items():
        log, profile = history.readings.get(name), profiles.get(name, general)
        samples = log.samples(history.context.retractions("reading", name)) if log else NO_SAMPLES
        usage = mix if profile is general else expected_mix(definition, profile)
        if name in partly_rated:
            usage = mix_for(component.life, usage)
        components[name], doubts = assess_part(
            name, definition, timeline.services[name], samples, profile, usage, now
        )
        notices += doubts

    timed = history.calendar.recent
    pace = clock.pace(history.calendar.samples(), now, definition.unit) if timed else None
    windows, undated = _windows(timeline, now, pace)
    notices += timeline.notices + undated + _unknown_names(history, definition)
    return Health(
        asset=history.asset,
        type=type_name,
        at=now,
        definition=definition,
        components=components,
        usage=mix,
        last_visit=timeline.last_visit,
        pace=pace,
        notices=tuple(notices[:_MOST_NOTICES]),
        **windows,
    )


def _up_to_the_present(
    fleet: Fleet, type_name: str, history: History
) -> tuple[Timeline, float, list[Notice]]:
    listed = fleet.assets.get(history.asset)
    if listed and listed.type != type_name:
        listed = None
    timeline = replay(fleet.types[type_name], listed, history.context)
    definition = timeline.definition
    marks = partial(_latest_marks, history, timeline)
    now, held = clock.present(marks, timeline.declared_at, _longest_life(definition))
    if timeline.accepted and timeline.accepted[-1] > now:
        timeline = replay(fleet.types[type_name], listed, history.context.until(now))
    return timeline, now, [clock.jump_notice(mark, now, definition.unit) for mark in held]


def _latest_marks(history: History, timeline: Timeline, count: int) -> list[float]:
    """The clocks of the latest `count` context events, and of as many in each log."""
    marks, known = timeline.accepted[-count:], timeline.definition.components
    for kind, logs in (("reading", history.readings), ("usage", history.usage)):
        for name, log in logs.items():
            if name in known or name == WHOLE_ASSET:
                for event in log.standing(history.context.retractions(kind, name))[-count:]:
                    marks.append(event.at)
    return marks


@lru_cache(maxsize=1024)
def _longest_life(definition: AssetType) -> float:
    mix = fleet_mix(definition)
    lives = {component.life for component in definition.components.values()}
    longest = max(mean_life(life, mix_for(life, mix)) for life in lives)
    return longest * (_LIVES_UNDER_MINIMAL_REPAIR if definition.repair == "minimal" else 1)


def _profiles(
    history: History, type_name: str, definition: AssetType, now: float
) -> dict[str, Profile]:
    if not history.usage:
        return {}
    conditions = definition.conditions or _reported_conditions(history)
    profiles = {
        name: profile_of(
            log.spans(history.context.retractions("usage", name), until=now),
            type_name,
            conditions,
        )
        for name, log in history.usage.items()
    }
    general = profiles.get(WHOLE_ASSET)
    return {
        name: profile if general is None or profile is general else profile.overriding(general)
        for name, profile in profiles.items()
    }


def _windows(
    timeline: Timeline, now: float, pace: Pace | None
) -> tuple[dict[str, Any], list[Notice]]:
    """The windows in force under their keys in the health, and a notice for each undated one."""
    windows: dict[str, tuple[Window, ...]] = {}
    undated = []
    for event in timeline.windows.values():
        try:
            if window := window_of(event, timeline.definition, now, pace):
                key = HEALTH_KEYS[event.kind]
                windows[key] = (*windows.get(key, ()), window)
        except InputError as error:
            undated.append(Notice(kind="waiting", at=event.at, message=str(error)))
    return {key: in_order(found) for key, found in windows.items()}, undated


def _unknown_names(history: History, definition: AssetType) -> list[Notice]:
    """Telemetry that waits for a component or a condition. These notices have no date."""
    if not history.usage and history.readings.keys() <= definition.components.keys():
        return []
    named = (history.readings.keys() | history.usage.keys()) - {WHOLE_ASSET}
    notices = [
        Notice(
            kind="waiting",
            at=0.0,
            component=name,
            message=f"Events wait for unknown component '{name}'"
            + (suggest(name, definition.components) or "."),
        )
        for name in sorted(named - definition.components.keys())[:_MOST_NOTICES]
    ]
    if history.usage and definition.conditions:
        notices += [
            Notice(
                kind="unusable",
                at=0.0,
                message=f"Usage in unknown condition '{name}' is left out"
                + (suggest(name, definition.conditions) or "."),
            )
            for name in _reported_conditions(history)
            if name not in definition.conditions
        ]
    return notices


def _reported_conditions(history: History) -> tuple[str, ...]:
    labels = (label for log in history.usage.values() for label in log.labels)
    return tuple(sorted({name for classifier, name in labels if not classifier}))
