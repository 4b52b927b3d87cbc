"""Properties files: their definitions, and where each query begins and ends.

A query is not parsed until it is wanted, so the others can be answered where one cannot.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ssgopt.errors import InputError, suggestion
from ssgopt.readers.prism.expressions import DEFINITION_KEYWORDS, ExpressionParser
from ssgopt.readers.prism.lexer import END, Source, is_number, is_quoted
from ssgopt.readers.prism.parser import MODEL_TYPES
from ssgopt.readers.prism.syntax import Definition

CLOSERS = {"(": ")", "[": "]", "{": "}", "<<": ">>"}

_MODEL_WORDS = (*MODEL_TYPES, "module", "player", "global")
_LISTED = 30
_DIRECTION = re.compile("(min|max){1,2}")


@dataclass(frozen=True, eq=False)
class QueryText:
    """A query as text: its tokens and their positions in the source."""

    source: Source
    name: str | None
    tokens: list[str]
    positions: list[int]
    number: int | None = None
    """Its place in the properties file, from 1."""

    def part(self, first: int, end: int) -> QueryText:
        return QueryText(self.source, None, self.tokens[first:end], self.positions[first:end])

    @property
    def text(self) -> str:
        """On one line, without comments."""
        pieces, end = [], self.positions[0]
        for token, at in zip(self.tokens, self.positions, strict=True):
            pieces.append(token if at == end else f" {token}")
            end = at + len(token)
        return "".join(pieces)


@dataclass
class Properties:
    source: Source
    definitions: list[Definition] = field(default_factory=list)
    entries: list[QueryText] = field(default_factory=list)

    @property
    def named(self) -> dict[str, QueryText]:
        return {entry.name: entry for entry in self.entries if entry.name is not None}

    def chosen(self, key: str | int) -> QueryText:
        """The query with this name, or this number from 1."""
        if isinstance(key, int):
            if not 1 <= key <= len(self.entries):
                raise self.error(f"there is no query {key}; choose a number with -p")
            return self.entries[key - 1]
        if key not in (named := self.named):
            raise self.error(f"no query is named {key!r}{suggestion(key, named)}")
        return named[key]

    def error(self, cause: str) -> InputError:
        """An error that lists the queries."""
        lines = [
            f"\n  {number}: " + (f'"{entry.name}": ' if entry.name else "") + entry.text[:100]
            for number, entry in enumerate(self.entries[:_LISTED], 1)
        ]
        if len(self.entries) > _LISTED:
            lines.append(f"\n  … and {len(self.entries) - _LISTED:,} more")
        return InputError(cause + ("".join(lines) or " (the file has no query)"), self.source.path)


def parse_properties(source: Source) -> Properties:
    parser, properties = ExpressionParser(source), Properties(source)
    names: set[str] = set()
    while parser.token != END:
        if parser.token in DEFINITION_KEYWORDS:
            properties.definitions.append(parser.definition())
        elif parser.token in _MODEL_WORDS:
            raise parser.error("this is a model, not a query; give the model first, then PROPS")
        elif not parser.accept(";"):
            properties.entries.append(_entry(parser, names, len(properties.entries) + 1))
    return properties


def _entry(parser: ExpressionParser, names: set[str], number: int) -> QueryText:
    name = None
    if is_quoted(parser.token) and parser.ahead(2)[1] == ":":
        name = parser.token[1:-1]
        if name in names:
            raise parser.error(f'there is already a query named "{name}"; give each its own name')
        names.add(name)
        parser.expect(parser.token, ":")
    entry = QueryText(parser.source, name, [], [], number)
    opened: list[tuple[str, int]] = []
    while parser.token not in (END, ";") and (opened or not _begins_another(parser, entry)):
        if parser.token in CLOSERS:
            opened.append((parser.token, parser.at))
        elif parser.token in CLOSERS.values():
            if not opened:
                raise parser.error(f"this {parser.token!r} closes nothing")
            if parser.token != (closer := CLOSERS[opened.pop()[0]]):
                raise parser.unexpected(repr(closer))
        entry.positions.append(parser.at)
        entry.tokens.append(parser.advance())
    if opened:
        bracket, at = opened[-1]
        raise parser.source.error(f"this {bracket!r} is never closed by {CLOSERS[bracket]!r}", at)
    if not entry.tokens:
        raise parser.unexpected("a query")
    return entry


def _begins_another(parser: ExpressionParser, entry: QueryText) -> bool:
    """Semicolons are optional: a query ends where an operand is followed by no operator."""
    if not entry.tokens or entry.tokens[-1] in ("P", "R", "S", "E", "A"):
        return False
    last, token = entry.tokens[-1], parser.token
    if not (last in ("]", ")") or _is_word(last)):
        return False
    if entry.tokens[-2:] == ["]", "]"] and _ends_in_dual_coalition(entry.tokens):
        return False
    if _DIRECTION.fullmatch(token) and parser.ahead(2)[1] != "(":
        return False  # as in `T max=?`; only the functions min and max can begin a query
    if token == "(":
        return not (last.isidentifier() or _awaits_objectives(entry.tokens))
    return token in ("<<", "!") or _is_word(token) or parser.ahead(2) == ["[", "["]


def _ends_in_dual_coalition(tokens: list[str]) -> bool:
    """Whether the closing `]]` is that of `[[C]]`, and not that of two nested operators."""
    opening = max(index for index, token in enumerate(tokens) if token == "[")
    return opening > 0 and tokens[opening - 1] == "["


def _awaits_objectives(tokens: list[str]) -> bool:
    """Whether this is the head of an equilibrium query, as `<<1:2>>max>=1` before `(P[…]+P[…])`."""
    return ">>" in tokens and "[" not in tokens[len(tokens) - tokens[::-1].index(">>") :]


def _is_word(token: str) -> bool:
    return token.isidentifier() or is_number(token) or is_quoted(token)
