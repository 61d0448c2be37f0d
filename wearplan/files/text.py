"""A file's bytes as text: compression, byte-order marks, code pages and line ends."""

import codecs
import gzip
import io
import logging
import re
import unicodedata
import zlib
from os import PathLike
from pathlib import Path

from wearplan.schema.errors import InputError

FilePath = str | PathLike[str]

_LOG = logging.getLogger(__name__)
_LARGEST_UNPACKED = 2**30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp932", "cp949", "cp950", "gbk"]
_FENCED = re.compile(r"(\s*)```\w* *(\n.*\n)```\s*", re.DOTALL)


def read_bytes(path: FilePath) -> bytes:
    """The content of a file, unpacked if it is gzip."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(_LARGEST_UNPACKED + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is damaged: {error}") from None
    if len(data) > _LARGEST_UNPACKED:
        raise InputError(f"{path}: unpacks to more than 1 GiB; split it into smaller files")
    return data


def read_content(path: FilePath, encoding: str | None) -> str | bytes:
    """The text of a file, or its bytes if it starts as an xlsx, ods or xls workbook does."""
    data = read_bytes(path)
    is_workbook = data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    return data if is_workbook else decode(data, str(path), encoding)


def decode(data: bytes, place: str, encoding: str | None = None) -> str:
    """Text with composed accents and `\\n` line ends, with every line where it was."""
    try:
        text = data.decode(encoding or _encoding_of(data, place))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{place}:{line}: is not valid {error.encoding} text") from None
    except LookupError:
        raise InputError(f"--columns: unknown encoding {encoding!r}") from None
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\xa0", " ")
    if "\r" in text:
        text = re.sub(r"\r\r?\n|\r", "\n", text)
    if fenced := _FENCED.fullmatch(text):
        return fenced[1] + fenced[2]
    return text.rstrip("\x1a")


def _encoding_of(data: bytes, place: str) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > 2 + len(start) / 50:
        raise InputError(f"{place}: is neither text nor a workbook")
    if data.isascii():
        return "ascii"
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd") - data.count("\ufffd".encode())
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    # Mostly sound UTF-8 is UTF-8 with a fault, which decoding then names.
    if sound > broken or not broken:
        return "utf-8"
    guess = _code_page_of(data)
    _LOG.warning(
        "note: %s: is not UTF-8, so it was read as %s; if names come out wrong, save it as UTF-8",
        place,
        guess,
    )
    return guess


def _code_page_of(data: bytes) -> str:
    """Windows' Western page, unless the bytes above ASCII form whole words of another script."""
    foreign = b"\n".join([line for line in data.splitlines() if not line.isascii()][:500])
    runs = re.findall(rb"[\x80-\xff]+", foreign)
    if sum(map(len, runs)) < 1.5 * len(runs) and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", foreign):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(foreign, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
