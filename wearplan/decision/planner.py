"""The planner, step by step."""

from wearplan.decision.explanations import explain
from wearplan.decision.outlook import Outlook, component_plans, look_ahead, next_period
from wearplan.decision.scheduling import Visit, penalty_at, schedule
from wearplan.decision.scheduling.commitments import commitments_of
from wearplan.decision.scheduling.waiting import waits_until
from wearplan.decision.violations import violations_of
from wearplan.schema.health import Health
from wearplan.schema.plan import Group, Operation, Plan


def decide(health: Health) -> Plan:
    """The plan for an asset. It depends on `health` alone, and takes bounded effort."""
    outlook, definition = look_ahead(health), health.definition
    period = promise = None
    if mfop := definition.mfop:
        period, promise = next_period(outlook, mfop)
        if promise.required and (end := waits_until(outlook, period, promise)):
            promise = promise.model_copy(update={"waits_until": end})
    commitments = commitments_of(outlook, period, promise)
    plan = schedule(outlook, commitments, guarded=bool(promise and promise.required is not None))
    return Plan(
        asset=health.asset,
        at=health.at,
        date=outlook.date_of(health.at),
        unit=definition.unit,
        duration_unit=definition.duration_unit or definition.unit,
        cause=health.cause,
        mfop=promise,
        components=component_plans(outlook, plan.due, period.kept if period else None),
        groups=tuple([_group(outlook, visit) for visit in plan.visits]),
        saving=plan.saving,
        cost=sum(map(_avoidable_cost, plan.visits)),
        horizon=plan.horizon,
        optimal=plan.optimal,
        gap=plan.gap,
        violations=violations_of(outlook, plan, promise, commitments.required),
    )


def _group(outlook: Outlook, visit: Visit) -> Group:
    operations, names = [], []
    works = {job: work for work in visit.works for job in work.alone.jobs}
    for (part, cost, duration), work in sorted(works.items()):
        name = outlook.structure.names[part]
        names.append(name)
        operations.append(
            Operation(
                component=name,
                action=work.task.action,
                own_date=work.alone.date,
                cost=cost,
                duration=duration,
            )
        )
    return Group(
        at=visit.at,
        date=outlook.date_of(visit.at),
        components=tuple(names),
        saving=visit.saving,
        stops_asset=visit.stops,
        opportunity=visit.host.opportunity,
        booking=visit.host.booking.id if visit.host.booking else None,
        why=explain(outlook, visit),
        earliest=visit.window[0],
        latest=visit.window[1],
        duration=visit.duration,
        cost=visit.cost,
        operations=tuple(operations),
    )


def _avoidable_cost(visit: Visit) -> float:
    penalty = visit.penalty if visit.at == visit.planned else penalty_at(visit.works, visit.at)
    return visit.host.overhead(visit.stops, visit.duration) + penalty
