"""Fleet files and study files, in YAML or JSON."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pydantic import TypeAdapter, ValidationError

from wearplan.files.places import shown
from wearplan.files.text import FilePath, decode, read_bytes
from wearplan.files.yaml_data import parse_yaml
from wearplan.schema.errors import InputError, problems
from wearplan.schema.fleet import Fleet

_PROBLEMS_SHOWN = 5


def read_document(path: FilePath, use: Callable[[Any], Any] = lambda data: data) -> Any:
    """What `use` makes of the plain data in a YAML or JSON file, whose keys are always text.

    If `use` raises an `InputError` that starts with a key path, it gains that key's line.
    """
    place, text = str(path), _text_of(path)
    data = _parse(text, place, _number)
    try:
        return use(data)
    except InputError as error:
        key_path, colon, cause = str(error).partition(": ")
        problem = (key_path, cause) if colon else ("", key_path)
        raise _refusal(place, text, [problem]) from None


def read_model(path: FilePath, shape: Any) -> Any:
    """The file as a value of `shape`, or an error with the line, key path and cause."""
    place, text = str(path), _text_of(path)
    try:
        return TypeAdapter(shape).validate_python(_parse(text, place, _number_as_written))
    except ValidationError as error:
        raise _refusal(place, text, problems(error, shape)) from None


def read_fleet(path: FilePath) -> Fleet:
    """The fleet in a YAML or JSON file."""
    return read_model(path, Fleet)


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object, unless it repeats a key."""
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise InputError(f"the key {shown(key)} is given twice")
        mapping[key] = value
    return mapping


class _Written:
    """A number that keeps its spelling, so that the id `1.10` does not become `1.1`."""

    text: str

    def __str__(self) -> str:
        return self.text


class _WrittenWhole(_Written, int):
    pass


class _WrittenReal(_Written, float):
    pass


def _number(text: str) -> float:
    is_whole = len(text) < 300 and text.lstrip("+-").replace("_", "").isdigit()
    return int(text) if is_whole else float(text)


def _number_as_written(text: str) -> float:
    number = _number(text)
    if repr(number) == text:
        return number
    written = _WrittenWhole(number) if isinstance(number, int) else _WrittenReal(number)
    written.text = text
    return written


def _text_of(path: FilePath) -> str:
    return decode(read_bytes(path), str(path))


def _parse(text: str, place: str, number: Callable[[str], float]) -> Any:
    is_named_json = place.lower().endswith(".json")
    if text.lstrip().startswith(("{", "[", "//", "/*")):
        try:
            return json.loads(
                text, object_pairs_hook=unique_keys, parse_float=number, parse_int=number
            )
        except json.JSONDecodeError as error:
            if is_named_json:
                raise InputError(f"{place}:{error.lineno}: not JSON: {error.msg}") from None
        except (InputError, RecursionError):
            text = text.replace("\t", " ")  # Read as YAML, the same fault comes with its line.
    document = parse_yaml(text, place, number)
    if document is None:
        raise InputError(f"{place}: is empty")
    return document


def _refusal(place: str, text: str, found: list[tuple[str, str]]) -> InputError:
    """A line for each of the first few problems, which are pairs of key path and cause."""
    lines: dict[str, int] = {}
    with suppress(InputError):
        parse_yaml(text.replace("\t", " "), place, _number, lines)
    messages = [_located(place, lines, path, cause) for path, cause in found[:_PROBLEMS_SHOWN]]
    if len(found) > _PROBLEMS_SHOWN:
        messages.append(f"and {len(found) - _PROBLEMS_SHOWN} more")
    return InputError("\n".join(messages))


def _located(place: str, lines: dict[str, int], path: str, cause: str) -> str:
    """`file:line: path: cause`. A cause may begin with keys of its own, which go deeper."""
    deepest = f"{path}.{cause.partition(': ')[0]}".lstrip(".")
    while deepest and deepest not in lines:
        deepest = deepest.rpartition(".")[0]
    where = f"{place}:{lines[deepest]}" if deepest else place
    return ": ".join(filter(None, [where, path if path.isprintable() else repr(path), cause]))
