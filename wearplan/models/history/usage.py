"""Usage as stretches of the clock: the latest whole, the older ones summed into cells.

The merged coverage of the older stretches recognises a duplicate. Cells nest and widen with
distance from the oldest whole stretch, and lengths are whole ticks, so every sum is exact and the
same in any order.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from wearplan.schema.events import Retraction

TICKS_PER_UNIT = 1_000_000

_WHOLE = 16
_CELLS_PER_DOUBLING = 4
_FINEST_SHARE = 1024
# Beyond this many gaps the oldest is closed, and a stretch that would have filled it is ignored.
_GAPS = 1024

Label = tuple[str, str]
"""(type, condition). The type is empty unless its environments classified the stretch."""


class Stretch(NamedTuple):
    """A whole usage event. Stretches sort in the order in which they apply."""

    at: float
    time: float
    id: str
    length: float
    labels: tuple[Label, ...]


@dataclass(frozen=True)
class UsageLog:
    """`coverage` alternates starts and ends; `cells` gives ticks by (cell's start, label)."""

    recent: tuple[Stretch, ...] = ()
    coverage: tuple[int, ...] = ()
    cells: Mapping[tuple[int, Label], int] = field(default_factory=dict)

    def adding(self, stretches: Iterable[Stretch], retractions: Sequence[Retraction]) -> "UsageLog":
        """The log with these stretches too. One that is withdrawn is never summed."""
        merged = sorted({*self.recent, *stretches})
        if len(merged) == len(self.recent):
            return self
        spilled, whole = merged[:-_WHOLE], tuple(merged[-_WHOLE:])
        if not spilled:
            return UsageLog(whole, self.coverage, self.cells)
        edges = _cell_edges(_ticks(whole[0].at))
        cells: Counter[tuple[int, Label]] = Counter()
        for (start, label), ticks in self.cells.items():
            cells[edges[bisect_right(edges, start) - 1], label] += ticks
        coverage = list(self.coverage)
        for start, end, labels in _uncovered(_standing(spilled, retractions), coverage):
            for cell in range(bisect_right(edges, start) - 1, bisect_left(edges, end)):
                for label in labels:
                    cells[edges[cell], label] += min(end, edges[cell + 1]) - max(start, edges[cell])
        del coverage[1 : max(1, len(coverage) - 2 * _GAPS - 1)]
        return UsageLog(whole, tuple(coverage), dict(cells))

    def after(self, clock: float) -> "UsageLog":
        """The log without the stretches that ended at or before `clock`."""
        recent = tuple(stretch for stretch in self.recent if stretch.at > clock)
        cells = {key: ticks for key, ticks in self.cells.items() if key[0] >= _ticks(clock)}
        return UsageLog(recent, self.coverage if cells else (), cells)

    def standing(self, retractions: Sequence[Retraction]) -> Sequence[Stretch]:
        """The whole stretches that none of these retractions withdraws."""
        return _standing(self.recent, retractions)

    @cached_property
    def labels(self) -> frozenset[Label]:
        """Every label that the log holds."""
        summed = (label for _, label in self.cells)
        return frozenset(summed).union(*(stretch.labels for stretch in self.recent))

    def spans(
        self, retractions: Sequence[Retraction], until: float
    ) -> Iterator[tuple[int, int, Label, int]]:
        """All usage up to `until`, as (start, end, label, ticks spent under it in between)."""
        if self.cells:
            edges = _cell_edges(_ticks(self.recent[0].at))
            for (start, label), ticks in sorted(self.cells.items()):
                end = min(edges[bisect_right(edges, start)], self.coverage[-1])
                yield max(start, self.coverage[0]), end, label, ticks
        stretches = [stretch for stretch in self.standing(retractions) if stretch.at <= until]
        for start, end, labels in _uncovered(stretches, list(self.coverage)):
            for label in labels:
                yield start, end, label, end - start


def _ticks(clock: float) -> int:
    return max(0, round(clock * TICKS_PER_UNIT))


def _standing(stretches: Sequence[Stretch], retractions: Sequence[Retraction]) -> Sequence[Stretch]:
    for retraction in retractions:
        stretches = [
            stretch
            for stretch in stretches
            if stretch.at != retraction.at
            or retraction.event not in (None, stretch.id)
            or retraction.value not in (None, stretch.length)
        ]
    return stretches


def _uncovered(
    stretches: Sequence[Stretch], coverage: list[int]
) -> Iterator[tuple[int, int, tuple[Label, ...]]]:
    """The new pieces of the stretches, adding each to `coverage`. A later stretch prevails."""
    for stretch in reversed(stretches):
        start, end = _ticks(stretch.at - stretch.length), _ticks(stretch.at)
        if start == end:
            continue
        first, last = bisect_left(coverage, start), bisect_right(coverage, end)
        # An even place in `coverage` is outside it, so there the stretch's own edge bounds a piece.
        opens, closes = [start] * (first % 2 == 0), [end] * (last % 2 == 0)
        bounds = opens + coverage[first:last] + closes
        for low, high in zip(bounds[::2], bounds[1::2], strict=True):
            if low < high:
                yield low, high, stretch.labels
        coverage[first:last] = opens + closes


@lru_cache(maxsize=256)
def _cell_edges(anchor: int) -> tuple[int, ...]:
    """Edges from 0 to past `anchor`, of the widest aligned cells that their distance allows."""
    finest = 1 << max(0, (anchor // _FINEST_SHARE).bit_length() - 1)
    edges, width = [0], 1 << anchor.bit_length()
    while edges[-1] <= anchor:
        while width > finest and edges[-1] + width * (_CELLS_PER_DOUBLING + 1) > anchor:
            width //= 2
        edges.append(edges[-1] + width)
    return tuple(edges)
