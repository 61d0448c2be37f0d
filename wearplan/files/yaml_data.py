"""YAML as plain data, built from the parser's events so that every limit holds as it is read.

Scalars follow YAML 1.2: `7e-4` is a number, while `no`, `007` and `1:30` are text.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from wearplan.files.places import shown
from wearplan.schema import limits
from wearplan.schema.errors import InputError

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_MOST_VALUES = 3_000_000
_NUMBER = re.compile(r"[-+]?((0|[1-9]\d*(_\d{3})*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WORDS = {
    "": None, "~": None, "null": None, "true": True, "false": False,
    ".nan": float("nan"), ".inf": float("inf"), "-.inf": float("-inf"),
}  # fmt: skip


@dataclass(slots=True)
class _Node:
    """A value with its size and depth once aliases are expanded."""

    value: Any
    size: int = 1
    depth: int = 0


@dataclass(slots=True)
class _Builder:
    events: Iterator[Any]
    place: str
    number: Callable[[str], float]
    lines: dict[str, int] | None
    anchors: dict[str, _Node] = field(default_factory=dict)

    def node(self, event: Any, path: tuple[str, ...]) -> _Node:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.fault(event, f"the alias *{event.anchor} has no finished anchor above")
            return self.anchors[str(event.anchor)]
        if event.tag and not event.tag.endswith((":str", ":int", ":float", ":bool")):
            raise self.fault(event, f"the tag {shown(event.tag)} is not supported")
        if isinstance(event, yaml.ScalarEvent):
            node = _Node(self.scalar(event))
        else:
            node = self.collection(event, path)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def scalar(self, event: Any) -> Any:
        text = event.value
        if event.tag.endswith(":str") if event.tag else event.style:
            return text
        return self.number(text) if _NUMBER.fullmatch(text) else _WORDS.get(text.lower(), text)

    def collection(self, start: Any, path: tuple[str, ...]) -> _Node:
        is_mapping = isinstance(start, yaml.MappingStartEvent)
        items: dict[str, Any] = {}
        node = _Node(None)
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            if len(path) + node.depth > limits.NESTING:
                raise self.fault(start, f"is nested more than {limits.NESTING} deep")
            key = self.key(event, items) if is_mapping else str(len(items))
            if self.lines is not None:
                self.lines[".".join((*path, key))] = event.start_mark.line + 1
            child = self.node(next(self.events) if is_mapping else event, (*path, key))
            items[key] = child.value
            node.size += child.size
            node.depth = max(node.depth, child.depth + 1)
            if node.size > _MOST_VALUES:
                raise self.fault(event, f"expands to more than {_MOST_VALUES:,} values")
        node.value = self.merged(start, items) if is_mapping else list(items.values())
        return node

    def key(self, event: Any, earlier: dict[str, Any]) -> str:
        if not isinstance(event, yaml.ScalarEvent):
            raise self.fault(event, "a key must be a name, not a list, a mapping or an alias")
        if event.value in earlier:
            raise self.fault(event, f"the key {shown(event.value)} is given twice")
        return event.value

    def merged(self, start: Any, items: dict[str, Any]) -> dict[str, Any]:
        if "<<" not in items:
            return items
        bases = items.pop("<<")
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise self.fault(start, "<< must name a mapping, or a list of them")
            items = base | items
        return items

    def fault(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self.place}:{event.start_mark.line + 1}: {cause}")


def parse_yaml(
    text: str, place: str, number: Callable[[str], float], lines: dict[str, int] | None = None
) -> Any:
    """The one document in `text`. If `lines` is given, it gains the line of each dotted path."""
    builder = _Builder(yaml.parse(text, Loader=_LOADER), place, number, lines)
    document = None
    try:
        for event in builder.events:
            if isinstance(event, yaml.NodeEvent):
                found = builder.node(event, ()).value
                if found is not None and document is not None:
                    raise builder.fault(event, "a second document starts here; give one a file")
                document = document if found is None else found
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_fault(error, text, place)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(text.find(chr(error.character)), 0)) + 1
        raise InputError(f"{place}:{line}: holds a control character") from None
    return document


def _syntax_fault(error: yaml.MarkedYAMLError, text: str, place: str) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    if re.match(r" *\t", "".join(text.split("\n")[line : line + 1])):
        return f"{place}:{line + 1}: is indented with a tab; YAML needs spaces"
    began = error.context_mark
    context = f" ({error.context} on line {began.line + 1})" if began and began.line < line else ""
    return f"{place}:{line + 1}: not YAML: {error.problem}{context}"
