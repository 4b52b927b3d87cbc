"""GLPK's solution files: the plain one of `glpsol -w`, and the report of `glpsol -o`.

HiGHS can write both too.
"""

from __future__ import annotations

import logging
import re

import numpy as np

from ssgopt.errors import InputError
from ssgopt.program.solutions.solution import (
    Line,
    NoPointError,
    Solution,
    cut_off,
    entries_of,
    field_of,
    finite,
)
from ssgopt.support.files import PathLike

log = logging.getLogger("ssgopt")

PLAIN_HEADING = re.compile(r"c\s+Problem:.*|s\s+(mip|bas|ipt)\s+\d+\s+\d+\s.*")
REPORT_HEADING = "Problem:"

_SUMMARY = re.compile(
    r"s\s+(?P<kind>mip|bas|ipt)\s+\d+\s+(?P<columns>\d{1,18})\s+(?P<status>\w) .*"
)
_COLUMN = {
    "mip": re.compile(r"j\s+(\d{1,18})\s+(\S+)"),
    "bas": re.compile(r"j\s+(\d{1,18})\s+\w\s+(\S+)\s+\S+"),
    "ipt": re.compile(r"j\s+(\d{1,18})\s+(\S+)\s+\S+"),
}
_HAS_POINT = "of"  # optimal or feasible
_REPORTED = re.compile(r"\d+\s+(?P<name>\S+)\s+((\*|B|N[LUFS])\s+)?(?P<value>\S+).*")


def read_plain(lines: list[Line], path: PathLike) -> Solution:
    """It has no names. Its values are in the order in which GLPK met the variables."""
    summary = next(filter(None, (_SUMMARY.fullmatch(line) for _, line in lines)), None)
    if summary is None:
        raise cut_off(path, "it ends before the values")
    said = (line.partition(":")[2].strip() for _, line in lines if line.startswith("c Status:"))
    status = next(said, "")
    if summary["status"] not in _HAS_POINT:
        raise NoPointError(path, status)
    if lines[-1][1].split() != ["e", "o", "f"]:
        raise cut_off(path, "'e o f' is missing")
    values: list[float] = []
    for number, line in lines:
        if line[0] == "j":
            column = _COLUMN[summary["kind"]].fullmatch(line)
            if not column or int(column[1]) != len(values) + 1:
                cause = f"expected the value of column {len(values) + 1}"
                raise InputError(cause, path, number, source=line)
            values.append(finite(column[2], path, number))
    if len(values) != int(summary["columns"]):
        raise cut_off(path, f"it has {len(values):,} values for {summary['columns']} columns")
    return Solution("glpk", None, np.array(values), message=status, formats=(".mps", ".lp"))


def read_report(lines: list[Line], path: PathLike) -> Solution:
    status = field_of(lines, "Status:", path)
    start = next((i for i, (_, line) in enumerate(lines) if "Column name" in line), None)
    if start is None or status.startswith(("UNDEFINED", "INTEGER UNDEFINED", "INTEGER EMPTY")):
        raise NoPointError(path, status)
    if lines[-1][1] != "End of output":
        raise cut_off(path, "'End of output' is missing")
    table: list[Line] = []
    for number, line in lines[start + 2 :]:
        if table and len(table[-1][1].split()) == 2:  # a long name has a line to itself
            table[-1] = number, f"{table[-1][1]} {line}"
        elif line[0].isdigit():
            table.append((number, line))
        else:
            break
    log.warning("%s: this style rounds to six digits; that of glpsol -w keeps more", path)
    return Solution("glpk", entries_of(table, _REPORTED, path), message=status)
