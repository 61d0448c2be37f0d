"""One asset's service life under one policy."""

import math
from bisect import bisect_right
from collections import deque

from wearplan.evaluation.simulation.ledger import Ledger
from wearplan.evaluation.simulation.policies import NO_VISIT, POLICIES, Observer, Visit
from wearplan.evaluation.simulation.variants import MOST_MOMENTS, Scenario
from wearplan.evaluation.truth import TrueAsset
from wearplan.schema.errors import InputError
from wearplan.schema.events import Event, Opportunity

_SAME_MOMENT = 1e-9


def run_once(scenario: Scenario, seed: tuple[int, ...]) -> Ledger:
    """Runs from the asset's present to the end of service, where there is no visit or salvage."""
    run = _Run(scenario, seed)
    for _ in range(MOST_MOMENTS):
        if not run.advance(run.consult()):
            return run.close()
    raise InputError(
        f"assets.{scenario.asset}: a run under '{scenario.policy}' has over {MOST_MOMENTS:,} "
        "failures and visits; shorten --horizon"
    )


class _Run:
    """Moves from each moment to the next: a failure, a reading, a period end, news, a visit."""

    def __init__(self, scenario: Scenario, seed: tuple[int, ...]) -> None:
        start = scenario.known.assets[scenario.asset]
        self.scenario, self.policy, self.ledger = scenario, POLICIES[scenario.policy], Ledger()
        self.truth = TrueAsset(scenario.asset, scenario.true, start, seed, scenario.end)
        self.observer = Observer(scenario.known, scenario.asset)
        self.slack = _SAME_MOMENT * (scenario.end - start.at)
        self.promise = scenario.true.mfop
        self.period_end = self.reading_at = math.inf
        self.coming = self.truth.next_opportunity()
        self.announced: deque[Opportunity] = deque()
        self.just_renewed: set[str] = set()
        self.promises: list[tuple[float, float]] = []
        self.stopped_at: list[float] = []
        self._start_period()
        self._read()

    def consult(self) -> Visit:
        """Does all the work that the policy wants now, and returns the visit that it wants next."""
        truth, observer = self.truth, self.observer
        while truth.clock < self.scenario.end - self.slack:
            observer.clock, observer.failed = truth.clock, tuple(sorted(truth.known_failed))
            if truth.definition.repair == "minimal" and observer.failed:
                self._repair(observer.failed)
                continue
            visit = self.policy.next_visit(observer)
            due = visit.at <= truth.clock + self.slack
            names = tuple(
                name for name in visit.components if due and name not in self.just_renewed
            )
            if truth.stopped:
                self._repair(self._enough_to_restart(names))
            elif names and not self.policy.keeps_promises and observer.failed:
                self._repair(names)
            elif names:
                self._visit(names)
            else:
                self._note_promise()
                return NO_VISIT if due else visit
        return NO_VISIT

    def advance(self, visit: Visit) -> bool:
        """Moves on to the next moment that the service hears of. False at the end of service."""
        truth, end = self.truth, self.scenario.end
        self.observer.starts_period = False
        self.just_renewed.clear()
        look = min(self.period_end, self.reading_at, self.coming.at if self.coming else math.inf)
        # A visit that falls on a look waits for it, since fresh readings may change the plan.
        until = max(min(end, visit.at if visit.at < look - self.slack else look), truth.clock)
        while (failure := truth.next_failure())[0] < until:
            truth.clock = failure[0]
            self.ledger.part_failures += 1
            if shown := truth.fail(failure[1]):
                self._tell(shown)
                if truth.stopped:
                    self.stopped_at.append(truth.clock)
                    self._start_period()
                    self._read()
                return True
        truth.clock = until
        if until >= end - self.slack:
            return False
        if until < look:
            self._visit(visit.components)
        else:
            self._look()
        return True

    def close(self) -> Ledger:
        """Settles which promised periods passed without a stop."""
        self.ledger.survived = sum(
            bisect_right(self.stopped_at, start) == bisect_right(self.stopped_at, end)
            for start, end in self.promises
        )
        return self.ledger

    def _look(self) -> None:
        now = self.truth.clock + self.slack
        period_ended = self.period_end <= now
        if period_ended:
            self._start_period()
        if period_ended or self.reading_at <= now:
            self._read()
        while self.coming and self.coming.at <= now:
            self._tell([self.coming])
            self.announced.append(self.coming)
            self.coming = self.truth.next_opportunity()

    def _start_period(self) -> None:
        self.observer.starts_period = True
        if self.promise and self.policy.uses_forecasts:
            self.period_end = self.truth.clock + self.promise.length

    def _read(self) -> None:
        if self.policy.uses_forecasts:
            self.reading_at = self.truth.clock + self.scenario.reading_interval
            self._tell(self.truth.readings())

    def _tell(self, events: list[Event]) -> None:
        if self.policy.uses_forecasts:
            self.observer.hear(self.truth.usage_report() + events)

    def _enough_to_restart(self, names: tuple[str, ...]) -> tuple[str, ...]:
        """A policy may not leave the asset stopped: then every failed part is replaced."""
        truth = self.truth
        if truth.structure.is_cut(truth.structure.flags(truth.failed - set(names))):
            return tuple(sorted({*names, *truth.failed}))
        return names

    def _repair(self, names: tuple[str, ...]) -> None:
        stopped = self.ledger.charge_repair(self.truth, names)
        self._finish(names, stopped, renew=self.truth.definition.repair == "replace")

    def _visit(self, names: tuple[str, ...]) -> None:
        stopped, used = self.ledger.charge_visit(self.truth, names, self._open_opportunity())
        if used:
            self.announced.popleft()
        self._finish(names, stopped, renew=True)

    def _finish(self, names: tuple[str, ...], stopped: float, renew: bool) -> None:
        truth = self.truth
        self._tell([])
        if truth.definition.stops_take_clock_time:
            truth.rest(stopped)
        self._tell([truth.replace(names) if renew else truth.repair(names)])
        if renew:
            self.ledger.replacements += len(names)
            self.just_renewed.update(names)
        if self.policy.keeps_promises:
            self._start_period()

    def _open_opportunity(self) -> Opportunity | None:
        while self.announced:
            first = self.announced[0]
            start, end = first.start, first.start if first.end is None else first.end
            assert isinstance(start, float) and isinstance(end, float)
            if self.truth.clock <= end + self.slack:
                return first if start <= self.truth.clock + self.slack else None
            self.announced.popleft()
        return None

    def _note_promise(self) -> None:
        observer = self.observer
        if not (self.promise and self.policy.keeps_promises and observer.starts_period):
            return
        self.ledger.periods += 1
        if (chance := observer.mfops) > self.promise.confidence:
            self.ledger.promised += 1
            self.ledger.forecast += chance
            self.promises.append((observer.clock, observer.clock + observer.period_length))
