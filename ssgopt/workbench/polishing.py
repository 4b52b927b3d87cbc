"""Moves a solver's point onto the constraints that it nearly meets.

A solver ends on a vertex of linear rows, but meets non-linear ones only to its tolerance. That is
too loose for evidence against an encoding.
"""

from __future__ import annotations

import numpy as np

from ssgopt.program.program import EQUAL, Affine, Program
from ssgopt.support.arrays import Bools, Floats

_TIGHT = 1e-8
_STEP = 1e-7
_ITERATIONS = 8


def polished(program: Program, point: Floats) -> Floats:
    """Newton's method on the tight constraints. The caller has to check that it has converged."""
    bounds = program.variables
    x = np.clip(np.where(bounds.binary, np.round(point), point), bounds.lower, bounds.upper)
    residuals, is_equation = _residuals(program, x)
    is_tight = is_equation | (np.abs(residuals) <= _TIGHT * max(1, np.abs(x).max()))
    moves = np.eye(len(x))[(bounds.lower < x) & (x < bounds.upper)]

    def tight(at: Floats) -> Floats:
        return _residuals(program, at)[0][is_tight]

    for _ in range(_ITERATIONS * (len(moves) > 0)):
        slopes = [(tight(x + _STEP * e) - tight(x - _STEP * e)) / (2 * _STEP) for e in moves]
        x = x - np.linalg.lstsq(np.transpose(slopes), tight(x), rcond=1e-7)[0] @ moves
    return x


def _residuals(program: Program, x: Floats) -> tuple[Floats, Bools]:
    """Each constraint's left side less its right, and whether that has to be 0."""
    quadratic, roots = program.nonlinear
    kinds = (
        (program.rows, 0.0),
        (quadratic.linear, quadratic.at(x)),
        (roots.linear, roots.at(x)),
    )
    rows = [Affine(linear.matrix, -linear.rhs).at(x) + added for linear, added in kinds]
    others = np.append(
        x[program.extrema.result] - program.extrema.at(x), program.complementarity.smallest(x)
    )
    is_equation = [*(linear.sense == EQUAL for linear, _ in kinds), np.ones(len(others), np.bool_)]
    return np.concatenate([*rows, others]), np.concatenate(is_equation)
