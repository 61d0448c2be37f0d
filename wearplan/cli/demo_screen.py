"""How the demo shows plans changing: a live table on a terminal, and plain lines elsewhere."""

import select
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from rich.console import Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from wearplan.cli.output import console, warn
from wearplan.cli.plan_table import fleet_table, plan_line
from wearplan.schema.plan import Plan
from wearplan.schema.printable import printable

__all__ = ["Show", "display"]

_ROUTINE_CAUSES = ("reading", "usage", "fleet file")
_NEWS_SHOWN = 6
_NARROW = 120
_WAITING = "Waiting for the first plans. The first run after an install compiles for a minute."

Show = Callable[[Sequence[Plan]], None]


@contextmanager
def display(plans: Mapping[str, Plan], heading: str) -> Iterator[Show]:
    """Shows `plans` as they change. Yields a function to call with each lot of new ones."""
    if not sys.stdout.isatty():
        warn(heading)
        yield _print_lines
        return
    terminal = console()
    news: deque[str] = deque(maxlen=_NEWS_SHOWN)

    def screen() -> Group:
        if not plans:
            return Group(heading, "", _WAITING)
        # Drawn in another thread, so each collection is copied in one step.
        lines = (Text(line, style="dim", no_wrap=True, overflow="ellipsis") for line in list(news))
        return Group(heading, "", _one_line_each(list(plans.values()), terminal.width), "", *lines)

    with Live(get_renderable=screen, console=terminal, refresh_per_second=2):
        yield lambda fresh: news.extend(_headlines(fresh))


def _one_line_each(plans: Iterable[Plan], width: int) -> Table:
    """The fleet's table, cut so that it keeps its shape as the plans change."""
    table = fleet_table(plans)
    table.expand = table.pad_edge = True
    if width < _NARROW:
        table.columns = [each for each in table.columns if each.header not in ("Now", "Saving")]
    for column in table.columns:
        column.no_wrap, column.overflow = True, "ellipsis"
        column.ratio = 1 if column.header == "Replace" else None
    return table


def _headlines(plans: Iterable[Plan]) -> Iterator[str]:
    for plan in plans:
        if not plan.cause.startswith(_ROUTINE_CAUSES):
            day = f"{plan.date:%Y-%m-%d}  " if plan.date else ""
            yield printable(f"{day}{plan.asset}  {plan.cause}")


def _print_lines(plans: Sequence[Plan]) -> None:
    """Skips lines while nobody reads them: a full pipe would halt the worker in this process."""
    for plan in plans:
        if select.select([], [sys.stdout], [], 0)[1]:
            print(printable(plan_line(plan)), flush=True)
