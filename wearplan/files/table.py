"""A table whose columns are found by name and read as text, numbers or dates."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wearplan.files.columns import Columns, matching, setting
from wearplan.files.dates import needs_order, orders_shown, to_instant
from wearplan.files.numbers import (
    MISSING,
    Cells,
    UnsettledError,
    is_number,
    marks_shown,
    to_numbers,
)
from wearplan.files.places import Rejected, shown
from wearplan.schema.errors import InputError
from wearplan.schema.wording import listed

_SAMPLE = 200


@dataclass(frozen=True, slots=True)
class Rows:
    """The usable rows of some columns, under the names that they were asked for by."""

    source: str
    texts: dict[str, list[str]]
    numbers: dict[str, NDArray[np.float64]]
    lines: NDArray[np.int64]
    rejected: list[Rejected]

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        """Where a row came from, as `file:line`."""
        return f"{self.source}:{self.lines[row]}"


@dataclass(frozen=True)
class Table:
    """Named columns of cells. `rejected` holds the rows that did not fit the table at all."""

    source: str
    names: tuple[str, ...]
    columns: tuple[Cells, ...]
    lines: NDArray[np.int64]
    rejected: tuple[Rejected, ...]
    settings: Columns
    separator: str = ""

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return bool(matching(name, self.names))

    def place(self, row: int) -> str:
        """Where a row came from, as `file:line`."""
        return f"{self.source}:{self.lines[row]}"

    def find(self, name: str) -> str | None:
        """The table's spelling of a name, whatever its case, spacing or unit."""
        return self.names[self._position(name)] if name in self else None

    @cached_property
    def numeric_names(self) -> tuple[str, ...]:
        """The columns in which at least half of the cells that are filled hold numbers."""
        named = zip(self.names, self.columns, strict=True)
        samples = ((name, _spread(cells[cells != ""])) for name, cells in named)
        return tuple(name for name, cells in samples if _mostly_numbers(cells))

    def where(self, kept: NDArray[np.bool_]) -> "Table":
        """Only the rows that are flagged."""
        columns = tuple(column[kept] for column in self.columns)
        return replace(self, columns=columns, lines=self.lines[kept])

    def cells(self, name: str) -> Cells:
        """A column as it was written, less surrounding spaces."""
        return self.columns[self._position(name)]

    def texts(self, name: str) -> list[str]:
        """A column of ids or words, with stray capitals and a spreadsheet's `.0` put right."""
        cells: list[str] = self.cells(name).tolist()
        spelling = _usual_spellings(Counter(cells))
        return [spelling[cell] for cell in cells]

    def numbers(self, name: str) -> NDArray[np.float64]:
        """A column of finite numbers, with NaN wherever a cell holds none."""
        cells = self.cells(name)
        mark = setting(self.settings, "decimal", ("point", "comma"))
        try:
            if mark:
                return to_numbers(cells, "." if mark == "point" else ",", settled=True)
            return to_numbers(cells, self._decimal_mark, expect_commas=self.separator == ";")
        except UnsettledError as error:
            cell = shown(cells[error.row])
            raise InputError(f"{self.place(error.row)}: {name}: {cell} {error}") from None

    def instants(self, name: str) -> list[datetime | None]:
        """A column of dates or times, with None wherever a cell holds none."""
        cells: list[str] = self.cells(name).tolist()
        distinct = dict.fromkeys(cells)
        order = setting(self.settings, "dates", ("dmy", "mdy"))
        orders = {order} if order else orders_shown(distinct) or self._date_orders
        if len(orders) != 1 and (cell := next(filter(needs_order, distinct), None)):
            raise InputError(
                f"{self.place(cells.index(cell))}: {name}: {shown(cell)} may have the day or the "
                "month first; add dates==dmy or dates==mdy to --columns"
            )
        moments = {cell: to_instant(cell, min(orders, default="dmy")) for cell in distinct}
        return [moments[cell] for cell in cells]

    def select(
        self, texts: Sequence[str] = (), numbers: Sequence[str] = (), optional: Collection[str] = ()
    ) -> Rows:
        """The rows in which all these columns can be read. An `optional` one may be blank."""
        words = {name: self.texts(name) for name in texts}
        values = {name: self.numbers(name) for name in numbers}
        causes: dict[int, str] = {}
        for name in (*texts, *numbers):
            cells = self.cells(name)
            unread = np.isnan(values[name]) if name in values else cells == ""
            for row in np.flatnonzero(unread).tolist():
                if name not in optional or cells[row].lower() not in MISSING:
                    causes.setdefault(row, not_a_number(name, cells[row]))
        kept = np.ones(len(self), dtype=bool)
        kept[list(causes)] = False
        if causes:
            words = {name: np.array(each, object)[kept].tolist() for name, each in words.items()}
            values = {name: each[kept] for name, each in values.items()}
        rejected = [Rejected(self.place(row), causes[row]) for row in sorted(causes)]
        return Rows(self.source, words, values, self.lines[kept], [*self.rejected, *rejected])

    def _position(self, name: str) -> int:
        found = matching(name, self.names)
        if len(found) > 1:
            raise InputError(f"{self.source}: {len(found)} columns are named {shown(name)}")
        if not found:
            raise InputError(
                f"{self.source}: has no column {shown(name)}, only {listed_names(self.names)}; "
                f"say which it is with --columns {name}=NAME"
            )
        return found[0]

    def _sample(self) -> Iterable[str]:
        return (cell for cells in self.columns for cell in _spread(cells))

    @cached_property
    def _decimal_mark(self) -> str | None:
        marks = marks_shown(self._sample())
        return marks.pop() if len(marks) == 1 else None

    @cached_property
    def _date_orders(self) -> set[str]:
        return orders_shown(self._sample())


def not_a_number(name: str, cell: str) -> str:
    """Why a cell gave no number."""
    return f"{name}: must be a finite number, not {shown(cell)}" if cell else f"{name}: is empty"


def listed_names(names: Iterable[str]) -> str:
    """Headings as a message lists them."""
    return listed([shown(name) for name in names if name], most=12)


def _spread(cells: Cells) -> list[str]:
    return cells[:: len(cells) // _SAMPLE + 1].tolist()


def _mostly_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.lower() not in MISSING]
    return 2 * sum(map(is_number, filled)) >= len(filled) > 0


def _usual_spellings(counts: Counter[str]) -> dict[str, str]:
    """Maps a spelling to one that differs only in case and is at least twice as common."""
    if all(re.fullmatch(r"(\d+(\.0)?)?", cell) for cell in counts):
        return {cell: cell.removesuffix(".0") for cell in counts}
    usual = {cell.casefold(): cell for cell, _ in reversed(counts.most_common())}
    rivals = {cell: usual[cell.casefold()] for cell in counts}
    return {
        cell: rival if counts[rival] >= 2 * counts[cell] else cell for cell, rival in rivals.items()
    }
