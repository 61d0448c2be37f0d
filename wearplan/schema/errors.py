"""Bad input, reported by place and cause in the user's own terms."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

_PROBLEMS_SHOWN = 5


class InputError(ValueError):
    """Something the user can put right. The message names the place and the cause."""


def suggest(name: object, known: Iterable[str]) -> str:
    """The tail of a message about an unknown name: the nearest known one, or the choices."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    if nearest := get_close_matches(str(name).casefold()[:100], folded, n=1):
        return f"; did you mean '{folded[nearest[0]]}'?"
    return f"; expected one of {', '.join(choices)}" if 0 < len(choices) <= 16 else ""


def validate(shape: Any, data: object, place: str = "") -> Any:
    """`data` as a value of `shape` (a model or a union of them), or an `InputError`."""
    try:
        return _adapter(shape).validate_python(data)
    except ValidationError as error:
        raise InputError(f"{place}: " * bool(place) + explain(error, shape)) from None


def explain(error: ValidationError, shape: Any) -> str:
    """One line that gives each problem as `path: cause`."""
    found = [f"{path}: {cause}" if path else cause for path, cause in problems(error, shape)]
    more = len(found) - _PROBLEMS_SHOWN
    return "; ".join(found[:_PROBLEMS_SHOWN]) + f"; and {more} more" * (more > 0)


def problems(error: ValidationError, shape: Any) -> list[tuple[str, str]]:
    """Each problem as its dotted path and its cause."""
    found = []
    # A misspelt key is also a missing one, and the misspelling is the better first clue.
    for details in sorted(error.errors(), key=lambda each: each["type"] != "extra_forbidden"):
        path, siblings = _follow(shape, details["loc"])
        if details["type"].startswith("union_tag"):
            path.append(details["ctx"]["discriminator"].strip("'"))
        found.append((".".join(path), _cause(details, siblings)))
    return found


@cache
def _adapter(shape: Any) -> TypeAdapter[Any]:
    return TypeAdapter(shape)


def _cause(details: ErrorDetails, siblings: list[str]) -> str:
    context = details.get("ctx", {})
    match details["type"]:
        case "extra_forbidden":
            return "unknown key" + suggest(details["loc"][-1], siblings)
        case "missing" | "union_tag_not_found":
            return "is missing"
        case "union_tag_invalid":
            known = context["expected_tags"].replace("'", "").split(", ")
            return f"{_shown(context['tag'])} is not known" + suggest(context["tag"], known)
        case "value_error":
            return str(context["error"])
        case "json_invalid":
            return f"not JSON: {context['error']}"
        case "string_pattern_mismatch":
            return "must not hold line breaks or control characters"
        case "model_type" | "dict_type" | "model_attributes_type":
            return f"must be a mapping of keys to values, not {_shown(details['input'])}"
        case "tuple_type" | "list_type":
            return f"must be a list, not {_shown(details['input'])}"
        case "less_than_equal" | "greater_than_equal" if details["input"] != details["input"]:
            return "must be a finite number, not nan"
        case "less_than_equal":
            return f"must be at most {context['le']:g}, not {_shown(details['input'])}"
        case "greater_than_equal":
            return f"must be at least {context['ge']:g}, not {_shown(details['input'])}"
        case "too_short":
            return f"must have at least {context['min_length']} item(s)"
        case "too_long":
            count = context["actual_length"] or "too many"  # A mapping's length is not given.
            return f"has {count} items; the limit is {context['max_length']}"
    rule = details["msg"].replace("Input should", "must").replace("String should", "must")
    return f"{rule}, not {_shown(details['input'])}"


def _shown(value: object) -> str:
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = "null" if value is None else repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def _follow(shape: Any, location: tuple[int | str, ...]) -> tuple[list[str], list[str]]:
    """The location as the user wrote it (no union tags), and the keys allowed at its end."""
    path: list[str] = []
    siblings: list[str] = []
    for step in location:
        options = list(_options(shape))
        tagged = [option for option in options if len(options) > 1 and _has_tag(option, step)]
        if tagged or step == "[key]":
            shape = tagged[0] if tagged else Any
            continue
        path.append(str(step)[:60])
        if _is_model(options[0]):
            fields = {f.alias or name: f.annotation for name, f in options[0].model_fields.items()}
            shape, siblings = fields.get(step, Any), list(fields)
        else:
            items = [item for item in get_args(options[0]) if item is not Ellipsis]
            shape, siblings = items[-1] if items else Any, []
    return path, siblings


def _options(shape: Any) -> Iterator[Any]:
    if get_origin(shape) is Annotated:
        yield from _options(get_args(shape)[0])
    elif get_origin(shape) in (Union, UnionType):
        for option in get_args(shape):
            if option is not type(None):
                yield from _options(option)
    else:
        yield shape


def _is_model(shape: Any) -> bool:
    return isinstance(shape, type) and issubclass(shape, BaseModel)


def _has_tag(shape: Any, tag: int | str) -> bool:
    return _is_model(shape) and any(
        get_origin(field.annotation) is Literal and tag in get_args(field.annotation)
        for field in shape.model_fields.values()
    )
