"""Affine expressions in a program's variables, many at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ssgopt.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Affine:
    """A stack of affine expressions: `matrix @ x + constant`.

    Stacks of one length can be added and subtracted. `a + c`, `c - a`, `c * a`, `a / c` and `-a`
    work too, where c is a number, or an array with a number for each expression. `a[rows]` picks
    some expressions by their numbers or by a mask.

    Attributes:
        matrix: A row for each expression, and a column for each variable that the program had when
            it was made, or fewer.
        constant: A number for each expression.
    """

    matrix: scipy.sparse.csr_array
    constant: Floats

    __array_ufunc__ = None  # so that NumPy leaves `array * affine` to `__rmul__`

    @classmethod
    def of_variables(cls, columns: Ints) -> Affine:
        """The expressions x[c], one for each given column.

        Args:
            columns: The variables' columns, as `ProgramBuilder.add_variables` returns them.
        """
        count, width = len(columns), int(columns.max(initial=-1)) + 1
        matrix = scipy.sparse.csr_array(
            (np.ones(count), columns, np.arange(count + 1)), shape=(count, width)
        )
        return cls(matrix, np.zeros(count))

    @classmethod
    def stack(cls, parts: Sequence[Affine], width: int = 0) -> Affine:
        """The expressions of all parts, one after another.

        Args:
            parts: The stacks.
            width: The fewest columns that the matrix is to have.
        """
        width = max([width, *(part.matrix.shape[1] for part in parts)])
        if len(filled := [part for part in parts if len(part)]) == 1:  # it needs no copy
            return filled[0].widened(width)
        matrices = [part.widened(width).matrix for part in parts] or [
            scipy.sparse.csr_array((0, width))
        ]
        constants = [np.zeros(0), *(part.constant for part in parts)]
        return cls(scipy.sparse.vstack(matrices, format="csr"), np.concatenate(constants))

    def widened(self, width: int) -> Affine:
        """The same expressions over more variables.

        Args:
            width: How many columns the matrix is to have.
        """
        m = self.matrix
        return Affine(
            scipy.sparse.csr_array((m.data, m.indices, m.indptr), (len(self), width)), self.constant
        )

    def canonical(self) -> Affine:
        """The same expressions, with sorted columns, no column twice and no stored zero."""
        if self.matrix.has_canonical_format and self.matrix.data.all():
            return self
        matrix = self.matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return Affine(matrix, self.constant)

    def combined(self, weights: scipy.sparse.csr_array) -> Affine:
        """The weighted sums `weights @ self`.

        Args:
            weights: A row for each sum, and a column for each expression.
        """
        return Affine(weights @ self.matrix, weights @ self.constant)

    def scattered(self, places: Ints, length: int) -> Affine:
        """A longer stack, with these expressions at some places and 0 elsewhere.

        Args:
            places: A place for each expression.
            length: How many expressions the stack is to have.
        """
        entries = np.ones(len(self)), (places, np.arange(len(self)))
        return self.combined(scipy.sparse.csr_array(entries, shape=(length, len(self))))

    def summed(self, offsets: Ints) -> Affine:
        """The sum of each group of expressions.

        Args:
            offsets: Group i is the expressions `offsets[i]` to `offsets[i + 1] - 1`.
        """
        entries = np.ones(len(self)), np.arange(len(self)), offsets
        return self.combined(scipy.sparse.csr_array(entries, shape=(len(offsets) - 1, len(self))))

    def at(self, x: Floats) -> Floats:
        """Evaluate the expressions.

        Args:
            x: A value for each variable.

        Returns:
            A number for each expression.
        """
        return self.matrix @ x[: self.matrix.shape[1]] + self.constant

    def is_zero(self) -> Bools:
        """Which expressions are 0 at every point."""
        return (abs(self.matrix).sum(axis=1) == 0) & (self.constant == 0)

    def plain_columns(self) -> Ints:
        """For each expression, the column of the variable that it is, or -1 if it is more."""
        m, columns = self.matrix, np.full(len(self), -1)
        is_plain = (np.diff(m.indptr) == 1) & (m.sum(axis=1) == 1) & (self.constant == 0)
        columns[is_plain] = m.indices[m.indptr[:-1][is_plain]]
        return columns

    def __len__(self) -> int:
        return len(self.constant)

    def __getitem__(self, rows: Ints | Bools) -> Affine:
        return Affine(self.matrix[rows], self.constant[rows])

    def __add__(self, other: Affine | Floats | float) -> Affine:
        if not isinstance(other, Affine):
            return Affine(self.matrix, self.constant + other)
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        total = self.widened(width).matrix + other.widened(width).matrix
        return Affine(total, self.constant + other.constant)

    def __mul__(self, factor: Floats | float) -> Affine:
        """Scale by one number, or by one for each expression."""
        if isinstance(factor, Affine):
            raise TypeError(
                "a product of two expressions is not affine; use Bellman.add_products for the "
                "objective, or builder.add_quadratic_rows for a constraint"
            )
        m, each = self.matrix, np.broadcast_to(factor, len(self))
        data = m.data * np.repeat(each, np.diff(m.indptr))
        return Affine(
            scipy.sparse.csr_array((data, m.indices, m.indptr), m.shape), self.constant * each
        )

    def __sub__(self, other: Affine | Floats | float) -> Affine:
        return self + other * -1.0

    def __neg__(self) -> Affine:
        return self * -1.0

    def __rsub__(self, other: Floats | float) -> Affine:
        return -self + other

    def __truediv__(self, divisor: Floats | float) -> Affine:
        if isinstance(divisor, Affine):
            raise TypeError("a quotient of two expressions is not affine")
        if not np.all(divisor):
            raise ZeroDivisionError("an expression is divided by 0")
        m, each = self.matrix, np.broadcast_to(divisor, len(self))
        data = m.data / np.repeat(each, np.diff(m.indptr))
        return Affine(
            scipy.sparse.csr_array((data, m.indices, m.indptr), m.shape), self.constant / each
        )

    __radd__ = __add__
    __rmul__ = __mul__
