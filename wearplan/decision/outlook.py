"""What is forecast for each component of an asset, before any work is planned."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

import numpy as np

from wearplan.decision.mfop import Period, kept_promise, promise_of
from wearplan.decision.structure import Structure, compile_structure
from wearplan.models.compiled import Flags, Floats
from wearplan.models.lives import Forecasts, forecast, forecast_new, working_chance
from wearplan.models.lives.lifetime import best_estimate
from wearplan.schema.fleet import AssetType, Component, Mfop
from wearplan.schema.health import ComponentHealth, Health
from wearplan.schema.plan import ComponentPlan, Promise, RemainingLife
from wearplan.schema.wording import number

LIFE_SHARES = np.array([0.05, 0.5, 0.95])


@dataclass(slots=True)
class Outlook:
    """The active components, in the order of `structure.names`."""

    health: Health
    definition: AssetType
    now: float
    structure: Structure
    components: list[Component]
    parts: list[ComponentHealth]
    forecasts: Forecasts
    working: Floats
    """The chance that each works now."""
    failed: Flags
    is_intact: bool
    """Whether none is known to have failed."""
    remaining: Floats
    """A row for each: the quantiles of its remaining life at `LIFE_SHARES`."""
    ready: Floats
    """The date from which each one's spare is at hand."""
    end: float
    """The clock at which the asset leaves service, or infinity."""

    @property
    def shortest(self) -> float:
        """A length that is just long enough to move the clock."""
        return 1e-9 * self.now + 1e-20

    def chances_after(self, length: float) -> Floats:
        """The chance that each works this long from now."""
        ahead = np.array([length] * len(self.parts)).reshape(-1, 1)
        return self.working * np.exp(-self.forecasts.cumulative_hazards(ahead).ravel())

    def date_of(self, clock: float | None) -> datetime | None:
        """The calendar date of a clock reading, if the asset's pace is known."""
        pace = self.health.pace
        return None if pace is None or clock is None else pace.date_of(clock)

    def written(self, clock: float) -> str:
        """A clock reading or length with its unit."""
        return f"{number(clock)} {self.definition.unit}"


def look_ahead(health: Health) -> Outlook:
    """Forecasts every active component."""
    definition, structure = health.definition, compile_structure(health.definition)
    components, parts, each, working, failed = [], [], [], [], []
    for name in structure.names:
        components.append(component := definition.components[name])
        parts.append(part := health.components[name])
        each.append(forecast(component.life, part))
        working.append(working_chance(component.life, part))
        failed.append(part.state == "failed")
    forecasts, ready = Forecasts(each), np.array([health.at] * len(parts))
    for delay in health.spare_delays:
        awaited = structure.flags(delay.components or ())
        ready[awaited] = np.maximum(ready[awaited], delay.end or 0.0)
    return Outlook(
        health,
        definition,
        health.at,
        structure,
        components,
        parts,
        forecasts,
        working=np.array(working),
        failed=np.array(failed),
        is_intact=not any(failed),
        remaining=forecasts.quantiles(LIFE_SHARES),
        ready=ready,
        end=np.inf if definition.end_of_service is None else definition.end_of_service,
    )


def as_estimated(outlook: Outlook) -> Outlook:
    """The outlook under each life's best estimate, which prices the work.

    A fit's uncertainty belongs in a promise. In a cost rate, its long tail would hide the wear-out.
    """
    definition = _estimated(outlook.definition)
    if definition is None:
        return outlook
    return look_ahead(outlook.health.model_copy(update={"definition": definition}))


@lru_cache(maxsize=256)
def _estimated(definition: AssetType) -> AssetType | None:
    changed = {
        name: component.model_copy(update={"life": life})
        for name, component in definition.components.items()
        if (life := best_estimate(component.life)) != component.life
    }
    if not changed:
        return None
    return definition.model_copy(update={"components": definition.components | changed})


def next_period(outlook: Outlook, mfop: Mfop) -> tuple[Period, Promise]:
    """Each component's chances over the promised period, and how the promise stands.

    The end of service cuts the period short. New parts are forecast only if the promise needs some.
    """
    length = max(min(mfop.length, outlook.end - outlook.now), 0.0)
    kept = outlook.chances_after(length)
    costs = np.array([component.preventive_cost for component in outlook.components])
    period = Period(outlook.structure, outlook.working, kept, kept, costs)
    if (mfops := period.mfops()) > mfop.confidence:
        return period, kept_promise(mfop, mfops)
    pairs, ahead = zip(outlook.components, outlook.parts, strict=True), np.array([length])
    renewed = [forecast_new(component.life, part.usage).sf(ahead) for component, part in pairs]
    period = period._replace(renewed=np.concatenate(renewed))
    return period, promise_of(period, mfop)


def component_plans(
    outlook: Outlook, due: dict[int, float], reliability: Floats | None
) -> dict[str, ComponentPlan]:
    """The entry of every component of the type, idle ones included."""
    health, structure = outlook.health, outlook.structure
    critical = structure.critical
    if not outlook.is_intact and not structure.is_cut(outlook.failed):
        critical = structure.sets(outlook.failed).critical
    remaining, importance = outlook.remaining.tolist(), structure.importance.tolist()
    chances = None if reliability is None else reliability.tolist()
    plans = {}
    for name, component in health.definition.components.items():
        part, index = health.components[name], structure.position.get(name, -1)
        active = index >= 0
        if part.state == "failed":
            low = median = high = 0.0
        elif active:
            low, median, high = remaining[index]
        else:
            low, median, high = forecast(component.life, part).quantiles(LIFE_SHARES).tolist()
        date = due.get(index)
        plans[name] = ComponentPlan(
            state=part.state,
            age=part.age,
            level=part.wear.level if part.wear else None,
            critical=active and bool(critical[index]),
            importance=importance[index] if active else 0.0,
            reliability=chances[index] if active and chances else None,
            due=date,
            due_date=outlook.date_of(date),
            remaining_life=RemainingLife(p05=low, p50=median, p95=high),
        )
    return plans
