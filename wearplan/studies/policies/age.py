"""Renewal at failure or at a planned age, whichever comes first."""

import math
from typing import Any, Self

import numpy as np
from pydantic import model_validator
from scipy import special
from scipy.optimize import brentq

from wearplan.schema.base import Amount
from wearplan.schema.errors import InputError, validate
from wearplan.studies.fields import Chance
from wearplan.studies.numerics import Floats, gauss_panels
from wearplan.studies.policies.cycle import WORTHWHILE, Cycle, Policy, random_ages
from wearplan.studies.policies.inputs import Objective, PlannedAge, Priced, check_objective
from wearplan.studies.policies.laws import Law, Lifetime, Weibull
from wearplan.studies.policies.report import Outcome, advise, curve_chart, report
from wearplan.studies.result import StudyResult

# Past this cumulative hazard so few units survive that replacing them can save nothing.
_LAST_HAZARD = 30.0


class AgeReplacement(PlannedAge):
    """The file of the `age_replacement` study."""

    study: str
    lifetime: Lifetime
    objective: Objective = "cost"
    preventive_cost: Amount | None = None
    corrective_cost: Amount | None = None
    preventive_duration: Amount = 0.0
    corrective_duration: Amount = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        costs = self.preventive_cost, self.corrective_cost
        check_objective(self.objective, *costs, self.preventive_duration)
        return self


class ImperfectRepair(Priced):
    """The file of the `imperfect_repair` study."""

    perfect_probability: Chance
    minimal_repair_cost: Amount


def age_replacement(document: dict[str, Any]) -> StudyResult:
    """`C = cp R + cc F`, `U = integral of R`, `D = dp R + dc F` (Barlow and Hunter)."""
    study: AgeReplacement = validate(AgeReplacement, document)
    law = study.lifetime
    planned, failed = study.preventive_cost or 0.0, study.corrective_cost or 0.0

    def cycle(age: Floats) -> Cycle:
        survives, fails = law.sf(age), law.cdf(age)
        down = study.preventive_duration * survives + study.corrective_duration * fails
        return Cycle(planned * survives + failed * fails, law.time_lived(age), down)

    limit = Cycle.of(failed, law.mean, study.corrective_duration)
    policy = Policy(cycle, limit, law.mean, study.objective)
    if study.interval is not None:
        interval: float | None = study.interval
        ages, weights = random_ages(study.interval, study.interval_sd, law.ages())
        chosen = Cycle(*(total @ weights for total in cycle(ages)))
    else:
        if isinstance(law, Weibull) and not study.preventive_duration + study.corrective_duration:
            interval = best_weibull_age(law.scale, law.shape, planned, failed)
        else:
            interval = policy.best_interval(law.ages(), may_stand_still=True)
        chosen = policy.at(interval)
    advice = advise("Renew at failure or at age {}", interval)
    priced = study.preventive_cost is not None
    outcome = Outcome(advice, interval, chosen, limit, not study.interval, study.objective, priced)
    return report(outcome, lambda: curve_chart(policy, outcome, "Planned age"))


def best_weibull_age(
    scale: float, shape: float, preventive_cost: float, corrective_cost: float
) -> float | None:
    """The cheapest age to replace a Weibull part whose stops take no time; None is never.

    It is the one root of `h U - F = cp / (cc - cp)`, where the cost rate is `(cc - cp) h`.
    The left side is at most `(shape - 1) H`, which brackets the root from below.
    """
    if not (scale > 0 and shape > 0 and preventive_cost > 0 and corrective_cost >= 0):
        raise InputError("scale, shape and preventive_cost must be above 0, and no cost below")
    extra = corrective_cost - preventive_cost
    if shape <= 1 or extra <= 0:
        return None
    order, target = 1 / shape, preventive_cost / extra
    whole = math.gamma(order)

    def excess(log_hazard: float) -> float:
        hazard = math.exp(log_hazard)
        exposure = hazard ** (1 - order) * whole * special.gammainc(order, hazard)
        return exposure + math.expm1(-hazard) - target

    if excess(math.log(_LAST_HAZARD)) <= 0:
        return None
    lowest = math.log(preventive_cost) - math.log(2 * extra * (shape - 1))
    hazard = math.exp(brentq(excess, lowest, math.log(_LAST_HAZARD), xtol=1e-13))
    share_of_limit = extra / corrective_cost * hazard ** (1 - order) * whole
    return scale * hazard**order if share_of_limit < 1 - WORTHWHILE else None


def imperfect_repair(document: dict[str, Any]) -> StudyResult:
    """Age replacement of the time to a repair that renews, which survives as `G = R ** p`.

    Each such repair follows `(1 - p) / p` minimal ones on average (Brown and Proschan).
    """
    study: ImperfectRepair = validate(ImperfectRepair, document)
    law, chance = study.lifetime, study.perfect_probability
    failed = study.corrective_cost + study.minimal_repair_cost * (1 - chance) / chance

    def lived(starts: Floats, ends: Floats) -> Floats:
        ages, weights = gauss_panels(starts, ends)
        return (np.exp(-chance * law.cumulative_hazard(ages)) * weights).sum(axis=-1)

    edges = _stretched_ages(law, chance)
    totals = np.append(0, np.cumsum(lived(edges[:-1], edges[1:])))

    def cycle(age: Floats) -> Cycle:
        hazard = chance * law.cumulative_hazard(age)
        cost = study.preventive_cost * np.exp(-hazard) - failed * np.expm1(-hazard)
        panel = np.searchsorted(edges, age, side="right") - 1
        return Cycle.of(cost, totals[panel] + lived(edges[panel], np.minimum(age, edges[-1])))

    policy = Policy(cycle, Cycle.of(failed, totals[-1]), min(totals[-1], law.mean / chance))
    interval = study.interval or policy.best_interval(edges[1:])
    advice = advise("Renew at age {}", interval)
    chosen = policy.at(interval)
    outcome = Outcome(advice, interval, chosen, policy.limit, not study.interval, timed=False)
    return report(outcome, lambda: curve_chart(policy, outcome, "Planned age"))


def _stretched_ages(law: Law, power: float) -> Floats:
    """Ages from 0 that resolve `R ** power` until it underflows, however far out that is."""
    median, later = law.age_at_hazard(np.array([0.7, 0.8]))
    tail = median + (later - median) * 2 ** np.arange(0, 600, 1 / 8)
    ages = np.union1d(law.ages(), tail)
    return np.append(0, ages[power * law.cumulative_hazard(ages) < 700])
