"""SCIP's solution files, which leave out the zeros."""

from __future__ import annotations

import re

from ssgopt.program.solutions.solution import Line, NoPointError, Solution, entries_of
from ssgopt.support.files import PathLike

_ENTRY = re.compile(r"(?P<name>\S+)\s+(?P<value>\S+)(\s+\(obj:[^)]*\))?")
_STATUS, _OBJECTIVE, _NOTHING = "solution status:", "objective value:", "no solution available"
HEADINGS = (_STATUS, _OBJECTIVE, _NOTHING)
OWN_VARIABLES = ("quadobjvar", "qmatrixvar", "nlobjvar", "objconstant")
"""What SCIP's readers add to a program, to hold parts of its objective."""


def read_scip(lines: list[Line], path: PathLike) -> Solution:
    heading = [line for _, line in lines[:2] if line.startswith(HEADINGS)]
    status = heading[0].removeprefix(_STATUS).strip() if heading[0].startswith(_STATUS) else ""
    if not heading[-1].startswith(_OBJECTIVE):
        raise NoPointError(path, status or _NOTHING)
    named = entries_of(lines[len(heading) :], _ENTRY, path)
    for name in OWN_VARIABLES:
        named.pop(name, None)
    return Solution("scip", named, omits_zeros=True, message=status)
