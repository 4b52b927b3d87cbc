"""A program's start, in the file that each solver reads as one."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ssgopt.program.formats import text
from ssgopt.program.formats.text import Strings, batches, each, lines, number
from ssgopt.program.problem import Problem
from ssgopt.program.quadratic import objective_constant, quadratic_form
from ssgopt.support.arrays import Floats, Ints


def _pairs(names: Strings, values: Floats) -> Iterator[str]:
    for part in batches(len(names)):
        yield lines(names[part], " ", each(number, values[part]), "\n")


def _gurobi(names: Strings, values: Floats, objective: float) -> Iterator[str]:
    yield "# MIP start\n"
    yield from _pairs(names, values)


def _cplex(names: Strings, values: Floats, objective: float) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
    yield '<CPLEXSolutions version="1.2">\n <CPLEXSolution version="1.2">\n'
    yield '  <header solutionName="start"/>\n  <variables>\n'
    for part in batches(len(names)):
        numbers = each(number, values[part])
        yield lines('   <variable name="', names[part], '" value="', numbers, '"/>\n')
    yield "  </variables>\n </CPLEXSolution>\n</CPLEXSolutions>\n"


def _scip(names: Strings, values: Floats, objective: float) -> Iterator[str]:
    yield f"objective value: {number(objective)}\n"
    yield from _pairs(names, values)


def _highs(names: Strings, values: Floats, objective: float) -> Iterator[str]:
    yield "Model status\nUnknown\n\n# Primal solution values\nFeasible\n"
    yield f"Objective {number(objective)}\n# Columns {len(names)}\n"
    yield from _pairs(names, values)


START_FORMATS: dict[str, Callable[[Strings, Floats, float], Iterator[str]]] = {
    "gurobi": _gurobi,
    "cplex": _cplex,
    "scip": _scip,
    "highs": _highs,
}


def chunks(
    program: Problem, x: Floats, columns: Ints, solver: str, extension: str
) -> Iterator[str]:
    """The point x, for a file with this extension that holds these columns of the program."""
    names, values = text.names(program.variables.families)[columns], x[columns]
    if solver == "scip":
        own = _scip_variables(program, x, extension)
        names, values = (
            np.append(names, text.strings(list(own))),
            np.append(values, [*own.values()]),
        )
    return START_FORMATS[solver](names, values, program.objective(x))


def _scip_variables(program: Problem, x: Floats, extension: str) -> dict[str, float]:
    """SCIP moves a non-linear objective into a variable, and drops a start that leaves it out."""
    if extension == ".nl":
        if program.products.factors.matrix.nnz:
            return {"nlobjvar": program.objective(x) - float(program.cost @ x)}
        constant = objective_constant(program)
        return {"objconstant": constant} if constant else {}
    if extension == ".mod" or not (matrix := quadratic_form(program).matrix).nnz:
        return {}
    return {"quadobjvar" if extension == ".lp" else "qmatrixvar": float(x @ matrix @ x)}
