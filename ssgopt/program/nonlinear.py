"""Non-linear rows: a linear row, with a quadratic form or a square root added to its left side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ssgopt.errors import TooLargeError
from ssgopt.program.affine import Affine
from ssgopt.program.parts import Rows, joined, joined_offsets
from ssgopt.support.arrays import Floats, Ints, gather, group_of, offsets_of, sum_by

MAX_QUADRATIC_TERMS = 30_000_000
"""The most terms that products may have when multiplied out, before like ones are merged."""


@dataclass(frozen=True, eq=False)
class QuadraticRows:
    """Row i of `linear`, plus Σ coefficient·x[first]·x[second] over the terms of row i.

    Row i has the terms `offsets[i]` to `offsets[i + 1] - 1`, and at least one. No two terms of a
    row have the same pair of variables.
    """

    linear: Rows
    offsets: Ints
    first: Ints
    second: Ints
    coefficients: Floats

    @classmethod
    def stack(cls, parts: Sequence[QuadraticRows], width: int = 0) -> QuadraticRows:
        """The rows of all parts, one after another, with at least `width` columns."""
        return cls(
            Rows.stack([part.linear for part in parts], width),
            joined_offsets([part.offsets for part in parts]),
            joined([part.first for part in parts], np.int64),
            joined([part.second for part in parts], np.int64),
            joined([part.coefficients for part in parts], np.float64),
        )

    def at(self, x: Floats) -> Floats:
        """The sum of each row's quadratic terms."""
        terms = self.coefficients * x[self.first] * x[self.second]
        return sum_by(group_of(self.offsets), terms, len(self))

    def violations(self, x: Floats) -> Floats:
        """By how much each row is missed."""
        return self.linear.violations(x, self.at(x))

    def pattern(self) -> scipy.sparse.csr_array:
        """For each row, a positive entry at each variable of its quadratic terms."""
        rows, columns = np.tile(group_of(self.offsets), 2), np.append(self.first, self.second)
        entries = np.ones(len(rows)), (rows, columns)
        return scipy.sparse.csr_array(entries, shape=self.linear.matrix.shape)

    def __len__(self) -> int:
        return len(self.linear)


@dataclass(frozen=True, eq=False)
class RootRows:
    """Row i of `linear`, plus weight[i]·√(argument[i]² + offset[i]).

    Each offset is above 0, so the row is smooth. The root is then a smoothed |argument|.
    """

    linear: Rows
    weight: Floats
    argument: Affine
    offset: Floats

    @classmethod
    def stack(cls, parts: Sequence[RootRows], width: int = 0) -> RootRows:
        """The rows of all parts, one after another, with at least `width` columns."""
        return cls(
            Rows.stack([part.linear for part in parts], width),
            joined([part.weight for part in parts], np.float64),
            Affine.stack([part.argument for part in parts], width).canonical(),
            joined([part.offset for part in parts], np.float64),
        )

    def at(self, x: Floats) -> Floats:
        """Each row's weighted root."""
        return self.weight * np.sqrt(self.argument.at(x) ** 2 + self.offset)

    def violations(self, x: Floats) -> Floats:
        """By how much each row is missed."""
        return self.linear.violations(x, self.at(x))

    def pattern(self) -> scipy.sparse.csr_array:
        """For each row, a positive entry at each variable under its root."""
        return abs(self.argument.widened(self.linear.matrix.shape[1]).matrix).sign()

    def __len__(self) -> int:
        return len(self.linear)


def multiplied_out(
    left: Affine, right: Affine, offsets: Ints
) -> tuple[Affine, tuple[Ints, Ints, Ints, Floats]]:
    """The sum of left[k]·right[k] over each group of k, as its affine part and its quadratic terms.

    The terms are `offsets`, `first`, `second` and `coefficients`, as in `QuadraticRows`, but a
    group may have none.

    Raises:
        TooLargeError: There are over `MAX_QUADRATIC_TERMS` terms.
    """
    a, b = left.canonical().matrix, right.canonical().matrix
    count = int(np.diff(a.indptr).astype(np.int64) @ np.diff(b.indptr))
    if count > MAX_QUADRATIC_TERMS:
        raise TooLargeError(
            f"multiplied out, the quadratic rows have {count:,} terms, over the limit of "
            f"{MAX_QUADRATIC_TERMS:,}; give the long factors variables of their own"
        )
    product = group_of(a.indptr)
    spans, of_b = gather(b.indptr, product)
    of_a = group_of(spans)
    columns = np.sort([a.indices[of_a], b.indices[of_b]], axis=0)
    keys = np.vstack([group_of(offsets)[product[of_a]], columns])
    distinct, which = np.unique(keys, axis=1, return_inverse=True)
    sums = sum_by(which.ravel(), a.data[of_a] * b.data[of_b], distinct.shape[1])
    row, first, second = distinct[:, sums != 0]
    term_offsets = offsets_of(np.bincount(row, minlength=len(offsets) - 1))
    affine = left * right.constant + (right - right.constant) * left.constant
    return affine.summed(offsets), (term_offsets, first, second, sums[sums != 0])
