"""What goes into a life model, and what comes out. The planner sees only forecasts."""

from dataclasses import dataclass
from typing import Protocol

from wearplan.models.compiled import Floats


class Forecast(Protocol):
    """The remaining life of one part, given that it works now. Arrays have one axis."""

    def sf(self, ahead: Floats) -> Floats:
        """The chance of still working each length `ahead` from now."""

    def cumulative_hazard(self, ahead: Floats) -> Floats:
        """`-log(sf)`, and so the failures expected by then under minimal repair."""

    def quantiles(self, shares: Floats) -> Floats:
        """The lengths from now by which it has failed with each chance. Always finite."""


@dataclass(frozen=True, slots=True)
class Evidence:
    """The accepted readings of the part now fitted, oldest first, on its own age."""

    ages: Floats
    """Strictly increasing time in use; imperfect work does not wind it back."""
    levels: Floats
    """The signal at each age, in the life's own units."""
    conditions: tuple[str, ...]
    exposure: Floats
    """`exposure[i, c]`: the time in condition `c` up to `ages[i]`. Each row sums to its age."""
    repairs: tuple[tuple[float, float], ...] = ()
    """Imperfect work as (age, share of wear removed). A reading at that age came before it."""
    further: Floats | None = None
    """Further channels of a multi-sensor index, with a row for each reading."""
