"""The errors that ssgopt raises on purpose. The command line prints them without a traceback."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterable

from ssgopt.printable import printable

_SHOWN_WIDTH = 120


class SsgoptError(Exception):
    """Base of every error whose message is written for the user.

    Attributes:
        exit_status: What the command line exits with.
        kind: What `--json` calls the error.
    """

    exit_status = 2
    kind = "input"


class InputError(SsgoptError):
    """Bad input or usage. Its arguments are its attributes too.

    Args:
        cause: What is wrong, and what to do about it.
        path: The file, if the fault is in one.
        line: Its line, from 1.
        column: Its column, from 1.
        source: The text of that line.
    """

    def __init__(
        self,
        cause: str,
        path: str | os.PathLike[str] | None = None,
        line: int | None = None,
        column: int | None = None,
        source: str | None = None,
    ) -> None:
        super().__init__(cause, path, line, column, source)
        self.cause = cause
        self.path = path
        self.line = line
        self.column = column
        self.source = source

    def __str__(self) -> str:
        place = ":".join(str(p) for p in (self.path, self.line, self.column) if p is not None)
        return (f"{place}: " if place else "") + self.cause + self._excerpt()

    def _excerpt(self) -> str:
        if not self.source:
            return ""
        # Generated files have lines of any length, so show a window around the column.
        first = max(0, (self.column or 1) - 1 - _SHOWN_WIDTH // 2)
        if len(self.source) <= _SHOWN_WIDTH:
            first = 0
        window = self.source[first : first + _SHOWN_WIDTH]
        caret = f"\n    {' ' * (self.column - 1 - first)}^" if self.column else ""
        return f"\n    {printable(window).rstrip()}{caret}"


class Unsupported(InputError):
    """The input is well formed, but of a kind that is refused by name."""


class UnknownKeyword(InputError, TypeError):
    """A function was given a keyword that it does not take. Python calls that a `TypeError`."""


class TooLargeError(InputError):
    """The input is past one of the limits in docs/limits.md.

    Attributes:
        kind: `too_large`.
    """

    kind = "too_large"
    estimate: str | None = None
    """The size that was refused, such as "over 3,000,000 variables", where it is known."""


class SolverError(SsgoptError):
    """The solver is missing, unlicensed or unfit for the program.

    Attributes:
        exit_status: 3.
        kind: `solver`.
    """

    exit_status = 3
    kind = "solver"


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or what there is."""
    names = list(known)
    close = difflib.get_close_matches(name, names, n=1)
    if close:
        return f"; did you mean {close[0]!r}?"
    if not names:
        return ""
    return "; choose from " + ", ".join(names[:12]) + (", …" if len(names) > 12 else "")
