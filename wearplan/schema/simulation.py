"""How simulated assets of a type are used. The planner never reads this."""

from wearplan.schema.base import Amount, Frozen, Id, Length, Share


class Spell(Frozen):
    """The length of a spell in one condition is normal with this mean and deviation."""

    mean: Length
    sd: Amount = 0.0


class Simulation(Frozen):
    """The `simulation` key of a type."""

    usage_spell: Spell | None = None
    usage_share: dict[Id, tuple[Share, Share]] = {}
