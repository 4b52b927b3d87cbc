"""Tells solution files apart by their content, since most solvers call theirs .sol."""

from __future__ import annotations

import logging
from collections.abc import Callable
from pathlib import Path

from ssgopt.errors import InputError
from ssgopt.program.solutions import ampl, cbc, cplex, glpk, gurobi, highs, scip, xpress
from ssgopt.program.solutions.solution import Line, Solution, numbered_lines
from ssgopt.support.files import PathLike, read_bytes, read_text

log = logging.getLogger("ssgopt")

Reader = Callable[[list[Line], PathLike], Solution]

_SOLVERS = "Gurobi, CPLEX, Xpress, SCIP, HiGHS, CBC, GLPK or an AMPL solver"
_BY_FIRST_LINE: tuple[tuple[Callable[[str], object], Reader], ...] = (
    (lambda line: line.startswith(scip.HEADINGS), scip.read_scip),
    (lambda line: line == "Model status", highs.read_raw),
    (lambda line: line == "Columns", highs.read_pretty),
    (lambda line: "Number of columns and rows" in line, highs.refuse_nameless),
    (lambda line: line.startswith(glpk.REPORT_HEADING), glpk.read_report),
    (glpk.PLAIN_HEADING.fullmatch, glpk.read_plain),
    (cbc.HEADING.fullmatch, cbc.read_cbc),
    (lambda line: line == cbc.CSV_HEADING, cbc.read_csv),
    (xpress.SLX_HEADING.fullmatch, xpress.read_slx),
    (xpress.ASC_ENTRY.fullmatch, xpress.read_asc),
    (lambda line: line == xpress.PRT_HEADING, xpress.read_prt),
    # Plain pairs of a name and a value come last, since other headings look like one.
    (lambda line: line.startswith("#") or gurobi.PAIR.fullmatch(line), gurobi.read_pairs),
)


def read_solution(path: PathLike) -> Solution:
    """Read the point in any solver's solution file."""
    # A pipe can be read only once, so it is taken to hold text.
    if Path(path).is_file() and (data := read_bytes(path))[:10] in ampl.BINARY_MARKS:
        return ampl.read_binary(data, path)
    text = read_text(path)
    if text.lstrip().startswith("{"):
        return gurobi.read_json(text, path)
    if text.lstrip().startswith("<"):
        return cplex.read_xml(text, path)
    lines = numbered_lines(text)
    if not lines:
        raise InputError("the file is empty, so it holds no solution; see the solver's log", path)
    solution = _reader(lines, path)(lines, path)
    if not text.rstrip(" \t").endswith("\n"):  # every solver ends its last line
        log.warning("%s:%d: the last line has no end, so it may be cut off", path, lines[-1][0])
    return solution


def _reader(lines: list[Line], path: PathLike) -> Reader:
    number, first = lines[0]
    if any(line == "Options" for _, line in lines):
        return ampl.read_ampl
    for fits, reader in _BY_FIRST_LINE:
        if fits(first):
            return reader
    raise InputError(f"this is not a solution file of {_SOLVERS}", path, number, source=first)
