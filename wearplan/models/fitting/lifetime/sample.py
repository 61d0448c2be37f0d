"""Lifetime data: what is known of when each part failed."""

from dataclasses import dataclass

import numpy as np

from wearplan.models.compiled import Flags, Floats, Integers
from wearplan.schema import limits


@dataclass(frozen=True, slots=True)
class Lives:
    """`count` parts were watched from age `entry`, and failed between `lower` and `upper`.

    The two are equal for a failure at a known age. `upper` is infinite for a survivor.
    """

    lower: Floats
    upper: Floats
    entry: Floats
    count: Floats
    stressed: Floats | None = None
    """The share of each life spent in the stressed condition; NaN where it is not known."""

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def failed(self) -> Flags:
        return self.upper < np.inf

    @property
    def failures(self) -> float:
        return float(self.count @ self.failed)

    def take(self, rows: Flags | Integers) -> "Lives":
        """Only these rows."""
        stressed = None if self.stressed is None else self.stressed[rows]
        return Lives(
            self.lower[rows], self.upper[rows], self.entry[rows], self.count[rows], stressed
        )

    def faults(self) -> dict[int, str]:
        """Why each row that cannot be a life cannot, by its position."""
        ages_valid = (self.lower >= 0) & (self.upper >= 0)
        ages_small = (self.lower <= limits.CLOCK) & ((self.upper <= limits.CLOCK) | ~self.failed)
        rules = {
            "an age must be a number, and not negative": ages_valid,
            f"an age must be at most {limits.CLOCK:g}": ages_small,
            "a failure at age 0 has no Weibull likelihood; if it came before a first inspection, "
            "give it as lower 0 and upper that age": self.upper > 0,
            "lower must not be above upper": self.lower <= self.upper,
            "entry must be between 0 and the age reached": (self.entry >= 0)
            & (self.entry <= self.lower),
            "count must be between 0 and 1e12": (self.count >= 0) & (self.count <= 1e12),
        }
        if self.stressed is not None:
            outside = (self.stressed < 0) | (self.stressed > 1)
            rules["the stressed share must be between 0 and 1"] = ~outside
        found: dict[int, str] = {}
        for cause, holds in rules.items():
            for row in np.flatnonzero(~holds).tolist():
                found.setdefault(row, cause)
        return dict(sorted(found.items()))
