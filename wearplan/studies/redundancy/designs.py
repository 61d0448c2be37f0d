"""The catalogue problems: evaluate a design, find the best one, or list the whole front."""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from wearplan.schema.errors import InputError
from wearplan.schema.wording import listed, number
from wearplan.studies.numerics import Integers
from wearplan.studies.redundancy.front import Limits, pareto_front, too_large, total
from wearplan.studies.redundancy.inputs import Catalogue, Corner
from wearplan.studies.redundancy.options import Options, Scores, effort, every_option, one_option
from wearplan.studies.result import Chart, StudyResult, Table, availability_text

_MOST_OPTIONS, _MOST_TERMS = 1_000_000, 60_000_000
_MOST_LISTED = 1_000_000
_ROWS_SHOWN = 16


def no_design(reason: str = "") -> StudyResult:
    """The answer when the limits rule out everything."""
    return StudyResult(
        f"No design meets these limits{reason and ': '}{reason}.", {"feasible": False}
    )


def evaluate(study: Catalogue) -> StudyResult:
    """The figures of the design given, and whether it meets the limits."""
    chosen = zip(study.subsystems, study.design or (), strict=True)
    options = _buildable([one_option(subsystem, choice) for subsystem, choice in chosen])
    design = np.zeros(len(options), np.int64)
    scores, limits = _total(options, design[None]), _limits(study)
    alone = {
        "budget": Limits(cost=limits.cost),
        "max_weight": Limits(weight=limits.weight),
        "min_availability": Limits(log_availability=limits.log_availability),
    }
    broken = [key for key, limit in alone.items() if not limit.admit(scores).all()]
    return _one_design(study, options, design, "This design", broken)


def best_design(study: Catalogue) -> StudyResult:
    """The front's first point is the cheapest design, and its last the most available."""
    options, limits = _options(study), _limits(study)
    cheapest = study.problem == "cheapest"
    end = slice(0, 1) if cheapest else slice(-1, None)
    # The best design regardless of weight is far quicker to find, and often light enough.
    design = _front(options, limits._replace(weight=np.inf))[end]
    if not limits.admit(_total(options, design)).all():
        design = _front(options, limits)[end]
    if not len(design):
        return no_design(_reason(options, limits))
    subject = "The cheapest design" if cheapest else "The most available design"
    return _one_design(study, options, design[0], subject)


def pareto(study: Catalogue) -> StudyResult:
    """One design for each pair of cost and availability that no other design beats."""
    options, limits = _options(study), _limits(study)
    designs = _front(options, limits)
    if not len(designs):
        return no_design(_reason(options, limits))
    if designs.size > _MOST_LISTED:
        raise too_large(f"a front of {len(designs):,} designs")
    scores = _total(options, designs)
    costs, availabilities = scores.cost.tolist(), np.exp(scores.log_availability).tolist()
    describers = [cache(each.describe) for each in options]
    front = [
        {
            "cost": cost,
            "availability": availability,
            "design": [dict(describe(row)) for describe, row in zip(describers, rows, strict=True)],
        }
        for cost, availability, rows in zip(costs, availabilities, designs.tolist(), strict=True)
    ]
    figures = {
        "feasible": True,
        "points": len(front),
        "lowest_cost": costs[0],
        "highest_availability": availabilities[-1],
    }
    if study.reference:
        figures["hypervolume"] = _hypervolume(scores, study.reference)
    ends = [
        f"{availability_text(availabilities[i])} available for {number(costs[i])}" for i in (0, -1)
    ]
    answer = f"The front has {len(front):,} designs, from {ends[0]} to {ends[1]}."
    if len(front) == 1:
        answer = f"The front is one design, {ends[0]}."
    chart = partial(_chart, scores, None)
    return StudyResult(answer, figures | {"front": front}, (_front_table(front),), chart=chart)


def _limits(study: Catalogue) -> Limits:
    return Limits.of(study.budget, study.max_weight, study.min_availability)


def _options(study: Catalogue) -> list[Options]:
    options, terms = map(sum, zip(*map(effort, study.subsystems), strict=True))
    if options > _MOST_OPTIONS or terms > _MOST_TERMS:
        raise too_large(f"{options:,} ways to build them")
    return _buildable([every_option(subsystem) for subsystem in study.subsystems])


def _buildable(options: list[Options]) -> list[Options]:
    for index, each in enumerate(options):
        if not len(each.units):
            raise InputError(f"subsystems.{index}: a growth key makes its cost or weight overflow")
    return options


def _front(options: list[Options], limits: Limits) -> Integers:
    return pareto_front([each.scores for each in options], limits)


def _total(options: list[Options], designs: Integers) -> Scores:
    return total([each.scores for each in options], designs)


def _reason(options: list[Options], limits: Limits) -> str:
    """The limit that cannot be met even alone, if there is one."""
    if (cost := sum(each.scores.cost.min() for each in options)) > limits.cost:
        return f"the cheapest costs {number(cost)}"
    if (weight := sum(each.scores.weight.min() for each in options)) > limits.weight:
        return f"the lightest weighs {number(weight)}"
    best = sum(each.scores.log_availability.max() for each in options)
    if best < limits.log_availability:
        return f"the most available reaches {availability_text(np.exp(best))}"
    return "each can be met, but not all at once"


def _one_design(
    study: Catalogue,
    options: list[Options],
    design: Integers,
    subject: str,
    broken: Sequence[str] = (),
) -> StudyResult:
    cost, weight, log_availability = (float(each[0]) for each in _total(options, design[None]))
    parts = [each.describe(row) for each, row in zip(options, design.tolist(), strict=True)]
    availability, unavailability = float(np.exp(log_availability)), -np.expm1(log_availability)
    figures = {
        "feasible": not broken,
        "cost": cost,
        "availability": availability,
        "unavailability": float(unavailability),
        "weight": weight,
        "design": parts,
    }
    answer = f"{subject} costs {number(cost)}" + f", weighs {number(weight)}" * (weight > 0)
    answer += f" and is available {availability_text(availability)} of the time"
    answer += f"; it breaks {listed(broken)}." if broken else "."
    rows: list[tuple[str, ...]] = [
        (
            str(index + 1),
            f"{subsystem.required} of {part['units']}",
            *(f"{part[key]:g}" for key in ("crews", "type", "dependence")),
            number(options[index].scores.cost[design[index]]),
            availability_text(part["availability"]),
        )
        for index, (subsystem, part) in enumerate(zip(study.subsystems, parts, strict=True))
    ]
    headings = ">subsystem", ">units", ">crews", ">type", ">dependence", ">cost", ">availability"

    def chart() -> Chart:
        every = _options(study)
        front = _front(every, Limits.of(None, study.max_weight, None))
        return _chart(_total(every, front), (cost, unavailability))

    return StudyResult(answer, figures, (Table(headings, rows),), chart=chart)


def _hypervolume(front: Scores, corner: Corner) -> float:
    inside = front.take(front.cost < corner.cost)
    heights = np.maximum(np.exp(inside.log_availability) - corner.availability, 0)
    return float(np.diff(inside.cost, append=corner.cost) @ heights)


def _front_table(front: list[dict[str, Any]]) -> Table:
    shown = np.unique(np.linspace(0, len(front) - 1, _ROWS_SHOWN).round().astype(int))
    rows: list[tuple[str, ...]] = [
        (
            f"{index + 1:,}",
            number(front[index]["cost"]),
            availability_text(front[index]["availability"]),
            " ".join(f"{part['units']}/{part['crews']}" for part in front[index]["design"]),
        )
        for index in shown
    ]
    note = "With --json: every design, and each subsystem's type and dependence."
    return Table((">design", ">cost", ">availability", "units/crews of each subsystem"), rows, note)


def _chart(front: Scores, chosen: tuple[float, float] | None) -> Chart:
    curve = front.cost, -np.expm1(front.log_availability)
    return Chart("Cost", "Unavailability", {"Best for its cost": curve}, chosen, front=True)
