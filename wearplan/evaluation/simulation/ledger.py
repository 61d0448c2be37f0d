"""What one run costs. Every policy is charged by these same rules."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from wearplan.decision.grouping.pricing import makespan
from wearplan.evaluation.truth import TrueAsset
from wearplan.schema.events import Opportunity


@dataclass
class Ledger:
    """The totals of one run. The first five are its cost."""

    parts: float = 0.0
    setups: float = 0.0
    stops: float = 0.0
    downtime: float = 0.0
    diagnosis: float = 0.0
    failures: int = 0
    part_failures: int = 0
    visits: int = 0
    replacements: int = 0
    opportunities_used: int = 0
    time_stopped: float = 0.0
    periods: int = 0
    promised: int = 0
    survived: int = 0
    forecast: float = 0.0

    def charge_repair(self, truth: TrueAsset, names: Collection[str]) -> float:
        """Work that a failure brought about. Returns how long the asset stands still."""
        definition, costs = truth.definition, truth.definition.costs
        duration = self._charge_work(truth, names)
        self.setups += costs.corrective_setup
        if not truth.stopped:
            return 0.0
        hidden = sum(not definition.components[name].observed for name in definition.active)
        self.failures += 1
        self.stops += costs.unplanned_stop
        self.downtime += costs.unplanned_downtime * duration
        self.diagnosis += costs.diagnosis * hidden
        self.time_stopped += duration
        return duration

    def charge_visit(
        self, truth: TrueAsset, names: Collection[str], opportunity: Opportunity | None
    ) -> tuple[float, bool]:
        """Planned work. Returns how long the asset stands still, and if it used the opportunity."""
        definition, costs = truth.definition, truth.definition.costs
        duration = self._charge_work(truth, names)
        stops = truth.structure.is_cut(truth.structure.flags({*names, *truth.failed}))
        setup, stop, stopped = costs.setup, costs.planned_stop * stops, duration * stops
        used = False
        if opportunity and _admits(truth, opportunity, names):
            own_setup = costs.setup if opportunity.setup is None else opportunity.setup
            overrun = 0.0
            if isinstance(opportunity.end, float) and definition.stops_take_clock_time:
                overrun = stops * max(truth.clock + duration - opportunity.end, 0.0)
            used = own_setup <= setup + stop + costs.planned_downtime * (stopped - overrun)
            if used:
                setup, stop, stopped = own_setup, 0.0, overrun
        self.visits += 1
        self.opportunities_used += used
        self.setups += setup
        self.stops += stop
        self.downtime += costs.planned_downtime * stopped
        self.time_stopped += stopped
        return stopped, used

    def _charge_work(self, truth: TrueAsset, names: Collection[str]) -> float:
        """Charges the parts, and returns how long the crews need."""
        jobs = []
        for name in names:
            part, failed = truth.definition.components[name], name in truth.failed
            self.parts += part.repair_cost if failed else part.preventive_cost
            jobs.append(part.repair_duration if failed else part.preventive_duration)
        return makespan(np.array(jobs), truth.definition.crews)


def _admits(truth: TrueAsset, opportunity: Opportunity, names: Collection[str]) -> bool:
    """A partial opportunity is open only to its components and those that they idle."""
    if opportunity.components is None:
        return True
    sets = truth.structure.sets(truth.structure.flags({*opportunity.components, *truth.failed}))
    return set(names) <= set(truth.structure.named(sets.out | sets.idled))
