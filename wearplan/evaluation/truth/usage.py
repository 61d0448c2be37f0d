"""How one simulated asset is used: spells in each condition, along its clock."""

import numpy as np

from wearplan.models.assess.usage import fleet_mix
from wearplan.models.compiled import Floats
from wearplan.schema.errors import InputError
from wearplan.schema.fleet import AssetType, require_known
from wearplan.schema.health import UsageMix
from wearplan.schema.simulation import Simulation

_MOST_SPELLS = 1_000_000
_SHORTEST_SPELL = 0.01


class TrueUsage:
    """Spells from `start` on, drawn as they are needed. Before `start` the mix is steady."""

    def __init__(self, definition: AssetType, start: float, random: np.random.Generator) -> None:
        simulation = definition.simulation or Simulation()
        self.conditions = definition.conditions
        self.shares = _own_shares(definition, simulation, random)
        self.mix = UsageMix(shares=dict(zip(self.conditions, self.shares.tolist(), strict=True)))
        self._spell = simulation.usage_spell if self.conditions else None
        self._lengths, self._choices = random.spawn(2)
        self._ends = np.array([start])
        self._spent = np.zeros((1, len(self.conditions)))

    def between(self, clocks: Floats) -> Floats:
        """The length spent in each condition from each of the rising `clocks` to the next."""
        if self._spell is None:
            return np.diff(clocks)[:, None] * self.shares
        while self._ends[-1] < clocks[-1]:
            self._draw_spells(self._spell.mean, self._spell.sd, clocks[-1])
        spent = np.minimum(clocks - self._ends[0], 0.0)[:, None] * self.shares
        for column in range(len(self.conditions)):
            spent[:, column] += np.interp(clocks, self._ends, self._spent[:, column])
        return np.maximum(spent[1:] - spent[:-1], 0.0)

    def forget(self, before: float) -> None:
        """Drops the spells that ended before this clock."""
        first = max(int(self._ends.searchsorted(before)) - 1, 0)
        self._ends, self._spent = self._ends[first:], self._spent[first:]

    def _draw_spells(self, mean: float, deviation: float, until: float) -> None:
        count = int((until - self._ends[-1]) / mean) + 32
        if count + len(self._ends) > _MOST_SPELLS:
            raise InputError(
                f"simulation.usage_spell: a run would have over {_MOST_SPELLS:,} spells"
            )
        lengths = np.maximum(self._lengths.normal(mean, deviation, count), _SHORTEST_SPELL * mean)
        conditions = self.shares.cumsum()[:-1].searchsorted(self._choices.random(count), "right")
        spent = np.eye(len(self.conditions))[conditions] * lengths[:, None]
        self._ends = np.append(self._ends[:-1], np.append(self._ends[-1], lengths).cumsum())
        self._spent = np.vstack([self._spent[:-1], np.vstack([self._spent[-1], spent]).cumsum(0)])


def check_simulation(type_name: str, definition: AssetType) -> None:
    """Raises `InputError` if the `simulation` key names something that the type lacks."""
    simulation, place = definition.simulation or Simulation(), f"types.{type_name}.simulation"
    rated = (each.life.conditions for each in definition.components.values())
    named = simulation.opportunities.components if simulation.opportunities else None
    try:
        for known in (definition.conditions, *filter(None, rated)):
            require_known(f"{place}.usage_share", "condition", simulation.usage_share, known)
        require_known(f"{place}.opportunities", "component", named or (), definition.components)
    except ValueError as error:
        raise InputError(str(error)) from None


def _own_shares(
    definition: AssetType, simulation: Simulation, random: np.random.Generator
) -> Floats:
    """The drawn shares. The other conditions divide what is left as they do in the fleet's mix."""
    fleet = fleet_mix(definition).shares
    ranges = [simulation.usage_share.get(name, (0.0, 0.0)) for name in fleet]
    shares = random.uniform([least for least, _ in ranges], [most for _, most in ranges])
    others = np.array(
        [share * (name not in simulation.usage_share) for name, share in fleet.items()]
    )
    if others.any():
        shares += others / others.sum() * max(1 - shares.sum(), 0.0)
    return shares / shares.sum() if shares.any() else np.array(list(fleet.values()))
