"""Presolve: variables that only copy another one are substituted away.

A copy has a single row, of the form x = y. In a model written in PRISM's language, up to half the
states are such, because they only pass the turn to the next player.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from ssgopt.solvers.newton.equations import Equations
from ssgopt.support.arrays import Bools, Floats, Ints, group_of, offsets_of


@dataclass(frozen=True, eq=False)
class Presolved:
    """Equations without copies, and the way back to those with them."""

    equations: Equations
    kept: Bools
    """For each former variable, whether it is still there."""
    stand_in: Ints
    """For each former variable, the one that has its value."""
    first_rows: Ints
    """For each former variable, the program's number of its first row. A copy has no other."""

    def point(self, x: Floats) -> Floats:
        """A value for each former variable."""
        return x[self.stand_in]

    def tight(self, rows: Ints) -> Ints:
        """One of the program's rows for each former variable, given one for each that is kept."""
        return np.where(self.kept, rows[self.stand_in], self.first_rows)


def without_copies(equations: Equations) -> Presolved:
    """Substitute each copy by its original. The copies must not form a cycle."""
    coefficients, copied = equations.coefficients, _copied(equations)
    mentioned, by = coefficients.indices, equations.subject[group_of(coefficients.indptr)]
    # A row must not come to mention its own variable, so a copy that leads straight back stays.
    returning = mentioned[_originals(copied)[mentioned] == by]
    copied[returning] = returning
    kept = copied == np.arange(len(copied))
    stand_in, first_rows = (np.cumsum(kept) - 1)[_originals(copied)], equations.offsets[:-1]
    rows = np.flatnonzero(kept[equations.subject])
    coefficients = coefficients[rows]
    arrays = (
        coefficients.data,
        stand_in[coefficients.indices].astype(coefficients.indices.dtype),
        coefficients.indptr,
    )
    smaller = Equations(
        offsets_of(np.diff(equations.offsets)[kept]),
        equations.is_max[kept],
        scipy.sparse.csr_array(arrays, shape=(len(rows), int(kept.sum()))),
        equations.exit[rows],
        equations.constant[rows],
        equations.lower[kept],
        equations.upper[kept],
        equations.origin[rows],
    )
    return Presolved(smaller, kept, stand_in, equations.origin[first_rows])


def _copied(equations: Equations) -> Ints:
    """For each variable the one that it copies, or else itself."""
    coefficients, first = equations.coefficients, equations.offsets[:-1]
    is_plain = (
        (np.diff(coefficients.indptr) == 1) & (equations.exit == 0) & (equations.constant == 0)
    )
    copies = np.flatnonzero((np.diff(equations.offsets) == 1) & is_plain[first])
    others = coefficients.indices[coefficients.indptr[first[copies]]]
    lower, upper = equations.lower, equations.upper
    is_free = (lower[copies] <= lower[others]) & (upper[others] <= upper[copies])
    copied = np.arange(len(equations))
    copied[copies[is_free]] = others[is_free]
    return copied


def _originals(copied: Ints) -> Ints:
    """The end of each chain of copies, by jumps that double in length."""
    while not np.array_equal(further := copied[copied], copied):
        copied = further
    return copied
