"""A grouping problem as plain arrays, for the compiled solvers."""

from collections.abc import Iterable
from functools import cache
from itertools import starmap
from struct import Struct
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearplan.models.compiled import Flags, Floats, Integers

Records = NDArray[np.void]

TASK = np.dtype(
    [
        ("first_knot", np.int64),  # its rows of `curves`
        ("last_knot", np.int64),
        ("first_part", np.int64),  # its slice of `parts` and `durations`
        ("end_part", np.int64),
        ("previous", np.int64),  # the task that must be in an earlier group, or -1
        ("following", np.int64),
        ("host", np.int64),  # the host that it is pinned to, or -1
        ("origin", np.float64),  # its curve's zero; NaN for the date of `previous`
        ("best", np.float64),  # where its curve is lowest, from the origin
        ("ready", np.float64),  # it cannot be done before this date
        ("deadline", np.float64),  # it should be done by this date,
        ("longest", np.float64),  # and within this long of the origin,
        ("grace", np.float64),  # or at a period end up to this much later
        ("span", np.float64),  # the clock that it takes alone
        ("credit", np.float64),  # set-up, stop and penalty if done alone on its own date
    ]
)
HOST = np.dtype(
    [
        ("start", np.float64),
        ("end", np.float64),  # a visit should be over by then
        ("setup", np.float64),
        ("stop", np.float64),  # paid if the visit stops the asset,
        ("rate", np.float64),  # with this for each duration unit
        ("covered", np.float64),  # beyond those for which it is stopped anyway
        ("pinned", np.int64),  # how many tasks are pinned to it
    ]
)
ON_PERIOD_END = 1e-6
"""A date within this share of a period from its end counts as at the end."""
ORDINARY = 0
"""The host of a visit made for its own sake. Every other host takes one group at most."""


def records_of(rows: Iterable[tuple[float, ...]], kind: np.dtype[np.void]) -> Records:
    """`np.array(rows, kind)`, in less than half its time."""
    return np.frombuffer(bytearray().join(starmap(_packing(kind).pack, rows)), kind)


@cache
def _packing(kind: np.dtype[np.void]) -> Struct:
    return Struct("".join(kind[name].char for name in kind.names or ()))


class Problem(NamedTuple):
    """Tasks to share among visits. They are in date order, so each comes after its `previous`."""

    tasks: Records
    hosts: Records
    admits: Flags
    """`[host, task]`: whether the task may be done there."""
    curves: Floats
    parts: Integers
    durations: Floats
    blackouts: Floats
    """A row `(start, end)` for each."""
    barred: Flags
    """`[blackout, task]`: whether it applies to the task."""
    nodes: Integers
    """The structure's decision diagram."""
    out: Flags
    """Scratch space, a flag for each component, left all false."""
    jobs: Floats
    """Scratch space, a number for each component."""
    crews: int
    clock_rate: float
    """The clock that passes in a duration unit: 1 or 0."""
    anchor: float
    period: float
    """If above 0, ordinary visits fall at `anchor` plus a multiple of this."""
    downtime_price: float
    """Added to each host's `rate` in the objective."""


class Grouping(NamedTuple):
    """A partition. Labels run from 0 to the number of tasks, and need not all be in use."""

    labels: Integers
    """The group of each task."""
    hosts: Integers
    """The host of each label."""
    values: Floats
    """What each label's group saves."""
    dates: Floats
    """The date of each task."""

    def duplicate(self) -> "Grouping":
        """A copy that shares no array."""
        return Grouping(
            self.labels.copy(), self.hosts.copy(), self.values.copy(), self.dates.copy()
        )


def blank_grouping(count: int) -> Grouping:
    """Every task alone in an ordinary visit, not yet priced."""
    labels = count + 1
    return Grouping(np.arange(count), np.zeros(labels, np.int64), np.zeros(labels), np.zeros(count))
