"""BiCGSTAB for a system that fills in, preconditioned by an incomplete factorisation."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import uint32
from numpy.typing import NDArray

from ssgopt.support.arrays import Floats, dot
from ssgopt.support.elimination import System
from ssgopt.support.kernels import kernel

_LEAST_PIVOT = 1e-14
_ATTAINABLE = 1e-12
"""No iteration is asked to cut its residual by more than this factor."""


class Triangle(NamedTuple):
    """The entries on one side of the diagonal, each divided by its row's pivot.

    They stand in the order of substitution, in one flat list: a loop over each row's few entries
    would spend most of its time on mispredicted branches.
    """

    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    coefficients: Floats


class Krylov:
    """Solves a system D − L − U for any constant, with (P − L)·P⁻¹·(P − U) as preconditioner.

    D is the diagonal, and L and U are the two triangles. P holds the pivots of an elimination that
    drops all fill, so it is exact along chains and trees. With Eisenstat's trick, a product with
    the preconditioned matrix costs only two triangular solves.

    It calls `check` before each step, which may raise to end the iteration.
    """

    def __init__(self, system: System, check: Callable[[], None]) -> None:
        self._check = check
        self._lower, self._upper, self._pivots, diagonal = _split(system)
        self._rest = diagonal / self._pivots - 2
        self._back = np.empty(len(diagonal))
        # The usual shadow residual is the first residual. It breaks down if that is mostly 0.
        self._shadow = _scattered(len(diagonal))
        self.steps = 0

    def solve(self, constant: Floats, tolerance: float, most_steps: int) -> tuple[Floats, bool]:
        """A solution, and whether each row's residual is within the tolerance.

        Where the iteration diverges, the solution is 0.
        """
        scale = _largest(constant)
        residual = constant / (scale * self._pivots)
        _sweep(self._lower, residual)
        first = _largest(residual)
        goal = max(min(tolerance / scale, first / 2), _ATTAINABLE * first)
        solution = self._iterate(residual, goal, most_steps)
        left = _largest(residual)
        if not left < first:
            return np.zeros_like(solution), False
        _sweep(self._upper, solution)
        return solution * scale, left <= goal

    def _iterate(self, residual: Floats, goal: float, most_steps: int) -> Floats:
        """Van der Vorst's iteration on the preconditioned system. It updates `residual`."""
        solution, direction = np.zeros_like(residual), residual.copy()
        along, across = np.empty((2, len(residual)))
        rho = dot(self._shadow, residual)
        for _ in range(most_steps):
            self._check()
            self.steps += 1
            self._apply(direction, along)
            alpha = rho / dot(self._shadow, along)
            if not _advance(alpha, direction, along, solution, residual) > goal:
                break
            self._apply(residual, across)
            omega = dot(across, residual) / dot(across, across)
            if not _advance(omega, residual, across, solution, residual) > goal:
                break
            previous, rho = rho, dot(self._shadow, residual)
            direction -= omega * along
            direction *= rho / previous * alpha / omega
            direction += residual
        return solution

    def _apply(self, vector: Floats, image: Floats) -> None:
        back = self._back
        back[:] = vector
        _sweep(self._upper, back)
        np.multiply(self._rest, back, out=image)
        image += vector
        _sweep(self._lower, image)
        image += back


def _scattered(size: int) -> Floats:
    """Numbers from -1 to 1 in no order: the top bits of a quadratic hash."""
    places = np.arange(1, size + 1)
    return places * places * 0x1E3779B97F4A7C15 * 2.0**-63


def _largest(vector: Floats) -> float:
    return float(np.maximum(vector.max(), -vector.min()))


@kernel
def _advance(length: float, step: Floats, image: Floats, x: Floats, residual: Floats) -> float:
    """Take a step whose image under the matrix is known, and return the largest residual."""
    largest = 0.0
    for i in range(len(x)):
        x[i] += length * step[i]
        residual[i] -= length * image[i]
        largest = max(largest, abs(residual[i]))
    return largest


@kernel
def _sweep(triangle: Triangle, x: Floats) -> None:
    """Solve a triangular system in place. Unsigned indices spare Numba a test for their sign."""
    rows, columns, coefficients = triangle
    for entry in range(len(coefficients)):
        x[uint32(rows[entry])] += coefficients[entry] * x[uint32(columns[entry])]


@kernel
def _split(system: System) -> tuple[Triangle, Triangle, Floats, Floats]:
    """The lower and the upper triangle, the pivots, and the diagonal."""
    size, room = len(system.exit), len(system.columns)
    rows, columns, coefficients = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
    pivots, diagonal = np.empty(size), np.empty(size)
    below, above = 0, np.empty(size + 1, np.int64)
    above[0] = room  # the upper triangle grows from the far end
    for i in range(size):
        total, returns, first, above[i + 1] = system.exit[i], 0.0, below, above[i]
        for entry in range(system.starts[i], system.starts[i + 1]):
            j, coefficient = system.columns[entry], system.coefficients[entry]
            total += coefficient
            if j > i:
                above[i + 1] -= 1
                place = above[i + 1]
            else:
                place, below = below, below + 1
                for back in range(above[j + 1], above[j]):
                    if columns[back] == i:
                        returns += coefficient * coefficients[back]
            rows[place], columns[place], coefficients[place] = i, j, coefficient
        diagonal[i], pivots[i] = total, max(total - returns, _LEAST_PIVOT * total)
        for entry in range(first, below):
            coefficients[entry] /= pivots[i]
        for entry in range(above[i + 1], above[i]):
            coefficients[entry] /= pivots[i]
    lower = Triangle(rows[:below], columns[:below], coefficients[:below])
    return lower, Triangle(rows[below:], columns[below:], coefficients[below:]), pivots, diagonal
