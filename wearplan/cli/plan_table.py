"""Plans as a workshop planner reads them."""

import math
from collections.abc import Iterable
from datetime import datetime

from rich.console import Group as Stack
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from wearplan.cli.output import table
from wearplan.schema.plan import ComponentPlan, Group, Plan
from wearplan.schema.wording import listed, number, percent


def fleet_table(plans: Iterable[Plan]) -> Table:
    """A row for each asset, the soonest visit first."""
    headings = ["Asset", ">Now", "Promise", "Next visit", "Replace", ">Saving"]
    rows = (
        [
            plan.asset,
            f"{number(plan.at)} {plan.unit}",
            _promise_status(plan),
            _next_visit(plan),
            listed(plan.groups[0].components, most=4) if plan.groups else "",
            number(plan.saving),
        ]
        for plan in sorted(plans, key=_need)
    )
    return table(headings, rows)


def plan_line(plan: Plan) -> str:
    """One line, for a stream of plans."""
    work = f": {listed(plan.groups[0].components, most=4)}" if plan.groups else ""
    promise = f"  promise {_promise_status(plan)}" if plan.mfop else ""
    cause = f"  [{plan.cause}]" if plan.cause else ""
    now = f"{plan.asset} at {number(plan.at)} {plan.unit}"
    return f"{now}{promise}  next visit {_next_visit(plan)}{work}{cause}"


def plan_view(plan: Plan) -> RenderableType:
    """One asset in full: the promise, the components, and each visit with its reason."""
    title = f"{plan.asset} at {_when(plan.at, plan.date, plan.unit)}"
    lines: list[RenderableType] = [Text(title + " - stale" * plan.stale, style="bold")]
    if plan.mfop:
        lines.append(Text(_promise_sentence(plan)))
    lines += [Text(f"Not met: {broken.message}", style="red") for broken in plan.violations]
    lines += ["", _components(plan), ""]
    if not plan.groups:
        return Stack(*lines, Text("No visit is planned."))
    proof = "the best there is" if plan.optimal else "the best found"
    total = f"Grouping saves {number(plan.saving)} up to {number(plan.horizon)} {plan.unit}"
    return Stack(*lines, _visits(plan), Text(f"{total}; this plan is {proof}."))


def _need(plan: Plan) -> tuple[bool, float, str]:
    wait = plan.groups[0].at - plan.at if plan.groups else math.inf
    return (not plan.mfop or plan.mfop.met, wait, plan.asset)


def _when(clock: float, date: datetime | None, unit: str = "") -> str:
    return f"{number(clock)} {unit}".rstrip() + (f" ({date:%Y-%m-%d})" if date else "")


def _next_visit(plan: Plan) -> str:
    if not plan.groups:
        return "none"
    visit = plan.groups[0]
    return (
        "now" if visit.at <= plan.at else f"in {_when(visit.at - plan.at, visit.date, plan.unit)}"
    )


def _promise_status(plan: Plan) -> str:
    if plan.mfop is None:
        return "-"
    return f"{'kept' if plan.mfop.met else 'AT RISK'} {percent(plan.mfop.mfops)}"


def _promise_sentence(plan: Plan) -> str:
    assert plan.mfop is not None
    promise = plan.mfop
    chance = (
        f"{percent(promise.mfops)} chance of working through the next {number(promise.length)} "
        f"{plan.unit}, against {percent(promise.confidence)} promised."
    )
    after = percent(promise.mfops_after)
    if promise.met:
        return f"Promise kept: {chance}"
    if promise.required is None:
        return f"Promise out of reach: {chance} No replacement lifts it above {after}."
    remedy = f"Replacing {listed(promise.required)} now gives {after}."
    if end := promise.waits_until:
        remedy += f" The work can wait for the end of the period, at {number(end)} {plan.unit}."
    return f"Promise at risk: {chance} {remedy}"


def _components(plan: Plan) -> Table:
    headings = ["Component", "State", ">Age", ">Wear", ">Life left", ">(90% range)"]
    headings += [">Lasts period"] * bool(plan.mfop) + [">Due alone"]
    return table(headings, (_component(plan, name, part) for name, part in plan.components.items()))


def _component(plan: Plan, name: str, part: ComponentPlan) -> list[str]:
    life = part.remaining_life
    chance = "" if part.reliability is None else percent(part.reliability)
    no_date = "-" if part.state == "idle" else "on failure"
    return [
        name,
        part.state + ", critical" * part.critical,
        number(part.age),
        "" if part.level is None else number(part.level),
        number(life.p50),
        f"{number(life.p05)} - {number(life.p95)}",
        *[chance] * bool(plan.mfop),
        no_date if part.due is None else _when(part.due, part.due_date),
    ]


def _visits(plan: Plan) -> Table:
    headings = [f">Visit at ({plan.unit})", "Replace", "Asset", ">Saving", "Why"]
    rows = (
        [
            _when(visit.at, visit.date),
            ", ".join(visit.components),
            _stop(visit),
            number(visit.saving),
            visit.why,
        ]
        for visit in plan.groups
    )
    return table(headings, rows)


def _stop(visit: Group) -> str:
    if visit.opportunity:
        return f"uses {visit.opportunity}"
    return "stops" if visit.stops_asset else "runs"
