"""Sizing one group whose failure and repair rates can be bought.

`cost = n / (exp(failure_rate / relief) - 1) + repair_rate ** exponent`, and availability
depends on the rates only through their ratio. In the logarithms of the rates the cost is
convex, so each size has one best pair, which bisection finds for all sizes at once.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearplan.schema.errors import InputError
from wearplan.schema.wording import number
from wearplan.studies.numerics import Flags, Floats, last_true
from wearplan.studies.redundancy.designs import no_design
from wearplan.studies.redundancy.front import Limits
from wearplan.studies.redundancy.inputs import FreeRates
from wearplan.studies.redundancy.options import Scores, log_availability
from wearplan.studies.result import Chart, StudyResult, Table, availability_text

_MOST_SIZES = 1500
_TIE = 1e-12


@dataclass(frozen=True)
class _Sizes:
    """The group at every size allowed. Each array has one item for each size."""

    study: FreeRates

    @cached_property
    def units(self) -> Floats:
        return np.array(self.study.sizes, float)

    @cached_property
    def relief(self) -> float:
        return 1 + self.study.dependence_price * self.study.dependence_slope

    @cached_property
    def _log_sharing(self) -> Floats:
        """`ln(g(m) / m)` for the states that each size has, and minus infinity beyond."""
        sharing = 1 + self.study.dependence_slope * (self.units - self.study.required)
        return np.where(self.units <= self.units[:, None], np.log(sharing / self.units), -np.inf)

    def each(self, value: float) -> Floats:
        return np.full_like(self.units, value)

    def log_availability(self, ratio: Floats) -> Floats:
        return log_availability(self._log_sharing - np.log(ratio)[:, None])

    def units_cost(self, failure: Floats | float) -> Floats:
        return self.units / np.expm1(failure / self.relief)

    def repair_cost(self, repair: Floats) -> Floats:
        return repair**self.study.repair_cost_exponent

    def faster_is_cheaper(self, failure: Floats, repair: Floats) -> Flags:
        """Whether raising both rates in proportion would lower the cost."""
        scaled = failure / self.relief
        saved = self.units_cost(failure) * scaled / -np.expm1(-scaled)
        return saved > self.study.repair_cost_exponent * self.repair_cost(repair)


def best_rates(study: FreeRates) -> StudyResult:
    """The cheapest size and rates for an availability, or the most available for a budget."""
    if len(study.sizes) > _MOST_SIZES:
        most = study.required + _MOST_SIZES - 1
        raise InputError(f"max_units: too large to solve exactly; the most is {most:,}")
    sizes, cheapest = _Sizes(study), study.problem == "cheapest_rates"
    failure, repair = _cheapest(sizes) if cheapest else _most_available(sizes)
    cost = sizes.units_cost(failure) + sizes.repair_cost(repair)
    scores = Scores(cost, np.zeros_like(cost), sizes.log_availability(failure / repair))
    feasible = Limits.of(study.budget, None, study.min_availability).admit(scores)
    if not feasible.any():
        return no_design()
    unavailability = -np.expm1(scores.log_availability)
    first, second = (cost, unavailability) if cheapest else (unavailability, cost)
    rivals = np.flatnonzero(feasible & (first <= first[feasible].min() * (1 + _TIE)))
    best = rivals[second[rivals].argmin()]
    units, availability = study.sizes[best], float(np.exp(scores.log_availability[best]))
    figures = {
        "feasible": True,
        "units": units,
        "failure_rate": float(failure[best]),
        "repair_rate": float(repair[best]),
        "cost": float(cost[best]),
        "availability": availability,
        "unavailability": float(unavailability[best]),
    }
    price, share = number(cost[best]), availability_text(availability)
    row = f"{study.required} of {units}", number(failure[best]), number(repair[best]), price, share
    table = Table((">units", ">failure rate", ">repair rate", ">cost", ">availability"), [row])
    answer = (
        f"The {'cheapest' if cheapest else 'most available'} group has {units} "
        f"unit{'s' * (units > 1)}, costs {price} and is available {share} of the time."
    )
    curves = {"At the best rates": (sizes.units[feasible], first[feasible])}
    chart = Chart("Units", "Cost" if cheapest else "Unavailability", curves, (units, first[best]))
    return StudyResult(answer, figures, (table,), chart=lambda: chart)


def _cheapest(sizes: _Sizes) -> tuple[Floats, Floats]:
    """The highest ratio that is available enough, then the cheapest rates in that ratio."""
    study = sizes.study
    (rarest, commonest), (slowest, fastest) = study.failure_rate_range, study.repair_rate_range
    target = np.log(study.min_availability or 0.0)
    ratio = last_true(
        lambda ratio: sizes.log_availability(ratio) >= target,
        sizes.each(rarest / fastest),
        sizes.each(commonest / slowest),
    )
    repair = last_true(
        lambda repair: sizes.faster_is_cheaper(ratio * repair, repair),
        np.clip(rarest / ratio, slowest, fastest),
        np.clip(commonest / ratio, slowest, fastest),
    )
    return np.clip(ratio * repair, rarest, commonest), repair


def _most_available(sizes: _Sizes) -> tuple[Floats, Floats]:
    """The lowest ratio among the rates that spend the budget, or as much of it as they can."""
    study, budget = sizes.study, sizes.study.budget or 0.0
    (rarest, commonest), (slowest, fastest) = study.failure_rate_range, study.repair_rate_range

    def repair_bought(failure: float) -> Floats:
        left = np.maximum(budget - sizes.units_cost(failure), 0)
        return np.clip(left ** (1 / study.repair_cost_exponent), slowest, fastest)

    def failure_bought(repair: Floats) -> Floats:
        left = np.maximum(budget - sizes.repair_cost(repair), 0)
        return np.clip(sizes.relief * np.log1p(sizes.units / left), rarest, commonest)

    repair = last_true(
        lambda repair: sizes.faster_is_cheaper(failure_bought(repair), repair),
        repair_bought(rarest),
        repair_bought(commonest),
    )
    return failure_bought(repair), repair
