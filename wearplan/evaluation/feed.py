"""The demo's fleet, and an endless feed of what happens to it, one simulated day at a step."""

import math
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from wearplan.evaluation.truth import TrueAsset
from wearplan.files import read_fleet
from wearplan.schema.events import Event, Opportunity, StructureChange
from wearplan.schema.fleet import Component, Fleet
from wearplan.schema.lifetime import WeibullLife
from wearplan.schema.plan import Group, Plan

__all__ = ["DEMO_FLEET", "Feed", "demo_fleet"]

DEMO_FLEET = Path(__file__).with_name("demo_fleet.yaml")

_KILOMETRES_A_DAY = {"long_haul": 620.0, "distribution": 380.0}
_REASONS = ("annual-test", "tachograph-check", "depot-day", "bodywork")
_DAYS_OF_HISTORY = np.geomspace(400, 2, 28)
_DAYS_TO_RECOVER = 3
_DAYS_IN_A_SEASON = 180
_LAST_YEAR = 2900
_FRIDGE = Component(
    life=WeibullLife(scale=140_000, shape=3.5),
    preventive_cost=640,
    corrective_cost=2600,
    preventive_duration=2,
)


def demo_fleet(size: int = 12) -> Fleet:
    """The twelve trucks in `DEMO_FLEET`: the first few of them, or all and more like them."""
    fleet = read_fleet(DEMO_FLEET)
    models = islice(cycle(fleet.assets.items()), size)
    assets = {f"{name[:2]}-{number}": asset for number, (name, asset) in enumerate(models, 101)}
    return fleet.model_copy(update={"assets": assets})


class Feed:
    """Drives the demo's trucks and does the work that their plans call for."""

    def __init__(self, fleet: Fleet, seed: int = 0, today: datetime | None = None) -> None:
        self._fleet, self._seed = fleet, seed
        self._today = today or datetime.now(UTC).replace(microsecond=0)
        self._trucks: list[_Truck] = []

    def step(self, latest_plans: Mapping[str, Plan]) -> list[Event]:
        """The events of one more day.

        The first step gives each truck's past, or takes it up from its plan if it has one.
        """
        if not self._trucks:
            return self._begin(latest_plans)
        if self._today.year < _LAST_YEAR:
            self._today += timedelta(days=1)
        return [
            self._stamped(event)
            for truck in self._trucks
            for event in truck.live_a_day(latest_plans.get(truck.truth.name))
        ]

    def _begin(self, plans: Mapping[str, Plan]) -> list[Event]:
        self._today = max([self._today, *(plan.date for plan in plans.values() if plan.date)])
        events: list[Event] = []
        for number, name in enumerate(self._fleet.assets):
            truck = _Truck(self._fleet, name, (self._seed, number), plans.get(name))
            self._trucks.append(truck)
            if name not in plans:
                events += (self._stamped(event, days_ago) for days_ago, event in truck.past())
        return events

    def _stamped(self, event: Event, days_ago: float = 0.0) -> Event:
        """The event as a truck would send it: dated, and with a gauge's few digits."""
        time = self._today - timedelta(days=days_ago) if self._today.year < _LAST_YEAR else None
        value = {"value": round(event.value or 0.0, 3)} if event.kind == "reading" else {}
        return event.model_copy(update={"time": time, **value})


class _Truck:
    def __init__(self, fleet: Fleet, name: str, seed: tuple[int, int], plan: Plan | None) -> None:
        start = fleet.assets[name]
        self._usual = fleet.types[start.type]
        self._random = np.random.default_rng(seed)
        self._pace = _KILOMETRES_A_DAY[start.type] * self._random.uniform(0.8, 1.2)
        if plan:
            ages = {each: part.age for each, part in plan.components.items()}
            start = start.model_copy(update={"at": plan.at, "ages": ages})
        self.truth = TrueAsset(name, self._usual, start, seed)
        self._opportunity = self.truth.next_opportunity()
        self._worked_at, self._days_stopped, self._day = -1.0, 0, 0
        # Every fourth truck hauls chilled goods for half of the year.
        self._first_season = 8 + 5 * seed[1] if seed[1] % 4 == 0 else None

    def past(self) -> Iterator[tuple[float, Event]]:
        """Readings from before the start, each with how many days ago it was taken."""
        for days_ago in (*np.unique(_DAYS_OF_HISTORY.round())[::-1].tolist(), 0.0):
            at = round(self.truth.clock - days_ago * self._pace)
            yield from ((days_ago, reading) for reading in self.truth.readings(at))

    def live_a_day(self, plan: Plan | None) -> list[Event]:
        """A plan from before the truck's latest work is not followed."""
        self._day += 1
        plan = plan if plan and self._worked_at < plan.at <= self.truth.clock else None
        if self.truth.stopped:
            return self._recover(plan)
        if plan:
            self._learn_of_other_work(plan)
        return [*self._change_season(), *self._drive(plan), *self._announce()]

    def _drive(self, plan: Plan | None) -> list[Event]:
        truth = self.truth
        evening = round(truth.clock + self._pace * self._random.uniform(0.7, 1.3))
        visit = _visit_by(plan, evening)
        stop_at = max(visit.at, truth.clock + 1) if visit else evening
        events: list[Event] = []
        while not truth.stopped and (failure := truth.next_failure())[0] < stop_at:
            truth.clock = min(math.ceil(failure[0]), stop_at)
            events += truth.fail(failure[1])
        if not truth.stopped:
            truth.clock = stop_at
        events += truth.usage_report() + truth.readings()
        return events + self._work(visit.components) if visit and not truth.stopped else events

    def _recover(self, plan: Plan | None) -> list[Event]:
        self._days_stopped += 1
        if self._days_stopped < _DAYS_TO_RECOVER:
            return []
        self._days_stopped = 0
        visit = _visit_by(plan, plan.at) if plan else None
        return self._work((*(visit.components if visit else ()), *self.truth.failed))

    def _work(self, names: tuple[str, ...]) -> list[Event]:
        self._worked_at = self.truth.clock
        fitted = [name for name in self.truth.structure.names if name in names]
        return [self.truth.replace(fitted)] if fitted else []

    def _learn_of_other_work(self, plan: Plan) -> None:
        """Someone may report a replacement from the dashboard. Its readings should show it."""
        for name in plan.components.keys() & self.truth.structure.names:
            if plan.at - plan.components[name].age > self.truth.parts[name].origin + self._pace:
                self.truth.replace([name])

    def _announce(self) -> list[Event]:
        coming = self._opportunity
        if coming is None or coming.at > self.truth.clock:
            return []
        self._opportunity = self.truth.next_opportunity()
        assert isinstance(coming.start, float)
        announcement = Opportunity(
            asset=coming.asset,
            at=self.truth.clock,
            id=f"{self._random.choice(_REASONS)}-{coming.start // 1000:.0f}k",
            start=round(coming.start),
            end=round(coming.start + self._pace),
            setup=coming.setup,
        )
        return [announcement]

    def _change_season(self) -> list[Event]:
        if self._first_season is None or (self._day - self._first_season) % _DAYS_IN_A_SEASON:
            return []
        truth = self.truth
        chilled = "fridge_unit" not in truth.structure.names
        change = StructureChange(
            asset=truth.name,
            at=truth.clock,
            structure=f"{self._usual.structure}{' & fridge_unit' * chilled}",
            components={} if "fridge_unit" in truth.parts else {"fridge_unit": _FRIDGE},
        )
        truth.restructure(change)
        return [change]


def _visit_by(plan: Plan | None, clock: float) -> Group | None:
    """The plan's first visit, if it starts by this clock."""
    return plan.groups[0] if plan and plan.groups and plan.groups[0].at <= clock else None
