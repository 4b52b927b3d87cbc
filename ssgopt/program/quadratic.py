"""The objective multiplied out, for the formats and solvers that take a matrix."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, tril, triu

from ssgopt.errors import InputError, TooLargeError
from ssgopt.program.nonlinear import MAX_QUADRATIC_TERMS
from ssgopt.program.problem import Problem
from ssgopt.support.arrays import Floats, reduce_groups


class QuadraticForm(NamedTuple):
    """The objective `x @ matrix @ x + linear @ x + constant`, with no factor of ½."""

    matrix: csr_array
    """Upper triangular, with sorted indices and no stored zero."""
    linear: Floats
    constant: float


def quadratic_form(program: Problem) -> QuadraticForm:
    """Multiply out an objective of degree 2 at most."""
    require_quadratic(program)
    factors, offsets = program.products.factors, program.products.offsets
    is_pair = np.diff(offsets) == 2
    firsts = offsets[:-1]
    left, right, lone = (
        factors[firsts[is_pair]],
        factors[firsts[is_pair] + 1],
        factors[firsts[~is_pair]],
    )
    terms = int(np.diff(left.matrix.indptr).astype(np.int64) @ np.diff(right.matrix.indptr))
    if terms > MAX_QUADRATIC_TERMS:
        raise TooLargeError(
            f"multiplied out, the objective has {terms:,} terms, over the limit of "
            f"{MAX_QUADRATIC_TERMS:,}; use .nl, which keeps the products, or --encoding milp"
        )
    square = left.matrix.T @ right.matrix
    matrix = csr_array(triu(square) + tril(square, -1).T)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    crossed = left.constant @ right.matrix + right.constant @ left.matrix
    linear = program.cost + crossed + lone.matrix.sum(axis=0)
    return QuadraticForm(matrix, linear, objective_constant(program))


def row_forms(program: Problem) -> Iterator[QuadraticForm]:
    """For each quadratic row, its left side less its right. A matrix need not be triangular."""
    rows, width = program.quadratic, len(program.variables)
    for i, (a, b) in enumerate(pairwise(rows.offsets.tolist())):
        entries = rows.coefficients[a:b], (rows.first[a:b], rows.second[a:b])
        linear = rows.linear.matrix[[i]].toarray()[0]
        yield QuadraticForm(csr_array(entries, shape=(width, width)), linear, -rows.linear.rhs[i])


def objective_constant(program: Problem) -> float:
    products = program.products
    return float(reduce_groups(np.multiply, products.factors.constant, products.offsets).sum())


def require_quadratic(program: Problem) -> None:
    if program.degree > 2:
        raise InputError(
            f"the objective has degree {program.degree}, but .lp and .mps files hold degree 2 at "
            "most; add --reduce-degree, use --encoding qp, or write .nl or .mod"
        )
