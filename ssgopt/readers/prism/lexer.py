"""Tokens, read on demand, and errors that point into the text."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from ssgopt.errors import InputError, suggestion
from ssgopt.support.files import PathLike

T = TypeVar("T")

# PRISM also reserves the letters of its logic (A, C, F, ...). They do no harm in a model.
KEYWORDS = frozenset(
    {"bool", "const", "double", "false", "formula", "global", "init", "int", "label", "true"}
    | {"module", "player", "rewards", "system"}
    | {"endinit", "endmodule", "endplayer", "endrewards", "endsystem"}
)
END = ""
"""The token after the last."""

_TOKEN = re.compile(
    r"""\s*+(?://.*\s*)*+
    ( [^\W\d]\w* | [0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)? | "[^"\n]*"
    | <=> | => | -> | <= | >= | != | << | >> | \.\. | /\* | == | && | . | \Z )""",
    re.VERBOSE,
)
_HINTS = {
    "/*": "comments begin with //",
    "#": "comments begin with //",
    "==": "write = to compare",
    "&&": "write & for 'and'",
    "%": "write mod(a, b) for a remainder, which is never negative",
    '"': "the closing quote is missing",
    **dict.fromkeys("“”„", 'write plain quotes (")'),
    **dict.fromkeys("’‘′", "write a plain apostrophe (')"),
    **dict.fromkeys("−–", "write a plain minus (-)"),
}


@dataclass(frozen=True, eq=False)
class Source:
    """A text and where it came from: a file, or an option of the command line."""

    path: PathLike
    text: str

    def error(self, cause: str, at: int, kind: type[InputError] = InputError) -> InputError:
        """An error that points at the character `at`."""
        start = self.text.rfind("\n", 0, at) + 1
        end = self.text.find("\n", at)
        line = self.text[start : end if end >= 0 else None]
        return kind(cause, self.path, self.line(at), at - start + 1, line)

    def line(self, at: int) -> int:
        return self.text.count("\n", 0, at) + 1


def is_name(token: str) -> bool:
    return token.isidentifier() and token not in KEYWORDS


def is_number(token: str) -> bool:
    return token[-1:].isdigit() and token[0] in "0123456789."


def is_quoted(token: str) -> bool:
    return len(token) > 1 and token[0] == '"'


class Lexer:
    """A cursor: `token` spans `at` to `end`, and the one before it ended at `behind`."""

    def __init__(self, source: Source, start: int = 0) -> None:
        self.source = source
        self.token, self.at, self.end, self.behind = END, start, start, start
        self.advance()

    def advance(self) -> str:
        """Step over the token, and return it."""
        passed, self.behind = self.token, self.end
        match = _TOKEN.match(self.source.text, self.end)
        assert match is not None
        self.token = match[1]
        self.at, self.end = match.span(1)
        return passed

    def seek(self, position: int) -> None:
        """Go to the first token at or after `position`."""
        self.end = position
        self.advance()

    def ahead(self, count: int) -> list[str]:
        """The token and those after it, `count` in all."""
        scout = Lexer(self.source, self.at)
        return [scout.advance() for _ in range(count)]

    def accept(self, token: str) -> bool:
        found = self.token == token
        if found:
            self.advance()
        return found

    def expect(self, *tokens: str) -> None:
        for token in tokens:
            if self.token != token:
                raise self.unexpected(repr(token), missing=token == ";")
            self.advance()

    def name(self, what: str = "a name") -> str:
        if not is_name(self.token):
            raise self.unexpected(what)
        return self.advance()

    def quoted(self, what: str) -> str:
        if not is_quoted(self.token):
            raise self.unexpected(f"{what} in double quotes")
        return self.advance()[1:-1]

    def separated(self, item: Callable[[], T], separator: str = ",") -> list[T]:
        """One item or more."""
        items = [item()]
        while self.accept(separator):
            items.append(item())
        return items

    def error(self, cause: str) -> InputError:
        """An error that points at the token."""
        return self.source.error(cause, self.behind if self.token == END else self.at)

    def unexpected(
        self, expected: str, keywords: Iterable[str] = (), missing: bool = False
    ) -> InputError:
        """The error for a token that does not fit. What is `missing` belongs before it."""
        found = "the end of the text" if self.token == END else repr(self.token[:40])
        if self.token in KEYWORDS:
            found = f"the keyword {found}"
        cause = f"expected {expected}, but found {found}"
        if self.token in _HINTS:
            return self.error(f"{cause}; {_HINTS[self.token]}")
        if missing and "\n" in self.source.text[self.behind : self.at]:
            return self.source.error(cause, self.behind)
        return self.error(cause + suggestion(self.token[:40], keywords))
