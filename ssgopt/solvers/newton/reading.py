"""From a `Program` to the equations that it states, or to the reason why it states none."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy

from ssgopt.errors import SolverError
from ssgopt.program.program import AT_MOST, EQUAL, Affine, Products, Program
from ssgopt.solvers.newton.equations import Equations
from ssgopt.solvers.newton.leaving import attracted_rows
from ssgopt.solvers.newton.watch import check
from ssgopt.support.arrays import Bools, Floats, Ints, group_of, offsets_of, sum_by

_ULP = float(np.finfo(np.float64).eps)
_TOLERANCE = 1e-9
"""By how much a row's coefficients may sum to more than 1."""


def read_equations(program: Program) -> tuple[Equations, float]:
    """The equations of a program.

    Returns:
        The equations, and the factor from their variables to the program's. It is -1 where the
        program asks for the greatest solution, which is the least one of the negated equations.

    Raises:
        SolverError: The program is not of a kind that `newton` takes.
        Halt: It is time to stop.
    """
    variables, rows = program.variables, program.rows
    if program.binaries:
        raise _refusal("binary variables")
    if len(program.extrema):
        raise _refusal("max or min constraints")
    counts = np.bincount(rows.subject[rows.subject >= 0], minlength=len(variables))
    if (rows.subject < 0).any() or not counts.all():
        raise _refusal("rows or variables beyond a slack for each choice")
    order, offsets = np.argsort(rows.subject, kind="stable"), offsets_of(counts)
    is_equality = rows.sense[order] == EQUAL
    if not np.array_equal(is_equality, np.repeat(counts == 1, counts)):
        raise _refusal("rows beyond a slack for each choice")
    slacks = Affine(rows.matrix, -rows.rhs)
    if (rows.sense == AT_MOST).any() or (np.diff(rows.subject) < 0).any():
        slacks = (slacks * np.where(rows.sense == AT_MOST, -1.0, 1.0))[order]
    _require_a_zero_slack(program, slacks, offsets)
    check()
    factor = _direction(program.cost)
    lower, upper = factor * variables.lower, factor * variables.upper
    bounds = np.minimum(lower, upper), np.maximum(lower, upper)
    equations = _solved_for_subjects(slacks, order, offsets, factor, *bounds)
    check()
    return _with_closed_parts_fixed(equations), factor


def _refusal(what: str) -> SolverError:
    return SolverError(
        f"newton takes no program with {what}; use --encoding lcp --mec least, or another --solver"
    )


def _direction(cost: Floats) -> float:
    if (cost < 0).any() and (cost > 0).any():
        raise _refusal("costs of both signs")
    return -1.0 if (cost < 0).any() else 1.0


def _require_a_zero_slack(program: Program, slacks: Affine, offsets: Ints) -> None:
    """Each variable with several rows must have the product of their slacks, and no more."""
    if len(program.products) and (len(program.complementarity) or program.cost.any()):
        raise _refusal("products in its objective beside a cost or complementarity")
    products = program.products if len(program.products) else program.complementarity
    if not _are_products_of(products, slacks, offsets):
        raise _refusal("anything but one product of slacks for each state")


def _are_products_of(products: Products, slacks: Affine, offsets: Ints) -> bool:
    several = np.flatnonzero(np.diff(offsets) > 1)
    first, end = offsets[several], offsets[several + 1]
    if len(products) != len(several) or (np.diff(products.offsets) < end - first).any():
        return False
    product = group_of(products.offsets)
    place = np.arange(len(product)) - products.offsets[product]
    rows = np.minimum(first[product] + place, end[product] - 1)  # the last may repeat
    # Comparing the expressions at one irregular point is much cheaper than copying them.
    point = np.sin(np.arange(1, len(offsets)))
    return np.array_equal(slacks.at(point)[rows], products.factors.at(point))


def _solved_for_subjects(
    slacks: Affine, origin: Ints, offsets: Ints, factor: float, lower: Floats, upper: Floats
) -> Equations:
    """Divide each slack by its subject's coefficient, which also removes self-loops."""
    matrix, subject = slacks.matrix, group_of(offsets)
    sizes = np.diff(matrix.indptr)
    is_own = matrix.indices == np.repeat(subject.astype(matrix.indices.dtype), sizes)
    own_rows = np.repeat(np.arange(len(slacks), dtype=matrix.indptr.dtype), sizes)[is_own]
    diagonal = np.zeros(len(slacks))
    diagonal[own_rows] = matrix.data[is_own]
    sizes[own_rows] -= 1
    is_max = _stands_under_max(factor * diagonal, subject, len(lower))
    is_loop = diagonal == 0
    divisor = np.where(is_loop, -1.0, -diagonal)
    columns = matrix.indices[~is_own].astype(np.int32, copy=False)
    coefficients = matrix.data[~is_own] / np.repeat(divisor, sizes)
    leaves = 1.0 - sum_by(group_of(offsets_of(sizes)), coefficients, len(slacks))
    if (coefficients < 0).any() or sizes[is_loop].any() or (leaves < -_TOLERANCE).any():
        raise _refusal("a row that is no weighted mean of the other variables")
    leaves[leaves <= _ULP * (sizes + 1)] = 0  # so small a rest of 1 is a rounding error
    constant = factor * slacks.constant / divisor
    # A slack without its variable belongs to a choice that only loops. Under a min, such a choice
    # holds the variable at its lower bound if it earns nothing. Every other one is dropped, unless
    # the variable has no other row.
    constant[is_loop] = lower[subject[is_loop]]
    alone = _none_of(~is_loop, subject, len(is_max))
    kept = ~is_loop | (alone[subject] | (~is_max[subject] & (slacks.constant == 0)))
    starts = offsets_of(sizes[kept]).astype(np.int32)
    matrix = scipy.sparse.csr_array(
        (coefficients, columns, starts), shape=(len(starts) - 1, len(is_max))
    )
    offsets = offsets_of(kept)[offsets]
    return Equations(
        offsets, is_max, matrix, leaves[kept], constant[kept], lower, upper, origin[kept]
    )


def _stands_under_max(diagonal: Floats, subject: Ints, variables: int) -> Bools:
    """A variable that its rows bound from below is their max."""
    from_below = ~_none_of(diagonal > 0, subject, variables)
    if from_below[subject[diagonal < 0]].any():
        raise _refusal("rows that bound one variable from both sides")
    return from_below


def _none_of(rows: Bools, subject: Ints, variables: int) -> Bools:
    """Which variables have none of these rows."""
    return np.bincount(subject[rows], minlength=variables) == 0


def _with_closed_parts_fixed(equations: Equations) -> Equations:
    """Hold at their lower bound the variables from which no choice of rows leads out."""
    if not equations.has_end_components:
        return equations
    closed = attracted_rows(equations, np.zeros(len(equations.exit))) < 0
    if not closed.any():
        return equations
    fixed, coefficients = closed[equations.subject], equations.coefficients.copy()
    coefficients.data[fixed[group_of(coefficients.indptr)]] = 0
    coefficients.eliminate_zeros()
    constant = np.where(fixed, equations.lower[equations.subject], equations.constant)
    return replace(
        equations,
        coefficients=coefficients,
        exit=np.where(fixed, 1.0, equations.exit),
        constant=constant,
    )
