"""Rows that define a variable, as AMPL's defined variables, which the solver never sees.

A state of `smooth` with over two choices has helper variables for its inner max or min. Newton's
method takes fewer steps if those are always computed from the states, and are no unknowns.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from ssgopt.program.affine import Affine
from ssgopt.program.parts import EQUAL
from ssgopt.program.problem import Problem
from ssgopt.support.arrays import Bools, Floats, Ints, group_of


class Definitions:
    """The rows with a root that name a subject. Each says `subject = affine + weight·root`.

    Attributes:
        is_definition: For each row with a root, whether it is one of them.
        columns: Their subjects. The row of each uses only those that come later.
        affine: For each, the affine part of what its subject equals.
        scale: For each, the factor from its row's weight to that of the definition.
    """

    def __init__(self, program: Problem) -> None:
        self._program, roots = program, program.roots
        linear = Affine(roots.linear.matrix, -roots.linear.rhs).widened(len(program.variables))
        self._uses = (
            csr_array(abs(linear.matrix) + roots.pattern()) if len(roots) else linear.matrix
        )
        self.is_definition: Bools = roots.linear.subject >= 0
        if self.is_definition.any() and not self._can_be_substituted():
            self.is_definition[:] = False
        self.columns: Ints = roots.linear.subject[self.is_definition]
        rows, subjects = linear[self.is_definition], Affine.of_variables(self.columns)
        own = rows.matrix.multiply(subjects.widened(len(program.variables)).matrix).sum(axis=1)
        self.scale: Floats = -1 / own
        self.affine = ((rows - subjects * own) * self.scale).canonical()

    def _can_be_substituted(self) -> bool:
        """Whether each subject is free, and is used only in the linear part of its own row and in
        earlier rows with a root."""
        program, roots = self._program, self._program.roots
        rows = np.flatnonzero(self.is_definition)
        subjects, bounds = roots.linear.subject[rows], program.variables
        last_use = np.full(len(bounds), -1)
        np.maximum.at(last_use, self._uses.indices, group_of(self._uses.indptr))
        is_used_elsewhere = (program.cost != 0) | bounds.binary
        is_used_elsewhere |= np.isfinite(bounds.lower) | np.isfinite(bounds.upper)
        is_used_elsewhere[program.rows.matrix.indices] = True
        others = program.quadratic, program.products, program.complementarity, program.extrema
        return bool(
            not any(len(other) for other in others)  # type: ignore[arg-type]
            and (roots.linear.sense[rows] == EQUAL).all()
            and np.array_equal(last_use[subjects], rows)
            and not is_used_elsewhere[subjects].any()
            and not roots.pattern()[rows, subjects].any()
        )

    def is_defined(self) -> Bools:
        """For each variable, whether it is a subject."""
        return np.bincount(self.columns, minlength=len(self._program.variables)) > 0

    def expanded(self, pattern: csr_array) -> csr_array:
        """A pattern of variables, with each subject replaced by those that it depends on."""
        if not len(self.columns):
            return pattern
        uses = abs(self.affine.matrix) + self._program.roots.pattern()[self.is_definition]
        while (defined := pattern[:, self.columns]).nnz:
            pattern = csr_array(with_columns(pattern, ~self.is_defined()) + defined @ uses).sign()
        return pattern

    def completed(self, x: Floats) -> Floats:
        """The point with each subject at the value that its definition gives."""
        x, roots = x.copy(), self._program.roots
        for _ in self.columns:  # each round completes one more level, and there are few levels
            values = self.affine.at(x) + self.scale * roots.at(x)[self.is_definition]
            if np.array_equal(x[self.columns], values, equal_nan=True):
                break
            x[self.columns] = values
        return x


def with_columns(matrix: csr_array, kept: Bools) -> csr_array:
    """The matrix with the entries of the other columns removed."""
    matrix = matrix.copy()
    matrix.data[~kept[matrix.indices]] = 0
    matrix.eliminate_zeros()
    return matrix
