"""One period ahead, as each component's chances with and without renewal (Lesobre et al.)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wearplan.decision.structure import Structure, compile_structure
from wearplan.models.compiled import Flags, Floats
from wearplan.models.lives import forecast, forecast_new, working_chance
from wearplan.schema.fleet import Life
from wearplan.schema.health import Health, UsageMix

SAME_CHANCE = 1e-9
"""Chances closer than this are a tie."""
SAME_COST = 1e-12
"""Costs whose ratio is closer to 1 than this are a tie."""


class Period(NamedTuple):
    """Arrays over `structure.names`. Give a component that may not be renewed an infinite cost."""

    structure: Structure
    now: Floats
    """`p(0)`: the chance that the part works at the start."""
    kept: Floats
    """`p(u)`: the chance that it works at the end. It includes `now`."""
    renewed: Floats
    """`R(u)`: the same for a new part."""
    costs: Floats

    def mfops(self, members: Flags | None = None) -> float:
        """`h(p(u)) / h(p(0))`, with `members` new; 0 if the asset is down."""
        start, end = (self.now, self.kept) if members is None else self.chances(members)
        working = self.structure.reliability(start)
        return min(self.structure.reliability(end) / working, 1.0) if working > 0 else 0.0

    def chances(self, members: Flags) -> tuple[Floats, Floats]:
        """`p(0)` and `p(u)`, with `members` new."""
        return np.where(members, 1.0, self.now), np.where(members, self.renewed, self.kept)

    def toggled(self, members: Flags) -> Floats:
        """MFOPS with each component in turn added to `members`, or taken out of them."""
        start, end = (
            self.structure.reliability(held) + self.structure.gradient(held) * (other - held)
            for held, other in zip(self.chances(members), self.chances(~members), strict=True)
        )
        return ratio(end, start)

    @property
    def candidates(self) -> Flags:
        """The components whose renewal is allowed and could help."""
        return (self.renewed > self.kept) & (self.costs < np.inf)


def period_ahead(health: Health, length: float) -> Period:
    """The next `length` of the asset's clock, from the forecasts of its active components."""
    definition, ahead = health.definition, np.array([length])
    rows = []
    for name in definition.active:
        component, part = definition.components[name], health.components[name]
        now = working_chance(component.life, part)
        kept = now * forecast(component.life, part).sf(ahead)[0] if now else 0.0
        renewed = _chance_when_new(component.life, part.usage, length)
        rows.append((now, kept, renewed, component.preventive_cost))
    return Period(compile_structure(definition), *np.array(rows).T.copy())


@lru_cache(maxsize=4096)
def _chance_when_new(life: Life, usage: UsageMix, length: float) -> float:
    return float(forecast_new(life, usage).sf(np.array([length]))[0])


def ratio(end: Floats, start: Floats) -> Floats:
    """The chance of working at the end given working at the start, or 0 if it cannot."""
    return np.minimum(np.divide(end, start, out=np.zeros(len(end)), where=start > 0), 1.0)
