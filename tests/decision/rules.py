"""What must hold of every plan, checked from the health and the published fields alone."""

import json
from itertools import pairwise

import numpy as np
import pytest

from tests.decision.brute_force import works
from wearplan.decision.structure import compile_structure
from wearplan.models.lives import forecast, forecast_new
from wearplan.schema.plan import Plan

SLACK = 1e-6


def check_plan(health, plan):
    """The plan is well formed, and names every constraint that it breaks."""
    text = json.dumps(plan.model_dump(), allow_nan=False, default=str)
    assert Plan.model_validate_json(text) == plan
    assert len(text) < 1_000_000
    assert plan.saving == pytest.approx(sum(group.saving for group in plan.groups))
    assert plan.gap >= 0
    assert not (plan.optimal and plan.gap)
    named = {(each.kind, each.id or each.component) for each in plan.violations}
    assert set(broken(health, plan)) <= named
    end = health.definition.end_of_service or np.inf
    for group in plan.groups:
        assert health.at <= group.earliest <= group.at <= group.latest
        assert group.at < end
        assert len(set(group.components)) == len(group.components)
        assert group.stops_asset or works(health.definition.gate, set(group.components))
        assert group.why.endswith(".")
    used = [group.opportunity for group in plan.groups if group.opportunity]
    assert len(used) == len(set(used))
    if plan.mfop and plan.mfop.waits_until and not plan.violations:
        assert plan.groups[0].at <= plan.mfop.waits_until + SLACK
    planned = {name for group in plan.groups for name in group.components}
    for name, component in plan.components.items():
        if component.due is not None and component.due < plan.horizon and end == np.inf:
            assert name in planned


def broken(health, plan):
    definition, timed = health.definition, health.definition.stops_take_clock_time
    down = {name for name, part in health.components.items() if part.state == "failed"}
    for earlier, later in pairwise(plan.groups):
        assert earlier.at <= later.at
        if earlier.at + timed * earlier.duration > later.at + SLACK:
            yield "booking", later.booking
    for group in plan.groups:
        names = set(group.components)
        planned = names if works(definition.gate, down) else set() if names & down else names
        down = down - names
        yield from _broken_windows(health, group, planned)
    for booking in health.bookings:
        date = max(booking.start, health.at)
        there = {name for group in plan.groups if group.at == date for name in group.components}
        if date <= plan.horizon and not there >= set(booking.components):
            yield "booking", booking.id
    if health.at < (definition.end_of_service or np.inf):
        yield from _broken_ages(health, plan)
        yield from _broken_targets(health, plan)


def _broken_windows(health, group, planned):
    finish = group.at + health.definition.stops_take_clock_time * group.duration
    for delay in health.spare_delays:
        if delay.components[0] in group.components and group.at < delay.end - SLACK:
            yield "spare_delay", delay.id
    for blackout in health.blackouts:
        inside = finish > blackout.start + SLACK and group.at < blackout.end - SLACK
        if inside and planned.intersection(blackout.components or planned):
            yield "blackout", blackout.id
    for window in health.opportunities:
        inside = window.start <= group.at <= (window.end or window.start) + SLACK
        if group.opportunity == window.id and not inside:
            yield "opportunity", window.id


def _broken_ages(health, plan):
    for name in health.definition.active:
        dates = [health.at - health.components[name].age, *renewals(plan, name), plan.horizon]
        longest = health.definition.components[name].max_age or np.inf
        if max(np.diff(dates)) > longest + 10 * SLACK:
            yield "max_age", name


def _broken_targets(health, plan):
    definition = health.definition
    if definition.availability and definition.stops_take_clock_time:
        stopped = sum(g.duration for g in plan.groups if g.stops_asset and not g.opportunity)
        if stopped > (1 - definition.availability) * (plan.horizon - health.at) + SLACK:
            yield "availability", None
    if mfop := definition.mfop:
        ends = health.last_visit + mfop.length * np.arange(1, 1 + plan.horizon // mfop.length)
        last = min(plan.horizon, (definition.end_of_service or np.inf) - SLACK)
        starts = [health.at, *(end for end in ends if health.at < end <= last)]
        if min(mfops_from(health, plan, start) for start in starts) < mfop.confidence - 2e-3 * (
            1 - mfop.confidence
        ):
            yield "mfop", None


def renewals(plan, name):
    return [
        group.at
        for group in plan.groups
        for operation in group.operations
        if operation.component == name and operation.action == "replace"
    ]


def mfops_from(health, plan, start):
    """MFOPS from the forecasts themselves. Visits that run on from `start` count as made at it."""
    definition, done = health.definition, start + SLACK
    for group in plan.groups:
        if group.at <= done and definition.stops_take_clock_time:
            done = max(done, group.at + group.duration + SLACK)
    length = min(definition.mfop.length, (definition.end_of_service or np.inf) - start)
    if start == health.at and plan.mfop.waits_until:
        length = plan.mfop.waits_until - start
    chances = []
    for name in definition.active:
        life, part = definition.components[name].life, health.components[name]
        past = [min(date, start) for date in renewals(plan, name) if date <= done]
        mended = any(name in group.components for group in plan.groups if group.at <= done)
        ahead = start - (past[-1] if past else health.at) + np.array([0.0, length])
        hazard = (
            forecast_new(life, part.usage) if past else forecast(life, part)
        ).cumulative_hazard(ahead)
        if definition.repair == "minimal" or not works(definition.gate, {name}):
            hazard = hazard - hazard[0]
        chances.append(np.exp(-hazard) * (part.state != "failed" or mended))
    at_start, at_end = compile_structure(definition).reliabilities(np.array(chances).T)
    return at_end / at_start if at_start else 0.0
