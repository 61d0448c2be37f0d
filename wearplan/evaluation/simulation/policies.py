"""The policies. Each sees only what events have told the service, never the truth."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearplan.decision import decide
from wearplan.decision.mfop import Period, cheapest_set, period_ahead
from wearplan.models.assess import assess
from wearplan.models.history import History, record
from wearplan.schema.events import Event
from wearplan.schema.fleet import Fleet
from wearplan.schema.health import Health
from wearplan.schema.plan import Plan


class Visit(NamedTuple):
    """The next work that a policy wants, unless it learns something first."""

    at: float
    components: tuple[str, ...]


NO_VISIT = Visit(math.inf, ())


class Observer:
    """The service's view of one asset. Events are recorded only when a policy looks."""

    def __init__(self, fleet: Fleet, asset: str) -> None:
        self.clock = fleet.assets[asset].at
        self.failed: tuple[str, ...] = ()
        self.starts_period = True
        self._fleet, self._history = fleet, History(asset)
        self._unrecorded: list[Event] = []

    def hear(self, events: list[Event]) -> None:
        """Takes in what the asset and the workshop report."""
        self._unrecorded += events
        for derived in ("health", "plan", "period"):
            self.__dict__.pop(derived, None)

    @cached_property
    def health(self) -> Health:
        """What the service believes now."""
        self._history = record(self._fleet, self._history, self._unrecorded)
        self._unrecorded = []
        health = assess(self._fleet, self._history)
        assert health is not None
        return health

    @cached_property
    def plan(self) -> Plan:
        """What the service would publish now."""
        return decide(self.health)

    @property
    def mfops(self) -> float:
        """The chance of surviving `period`, from the plan if one has been made for it."""
        promise = self.plan.mfop if "plan" in self.__dict__ else None
        return promise.mfops if promise else self.period.mfops()

    @property
    def period_length(self) -> float:
        """The promised length, cut at the end of service."""
        definition = self.health.definition
        assert definition.mfop and definition.end_of_service is not None
        return min(definition.mfop.length, definition.end_of_service - self.clock)

    @cached_property
    def period(self) -> Period:
        """The maintenance-free period that would start now."""
        return period_ahead(self.health, self.period_length)


def corrective(observer: Observer) -> Visit:
    """Replaces a part when its failure shows, and never before."""
    return Visit(observer.clock, observer.failed) if observer.failed else NO_VISIT


def individual(observer: Observer) -> Visit:
    """As `corrective`, and gives each part a visit of its own at its `due` date."""
    if observer.failed:
        return corrective(observer)
    health = observer.health
    unpromised = health.definition.model_copy(update={"mfop": None})
    plan = decide(health.model_copy(update={"definition": unpromised, "opportunities": ()}))
    dates = [(part.due, name) for name, part in plan.components.items()]
    return min((Visit(due, (name,)) for due, name in dates if due is not None), default=NO_VISIT)


def mfop(observer: Observer) -> Visit:
    """Lesobre's rule: at the start of each period, the cheapest set that keeps the promise."""
    if not observer.starts_period:
        return NO_VISIT
    health, period = observer.health, observer.period
    definition, length = health.definition, observer.period_length
    assert definition.mfop
    expiring = np.array(
        [
            health.components[name].age
            > max((definition.components[name].max_age or math.inf) - length, 0)
            for name in definition.active
        ]
    )
    now, kept = period.chances(expiring)
    choice = cheapest_set(period._replace(now=now, kept=kept), definition.mfop.confidence)
    members = period.structure.named(choice.members | expiring)
    return Visit(observer.clock, members) if members else NO_VISIT


def wearplan(observer: Observer) -> Visit:
    """The first visit of the service's own plan."""
    groups = observer.plan.groups
    return Visit(groups[0].at, groups[0].components) if groups else NO_VISIT


class Policy(NamedTuple):
    """A rule, and what it makes use of."""

    next_visit: Callable[[Observer], Visit]
    uses_forecasts: bool
    keeps_promises: bool


POLICIES = {
    "corrective": Policy(corrective, uses_forecasts=False, keeps_promises=False),
    "individual": Policy(individual, uses_forecasts=True, keeps_promises=False),
    "mfop": Policy(mfop, uses_forecasts=True, keeps_promises=True),
    "wearplan": Policy(wearplan, uses_forecasts=True, keeps_promises=True),
}
