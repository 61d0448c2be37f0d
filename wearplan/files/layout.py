"""Finds the table among titles, notes, units, totals and empty rows."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from wearplan.files.columns import folded, without_unit
from wearplan.files.dates import to_instant
from wearplan.files.delimited import SPACES, Row
from wearplan.files.numbers import MISSING, TEXT, Cells, is_number
from wearplan.files.places import Rejected
from wearplan.schema.printable import printable

_SAMPLE = 200
_BLOCK = 1000
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|average|mean):?", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Grid:
    """The body of a table, column by column. A table with no header is headed 1, 2, 3."""

    headings: list[str]
    columns: list[Cells]
    lines: NDArray[np.int64]
    rejected: list[Rejected]
    recognised: int = 0
    """How many of the headings were expected."""


def find_grid(rows: Iterable[Row], place: str, separator: str, expected: Collection[str]) -> Grid:
    """The table in `rows`. `expected` holds folded names; `separator` is empty for a sheet."""
    filled = (row for row in rows if any(row[1]) and "".join(row[1]).strip())
    sample = [(line, _tidy(cells, separator)) for line, cells in islice(filled, _SAMPLE)]
    measured = _measured_columns(sample)
    top = _header_index(sample, measured, expected, separator)
    if top is None:
        width = _usual_width(sample) if separator == SPACES else _widest(sample)
        headings = [str(position + 1) for position in range(width)]
        first = next((i for i, row in enumerate(sample) if _values(row[1], measured)), 0)
    else:
        headings = [printable(" ".join(cell.split())) for cell in sample[top][1]]
        headings[0] = headings[0].removeprefix("# ")
        first = top + 1 + _is_units(sample[top + 1 : top + 2], measured)
    rejected = [
        Rejected(f"{place}:{line}", "looks like data, but lies above the header")
        for line, cells in sample[: top or 0]
        if len(cells) == len(headings) > 2 and _values(cells, measured) == len(measured) > 0
    ]
    header = [] if top is None else sample[top][1]
    body = _body(chain(sample[first:], filled), header, len(headings), separator, measured)
    lines, columns, misfits = _gather(body, len(headings), place)
    end = _end_of_data(columns)
    columns = [column[:end] for column in columns]
    recognised = _recognised(headings, expected) if top is not None else 0
    return Grid(headings, columns, np.array(lines[:end], np.int64), rejected + misfits, recognised)


def _tidy(cells: list[str], separator: str) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while not cells[-1]:
        cells.pop()
    if separator == SPACES and cells[0] == "#" and len(cells) > 1:
        return [f"# {cells[1]}", *cells[2:]]
    return cells


def _is_value(cell: str) -> bool:
    return is_number(cell) or to_instant(cell) is not None


def _is_word(cell: str) -> bool:
    return cell.lower() not in MISSING and not _is_value(cell)


def _values(cells: list[str], measured: set[int]) -> int:
    return sum(_is_value(cell) for i, cell in enumerate(cells) if i in measured)


def _usual_width(sample: list[Row]) -> int:
    widths = Counter(len(cells) for _, cells in sample)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _widest(sample: list[Row]) -> int:
    """The widest that is not a rarity, since rows may end in blanks."""
    widths = Counter(len(cells) for _, cells in sample)
    common = [width for width, rows in widths.items() if rows > len(sample) / 5]
    return max(common, default=_usual_width(sample))


def _measured_columns(sample: list[Row]) -> set[int]:
    """The columns that hold numbers or dates, going by the later rows."""
    votes: Counter[int] = Counter()
    for _, cells in sample[len(sample) // 2 :][-30:]:
        for position, cell in enumerate(cells):
            if cell.lower() not in MISSING:
                votes[position] += 2 if _is_value(cell) else -1
    return {position for position, vote in votes.items() if vote > 0}


def _recognised(cells: list[str], expected: Collection[str]) -> int:
    return len({folded(without_unit(cell)) for cell in cells}.intersection(expected))


def _header_index(
    sample: list[Row], measured: set[int], expected: Collection[str], separator: str
) -> int | None:
    """The fullest row of names above the numbers; expected names count before all else."""
    width = _usual_width(sample)
    scores = {}
    for index, (line, cells) in enumerate(sample[:60]):
        words = sum(_is_word(cell) for i, cell in enumerate(cells) if i in measured)
        known, named = _recognised(cells, expected), sum(map(bool, cells))
        heads_numbers = words > _values(cells, measured) or (words and known > 1) or not measured
        fits = named == width if separator == SPACES else known or named * 2 >= width
        if heads_numbers and fits and named > (width > 1):
            touches_next = any(after == line + 1 for after, _ in sample[index + 1 : index + 2])
            scores[index] = (known, min(named, width), not cells[0].startswith("#"), touches_next)
    best = max(scores, key=scores.__getitem__, default=None)
    # With no expected name in it, a row of words far down is a bad row, not a header.
    if best is not None and not scores[best][0]:
        above = sum(_values(cells, measured) == len(measured) for _, cells in sample[:best])
        return None if above > 2 else best
    return best


def _is_units(rows: list[Row], measured: set[int]) -> bool:
    """Whether the row under the header holds only units, such as `h` or `(mm)`."""
    return any(
        all(
            not _is_value(cell) and len(cell) <= 12 and cell.lower() not in ("nan", "n/a", "na")
            if position in measured
            else cell in MISSING or cell.startswith(("(", "["))
            for position, cell in enumerate(cells)
        )
        for _, cells in rows
    )


def _body(
    rows: Iterable[Row], header: list[str], width: int, separator: str, measured: set[int]
) -> Iterator[Row]:
    """Rows padded to `width`, less comments and repeats of the header. A misfit stays as it is."""
    for line, cells in rows:
        if cells[0].startswith("#") and (cells[0][1:2] in " " or not _values(cells, measured)):
            continue
        if header and cells[0] == header[0] and _tidy(cells, separator) == header:
            continue
        if len(cells) > width and not (separator and "".join(cells[width:]).strip()):
            cells = cells[:width]
        elif len(cells) < width and separator != SPACES:
            cells = cells + [""] * (width - len(cells))
        yield line, cells


def _gather(
    body: Iterator[Row], width: int, place: str
) -> tuple[list[int], list[Cells], list[Rejected]]:
    """The lines and columns of the rows that have `width` cells, and the rows that do not."""
    rejected: list[Rejected] = []
    lines: list[int] = []
    blocks: list[Cells] = [np.empty((0, width), TEXT)]
    while block := list(islice(body, _BLOCK)):
        rejected += [
            Rejected(f"{place}:{line}", f"has {len(cells)} cells where the table has {width}")
            for line, cells in block
            if len(cells) != width
        ]
        lines += [line for line, cells in block if len(cells) == width]
        fitting = [cells for _, cells in block if len(cells) == width]
        blocks.append(np.array(fitting, TEXT).reshape(-1, width))
    columns = (np.concatenate([each[:, position] for each in blocks]) for position in range(width))
    return lines, [np.strings.strip(column) for column in columns], rejected


def _end_of_data(columns: list[Cells]) -> int:
    """The number of rows before any last ones that start with a word such as `Total`."""
    end = len(columns[0]) if columns else 0
    while end > 1:
        column = next(column for column in columns if column[end - 1])
        if not _TOTAL.fullmatch(column[end - 1]) or (column == column[end - 1]).sum() > 1:
            break
        end -= 1
    return end
