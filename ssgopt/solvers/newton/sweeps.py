"""Gauss-Seidel sweeps of the equations, between two Newton steps at temperature 0.

Such a Newton step switches a variable to a better row only if a direct neighbour shows the gain.
A sweep costs a small fraction of a linear solve, and carries a gain through many variables. So
fewer linear systems are needed. The swept point serves only to pick the rows of the next vertex.
"""

from __future__ import annotations

import numpy as np

from ssgopt.solvers.newton.equations import Equations, pattern_of
from ssgopt.solvers.newton.watch import check
from ssgopt.support.arrays import Bools, Floats, Indices, Ints
from ssgopt.support.kernels import kernel


def swept(equations: Equations, x: Floats, sweeps: int) -> Floats:
    """The point after some sweeps, each of which sets every variable to its best row."""
    x, matrix = x.copy(), equations.coefficients
    rows = *pattern_of(matrix), matrix.data, equations.constant
    for sweep in range(sweeps):
        check()
        # Most rows refer to earlier variables. A backward sweep serves those that do not.
        _sweep(equations.offsets, equations.is_max, *rows, x, sweep % 4 == 2)
    return np.clip(x, equations.lower, equations.upper)


@kernel
def _sweep(
    offsets: Ints,
    is_max: Bools,
    starts: Ints,
    columns: Indices,
    coefficients: Floats,
    constant: Floats,
    x: Floats,
    backwards: bool,
) -> None:
    for turn in range(len(x)):
        i = len(x) - 1 - turn if backwards else turn
        sign, best = 1.0 if is_max[i] else -1.0, -np.inf
        for row in range(offsets[i], offsets[i + 1]):
            value = constant[row]
            for entry in range(starts[row], starts[row + 1]):
                value += coefficients[entry] * x[np.uint32(columns[entry])]
            best = max(best, sign * value)
        x[i] = sign * best
