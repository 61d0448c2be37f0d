"""What every study returns."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from wearplan.schema.errors import InputError

if TYPE_CHECKING:
    from wearplan.studies.numerics import Floats


class Table(NamedTuple):
    """Rows of text. A heading that starts with `>` is that of a column of numbers."""

    headings: tuple[str, ...]
    rows: list[tuple[str, ...]]
    note: str = ""


@dataclass(frozen=True)
class Chart:
    """Curves by name, the point chosen on them, and named levels to compare them with."""

    x_label: str
    y_label: str
    curves: dict[str, tuple[Floats, Floats]]
    chosen: tuple[float, float] | None = None
    levels: dict[str, float] = field(default_factory=dict)
    front: bool = False
    """A front is drawn as steps, on a logarithmic scale."""


@dataclass(frozen=True)
class StudyResult:
    """A solved study: `figures` is what `--json` prints, and `answer` says it in a sentence."""

    answer: str
    figures: dict[str, Any] = field(repr=False)
    tables: tuple[Table, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()
    chart: Callable[[], Chart] | None = field(default=None, repr=False)

    def plot(self, path: str | Path) -> None:
        """Draws the cost curve or the front to a PNG, SVG or PDF file."""
        from wearplan.studies.plot import draw

        if self.chart is None:
            raise InputError("there is nothing to plot for this answer")
        draw(self.chart, self.answer, Path(path))


def too_extreme(figure: str) -> InputError:
    """The refusal of inputs that are each in range, but overflow together."""
    return InputError(f"{figure}: cannot be computed, as the file's numbers are too extreme")


def availability_text(availability: float) -> str:
    """A percentage with the digits needed to show three of the unavailability."""
    if availability >= 1:
        return "100%"
    digits = min(10, max(2, -math.floor(math.log10(1 - availability))))
    return f"{availability:.{digits}%}"
