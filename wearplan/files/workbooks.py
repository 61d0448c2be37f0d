"""The sheets of a workbook as rows of cells."""

import io
import math
import re
import zipfile
import zlib
from datetime import date
from typing import Any
from unicodedata import normalize

from wearplan.files.delimited import Row
from wearplan.files.numbers import EITHER_WAY
from wearplan.schema.errors import InputError, suggest

_LARGEST_UNPACKED = 2**31
_MOST_CELLS = 50_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>')


def read_sheets(data: bytes, place: str, only: str | None) -> dict[str, list[Row]]:
    """The sheet named `only`, or else every visible one."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if data.startswith(b"PK"):
            _require_readable_size(zipfile.ZipFile(io.BytesIO(data)), place)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if only is None:
            names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        else:
            names = [sheet.name for sheet in sheets if sheet.name.casefold() == only.casefold()]
            if not names:
                raise InputError(f"{place}: has no sheet {only!r}{suggest(only, book.sheet_names)}")
        return {name: _rows(book.get_sheet_by_name(name)) for name in names}
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(f"{place}: cannot be read as a workbook: {error}") from None


def cell_text(value: Any) -> str:
    """A typed cell as text that can be read back in only one way."""
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e16:
            return str(int(value))
        text = "" if math.isnan(value) else str(float(value))
        return text + "0" if EITHER_WAY.fullmatch(text) else text
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None else normalize("NFC", str(value)).replace("\xa0", " ")


def _require_readable_size(book: zipfile.ZipFile, place: str) -> None:
    """A sheet is read as a full rectangle, so one stray cell far away can exhaust memory."""
    if sum(member.file_size for member in book.infolist()) > _LARGEST_UNPACKED:
        raise InputError(f"{place}: unpacks to more than 2 GiB; save it as CSV")
    for name in (name for name in book.namelist() if name.startswith("xl/worksheets/")):
        letters, last_row = set(), b"0"
        for cell in _FILLED_CELL.finditer(book.read(name)):
            letters.add(cell[1].decode())
            last_row = cell[2]
        last_column = max(letters, key=lambda each: (len(each), each), default="")
        if _column_number(last_column) * int(last_row) > _MOST_CELLS:
            raise InputError(
                f"{place}: a sheet reaches to column {last_column} and row {int(last_row)}; "
                "clear any stray cells, or save it as CSV"
            )


def _column_number(letters: str) -> int:
    """1 for `A`, 27 for `AA`."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _rows(sheet: Any) -> list[Row]:
    rows = [list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    # A cell merged downwards holds for each row that it covers.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            row[left : left + 1] = rows[top][left : left + 1]
    return list(enumerate(rows, 1))
