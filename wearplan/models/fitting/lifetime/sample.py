"""Lifetime data: what is known of when each part failed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wearplan.models.compiled import Flags, Floats, Integers
from wearplan.schema import limits
from wearplan.schema.errors import InputError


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


def lives_of(
    time: ArrayLike,
    failed: ArrayLike | None = None,
    *,
    upper: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    stressed: ArrayLike | None = None,
) -> Lives:
    """Lives from arrays, or an `InputError` that names the first impossible row, counted from 0.

    `time` is the age at failure or, where `failed` is false, the age reached. Where `upper` is
    finite, the part failed between `time` and `upper`.
    """
    lower = _column("time", time, None)

    def read(name: str, given: ArrayLike | None, usual: float) -> Floats:
        return np.full(len(lower), usual) if given is None else _column(name, given, len(lower))

    flags = read("failed", failed, float(upper is None))
    if len(odd := np.flatnonzero((flags != 0) & (flags != 1))):
        raise InputError(f"row {odd[0]}: failed must be 0 or 1, not {flags[odd[0]]:g}")
    ends = read("upper", upper, np.inf)
    ends = np.where(ends < np.inf, ends, np.where(flags == 1, lower, np.inf))
    shares = None if stressed is None else _column("stressed", stressed, len(lower))
    lives = Lives(lower, ends, read("entry", entry, 0.0), read("count", count, 1.0), shares)
    for row, cause in lives.faults().items():
        raise InputError(f"row {row}: {cause}")
    return lives


def _column(name: str, given: ArrayLike, length: int | None) -> Floats:
    try:
        column = np.ascontiguousarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: must hold only numbers") from None
    if column.ndim != 1 or length not in (None, len(column)):
        raise InputError(f"{name}: must be a flat sequence with one value for each life")
    return column
