"""The LP format, in the subset that Gurobi, CPLEX, SCIP and HiGHS all read alike.

HiGHS takes no SOS1 sets, and only Gurobi takes general constraints.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ssgopt.program.formats import text
from ssgopt.program.formats.text import Strings, batches, each, lines, number
from ssgopt.program.lowerings import operands_to_variables, with_unit_variable
from ssgopt.program.problem import AnyProblem, Problem
from ssgopt.program.quadratic import objective_constant, quadratic_form


def prepared(program: AnyProblem) -> AnyProblem:
    """Readers disagree on a constant in the objective, so a last variable, fixed to 1, bears it."""
    program = operands_to_variables(program)
    return with_unit_variable(program) if objective_constant(program) else program


def chunks(program: Problem) -> Iterator[str]:
    """The text of a `prepared` program."""
    variables = text.names(program.variables.families)
    yield text.comments("\\", *text.legend(program))
    yield from _objective(program, variables)
    yield from _rows(program, variables)
    yield from _bounds(program, variables)
    yield from _sets(program, variables)
    yield from _general_constraints(program, variables)
    yield "End\n"


def _objective(program: Problem, variables: Strings) -> Iterator[str]:
    matrix, linear, constant = quadratic_form(program)
    linear[-1] += constant
    # Readers lose or reject a variable that is in no row unless it is named here.
    listed = (linear != 0) | (np.bincount(program.rows.matrix.indices, minlength=len(linear)) == 0)
    listed[0] |= not listed.any()
    columns = np.flatnonzero(listed)
    yield f"Minimize\n {text.OBJECTIVE}:\n"
    for part in batches(len(columns)):
        yield lines(each(_coefficient, linear[columns[part]]), variables[columns[part]], "\n")
    if matrix.nnz:
        terms = matrix.tocoo()
        yield " + [\n"
        for part in batches(terms.nnz):
            left, right = variables[terms.row[part]], variables[terms.col[part]]
            yield lines(each(_coefficient, 2 * terms.data[part]), left, " * ", right, "\n")
        yield " ] / 2\n"


def _coefficient(value: float) -> str:
    return text.signed(value, " ")


def _rows(program: Problem, variables: Strings) -> Iterator[str]:
    rows, names = program.rows, text.names(program.rows.families)
    yield "Subject To\n"
    for part in batches(len(rows)):
        yield text.relations(rows, part, (" ", names[part], ": "), variables, " ", "\n")
    rows, names = program.quadratic.linear, text.names(program.quadratic.linear.families)
    # Unlike in the objective, the bracket of a constraint is not halved.
    brackets = " + [" + text.quadratic_terms(program.quadratic, variables, " ", " * ") + " ]"
    for part in batches(len(rows)):
        heads = " ", names[part], ": "
        yield text.relations(rows, part, heads, variables, " ", "\n", brackets[part])


def _upper(bound: float) -> str:
    return "+inf" if bound == np.inf else number(bound)


def _bounds(program: Problem, variables: Strings) -> Iterator[str]:
    bounds = program.variables
    continuous, binaries = np.flatnonzero(~bounds.binary), variables[bounds.binary]
    yield "Bounds\n"
    for part in batches(len(continuous)):
        columns = continuous[part]
        lower = each(lambda value: f" {number(value)} <= ", bounds.lower[columns])
        upper = each(lambda value: f" <= {_upper(value)}\n", bounds.upper[columns])
        yield lines(lower, variables[columns], upper)
    if len(binaries):
        yield "Binaries\n"
    for part in batches(len(binaries)):
        yield lines(" ", binaries[part], "\n")


def _sets(program: Problem, variables: Strings) -> Iterator[str]:
    if len(program.complementarity):
        yield "SOS\n"
    for names, first, second in text.pair_batches(program, variables):
        yield lines(" ", names, ": S1:: ", first, ":1 ", second, ":2\n")


def _general_constraints(program: Problem, variables: Strings) -> Iterator[str]:
    extrema = program.extrema
    if not len(extrema):
        return
    operands = variables[extrema.operands.matrix.indices]
    breaks = text.places(extrema.offsets) % text.TERMS_A_LINE == text.TERMS_A_LINE - 1
    operands[breaks] += "\n   "
    operation = text.strings([" = MIN ( ", " = MAX ( "])[extrema.is_max.astype(int)]
    names, arguments = text.extremum_names(program), text.joined(operands, extrema.offsets, " , ")
    yield "General Constraints\n"
    yield lines(" ", names, ": ", variables[extrema.result], operation, arguments, " )\n")
