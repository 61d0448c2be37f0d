"""From evidence to a belief, and from a belief to a forecast, for every wear life."""

from functools import lru_cache

import numpy as np

from wearplan.models.compiled import Floats
from wearplan.models.lives.interface import Evidence, Forecast
from wearplan.models.lives.wear import gamma, whole_life, wiener
from wearplan.models.lives.wear.forecasts import ProcessForecast, TableForecast, widened
from wearplan.models.lives.wear.process import (
    KEPT,
    ProcessLife,
    Rates,
    future_of,
    law_of,
    mixed,
    rates_of,
    steps_of,
)
from wearplan.models.lives.wear.regain import lasting_evidence
from wearplan.models.lives.wear.scales import level_of, wear_at, wear_limit
from wearplan.models.lives.wear.steady import SteadyForecast
from wearplan.schema.health import ComponentHealth, UsageMix
from wearplan.schema.wear import SingleLife, WearBelief, WearLife

_NO_STEPS = np.empty((0, KEPT + 1))


def members_of(life: WearLife) -> tuple[SingleLife, ...]:
    """The laws whose forecasts are averaged: the life itself, unless it is a blend."""
    return life.members if life.model == "blend" else (life,)


def believe(life: WearLife, evidence: Evidence) -> WearBelief | None:
    """What the readings and repairs say about the part; None if there are none."""
    repaired = max((age for age, _ in evidence.repairs), default=-1.0)
    read = float(evidence.ages[-1]) if len(evidence.ages) else -1.0
    if max(read, repaired) < 0:
        return None
    if read > repaired and life.is_plain:
        return WearBelief(age=read, level=float(evidence.levels[-1]))
    members, evidence = members_of(life), lasting_evidence(life, evidence)
    wear, states = zip(*(_filtered(member, evidence) for member in members), strict=True)
    if read > repaired and not life.noise:
        level = evidence.levels[-1]
    else:
        level = level_of(members[0], np.array(wear[:1]))[0]
    return WearBelief(
        age=max(read, repaired),
        level=float(level),
        life=life.fingerprint,
        states=tuple(tuple(state.ravel().tolist()) for state in states),
    )


def forecast(life: WearLife, part: ComponentHealth) -> Forecast:
    """The remaining life of the part, given that it has worked since its belief was formed."""
    belief = part.wear
    since = max(part.age - (belief.age if belief else 0.0), 0.0)
    if life.model == "gamma" and life.widen == 1:
        if belief and not belief.states and not part.usage.spell and (steady := _steady(life)):
            rates, limit = steady
            mean, variance = mixed(rates, part.usage.shares)
            rate, left = mean / variance, limit - max(wear_at(life, belief.level), 0.0)
            return SteadyForecast(mean * rate, left * rate, since)
        age, (state,) = _states(life, belief)
        return _process_forecast(life, state, age, part.usage, since)
    return TableForecast(table_of(life, belief, part.usage), since)


def table_of(life: WearLife, belief: WearBelief | None, usage: UsageMix) -> Floats:
    """The table of remaining life as of the belief. A blend's is the mean of its members'."""
    age, states = _states(life, belief)
    tables = []
    for member, state in zip(members_of(life), states, strict=True):
        if isinstance(member, whole_life.WholeLife):
            table = whole_life.new_table(member) if state is None else state
        else:
            table = _process_forecast(member, state, age, usage, 0.0).table()
        tables.append(widened(table, member.widen))
    return widened(averaged(tables), life.widen) if life.model == "blend" else tables[0]


def averaged(tables: list[Floats]) -> Floats:
    """The table whose every quantile is the mean of the given tables' (Vincent's average)."""
    return np.log(np.exp(tables).mean(axis=0))


@lru_cache(maxsize=1024)
def _steady(life: ProcessLife) -> tuple[Rates, float] | None:
    """The rates and the limit of plain wear that starts at zero and does not curve with age."""
    curves = life.age_power != 1 or life.age_growth
    if curves or life.initial_spread or not life.is_plain:
        return None
    return rates_of(life), wear_limit(life)


def _filtered(life: SingleLife, evidence: Evidence) -> tuple[float, Floats]:
    """The wear and the filter's state, after all the evidence."""
    if isinstance(life, whole_life.WholeLife):
        return whole_life.believe(life, evidence)
    if life.model == "wiener":
        _, state = wiener.run_filter(law_of(life), steps_of(life, evidence))
        return wiener.mean_wear(state), state
    state = gamma.pruned(gamma.run_filter(law_of(life), steps_of(life, evidence))[1])
    return gamma.mean_wear(state), state


def _states(life: WearLife, belief: WearBelief | None) -> tuple[float, list[Floats | None]]:
    """The belief's age, and each member's state: None for a new part.

    A belief that was formed under another life counts as one reading of its level.
    """
    if belief is None:
        return 0.0, [None] * len(members_of(life))
    if belief.states and belief.life == life.fingerprint:
        return belief.age, [np.array(state) for state in belief.states]
    if life.model == "gamma" and life.is_plain:
        wear = wear_at(life, belief.level)
        return belief.age, [gamma.exact_state(wear if life.initial_spread else max(wear, 0.0))]
    ages, levels = np.array([belief.age]), np.array([belief.level])
    reading = Evidence(ages, levels, ("",), ages[:, None])
    return belief.age, [_filtered(member, reading)[1] for member in members_of(life)]


def _process_forecast(
    life: ProcessLife, state: Floats | None, age: float, usage: UsageMix, since: float
) -> ProcessForecast:
    law, future = law_of(life), future_of(life, usage, age)
    if life.model == "wiener":
        state = wiener.run_filter(law, _NO_STEPS)[1] if state is None else state
        state = wiener.under_limit(law, state.reshape(-1, wiener.WIDTH))
    else:
        state = gamma.run_filter(law, _NO_STEPS)[1] if state is None else state
        state = gamma.possible_parts(law, state.reshape(-1, gamma.WIDTH))
    return ProcessForecast(life.model == "gamma", tuple(law), tuple(future), state, since)
