"""Free MPS, with QUADOBJ and QCMATRIX, SOS1 sets, and Gurobi's GENCONS for max and min."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from ssgopt.program.formats import text
from ssgopt.program.formats.text import Strings, batches, each, lines, number
from ssgopt.program.nonlinear import QuadraticRows
from ssgopt.program.parts import Rows
from ssgopt.program.problem import Problem
from ssgopt.program.quadratic import quadratic_form
from ssgopt.support.arrays import Bools, Floats

_SENSES = text.strings([" L ", " E ", " G "])


def chunks(program: Problem) -> Iterator[str]:
    """The text of a program whose operands and complementary factors are plain variables."""
    all_rows = Rows.stack([program.rows, program.quadratic.linear], len(program.variables))
    variables, rows = text.names(program.variables.families), text.names(all_rows.families)
    matrix, linear, constant = quadratic_form(program)
    yield text.comments("*", *text.legend(program))
    # SCIP 9 cuts short lines at fixed columns until it has seen one with text in column 13.
    yield f"NAME {re.sub(r'[^A-Za-z0-9_.-]', '_', program.name)}\nROWS\n N  {text.OBJECTIVE}\n"
    for part in batches(len(rows)):
        yield lines(_SENSES[all_rows.sense[part] + 1], rows[part], "\n")
    rows = np.append(text.strings([text.OBJECTIVE]), rows)
    yield from _columns(all_rows.matrix, linear, variables, rows)
    right_sides = np.append(-constant, all_rows.rhs)
    yield "RHS\n"
    yield from _listed(" RHS ", rows, right_sides, right_sides != 0)
    yield from _bounds(program, variables)
    yield from _sets(program, variables)
    yield from _quadratic(matrix.tocoo(), variables)
    yield from _quadratic_rows(program.quadratic, variables)
    yield from _general_constraints(program, variables)
    yield "ENDATA\n"


def _value(value: float) -> str:
    return f" {number(value)}\n"


def _columns(matrix: csr_array, linear: Floats, variables: Strings, rows: Strings) -> Iterator[str]:
    # A variable exists only if it has an entry, so one that is in no row gets a cost, even of 0.
    in_rows = np.bincount(matrix.indices, minlength=len(linear)) > 0
    listed = np.flatnonzero((linear != 0) | ~in_rows)
    cost = csr_array((linear[listed], listed, [0, len(listed)]), (1, len(linear)))
    entries = vstack([cost, matrix], format="csr").tocsc().tocoo()
    yield "COLUMNS\n"
    for part in batches(entries.nnz):
        column, row = variables[entries.col[part]], rows[entries.row[part]]
        yield lines(" ", column, " ", row, each(_value, entries.data[part]))


def _listed(kind: str, names: Strings, values: Floats, chosen: Bools) -> Iterator[str]:
    names, values = names[chosen], values[chosen]
    for part in batches(len(names)):
        yield lines(kind, names[part], each(_value, values[part]))


def _bounds(program: Problem, variables: Strings) -> Iterator[str]:
    bounds = program.variables
    yield "BOUNDS\n"
    has_lower, has_upper = np.isfinite(bounds.lower), np.isfinite(bounds.upper)
    yield lines(" FR BOUND ", variables[~has_lower & ~has_upper], "\n")
    yield lines(" MI BOUND ", variables[~has_lower & has_upper], "\n")
    yield from _listed(" LO BOUND ", variables, bounds.lower, has_lower & (bounds.lower != 0))
    yield from _listed(" UP BOUND ", variables, bounds.upper, has_upper & ~bounds.binary)
    yield from _listed(" BV BOUND ", variables, bounds.upper, bounds.binary)


def _sets(program: Problem, variables: Strings) -> Iterator[str]:
    if len(program.complementarity):
        yield "SOS\n"
    for names, first, second in text.pair_batches(program, variables):
        yield lines(" S1 ", names, "\n    ", first, " 1\n    ", second, " 2\n")


def _quadratic(terms: coo_array, variables: Strings) -> Iterator[str]:
    # The section holds one triangle of the symmetric Q in ½·xᵀQx.
    values = np.where(terms.row == terms.col, 2, 1) * terms.data
    if terms.nnz:
        yield "QUADOBJ\n"
    for part in batches(terms.nnz):
        left, right = variables[terms.row[part]], variables[terms.col[part]]
        yield lines(" ", left, " ", right, each(_value, values[part]))


def _quadratic_rows(rows: QuadraticRows, variables: Strings) -> Iterator[str]:
    # A section holds the whole symmetric Q in xᵀQx, with no factor of ½.
    first, second, is_square = (
        variables[rows.first],
        variables[rows.second],
        rows.first == rows.second,
    )
    values = each(_value, np.where(is_square, 1.0, 0.5) * rows.coefficients)
    entries = " " + first + " " + second + values
    entries[~is_square] += (" " + second + " " + first + values)[~is_square]
    names = text.names(rows.linear.families)
    yield lines("QCMATRIX ", names, "\n", text.joined(entries, rows.offsets))


def _general_constraints(program: Problem, variables: Strings) -> Iterator[str]:
    extrema = program.extrema
    if not len(extrema):
        return
    operation = text.strings([" MIN ", " MAX "])[extrema.is_max.astype(int)]
    indent, names = "\n    ", text.extremum_names(program)
    operands = text.joined(variables[extrema.operands.matrix.indices], extrema.offsets, indent)
    yield "GENCONS\n"
    yield lines(operation, names, indent, variables[extrema.result], indent, operands, "\n")
