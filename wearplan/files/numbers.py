"""Numbers as people write them: decimal commas, thousands marks and typographic signs.

Only `1,234` and `1.234` can be read two ways. The other cells of the column settle which, or
failing that those of the table.
"""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

Cells = NDArray[Any]
"""An array of `TEXT`."""
TEXT: Any = np.dtypes.StringDType()

MISSING = frozenset({"", "-", "--", "\u2013", "\u2014", "na", "n/a", "nan", "null", "none", "#n/a"})
EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")

_BLOCK = 2048
_UNIT = re.compile(r"(?<=\d)( ?%| [^\W\d_][^\s\d]{0,7}|mm|km|kg|h)$")
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}(?P<group>[{group} '\u2019])\d{{3}}((?P=group)\d{{3}})*)"
        rf"([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


class UnsettledError(ValueError):
    """The cell at `row` can be read two ways, and nothing in the file says which."""

    def __init__(self, row: int, question: str) -> None:
        super().__init__(question)
        self.row = row


def is_number(cell: str) -> bool:
    """Whether the cell is a number in any spelling, with or without a unit after it."""
    return bool(_readings(_UNIT.sub("", cell)))


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    readings = (_readings(_UNIT.sub("", cell)) for cell in cells if "," in cell or "." in cell)
    return {mark for found in readings if len(found) == 1 for mark in found}


def to_numbers(
    cells: Cells, usual_mark: str | None, *, expect_commas: bool = False, settled: bool = False
) -> NDArray[np.float64]:
    """Each cell's value, or NaN.

    `usual_mark` is the table's decimal mark, if known; `settled` means that the user gave it.
    """
    if usual_mark == "." or not (usual_mark or expect_commas):
        with suppress(ValueError):
            return _finite(cells.astype(np.float64))
    cells = _without_shared_unit(cells)
    mark = usual_mark if usual_mark and settled else _mark_of(cells, usual_mark, expect_commas)
    values = np.empty(len(cells))
    for start in range(0, len(cells), _BLOCK):
        values[start : start + _BLOCK] = _block(cells[start : start + _BLOCK], mark)
    return _finite(values)


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that it can be read with."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", cell).replace(",", "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(cell)
    }


def _without_shared_unit(cells: Cells) -> Cells:
    """`12 mm` as `12`, if the first cell has that unit. Another unit then fails to be read."""
    first = next((cell for cell in cells[:_BLOCK].tolist() if is_number(cell)), "")
    if not (unit := _UNIT.search(first)) or unit[0] in (" k", " K", " M"):
        return cells
    if np.strings.endswith(cells, unit[0]).sum() * 2 <= (cells != "").sum():
        return cells
    return np.array([cell.removesuffix(unit[0]) for cell in cells.tolist()], dtype=cells.dtype)


def _mark_of(cells: Cells, usual_mark: str | None, expect_commas: bool) -> str:
    has_comma, has_point = (np.strings.find(cells, mark) >= 0 for mark in ",.")
    shown = marks_shown(cells[has_comma][:_BLOCK].tolist() + cells[has_point][:_BLOCK].tolist())
    if len(shown) == 1:
        return shown.pop()
    if usual_mark and not shown:
        return usual_mark
    for row in np.flatnonzero(has_comma | has_point if shown or expect_commas else has_comma):
        if len(set(_readings(cells[row]).values())) > 1:
            fix = "add decimal==point or decimal==comma to --columns"
            raise UnsettledError(int(row), f"may have a decimal mark or a thousands mark; {fix}")
    return "."


def _block(cells: Cells, mark: str) -> NDArray[np.float64]:
    if mark == "." or not (np.strings.find(cells, ".") >= 0).any():
        plain = cells if mark == "." else np.strings.replace(cells, ",", ".")
        with suppress(ValueError):
            return np.where(plain == "", "nan", plain).astype(np.float64)
    found = map(_readings, cells.tolist())
    return np.array([each.get(mark, next(iter(each.values()), math.nan)) for each in found])


def _finite(values: NDArray[np.float64]) -> NDArray[np.float64]:
    values[np.isinf(values)] = np.nan
    return values
