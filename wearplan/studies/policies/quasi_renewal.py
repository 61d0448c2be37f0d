"""The (T, k) policy of Wang and Pham, as Brakbi and Iguenaten state it.

Some early failures are repaired, each repair shortening the next life. Then visits come every
`T` until one renews the unit, and failures in between are fixed at once.
"""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from wearplan.schema.base import Amount, Frozen, Positive
from wearplan.schema.errors import InputError, validate
from wearplan.schema.wording import number
from wearplan.studies.fields import Chance, OpenShare, or_single
from wearplan.studies.numerics import Floats
from wearplan.studies.policies.cycle import TIE, Cycle, visits_to_renew
from wearplan.studies.policies.report import Outcome, report
from wearplan.studies.result import Chart, StudyResult, Table, availability_text
from wearplan.studies.search import minimise

Repairs = Annotated[int, Field(strict=True, ge=0, le=1000)]
Failures = Callable[[Floats], Floats]

_SCAN_POINTS = 3000
_MOST_TERMS = 20_000_000
_TERMS_AT_ONCE = 1_000_000
_CURVES_DRAWN = 6


class Normal(Frozen):
    """The first life."""

    model: Literal["normal"]
    mean: Positive
    sd: Positive


class QuasiRenewal(Frozen):
    """The file of the `quasi_renewal` study."""

    study: str
    lifetime: Normal
    early_life_mean: Positive | None = None
    early_repairs: Annotated[
        tuple[Repairs, ...], Field(min_length=1, max_length=200), or_single(Repairs)
    ]
    life_factor: Chance
    repair_time_factor: Annotated[float, Field(strict=True, ge=1)]
    late_life_factor: OpenShare
    perfect_probability: Chance
    preventive_cost: Positive
    corrective_cost: Amount
    corrective_cost_increment: Amount = 0.0
    late_repair_cost: Amount | None = None
    preventive_duration: Amount = 0.0
    corrective_duration: Amount = 0.0
    max_failures: Annotated[int, Field(strict=True, ge=1, le=10_000)] = 200
    max_interval: Positive | None = None
    interval: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        most = max(self.early_repairs)
        if most * max(-np.log(self.life_factor), np.log(self.repair_time_factor)) > 300:
            raise ValueError(f"early_repairs: {most} repairs leave times too extreme to compute")
        return self

    def longest_interval(self, repairs: int) -> float:
        """`max_interval`, or else the mean sum of all late lives."""
        lives = self.lifetime.mean * self.life_factor**repairs / (1 - self.late_life_factor)
        return self.max_interval or lives


def quasi_renewal(document: dict[str, Any]) -> StudyResult:
    """The cheapest of the given numbers of early repairs, each at its own best interval."""
    study: QuasiRenewal = validate(QuasiRenewal, document)
    choices = sorted(set(study.early_repairs))
    visits = len(visits_to_renew(study.perfect_probability)[0])
    if len(choices) * visits * (study.max_failures + 200) > _MOST_TERMS:
        raise InputError("too large to solve: shorten early_repairs or lower max_failures")
    exact, rough = _late_failures(study)
    intervals = {
        count: study.interval or _best_interval(study, count, exact, rough) for count in choices
    }
    cycles = {count: _cycle(study, count, exact, np.array(intervals[count])) for count in choices}
    rates = {count: float(cycle.cost_rate) for count, cycle in cycles.items()}
    least = min(rates.values())
    repairs = next((count for count in choices if rates[count] <= least * (1 + TIE)), choices[0])
    interval, cycle = intervals[repairs], cycles[repairs]

    def chart() -> Chart:
        x = np.linspace(0, 3 * interval, 401)[1:]
        curves = {
            f"Early repairs: {count}": (x, _cycle(study, count, rough, x).cost_rate)
            for count in sorted(sorted(choices, key=rates.__getitem__)[:_CURVES_DRAWN])
        }
        return Chart("Interval between visits", "Cost rate", curves, (interval, least))

    early = f"Repair {repairs} failure{'s' * (repairs > 1)}, then visit" if repairs else "Visit"
    advice = f"{early} every {number(interval)}"
    outcome = Outcome(advice, interval, cycle, None, searched=not study.interval)
    tables = (_table(intervals, cycles),) if len(choices) > 1 else ()
    warnings = () if study.interval else _at_bound(study, repairs, interval)
    return report(outcome, chart, {"early_repairs": repairs}, tables, warnings)


def _late_failures(study: QuasiRenewal) -> tuple[Failures, Failures]:
    """`M(t)` had there been no early repair: exactly, and from a table.

    Failure `n` comes after a sum of `n` normal lives, each `late_life_factor` times the last.
    """
    shrinking = study.late_life_factor ** np.arange(study.max_failures)
    means = study.lifetime.mean * np.cumsum(shrinking)
    spreads = study.lifetime.sd * np.sqrt(np.cumsum(shrinking**2))
    all_over = means[-1] + 9 * spreads[-1]

    def exact(times: Floats) -> Floats:
        counts = np.full(times.size, float(study.max_failures))
        pending = np.flatnonzero(times < all_over)
        for part in np.array_split(pending, 1 + len(pending) * len(means) // _TERMS_AT_ONCE):
            counts[part] = special.ndtr((times.ravel()[part, None] - means) / spreads).sum(axis=1)
        return counts.reshape(times.shape)

    knots = np.union1d(np.linspace(0, all_over, 4096), np.geomspace(means[0] / 100, all_over, 4096))
    table = exact(knots)
    return exact, lambda times: np.interp(times, knots, table)


def _cycle(study: QuasiRenewal, repairs: int, failures: Failures, interval: Floats) -> Cycle:
    """The early repairs, `1 / p` visits, and the late failures until the visit that renews."""
    chance, earlier = study.perfect_probability, np.arange(repairs)
    prices = study.corrective_cost + study.corrective_cost_increment * np.arange(repairs + 1)
    late_price = prices[-1] if study.late_repair_cost is None else study.late_repair_cost
    counts, weights = visits_to_renew(chance)
    late = failures(np.multiply.outer(interval / study.life_factor**repairs, counts)) @ weights
    first_life = study.early_life_mean or study.lifetime.mean
    under_repair = study.corrective_duration * np.sum(study.repair_time_factor**earlier)
    return Cycle.of(
        prices[:-1].sum() + study.preventive_cost / chance + late_price * late,
        first_life * np.sum(study.life_factor**earlier) + interval / chance,
        under_repair + study.preventive_duration,
    )


def _shortest_interval(study: QuasiRenewal, repairs: int) -> float:
    life = study.lifetime.mean * study.life_factor**repairs
    return 1e-6 * min(life * study.perfect_probability, study.longest_interval(repairs))


def _best_interval(study: QuasiRenewal, repairs: int, exact: Failures, rough: Failures) -> float:
    shortest, longest = _shortest_interval(study, repairs), study.longest_interval(repairs)
    early = np.geomspace(shortest, 1000 * shortest, 30, endpoint=False)
    grid = np.append(early, np.geomspace(1000 * shortest, longest, _SCAN_POINTS))
    scan = _cycle(study, repairs, rough, grid).cost_rate
    return minimise(lambda each: _cycle(study, repairs, exact, each).cost_rate, grid, scan)[0]


def _at_bound(study: QuasiRenewal, repairs: int, interval: float) -> tuple[str, ...]:
    if interval >= study.longest_interval(repairs) * (1 - 1e-6):
        return ("the best interval is on its bound, max_interval; a longer one may be cheaper",)
    if interval <= 2 * _shortest_interval(study, repairs):
        return ("the shorter the interval the cheaper: renew right after the early repairs",)
    return ()


def _table(intervals: dict[int, float], cycles: dict[int, Cycle]) -> Table:
    rows: list[tuple[str, ...]] = [
        (
            str(repairs),
            number(intervals[repairs]),
            number(float(cycle.cost_rate)),
            availability_text(float(cycle.availability)),
        )
        for repairs, cycle in cycles.items()
    ]
    return Table((">early repairs", ">interval", ">cost rate", ">availability"), rows)
