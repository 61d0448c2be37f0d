"""The planner, step by step."""

from wearplan.decision.mfop import promise_of
from wearplan.decision.outlook import component_plans, look_ahead, next_period
from wearplan.schema.health import Health
from wearplan.schema.plan import Group, Operation, Plan


def decide(health: Health) -> Plan:
    """The plan for an asset."""
    outlook, definition = look_ahead(health), health.definition
    period = next_period(outlook, definition.mfop.length) if definition.mfop else None
    promise = promise_of(period, definition.mfop) if period and definition.mfop else None
    due = {
        index: health.at + float(outlook.remaining[index, 0]) * (part.state != "failed")
        for index, part in enumerate(outlook.parts)
    }
    groups = []
    for index, at in sorted(due.items(), key=lambda pair: pair[1]):
        name, component = definition.active[index], outlook.components[index]
        cost, duration = component.preventive_cost, component.preventive_duration
        groups.append(
            Group(
                at=at, date=outlook.date_of(at), components=(name,), saving=0.0,
                stops_asset=bool(outlook.structure.critical[index]), why=f"{name} is due.",
                earliest=at, latest=at, duration=duration, cost=cost,
                operations=(Operation(component=name, own_date=at, cost=cost, duration=duration),),
            )
        )  # fmt: skip
    return Plan(
        asset=health.asset, at=health.at, date=outlook.date_of(health.at), unit=definition.unit,
        duration_unit=definition.duration_unit or definition.unit, cause=health.cause, mfop=promise,
        components=component_plans(outlook, due, period.kept if period else None),
        groups=tuple(groups), saving=0.0, horizon=max(due.values()), optimal=False,
    )  # fmt: skip
