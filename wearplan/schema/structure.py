"""When an asset works, as a tree of k-of-n gates, from an expression or from cut sets.

    either = both ("|" both)*
    both   = term ("&" term)*
    term   = name | "(" either ")" | k "of" "(" either ("," either)* ")"

A name that holds spaces or operators is written in quotes.
"""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from wearplan.schema import limits

_TOKEN = re.compile(r"""\s*("[^"]+"|'[^']+'|[&|(),]|[^\s&|(),"']+|\S)""")
_OPERATORS = ("&", "|", "(", ")", ",", '"', "'", "")


class Gate(NamedTuple):
    """Works when at least `needed` of its members work. A member is a gate or a component."""

    needed: int
    members: tuple["Gate | str", ...]


def in_series(names: Iterable["Gate | str"]) -> Gate:
    """The gate that needs every member."""
    members = tuple(names)
    return Gate(len(members), members)


def from_cut_sets(cut_sets: tuple[tuple[str, ...], ...]) -> Gate:
    """The gate that works while every cut set has a working member."""
    if sum(map(len, cut_sets)) > limits.STRUCTURE_TERMS:
        raise ValueError(f"the cut sets have more than {limits.STRUCTURE_TERMS} members in all")
    return in_series(cut[0] if len(cut) == 1 else Gate(1, cut) for cut in cut_sets)


@lru_cache(maxsize=1024)
def named_in(gate: Gate) -> tuple[str, ...]:
    """The components of a structure, each once, in order of first mention."""
    groups = ((member,) if isinstance(member, str) else named_in(member) for member in gate.members)
    return tuple(dict.fromkeys(name for group in groups for name in group))


@lru_cache(maxsize=1024)
def parse_structure(text: str) -> Gate:
    """The gate of an expression such as `(c1 | c2) & 2 of (c3, c4, c5)`."""
    tree = _Parser(text).parse()
    return in_series([tree]) if isinstance(tree, str) else tree


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = [(match[1], match.start(1)) for match in _TOKEN.finditer(text.rstrip())]
        self.tokens += [("", len(text))] * 2
        self.position = self.depth = self.terms = 0

    def parse(self) -> Gate | str:
        tree = self._either()
        self._expect("", "'&', '|' or the end")
        return tree

    def _either(self) -> Gate | str:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise ValueError(f"brackets are nested more than {limits.NESTING} deep")
        members = self._separated("|", self._both)
        self.depth -= 1
        return members[0] if len(members) == 1 else Gate(1, members)

    def _both(self) -> Gate | str:
        members = self._separated("&", self._term)
        return members[0] if len(members) == 1 else in_series(members)

    def _term(self) -> Gate | str:
        if self._accept("("):
            inner = self._either()
            self._expect(")", "')'")
            return inner
        word = self.tokens[self.position][0]
        if word in _OPERATORS:
            raise self._unexpected("a component")
        self.position += 1
        if word.isdecimal() and (self._accept("of") or self._accept("OF")):
            return self._k_of_n(int(word))
        self.terms += 1
        if self.terms > limits.STRUCTURE_TERMS:
            raise ValueError(f"it has more than {limits.STRUCTURE_TERMS} terms")
        return word[1:-1] if word[0] in "\"'" else word

    def _k_of_n(self, needed: int) -> Gate:
        self._expect("(", "'('")
        members = self._separated(",", self._either)
        self._expect(")", "',' or ')'")
        if not 1 <= needed <= len(members):
            raise ValueError(f"'{needed} of' must be between 1 and its {len(members)} members")
        return Gate(needed, members)

    def _separated(self, separator: str, item: Callable[[], Gate | str]) -> tuple[Gate | str, ...]:
        members = [item()]
        while self._accept(separator):
            members.append(item())
        return tuple(members)

    def _accept(self, token: str) -> bool:
        found = self.tokens[self.position][0] == token
        self.position += found
        return found

    def _expect(self, token: str, wanted: str) -> None:
        if not self._accept(token):
            raise self._unexpected(wanted)

    def _unexpected(self, wanted: str) -> ValueError:
        token, offset = self.tokens[self.position]
        found = f"'{token[:40]}'" if token else "the end"
        return ValueError(f"expected {wanted} at character {offset + 1}, found {found}")
