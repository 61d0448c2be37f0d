"""Penalties under minimal repair, where a failure leaves a part's age as it was (Vu).

With `M(a)` failures expected by age `a`, the best age `T` minimises the cost rate
`(Cp + Cc M(T)) / (T + k wp)`, and replacing at age `a` instead costs
`h(a) = Cc (M(a) - M(T)) - (a - T) CA`, where `CA` is that least rate.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf, isnan
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from wearplan.decision.grouping.curves import cost_at, make_convex, rise, sample, straight
from wearplan.decision.outlook import LIFE_SHARES, Outlook
from wearplan.decision.penalties.redundancy import exposure
from wearplan.decision.penalties.survival import (
    RoundedMix,
    Timeline,
    forecast_for,
    knots_of,
    rounded,
)
from wearplan.decision.penalties.tasks import Task
from wearplan.models.compiled import Floats
from wearplan.models.lives import Forecast
from wearplan.schema.fleet import AssetType, Component, Costs
from wearplan.schema.health import UsageMix
from wearplan.schema.lifetime import WeibullLife

_SCAN = 2.0 ** np.arange(-20, 30, 1 / 16)
_AROUND = np.sinh(np.linspace(-3.5, 3.5, 97))
_TAIL = np.linspace(0.1, 2, 20) ** 2
_NUDGE = np.array([[1 - 1e-5], [1.0], [1 + 1e-5]])
_MOST_FAILURES = 1e5
"""In one life's length. A worn-out part's true penalty would round every set-up cost away."""


class BestAge(NamedTuple):
    """One component on its own."""

    age: float
    """`T`, at most `max_age`. Infinite if replacement never pays."""
    rate: float
    """`CA`. If replacement never pays, the rate of replacing at the median life."""
    preventive: float
    """`Cp`: a replacement with its set-up and any stop."""
    corrective: float
    """`Cc`: the same for a failure."""
    median: float
    """The life of a new part."""
    curve: Floats
    """`h` against age."""
    lowest: float
    """Where `h` is least, which is after `T` if `max_age` sets that."""


def best_age(definition: AssetType, name: str, critical: bool, usage: UsageMix) -> BestAge:
    """The best age at which to replace a component, if it is maintained alone."""
    component, timed = definition.components[name], definition.stops_take_clock_time
    return _best_age(component, definition.costs, critical, timed, rounded(usage))


@lru_cache(maxsize=8192)
def _best_age(
    component: Component, costs: Costs, critical: bool, timed: bool, mix: RoundedMix
) -> BestAge:
    planned_stop = costs.planned_stop + costs.planned_downtime * component.preventive_duration
    preventive = costs.setup + component.preventive_cost + critical * planned_stop
    unplanned_stop = costs.unplanned_stop + costs.unplanned_downtime * component.repair_duration
    corrective = costs.corrective_setup + component.repair_cost + critical * unplanned_stop
    pause, repair = timed * component.preventive_duration, timed * component.repair_duration
    new = forecast_for(component.life, mix)
    median = max(float(new.quantiles(LIFE_SHARES)[1]), 1e-30)

    running, scan = _failures(new, median * _SCAN, repair)
    ages, failures, slopes = scan.T
    rising = (
        corrective * (slopes * (ages + pause) - failures)
        > preventive + 1e-8 * corrective * failures
    )
    dips = np.flatnonzero(rising & ~np.append(False, rising[:-1]))
    rates = (preventive + corrective * failures[dips]) / (ages[dips] + pause)
    dip = int(dips[rates.argmin()]) if len(dips) else None
    limit = component.max_age or inf
    rough = min(limit, inf if dip is None else ages[dip])

    near = min(int(np.searchsorted(ages, median if rough == inf else rough)), len(ages) - 1)
    steepness = ages[near] * slopes[near] / max(failures[near], 1e-300)
    knots = running[near] * np.exp(_AROUND * 0.35 / min(max(1.0, steepness / 3), 30.0))
    curve = _cost_of(_failures(new, knots, repair)[1], corrective, median)

    def excess(age: float) -> float:
        cost, slope, _ = sample(curve, 0, len(curve) - 1, age)
        return slope * (age + pause) - cost - preventive

    age = rough
    if dip and excess(low := ages[max(dip - 2, 0)]) < 0 < excess(high := ages[dip] * 1.05):
        age = min(limit, brentq(excess, low, high, rtol=1e-12, xtol=1e-300))
    basis = median if age == inf else age
    rate = (preventive + cost_at(curve, basis)) / (basis + pause)
    return BestAge(
        float(age), float(rate), preventive, corrective, median, *_less_rate(curve, rate)
    )


def _failures(life: Forecast, running: Floats, repair: float) -> tuple[Floats, Floats]:
    """Rows `(age, M, M')` at each running time `x`, where `age = x + repair H(x)` and `M = H(x)`.

    Times at which the hazard is too large to hold are left out, and the others are returned too.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        before, hazard, after = life.cumulative_hazard((running * _NUDGE).ravel()).reshape(3, -1)
    held = np.logical_and.accumulate(after < 1e12)
    held[0] = True
    running, before, hazard, after = (
        np.nan_to_num(each[held], nan=1e12, posinf=1e12)
        for each in (running, before, hazard, after)
    )
    slope = np.maximum(after - before, 0.0) / (2e-5 * running)
    return running, np.column_stack(
        [running + repair * hazard, hazard, slope / (1 + repair * slope)]
    )


def _cost_of(rows: Floats, corrective: float, life: float) -> Floats:
    """The curve of `Cc M` from an age of zero."""
    start = max(2 * rows[0, 1] / rows[0, 0] - rows[0, 2], 0.0)
    curve = np.vstack([[0.0, 0.0, start], rows])
    curve[:, 2] = np.minimum(curve[:, 2], _MOST_FAILURES / life)
    return curve * [1, corrective, corrective]


def _less_rate(curve: Floats, rate: float) -> tuple[Floats, float]:
    """The penalty and its lowest point. Each unit of clock gained is worth `rate`."""
    penalty = curve - rate * np.column_stack(
        [np.zeros(len(curve)), curve[:, 0], np.ones(len(curve))]
    )
    # A table of hazard goes flat once failure is certain, so the search stops at its steepest.
    steepest = int(penalty[:, 2].argmax())
    searched = penalty[: steepest + 1] if penalty[steepest, 2] > 0 else penalty
    return penalty, make_convex(penalty, int(searched[:, 1].argmin()))


def minimal_lines(outlook: Outlook) -> list["_MinimalLine"]:
    """A line for each component."""
    definition, critical = outlook.definition, outlook.structure.critical.tolist()
    return [
        _MinimalLine(outlook, (index,), best_age(definition, name, critical[index], part.usage))
        for index, (name, part) in enumerate(zip(definition.active, outlook.parts, strict=True))
    ]


@dataclass(frozen=True, slots=True)
class _MinimalLine:
    outlook: Outlook
    parts: tuple[int]
    alone: BestAge

    def propose(self, timeline: Timeline, since: float | None) -> Task:
        (part,) = self.parts
        fitted = float(timeline.fitted[part])
        task = self._present() if isnan(fitted) else self._by_age(fitted, restarts=True)
        if since is None and self.outlook.failed[part]:
            return self._repair(task)
        end = self.outlook.end
        if task.due < end < inf and not self.is_worth_doing_before(task, end):
            return replace(task, due=inf)
        return task

    def is_worth_doing_before(self, task: Task, date: float) -> bool:
        due, curve = max(task.due, self.outlook.now), self.alone.curve
        if task.age_limit < date or task.action == "minimal":
            return True
        waiting = rise(task.curve, due - task.origin, date - task.origin)
        return waiting > self.alone.preventive + rise(curve, 0.0, date - due)

    def _by_age(self, born: float, restarts: bool) -> Task:
        age, curve = self.alone.age, self.alone.curve
        limit = self.outlook.components[self.parts[0]].max_age or inf
        best = age if age < limit else self.alone.lowest
        return Task(self.parts, curve, born, best, born + age, restarts, age_limit=born + limit)

    def _present(self) -> Task:
        """The part now fitted. Unless its age says all, its live forecast gives the penalty."""
        outlook, (part,) = self.outlook, self.parts
        now, component = outlook.now, outlook.components[part]
        task = self._by_age(now - outlook.parts[part].age, restarts=False)
        life = component.life
        if (isinstance(life, WeibullLife) and life.plain) or outlook.failed[part]:
            return task
        knots = np.log(knots_of(outlook.remaining[part : part + 1], outlook.shortest)[0])
        repair = outlook.definition.stops_take_clock_time * component.repair_duration
        _, rows = _failures(
            outlook.forecasts.each[part], np.exp([*knots, *(knots[-1] + _TAIL)]), repair
        )
        cost = _cost_of(rows, self.alone.corrective, self.alone.median)
        curve, best = _less_rate(cost, self.alone.rate)
        due = now + best if self.alone.age < inf and curve[-1, 2] > 0 else inf
        return replace(task, curve=curve, origin=now, best=best, due=min(due, task.age_limit))

    def _repair(self, planned: Task) -> Task:
        """A failed part is due now. While it waits, others' failures stop the asset."""
        outlook = self.outlook
        now, costs = outlook.now, outlook.definition.costs
        # Even with nothing exposed, a repair does not wait a whole cycle for a shared set-up.
        slope = exposure(outlook) + costs.setup / max(self.alone.lowest, 1e-9)
        repair = costs.setup + outlook.components[self.parts[0]].repair_cost
        worn = planned.due < inf and planned.penalty(now - planned.origin) <= repair
        task = Task(self.parts, straight(slope), now, 0.0, now, age_limit=planned.age_limit)
        return task if worn or planned.due <= now else replace(task, action="minimal")
