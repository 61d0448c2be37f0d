"""Text as rows of cells, whatever separates them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from wearplan.files.numbers import is_number
from wearplan.schema.errors import InputError

Row = tuple[int, list[str]]
"""A line number, and the cells that start on it."""

SPACES = " "
_SEPARATORS = ("\t", ";", "|", SPACES, ",")
_ONE_COLUMN = "\x1f"
_SAMPLE = 300
_WORD = re.compile(r"\S+(?: [(\[]\S*[)\]])?")
"""A word, with any unit in brackets that follows it."""


def split_rows(text: str, place: str) -> tuple[str, Iterator[Row]]:
    """The separator in use, and the rows."""
    lines = text.replace("\0", "").split("\n")
    if declared := re.fullmatch(r'"?sep=([^"])"?\W*', lines[0], re.IGNORECASE):
        lines[0] = ""
    separator = declared[1] if declared else _separator_of(lines)
    return separator, _rows(lines, separator, place)


def _separator_of(lines: list[str]) -> str:
    sample = [line for line in lines[:_SAMPLE] if line.strip()]
    sample = [line for line in sample if not line.startswith("#")] or sample
    if sample and re.fullmatch(r"[^,;|\t\d]+", sample[0]) and all(map(is_number, sample[1:])):
        return _ONE_COLUMN if " " not in sample[0].strip() or " " not in sample[-1] else SPACES
    # Titles have spaces and commas of their own, so go by the rows of numbers and their header.
    pairs = zip(sample, [*sample[1:], "0"], strict=False)
    sample = [line for line, below in pairs if re.search(r"\d", line + below)]
    best = max(_SEPARATORS, key=lambda separator: _regularity(sample, separator))
    return best if _regularity(sample, best) > 0.6 * len(sample) else _ONE_COLUMN


def _regularity(sample: list[str], separator: str) -> int:
    """The lines that `separator` splits, plus those that it splits into the usual number."""
    widths: Counter[int] = Counter()
    for line in sample:
        with suppress(csv.Error):
            cells = _cells(line, separator)
            if len(cells) > 1 and (separator != SPACES or not any(map(_holds_separator, cells))):
                widths[len(cells)] += 1
    return widths.total() + max(widths.values(), default=0)


def _holds_separator(word: str) -> bool:
    is_decimal = is_number(word) and not word.endswith(",")
    return " " not in word and bool(re.search("[,;|]", word)) and not is_decimal


def _cells(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        if '"' not in line:
            return _WORD.findall(line) if "(" in line or "[" in line else line.split()
        line = line.strip().replace("\t", " ")
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _rows(lines: list[str], separator: str, place: str) -> Iterator[Row]:
    start = 0
    try:
        if separator == SPACES:
            for start, line in enumerate(lines):
                yield start + 1, _cells(line, separator)
            return
        # The empty last line is reached within a row only if a quote is never closed.
        ended = (line + "\n" for line in [*lines, ""])
        reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
        for cells in reader:
            end = reader.line_num
            if end > start + 1 and (end > len(lines) or _are_rows(lines[start:end], separator)):
                raise csv.Error
            yield start + 1, cells
            start = end
    except csv.Error:
        cause = "a quote is never closed, or a cell is far too long"
        raise InputError(f"{place}:{start + 1}: {cause}") from None


def _are_rows(lines: list[str], separator: str) -> bool:
    """Whether the lines that a quoted cell runs over are really whole rows."""
    counts = {line.count(separator) for line in lines}
    return len(counts) == 1 and counts != {0}
