"""The `--columns` option, and names that match whatever their case, spacing or unit."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

Columns = Mapping[str, str]
"""Wanted name to the file's name or position. `=text` is a constant; an empty one drops it."""

COLUMNS_HELP = (
    "Which column is which, by name or position: asset=unit,at=2. "
    "Two signs give a constant: component==laser."
)
SETTINGS = ("dates", "decimal", "encoding", "sheet")

_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]\s*$")


def parse_columns(text: str | None) -> dict[str, str]:
    """`asset=unit,component==laser` as `{"asset": "unit", "component": "=laser"}`."""
    from wearplan.schema.errors import InputError

    columns: dict[str, str] = {}
    # A comma starts a new pair only before `name=`, so that a heading may hold one.
    for pair in re.split(r",(?=[^,=]*=)", (text or "").strip(", ")) if text else ():
        name, sign, source = (part.strip() for part in pair.partition("="))
        if not (name and sign) or source == "=":
            raise InputError(f"--columns: {pair!r} is not like asset=unit or component==laser")
        if name in columns:
            raise InputError(f"--columns: {name!r} is given twice")
        columns[name] = source
    return columns


def setting(columns: Columns, name: str, choices: tuple[str, ...] = ()) -> str | None:
    """How the user has settled something that a file leaves open, as in `decimal==comma`."""
    from wearplan.schema.errors import InputError

    given = columns.get(name, "")
    if not given.startswith("="):
        return None
    if choices and given[1:].lower() not in choices:
        raise InputError(f"--columns: {name} must be {' or '.join(choices)}, not {given[1:]!r}")
    return given[1:].lower() if choices else given[1:]


def folded(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold()) or name


def without_unit(name: str) -> str:
    """`Wear (mm)` as `Wear`."""
    return _UNIT.sub("", name) or name


def matching(wanted: str, names: Iterable[str]) -> list[int]:
    """The positions of the names that are `wanted`, by the strictest comparison that finds any."""
    names = list(names)
    for form in (str, str.casefold, folded):
        if found := [i for i, name in enumerate(names) if form(name) == form(wanted)]:
            return found
    return [i for i, name in enumerate(names) if folded(without_unit(name)) == folded(wanted)]
