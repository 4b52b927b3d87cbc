"""CBC's solution files. For all but the smallest programs they leave out the zeros."""

from __future__ import annotations

import re

from ssgopt.program.solutions.solution import Line, NoPointError, Solution, entries_of
from ssgopt.support.files import PathLike

HEADING = re.compile(r"(?P<status>[A-Z].*?)\s+-\s+objective value\s+\S+")
CSV_HEADING = "name,solution"
"""The first line with `printingOptions csv`."""

# Stars mark a value outside its bounds. The last number is the reduced cost.
_ENTRY = re.compile(r"(\*\*\s*)?(?P<index>\d{1,18})\s+(?P<name>\S+)\s+(?P<value>\S+)\s+\S+")
_CSV_ENTRY = re.compile(r"(?P<name>[^\s,]+)\s*,\s*(?P<value>\S+)")
_NO_POINT = ("infeasible", "unbounded", "no integer solution", "status unknown")


def read_cbc(lines: list[Line], path: PathLike) -> Solution:
    heading = HEADING.fullmatch(lines[0][1])
    assert heading is not None
    status = heading["status"]
    # CBC then lists where its simplex method happened to be, which is no solution.
    if any(words in status.lower() for words in _NO_POINT):
        raise NoPointError(path, status)
    named = entries_of(_columns(lines[1:]), _ENTRY, path)
    return Solution("cbc", named, omits_zeros=True, message=status)


def read_csv(lines: list[Line], path: PathLike) -> Solution:
    return Solution("cbc", entries_of(lines[1:], _CSV_ENTRY, path), omits_zeros=True)


def _columns(lines: list[Line]) -> list[Line]:
    """With `printingOptions all` the rows come first, and the indices then start again."""
    last = -1
    for at, (_, line) in enumerate(lines):
        if entry := _ENTRY.fullmatch(line):
            if int(entry["index"]) <= last:
                return lines[at:]
            last = int(entry["index"])
    return lines
