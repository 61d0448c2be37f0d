"""Tables from text files, workbooks and memory, with their columns renamed."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from wearplan.files.columns import SETTINGS, Columns, folded, matching, setting
from wearplan.files.delimited import Row, split_rows
from wearplan.files.layout import Grid, find_grid
from wearplan.files.numbers import TEXT, Cells
from wearplan.files.places import shown
from wearplan.files.table import Table, listed_names
from wearplan.files.text import FilePath, read_content
from wearplan.files.workbooks import cell_text, read_sheets
from wearplan.schema.errors import InputError

_USUAL_HEADINGS = (
    "asset", "at", "kind", "component", "components", "value", "time", "failed", "entry", "count",
    "length", "condition",
)  # fmt: skip


def read_table(path: FilePath, columns: Columns | None = None) -> Table:
    """The table in a delimited text file or a workbook, which may be gzipped."""
    columns = columns or {}
    content = read_content(path, setting(columns, "encoding"))
    separator, grids = find_grids(content, str(path), columns)
    most = max(grid.recognised for grid in grids.values())
    best = [source for source, grid in grids.items() if grid.recognised == most]
    if len(best) > 1:
        sheets = listed_names(source.removeprefix(f"{path}[")[:-1] for source in best)
        raise InputError(f"{path}: {sheets} each hold a table; add sheet==NAME to --columns")
    return renamed(grids[best[0]], best[0], columns, separator)


def table_from(data: Any, columns: Columns | None = None) -> Table:
    """The table in a DataFrame, or in a mapping of names to sequences. Rows count from 1."""
    if not hasattr(data, "items"):
        raise InputError("data: must be a DataFrame, or a mapping of column names to sequences")
    headings = [str(name).strip() for name, _ in data.items()]
    cells = [_cells_of(values) for _, values in data.items()]
    if len(lengths := {len(column) for column in cells}) != 1 or lengths == {0}:
        raise InputError("data: needs columns of one length, with at least one row")
    grid = Grid(headings, cells, np.arange(1, lengths.pop() + 1), [])
    return renamed(grid, "data", columns or {})


def find_grids(content: str | bytes, place: str, columns: Columns) -> tuple[str, dict[str, Grid]]:
    """The separator (none in a workbook), and each table under the name that places give it."""
    sources = (source for source in columns.values() if source[:1].isalpha())
    expected = {folded(name) for name in (*_USUAL_HEADINGS, *sources)}
    if isinstance(content, bytes):
        separator, sheets = "", read_sheets(content, place, setting(columns, "sheet"))
        tables: dict[str, Iterable[Row]] = {
            f"{place}[{name}]" if len(sheets) > 1 else place: rows for name, rows in sheets.items()
        }
    else:
        separator, rows = split_rows(content, place)
        tables = {place: rows}
    grids = {name: find_grid(rows, name, separator, expected) for name, rows in tables.items()}
    grids = {source: grid for source, grid in grids.items() if grid.headings}
    if not grids:
        raise InputError(f"{place}: is empty")
    return separator, grids


def renamed(
    grid: Grid,
    source: str,
    columns: Columns,
    separator: str = "",
    may_lack: Callable[[str], bool] = lambda name: False,
) -> Table:
    """The grid with `columns` applied. A column that is given a name displaces its namesake."""
    given: dict[str, Cells] = {}
    spent: set[int] = set()
    for name, origin in columns.items():
        if origin.startswith("="):
            if name in SETTINGS:
                continue
            given[name] = np.full(len(grid.lines), origin[1:], TEXT)
        elif origin:
            found = _origins(origin, grid.headings)
            if not found and may_lack(name):
                continue
            if len(found) != 1:
                raise InputError(f"{source}: {_no_single_origin(name, origin, grid, len(found))}")
            given[name] = grid.columns[found[0]]
            spent.add(found[0])
        spent.update(matching(name, grid.headings))
    kept = [i for i, heading in enumerate(grid.headings) if heading and i not in spent]
    names = (*given, *(grid.headings[i] for i in kept))
    cells = (*given.values(), *(grid.columns[i] for i in kept))
    return Table(source, names, cells, grid.lines, tuple(grid.rejected), columns, separator)


def _origins(origin: str, headings: list[str]) -> list[int]:
    """The positions of the columns with this name, or else the one with this number."""
    if named := matching(origin, headings):
        return named
    is_position = origin.isdecimal() and len(origin) < 6 and 1 <= int(origin) <= len(headings)
    return [int(origin) - 1] if is_position else []


def _no_single_origin(name: str, origin: str, grid: Grid, found: int) -> str:
    if found:
        return f"{found} columns are named {shown(origin)}; give {name} by its position"
    cause = f"has no column {shown(origin)}, only {listed_names(grid.headings)}"
    if name in ("asset", "component", "kind"):
        return f"{cause}; to give every row that {name}, write {name}=={origin}"
    return cause


def _cells_of(values: Any) -> Cells:
    array = np.asarray(values) if hasattr(values, "dtype") else np.array(list(values), object)
    if array.ndim != 1:
        raise InputError("data: each column must be a flat sequence")
    if array.dtype.kind == "M":
        array = array.astype("datetime64[us]")
    return np.array([cell_text(value).strip() for value in array.tolist()], TEXT)
