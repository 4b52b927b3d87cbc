"""What a solution file says, and the parts that its readers share."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from ssgopt.errors import InputError
from ssgopt.support.arrays import Floats
from ssgopt.support.files import PathLike

Line = tuple[int, str]
"""A line's number, and its text with no space around it."""

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


@dataclass(frozen=True, eq=False)
class Solution:
    """A solver's point, which nobody has checked yet. Every value is finite."""

    solver: str
    """Whose format the file has: gurobi, cplex, xpress, scip, highs, cbc, glpk or ampl."""
    named: dict[str, float] | None = None
    """The values by name. For ampl, only where the .col file lies beside the solution."""
    positional: Floats | None = None
    """For ampl and glpk, the values in the order of the exported file's variables."""
    omits_zeros: bool = False
    """Whether a variable that is not named has the value 0."""
    message: str = ""
    """What the file says of the outcome."""
    solve_result_num: int | None = None
    """For ampl: below 100 solved, from 200 infeasible, from 400 at a limit, from 500 failed."""
    formats: tuple[str, ...] = (".nl",)
    """For values by position, the formats that the exported file may have had."""


class NoPointError(InputError):
    """The file is whole, but the solver had no point to write in it."""

    def __init__(self, path: PathLike, message: str, solve_result_num: int | None = None) -> None:
        said = f" ({' '.join(message.split())[:200]})" if message else ""
        super().__init__(f"the file holds no solution{said}; see the solver's log", path)
        self.message = message
        self.solve_result_num = solve_result_num


def cut_off(path: PathLike, what: str) -> InputError:
    return InputError(
        f"the file is cut off or damaged: {what}; have the solver write it again", path
    )


def numbered_lines(text: str) -> list[Line]:
    """The lines that are not blank."""
    stripped = enumerate(map(str.strip, text.split("\n")), 1)
    return [(number, line) for number, line in stripped if line]


def field_of(lines: list[Line], label: str, path: PathLike) -> str:
    """What follows the label in the first line that begins with it."""
    for _, line in lines:
        if line.startswith(label):
            return line.removeprefix(label).strip()
    raise cut_off(path, f"{label!r} is missing")


def finite(word: str, path: PathLike, line: int | None) -> float:
    value = float(word) if _NUMBER.fullmatch(word) else math.nan
    if not math.isfinite(value):
        hint = "; write decimals with a point" if "," in word else ""
        raise InputError(f"the value {word[:40]!r} is not a finite number{hint}", path, line)
    return value


def by_name(entries: Iterable[tuple[int | None, str, str]], path: PathLike) -> dict[str, float]:
    """The values from (line, name, number) entries."""
    named: dict[str, float] = {}
    for line, name, word in entries:
        if name in named:
            cause = f"{name[:60]!r} has a second value; the file must hold one solution"
            raise InputError(cause, path, line)
        named[name] = finite(word, path, line)
    return named


def entries_of(lines: Iterable[Line], form: re.Pattern[str], path: PathLike) -> dict[str, float]:
    """The values from lines of one form, which has the groups `name` and `value`."""

    def entry(line: Line) -> tuple[int, str, str]:
        if not (match := form.fullmatch(line[1])):
            raise InputError("expected a variable and its value", path, line[0], source=line[1])
        return line[0], match["name"], match["value"]

    return by_name(map(entry, lines), path)
