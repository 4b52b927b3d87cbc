"""Xpress's solution files: .slx, the .asc table, and the printed .prt."""

from __future__ import annotations

import logging
import re
import struct

from ssgopt.errors import InputError
from ssgopt.program.solutions.solution import (
    Line,
    NoPointError,
    Solution,
    by_name,
    cut_off,
    entries_of,
)
from ssgopt.support.files import PathLike

log = logging.getLogger("ssgopt")

SLX_HEADING = re.compile(r"NAME(\s.*)?|ENDATA")
ASC_ENTRY = re.compile(r'\d+,"(?P<name>[^"]*?)\s*","(?P<kind>\w)","..",(?P<value>[^,]+),.*')
PRT_HEADING = "Problem Statistics"

_SLX_ENTRY = re.compile(r"(?P<kind>[CSDR])\s+(?P<name>\S+)\s+(?P<value>\S+)")
_HEXADECIMAL = re.compile(r"0x[0-9a-fA-F]{16}")
_PRT_ENTRY = re.compile(r"C\s+\d+\s+(?P<name>\S+)\s+[A-Z*]{2}\s+(?P<value>\S+)\s+\S+\s+\S+")
_PRT_SIZE = re.compile(r"Problem has\s+\d+ rows and\s+(\d{1,18}) structural columns")


def read_slx(lines: list[Line], path: PathLike) -> Solution:
    """Lines that begin with C are the variables. S, D and R are slacks, duals and reduced costs."""
    if lines[-1][1] != "ENDATA":
        raise cut_off(path, "'ENDATA' is missing")
    columns = _columns([line for line in lines[1:-1] if line[1][0] != "*"], _SLX_ENTRY, path)
    return _solution([(line, name, _decimal(word)) for line, name, word in columns], path)


def read_asc(lines: list[Line], path: PathLike) -> Solution:
    return _solution(_columns(lines, ASC_ENTRY, path), path)


def read_prt(lines: list[Line], path: PathLike) -> Solution:
    texts = [line for _, line in lines]
    size = next(filter(None, map(_PRT_SIZE.fullmatch, texts)), None)
    if size is None or "Columns Section" not in texts:
        raise cut_off(path, "it ends before the values")
    named = entries_of(lines[texts.index("Columns Section") + 2 :], _PRT_ENTRY, path)
    if len(named) != int(size[1]):
        raise cut_off(path, f"it has {len(named):,} values for {int(size[1]):,} columns")
    log.warning("%s: this style rounds to six decimals; Xpress's .slx file keeps more", path)
    return Solution("xpress", named)


def _columns(
    lines: list[Line], form: re.Pattern[str], path: PathLike
) -> list[tuple[int, str, str]]:
    entries = []
    for number, line in lines:
        if not (entry := form.fullmatch(line)):
            raise InputError("expected a variable and its value", path, number, source=line)
        if entry["kind"] == "C":
            entries.append((number, entry["name"], entry["value"]))
    return entries


def _decimal(word: str) -> str:
    """With the flag x, Xpress writes the bits of each double."""
    if _HEXADECIMAL.fullmatch(word):
        return repr(struct.unpack(">d", bytes.fromhex(word[2:]))[0])
    return word


def _solution(entries: list[tuple[int, str, str]], path: PathLike) -> Solution:
    if not entries:
        raise NoPointError(path, "")
    return Solution("xpress", by_name(entries, path))
