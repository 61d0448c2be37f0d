"""How every command prints. Users' text is never read as markup."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]

_PIPED_WIDTH = 120


def console(stderr: bool = False) -> Console:
    """A console on standard output, or on standard error."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else _PIPED_WIDTH
    return Console(file=stream, width=width, markup=False, highlight=False, emoji=False)


def print_json(value: Any) -> None:
    """Prints plain data as one line of strict JSON."""
    print(json.dumps(value, allow_nan=False), flush=True)


def warn(message: str) -> None:
    """Prints a line on standard error."""
    print(message, file=sys.stderr, flush=True)


def warn_of_each(problems: Iterable[object]) -> None:
    """Prints a line on standard error for each row that was left out."""
    for problem in problems:
        warn(str(problem))


def exit_if_rejected(rejected: object) -> None:
    """Ends with status 1, which says that the work was done but some rows were left out."""
    if rejected:
        raise typer.Exit(1)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    """A plain table. A heading that starts with `>` has its column set to the right."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        right = heading.startswith(">")
        result.add_column(
            heading.lstrip(">"), justify="right" if right else "left", overflow="fold"
        )
    for row in rows:
        result.add_row(*row)
    return result


@contextmanager
def progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on standard error, if that is a terminal. Yields `report(done, total)`."""
    with Progress(console=console(True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
