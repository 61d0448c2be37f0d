"""A visit every `T`, at a cost rate of `(cp + cc N(T)) / T` for `N` failures between visits."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from wearplan.schema.errors import validate
from wearplan.studies.fields import Chance
from wearplan.studies.numerics import Floats
from wearplan.studies.policies import renewal
from wearplan.studies.policies.cycle import Cycle, Policy, visits_to_renew
from wearplan.studies.policies.inputs import Priced
from wearplan.studies.policies.laws import Law, Weibull
from wearplan.studies.policies.report import Outcome, advise, curve_chart, report
from wearplan.studies.result import StudyResult

Failures = Callable[[Floats], Floats]

# In mean lives: how far each search goes, and where a renewal function has become a line.
_LONGEST_BLOCK, _LONGEST_PATCHED, _STEADY = 10, 1e7, 4096


class ImperfectMaintenance(Priced):
    """The file of the `imperfect_maintenance` study."""

    perfect_probability: Chance | None = None
    age_reduction: Chance | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.perfect_probability is None) == (self.age_reduction is None):
            raise ValueError("give exactly one of perfect_probability and age_reduction")
        return self


def block_replacement(document: dict[str, Any]) -> StudyResult:
    """Failures renew too, so `N` is the renewal function `M = F + M * F` (Barlow and Proschan)."""
    study: Priced = validate(Priced, document)
    law = study.lifetime
    failures = _renewal_function(law, renewal.FINE)
    policy = _policy(study, failures, 1 / law.mean, _renewal_function(law, renewal.MEDIUM))
    interval = study.interval or policy.best_interval(_grid(study, policy, _LONGEST_BLOCK, 4000))
    return _report(study, policy, failures, interval, "Renew every {} and at each failure")


def minimal_repair(document: dict[str, Any]) -> StudyResult:
    """Repairs leave the age as it was, so `N = H(T)` (Barlow and Hunter)."""
    study: Priced = validate(Priced, document)
    return _patched(study, study.lifetime.cumulative_hazard, "Renew every {}")


def imperfect_maintenance(document: dict[str, Any]) -> StudyResult:
    """Minimal repair between visits that renew only sometimes, or only in part.

    By chance (Nakagawa): `N = p^2 sum (1 - p)^(i - 1) H(i T)`.
    In part (Malik), once ages have settled: `N = H(T / a) - H(T / a - T)`.
    """
    study: ImperfectMaintenance = validate(ImperfectMaintenance, document)
    law, chance = study.lifetime, study.perfect_probability or 1.0
    counts, weights = visits_to_renew(chance, law.shape if isinstance(law, Weibull) else 1)

    def failures(interval: Floats) -> Floats:
        if study.age_reduction is None:
            return chance * law.cumulative_hazard(np.multiply.outer(interval, counts)) @ weights
        oldest = interval / study.age_reduction
        return law.cumulative_hazard(oldest) - law.cumulative_hazard(oldest - interval)

    return _patched(study, failures, "Visit every {}")


def _patched(study: Priced, failures: Failures, action: str) -> StudyResult:
    """Under a Weibull law `N` is a multiple of `T ** shape`, and the optimum has a formula."""
    law = study.lifetime
    policy = _policy(study, failures, law.final_hazard)
    if study.interval is not None:
        interval: float | None = study.interval
    elif isinstance(law, Weibull) and law.shape > 1 and study.corrective_cost:
        wear = study.corrective_cost * (law.shape - 1) * failures(np.array(law.scale))
        interval = float(law.age_at_hazard(study.preventive_cost / wear))
    else:
        interval = policy.best_interval(_grid(study, policy, _LONGEST_PATCHED, 600))
    return _report(study, policy, failures, interval, action)


def _renewal_function(law: Law, steps: int) -> Failures:
    again = np.ones((1, 1))
    counted = renewal.interpolated(
        lambda times: renewal.flow([law], again, again, times).exits[:, 0, 0],
        steps,
        shortest=1e-30 * law.mean,
    )

    def failures(interval: Floats) -> Floats:
        early = np.minimum(interval, _STEADY * law.mean)
        return np.maximum(counted(early), law.cdf(early)) + (interval - early) / law.mean

    return failures


def _policy(
    study: Priced, failures: Failures, final_rate: float, rough: Failures | None = None
) -> Policy:
    def priced(count: Failures) -> Callable[[Floats], Cycle]:
        return lambda interval: Cycle.of(
            study.preventive_cost + study.corrective_cost * count(interval), interval
        )

    limit = Cycle.of(study.corrective_cost and study.corrective_cost * final_rate, 1.0)
    return Policy(priced(failures), limit, study.lifetime.mean, rough=priced(rough or failures))


def _grid(study: Priced, policy: Policy, mean_lives: float, points: int) -> Floats:
    """Intervals to scan. At a shorter one, visits alone cost more than running to failure."""
    shortest, longest = study.preventive_cost / policy.limit.cost, mean_lives * policy.mean_life
    return np.geomspace(shortest, longest, points) if 0 < shortest < longest else np.empty(0)


def _report(
    study: Priced, policy: Policy, failures: Failures, interval: float | None, action: str
) -> StudyResult:
    advice, chosen = advise(action, interval), policy.at(interval)
    outcome = Outcome(advice, interval, chosen, policy.limit, not study.interval, timed=False)
    expected = None if interval is None else float(failures(np.array(interval)))
    chart = partial(curve_chart, policy, outcome, "Interval between visits")
    return report(outcome, chart, {"expected_failures": expected})
