"""The tokens of a HOA file, and errors that point into its text."""

from __future__ import annotations

import re

from ssgopt.errors import InputError
from ssgopt.support.files import PathLike

_TOKEN = re.compile(
    r"""\s*+( "(?:\\.|[^\\"])*+" | [0-9]+ | v[0-9]+(?:\.[0-9]+)+ | [a-zA-Z_][0-9a-zA-Z_-]*+:?
    | @[0-9a-zA-Z_-]+ | --[A-Z]+-- | /\* | . | \Z )""",
    re.VERBOSE | re.DOTALL,
)
_COMMENT_MARK = re.compile(r"/\*|\*/")
_HINTS = {
    '"': "the closing quote is missing",
    "--ABORT--": "the program that wrote the file gave up",
    **dict.fromkeys("#/", "a comment stands between /* and */"),
    **dict.fromkeys("“”„'", 'write plain double quotes (")'),
}


class Tokens:
    """A cursor. `token` begins at the position `at`, and is empty at the end of the text."""

    def __init__(self, text: str, path: PathLike) -> None:
        self._text, self._path = text, path
        self.token, self.at, self._end = "", 0, 0
        self.advance()

    @property
    def is_header(self) -> bool:
        return len(self.token) > 1 and self.token[-1] == ":"

    def advance(self) -> str:
        """Step over the token, and return it."""
        passed = self.token
        while match := _TOKEN.match(self._text, self._end):
            self.token, (self.at, self._end) = match[1], match.span(1)
            if self.token != "/*":
                break
            self._skip_comment()
        return passed

    def _skip_comment(self) -> None:
        depth = 1  # comments nest
        for mark in _COMMENT_MARK.finditer(self._text, self._end):
            depth += 1 if mark[0] == "/*" else -1
            if depth == 0:
                self._end = mark.end()
                return
        raise self.error("this comment is never closed by */")

    def skip_to_header(self) -> None:
        """Step over the words, numbers and strings of a header that has no effect."""
        while not self.is_header and re.match(r'\w|".', self.token, re.DOTALL):
            self.advance()

    def accept(self, token: str) -> bool:
        found = self.token == token
        if found:
            self.advance()
        return found

    def expect(self, token: str, what: str | None = None) -> None:
        if not self.accept(token):
            raise self.unexpected(what or repr(token))

    def integer(self, what: str) -> int:
        if not (self.token.isascii() and self.token.isdigit() and len(self.token) <= 18):
            raise self.unexpected(what)
        return int(self.advance())

    def string(self) -> str:
        if len(self.token) < 2:
            raise self.unexpected("a name in double quotes")
        return re.sub(r"\\(.)", r"\1", self.advance()[1:-1], flags=re.DOTALL)

    def line(self, at: int) -> int:
        return self._text.count("\n", 0, at) + 1

    def error(
        self, cause: str, at: int | None = None, kind: type[InputError] = InputError
    ) -> InputError:
        """An error that points at a position, by default that of the token."""
        at = min(self.at if at is None else at, len(self._text.rstrip()))
        start, end = self._text.rfind("\n", 0, at) + 1, self._text.find("\n", at)
        source = self._text[start : end if end >= 0 else None]
        return kind(cause, self._path, self.line(at), at - start + 1, source)

    def unexpected(self, expected: str) -> InputError:
        found = repr(self.token[:40]) if self.token else "the end of the file"
        hint = f"; {_HINTS[self.token]}" if self.token in _HINTS else ""
        return self.error(f"expected {expected}, but found {found}{hint}")
