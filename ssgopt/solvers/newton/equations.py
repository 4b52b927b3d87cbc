"""The equations that `newton` solves: each variable is the max or the min of its rows."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ssgopt.solvers.newton.attractor import search_back
from ssgopt.support.arrays import Bools, Floats, Indices, Ints, group_of, offsets_of
from ssgopt.support.elimination import System


@dataclass(frozen=True, eq=False)
class Equations:
    """x(i) = max or min of `constant + coefficients @ x` over the rows of i. The least x is wanted.

    Variable i has the rows `offsets[i]` to `offsets[i + 1] - 1`, and none of them mentions i.
    A row's coefficients are positive, and sum to 1 with its `exit`. In a game's terms, a variable
    is a state, a row is a choice, and `exit` is the probability that the play ends.
    """

    offsets: Ints
    is_max: Bools
    coefficients: scipy.sparse.csr_array
    exit: Floats
    constant: Floats
    lower: Floats
    upper: Floats
    origin: Ints
    """For each row, its number in the program."""

    def __len__(self) -> int:
        return len(self.is_max)

    @cached_property
    def subject(self) -> Ints:
        """For each row, its variable."""
        return group_of(self.offsets)

    @cached_property
    def mentions(self) -> tuple[Ints, Indices]:
        """Offsets, and grouped by variable the rows that have a coefficient for it."""
        return pattern_of(self._with_entries(np.zeros(self.coefficients.nnz, np.bool_)).T.tocsr())

    @cached_property
    def has_a_choice(self) -> Bools:
        """For each variable, whether it has several rows."""
        return np.diff(self.offsets) > 1

    @cached_property
    def has_end_components(self) -> bool:
        """Whether some choice of rows fails to lead out."""
        needed, regret = np.diff(self.offsets), np.zeros(len(self.exit))
        return bool((self.searched_back(self.ways_out, needed, regret) < 0).any())

    @property
    def ways_out(self) -> Ints:
        """The rows with an exit or a positive constant. No solution has a cycle that gains."""
        return np.flatnonzero((self.exit > 0) | (self.constant > 0))

    def searched_back(self, goals: Ints, needed: Ints, regret: Floats) -> Ints:
        """For each variable a row that leads to the `goals`, or -1. See `search_back`."""
        return search_back(goals, needed, self.subject, *self.mentions, regret)

    @property
    def is_one_sided(self) -> bool:
        """Whether the variables with several rows are all max or all min, as in an MDP."""
        sides = self.is_max[self.has_a_choice]
        return bool(sides.all() or not sides.any())

    @cached_property
    def under_max(self) -> Bools:
        """For each row, whether its variable is a max."""
        return self.is_max[self.subject]

    def excess(self, x: Floats) -> Floats:
        """By how much each row's right side exceeds its variable."""
        return self.coefficients @ x + self.constant - x[self.subject]

    def precise_excess(self, x: Floats) -> Floats:
        """The excess, summed from differences. These are exact between values that are close."""
        return self.row_sums(self.moves(x)) + (self.constant - self.exit * x[self.subject])

    def moves(self, x: Floats) -> Floats:
        """For each coefficient, what it adds to its row's excess."""
        matrix = self.coefficients
        moves = x.take(matrix.indices)
        moves -= np.repeat(x, np.diff(matrix.indptr[self.offsets]))
        moves *= matrix.data
        return moves

    def row_sums(self, numbers: Floats) -> Floats:
        """For each row, the sum of these numbers over its coefficients."""
        return self._with_entries(numbers) @ np.ones(len(self))

    def regret(self, excess: Floats) -> Floats:
        """How far each row is from attaining its variable's max or min."""
        merit, best = np.where(self.under_max, excess, -excess), np.full(len(self), -np.inf)
        np.maximum.at(best, self.subject, merit)  # on short groups it is quicker than `reduceat`
        return np.subtract(best[self.subject], merit, out=merit)

    def total(self, numbers: Floats) -> Floats:
        """For each variable, the sum of these numbers over its rows."""
        return np.asarray(np.bincount(self.subject, numbers, len(self)), np.float64)

    def mixed(self, weights: Floats, leak: float, constant: Floats) -> System:
        """The linear system in which each variable's rows are added up with these weights."""
        matrix = self.coefficients
        coefficients = np.repeat(weights, np.diff(matrix.indptr)) * matrix.data
        kept = coefficients > 0
        starts = offsets_of(kept)[matrix.indptr[self.offsets]]
        columns = matrix.indices[kept].astype(np.int32, copy=False)
        leaves = self.total(weights * self.exit) + leak
        return System(starts, columns, coefficients[kept], leaves, constant)

    def chosen(self, rows: Ints) -> System:
        """The linear system in which each variable equals one of its rows."""
        matrix = self.coefficients[rows]
        return System(*pattern_of(matrix), matrix.data, self.exit[rows], self.constant[rows])

    def _with_entries(self, entries: Floats | Bools) -> scipy.sparse.csr_array:
        matrix = self.coefficients
        return scipy.sparse.csr_array((entries, matrix.indices, matrix.indptr), matrix.shape)


def pattern_of(matrix: scipy.sparse.csr_array) -> tuple[Ints, Indices]:
    """Row starts and columns in fixed widths. Any other would compile the kernels again."""
    return np.asarray(matrix.indptr, np.int64), np.asarray(matrix.indices, np.int32)
