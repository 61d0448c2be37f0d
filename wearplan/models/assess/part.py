"""What is believed about the part now fitted in one position."""

from array import array
from dataclasses import replace
from typing import Literal

import numpy as np

from wearplan.models.assess.sensor_sense import Screening, screen
from wearplan.models.assess.timeline import Service
from wearplan.models.assess.usage import Profile, exposure
from wearplan.models.compiled import Floats
from wearplan.models.history.readings import Samples
from wearplan.models.lives import Evidence, wear
from wearplan.schema.fleet import AssetType
from wearplan.schema.health import ComponentHealth, Notice, Series, UsageMix
from wearplan.schema.wear import WearBelief, WearLife

_READINGS_SHOWN = 48
_UNREAD = Series.of_pairs(())
_WHOLE = np.ones(1)


def assess_part(
    name: str,
    definition: AssetType,
    service: Service,
    samples: Samples,
    profile: Profile | None,
    usage: UsageMix,
    now: float,
) -> tuple[ComponentHealth, list[Notice]]:
    """The part's health, and any doubts about its readings."""
    component = definition.components[name]
    life, observed = component.life, component.observed
    samples = _of_this_part(samples, service, now)
    belief, shown, notices = None, _UNREAD, []
    if isinstance(life, WearLife):
        screening = screen(name, life, definition, service, samples, now)
        if screening.renewed_at is not None:
            service = _renewed(service, screening)
        belief = _believe(life, service, samples, screening, profile, usage)
        age, read_at = service.use_by(now), screening.at
        shown, notices = _sample(screening.at, screening.levels), screening.notices
    else:
        age, read_at = service.use_by(now) - service.age_removed(), samples.at

    unseen = 0.0
    if not observed and not service.failed:
        seen_at = max([service.seen_at, *read_at[-1:].tolist()])
        unseen = min(age, service.use_by(now) - service.use_by(seen_at))
    health = ComponentHealth(
        state=_state(service, observed),
        age=age,
        unseen=unseen,
        fitted_at=service.fitted_at,
        usage=usage,
        usage_since_fitted=_shares_since(service.fitted_at, now, profile, usage),
        wear=belief,
        readings=shown,
    )
    return health, notices


def _of_this_part(samples: Samples, service: Service, now: float) -> Samples:
    at = samples.at
    if not len(at) or (at.item(0) > service.fitted_at and at.item(-1) <= now):
        return samples
    first = at.searchsorted(service.fitted_at, "right" if service.replaced else "left")
    return samples[first : at.searchsorted(now, "right")]


def _state(service: Service, observed: bool) -> Literal["working", "failed", "idle", "unknown"]:
    if service.is_idle:
        return "idle"
    if service.failed:
        return "failed"
    return "working" if observed else "unknown"


def _renewed(service: Service, screening: Screening) -> Service:
    """The service of the part that seems to have been fitted without a report."""
    assert screening.renewed_at is not None
    fitted_at, first_read = screening.renewed_at, screening.at[0]
    return replace(
        service,
        fitted_at=fitted_at,
        idle=[span for span in service.idle if span[0] >= first_read],
        repairs=[repair for repair in service.repairs if repair[0] >= first_read],
    )


def _believe(
    life: WearLife,
    service: Service,
    samples: Samples,
    screening: Screening,
    profile: Profile | None,
    usage: UsageMix,
) -> WearBelief | None:
    at, levels = screening.at, screening.levels
    if not len(at) and not service.repairs:
        return None
    if not service.repairs and life.is_plain:
        return WearBelief(age=service.use_by(at.item(-1)), level=levels.item(-1))
    ages = service.uses_by(at)
    if service.idle and len(at):
        last_at_its_age = np.append(ages[1:] > ages[:-1], True)
        at, ages, levels = at[last_at_its_age], ages[last_at_its_age], levels[last_at_its_age]
    clocks = np.concatenate(([service.fitted_at], at))
    further = wear.further_levels(life, samples.sensors, samples.values)
    evidence = Evidence(
        ages=ages,
        levels=levels,
        conditions=tuple(usage.shares),
        exposure=exposure(profile, usage, clocks, ages),
        repairs=tuple((service.use_by(clock), effect) for clock, effect in service.repairs),
        further=None if further is None else further[samples.at.searchsorted(at)],
    )
    return wear.believe(life, evidence)


def _shares_since(
    fitted_at: float, now: float, profile: Profile | None, usage: UsageMix
) -> dict[str, float]:
    if profile is None or profile.reach <= fitted_at:
        return {}
    shares = exposure(profile, usage, np.array([fitted_at, now]), _WHOLE)[0]
    return dict(zip(usage.shares, shares.tolist(), strict=True))


def _sample(at: Floats, levels: Floats) -> Series:
    if len(at) > _READINGS_SHOWN:
        evenly = at.searchsorted(np.linspace(at[0], at[-1], _READINGS_SHOWN))
        rows = np.unique(np.minimum(evenly, len(at) - 1))
        at, levels = at[rows], levels[rows]
    return Series(array("d", at.tobytes()), array("d", levels.tobytes()))
