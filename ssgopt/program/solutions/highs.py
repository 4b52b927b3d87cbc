"""The styles of HiGHS's solution file that name their variables."""

from __future__ import annotations

import logging
import re
from itertools import takewhile

from ssgopt.errors import InputError
from ssgopt.program.solutions.solution import (
    Line,
    NoPointError,
    Solution,
    cut_off,
    entries_of,
    field_of,
)
from ssgopt.support.files import PathLike

log = logging.getLogger("ssgopt")

_RAW = re.compile(r"(?P<name>\S+)\s+(?P<value>\S+)(\s+\d+)?")
_COUNT = re.compile(r"# Columns\s+(-?)(\d{1,18})(\s+sparse)?")
# The index, perhaps a status, both bounds, the value, perhaps a dual and a type, and the name.
_PRETTY = re.compile(
    r"\d+\s+([A-Z]{2}\s+)?\S+\s+\S+\s+(?P<value>\S+)\s+([-+\d.]\S*\s+)?([A-Z]\S+\s+)?(?P<name>\S+)"
)
_WITHOUT_POINT = re.compile(r"\d+\s+([A-Z]{2}\s+)?\S+\s+\S+\s+([A-Z]\S+\s+)?\S+")


def read_raw(lines: list[Line], path: PathLike) -> Solution:
    """The default style, and the sparse one."""
    texts = [line for _, line in lines]
    if "# Primal solution values" not in texts[:-1]:
        raise cut_off(path, "it ends before the values")
    status, primal = texts[1], texts.index("# Primal solution values")
    if texts[primal + 1] == "None":
        raise NoPointError(path, status)
    for at in range(primal, len(texts)):
        if header := _COUNT.fullmatch(texts[at]):
            count = int(header[2])
            values = list(takewhile(lambda line: line[1][0] != "#", lines[at + 1 :]))
            if len(values) != count:
                raise cut_off(path, f"it has {len(values):,} values for {count:,} columns")
            named, sparse = entries_of(values, _RAW, path), bool(header[1] or header[3])
            return Solution("highs", named, omits_zeros=sparse or not count, message=status)
    raise cut_off(path, "it ends before the values")


def read_pretty(lines: list[Line], path: PathLike) -> Solution:
    status = field_of(lines, "Model status:", path)
    table = list(takewhile(lambda line: line[1] != "Rows", lines[2:]))
    if not table or _WITHOUT_POINT.fullmatch(table[0][1]):
        raise NoPointError(path, status)
    log.warning("%s: this style rounds to six digits; HiGHS's default style keeps more", path)
    return Solution("highs", entries_of(table, _PRETTY, path), message=status)


def refuse_nameless(lines: list[Line], path: PathLike) -> Solution:
    raise InputError(
        "this style of solution file does not name its variables; have HiGHS write its default "
        "style (write_solution_style = 0)",
        path,
    )
