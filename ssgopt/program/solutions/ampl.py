"""The .sol files of solvers that speak AMPL's protocol, as text and binary.

Both hold a message, the options and four counts, the duals, the variables' values, and then
perhaps the objective's number with the solve_result_num.
"""

from __future__ import annotations

import logging
import re
import struct
from collections.abc import Iterator

import numpy as np

from ssgopt.errors import InputError
from ssgopt.program.formats.nl import beside
from ssgopt.program.solutions.solution import (
    Line,
    NoPointError,
    Solution,
    cut_off,
    finite,
    numbered_lines,
)
from ssgopt.support.arrays import Floats
from ssgopt.support.files import PathLike, read_text

log = logging.getLogger("ssgopt")

BINARY_MARKS = {b"\6\0\0\0binary": "<", b"\0\0\0\6binary": ">"}
"""How a binary file begins, in either byte order."""


def read_ampl(lines: list[Line], path: PathLike) -> Solution:
    start = max(i for i, (_, line) in enumerate(lines) if line == "Options")
    message, rest = "\n".join(line for _, line in lines[:start]), lines[start + 1 :]
    options = _counts(rest, 0, 1, path)[0]
    # A second option of 3 announces a tolerance after the counts, and adds 2 to the options'.
    has_tolerance = options >= 4 and _counts(rest, 2, 1, path) == [3]
    options -= 2 * has_tolerance
    _, duals, variables, given = _counts(rest, 1 + options, 4, path)
    first = 5 + options + has_tolerance + duals
    if len(rest) < first + given or given not in (0, variables):
        raise cut_off(path, f"it should hold {variables:,} values")
    values = np.array([finite(word, path, line) for line, word in rest[first : first + given]])
    after = "".join(line for _, line in rest[first + given : first + given + 1])
    result = re.fullmatch(r"objno\s+-?\d+\s+(-?\d{1,9})", after)
    if after and not after.startswith(("objno", "suffix")):
        cause = f"expected the end of the {given:,} values that the file announces"
        raise InputError(cause, path, rest[first + given][0], source=after)
    return _solution(values, message, int(result[1]) if result else None, path)


def _counts(lines: list[Line], first: int, count: int, path: PathLike) -> list[int]:
    if len(lines) < first + count:
        raise cut_off(path, "it ends before the values")
    for number, line in lines[first : first + count]:
        if not re.fullmatch(r"[0-9]{1,18}", line):
            raise InputError("expected a count", path, number, source=line)
    return [int(line) for _, line in lines[first : first + count]]


def read_binary(data: bytes, path: PathLike) -> Solution:
    order = BINARY_MARKS[data[:10]]
    records = list(_records(data, order, path))[1:]
    end = records.index(b"") if b"" in records else len(records)
    message, rest = b"\n".join(records[:end]).decode(errors="replace"), records[end + 1 :]
    if rest and rest[0].startswith(b"Options"):
        rest = rest[1:]
    if len(rest) < 2 or len(rest[1]) % 8:
        raise cut_off(path, "it ends before the values")
    values = np.frombuffer(rest[1], f"{order}f8").astype(np.float64)
    if not np.isfinite(values).all():
        raise InputError("a value is not a finite number", path)
    has_result = len(rest) > 2 and len(rest[2]) == 8
    result = struct.unpack(f"{order}ii", rest[2])[1] if has_result else None
    return _solution(values, message, result, path)


def _records(data: bytes, order: str, path: PathLike) -> Iterator[bytes]:
    """As in Fortran, each record has its length before it and after it."""
    at = 0
    while at < len(data):
        length = data[at : at + 4]
        end = at + 4 + int.from_bytes(length, "little" if order == "<" else "big")
        if data[end : end + 4] != length:
            raise cut_off(path, "a record is not whole")
        yield data[at + 4 : end]
        at = end + 4


def _solution(values: Floats, message: str, result: int | None, path: PathLike) -> Solution:
    message = message.replace("\b", "").strip()
    if not len(values):
        raise NoPointError(path, message, result)
    names = _names(path, len(values))
    named = dict(zip(names, values.tolist(), strict=True)) if names else None
    return Solution("ampl", named, values, message=message, solve_result_num=result)


def _names(path: PathLike, count: int) -> list[str] | None:
    columns = beside(path, ".col")
    if not columns.is_file():
        return None
    names = [line for _, line in numbered_lines(read_text(columns))]
    if len(names) == len(set(names)) == count:
        return names
    log.warning("%s does not name the %d values of %s, so it is ignored", columns, count, path)
    return None
