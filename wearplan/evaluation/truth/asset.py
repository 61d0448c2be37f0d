"""One simulated asset, and the events that tell of what happens to it."""

import math
from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np

from wearplan.decision.structure import Structure, compile_structure
from wearplan.evaluation.truth.part import TruePart
from wearplan.evaluation.truth.usage import TrueUsage
from wearplan.models.assess.timeline import redefine
from wearplan.schema.events import (
    Event,
    Failure,
    Maintenance,
    Opportunity,
    Reading,
    StructureChange,
    Usage,
)
from wearplan.schema.fleet import Asset, AssetType

_USAGE, _OPPORTUNITIES, _PARTS = range(3)


class TrueAsset:
    """Whoever drives it moves `clock` on, as far as the next failure at most.

    Usage, opportunities and the n-th part fitted in each position have random numbers of their
    own, so two policies given the same `seed` meet the same luck.
    """

    def __init__(
        self,
        name: str,
        definition: AssetType,
        start: Asset,
        seed: tuple[int, ...],
        until: float = math.inf,
    ) -> None:
        self.name, self.definition, self.clock = name, definition, start.at
        self.structure: Structure = compile_structure(definition)
        self.failed: set[str] = set()
        self.known_failed: set[str] = set()
        """The failures that have shown."""
        self._seed, self._until, self._reported_to = seed, until, start.at
        self._fittings = Counter[str]()
        self._usage = TrueUsage(definition, start.at, self._random(_USAGE))
        self._stops = self._random(_OPPORTUNITIES)
        self._last_stop, self._stops_drawn = start.at, 0
        self.parts = {
            each: self._fit(each, start.ages.get(each, start.at)) for each in definition.active
        }
        self._idle_since: dict[str, float] = {}

    @property
    def stopped(self) -> bool:
        """Whether its failures have stopped it."""
        return bool(self.failed) and self.structure.is_cut(self.structure.flags(self.failed))

    def next_failure(self) -> tuple[float, str]:
        """When the next part fails, and which."""
        working = (name for name in self.structure.names if name not in self.failed)
        at, name = min(
            ((self.parts[name].fails_at, name) for name in working), default=(math.inf, "")
        )
        return max(at, self.clock), name

    def next_opportunity(self) -> Opportunity | None:
        """The opportunity after the last one asked for. Its `at` is when it is announced."""
        simulation = self.definition.simulation
        if simulation is None or (kind := simulation.opportunities) is None:
            return None
        start = self._last_stop + self._stops.exponential(kind.every)
        self._last_stop, self._stops_drawn = start + kind.length, self._stops_drawn + 1
        if start >= self._until:
            return None
        return Opportunity(
            asset=self.name,
            at=max(start - kind.notice, self.clock),
            id=f"stop-{self._stops_drawn}",
            start=start,
            end=start + kind.length if kind.length else None,
            components=kind.components,
            setup=kind.setup,
        )

    def fail(self, name: str) -> list[Event]:
        """The failures that now show: this one if it is observed, and all of them at a stop."""
        self.failed.add(name)
        observed = {name} if self.definition.components[name].observed else set()
        shown = (self.failed if self.stopped else observed) - self.known_failed
        self.known_failed |= shown
        return [Failure(asset=self.name, at=self.clock, component=each) for each in sorted(shown)]

    def usage_report(self) -> list[Event]:
        """The usage since the last report, as one stretch for each condition.

        It is also how the service learns the clock of an asset that has no sensors.
        """
        start, self._reported_to = self._reported_to, self.clock
        if start == self.clock:
            return []
        if not self._usage.conditions:
            length = self.clock - start
            return [Usage(asset=self.name, at=self.clock, length=length, condition="normal")]
        lengths = self._usage.between(np.array([start, self.clock]))[0]
        self._usage.forget(start)
        ends = self.clock - (lengths[::-1].cumsum()[::-1] - lengths)
        return [
            Usage(asset=self.name, at=end, length=length, condition=condition)
            for condition, length, end in zip(
                self._usage.conditions, lengths.tolist(), ends.tolist(), strict=True
            )
            if length > 1e-9 * (self.clock - start)
        ]

    def readings(self, at: float | None = None) -> list[Event]:
        """A reading of each observed, working wear part: now, or at an earlier clock."""
        at = self.clock if at is None else at
        return [
            Reading(asset=self.name, at=at, component=name, value=values["value"])
            if values.keys() == {"value"}
            else Reading(asset=self.name, at=at, component=name, values=values)
            for name in self.structure.names
            if self.definition.components[name].observed and name not in self.failed
            if at >= self.parts[name].origin and (values := self.parts[name].read(at))
        ]

    def replace(self, names: Collection[str]) -> Event:
        """Fits new parts."""
        self.parts.update({name: self._fit(name) for name in names})
        self._mend(names)
        return Maintenance(asset=self.name, at=self.clock, components=tuple(names))

    def repair(self, names: Collection[str]) -> Event:
        """Makes failed parts work again, as old as they were."""
        for name in names:
            self.parts[name].repair(self.clock)
        self._mend(names)
        return Maintenance(
            asset=self.name, at=self.clock, components=tuple(names), action="minimal"
        )

    def rest(self, length: float) -> None:
        """Moves the clock on through a stop, in which nothing wears."""
        self.clock += length
        for name in self.structure.names:
            self.parts[name].origin += length

    def restructure(self, change: StructureChange) -> None:
        """Takes the new structure. A part that it leaves out rests until it is named again."""
        self.definition = redefine(self.definition, change)
        self.structure = compile_structure(self.definition)
        for name in self.parts.keys() - self.structure.names:
            self._idle_since.setdefault(name, self.clock)
        for name in self.structure.names:
            if name not in self.parts:
                self.parts[name] = self._fit(name, change.ages.get(name, 0.0))
            self.parts[name].origin += self.clock - self._idle_since.pop(name, self.clock)

    def _mend(self, names: Iterable[str]) -> None:
        self.failed.difference_update(names)
        self.known_failed.difference_update(names)

    def _fit(self, name: str, age: float = 0.0) -> TruePart:
        self._fittings[name] += 1
        position = list(self.definition.components).index(name)
        random = self._random(_PARTS, position, self._fittings[name])
        life = self.definition.components[name].life
        return TruePart(life, self._usage, random, self.clock, age, max(self._until, self.clock))

    def _random(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=stream))
