"""What a `Program` is made of: variables, rows, products, max and min, and a start."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from ssgopt.program.affine import Affine
from ssgopt.support.arrays import Bools, Floats, Ints, gather, group_of, offsets_of, reduce_groups

AT_MOST, EQUAL, AT_LEAST = -1, 0, 1
"""The senses of a row."""


@dataclass(frozen=True, eq=False)
class Family:
    """Consecutive variables or rows of one kind, named `prefix_number`, as in `v_12`.

    Attributes:
        prefix: What the names begin with. No other family of the program should have it.
        numbers: What each member's name ends with, such as its state's number.
    """

    prefix: str
    numbers: Ints
    meaning: str
    """A phrase for readers of the program, such as "probability of reaching the target"."""

    def __len__(self) -> int:
        return len(self.numbers)


def names_of(families: Sequence[Family]) -> Iterator[str]:
    """Every name, in order."""
    for family in families:
        yield from map(f"{family.prefix}_{{}}".format, family.numbers.tolist())


@dataclass(frozen=True, eq=False)
class Variables:
    families: tuple[Family, ...]
    lower: Floats
    upper: Floats
    """A bound may be infinite. A lowering that needs a big-M then refuses the program."""
    binary: Bools

    def ranges(self, expressions: Affine) -> tuple[Floats, Floats]:
        """The least and the most that each expression can be within the bounds."""
        matrix, constant = expressions.widened(len(self)).matrix, expressions.constant
        rising, falling = matrix.maximum(0), matrix.minimum(0)
        for part in (rising, falling):
            part.eliminate_zeros()  # 0 times an infinite bound is not a number
        least = rising @ self.lower + falling @ self.upper + constant
        return least, rising @ self.upper + falling @ self.lower + constant

    def __len__(self) -> int:
        return len(self.lower)


@dataclass(frozen=True, eq=False)
class Rows:
    """`matrix @ x` is AT_MOST, EQUAL to or AT_LEAST `rhs`. A row may have no entries."""

    families: tuple[Family, ...]
    matrix: scipy.sparse.csr_array
    sense: NDArray[np.int8]
    rhs: Floats
    subject: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """For each row, the variable that it bounds or defines in terms of the others, or -1, which
    is the default."""

    def __post_init__(self) -> None:
        if not len(self.subject):
            object.__setattr__(self, "subject", np.full(len(self), -1))

    @classmethod
    def of(
        cls, family: Family, expressions: Affine, sense: ArrayLike, subject: ArrayLike = -1
    ) -> Rows:
        """The rows that compare each expression with 0."""
        senses, subjects = np.full(len(family), sense, np.int8), np.full(len(family), subject)
        return cls((family,), expressions.matrix, senses, 0.0 - expressions.constant, subjects)

    @classmethod
    def stack(cls, parts: Sequence[Rows], width: int = 0) -> Rows:
        """The rows of all parts, one after another, with at least `width` columns."""
        sides = Affine.stack([Affine(part.matrix, part.rhs) for part in parts], width).canonical()
        return cls(
            tuple(family for part in parts for family in part.families),
            sides.matrix,
            joined([part.sense for part in parts], np.int8),
            sides.constant,
            joined([part.subject for part in parts], np.int64),
        )

    def violations(self, x: Floats, added: Floats | float = 0.0) -> Floats:
        """By how much each row is missed, with `added` on its left side. A met row gives ≤ 0."""
        excess = Affine(self.matrix, -self.rhs).at(x) + added
        return np.where(self.sense == EQUAL, np.abs(excess), -self.sense * excess)

    def surplus(self, rows: Ints) -> Affine:
        """By how much each of these rows is met. It is 0 where the row is tight."""
        sign = np.where(self.sense[rows] == AT_MOST, -1.0, 1.0)
        return Affine(self.matrix[rows], -self.rhs[rows]) * sign

    def __len__(self) -> int:
        return len(self.rhs)

    def __getitem__(self, kept: Bools) -> Rows:
        parts = np.split(kept, offsets_of([len(family) for family in self.families])[1:])
        families = (
            replace(f, numbers=f.numbers[k]) for f, k in zip(self.families, parts, strict=False)
        )
        sides = self.matrix[kept], self.sense[kept], self.rhs[kept]
        return Rows(tuple(families), *sides, self.subject[kept])


@dataclass(frozen=True, eq=False)
class Products:
    """Terms of the objective, or complementarity constraints. Product i has the factors
    `offsets[i]` to `offsets[i + 1] - 1`.

    The rows and bounds keep every factor at or above 0, so a product is 0 exactly where one of
    its factors is. A factor may be repeated, or be a constant.
    """

    factors: Affine
    offsets: Ints
    rows: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """For each factor, the row that holds it at 0, or -1, which is the default. The factor is that
    row's surplus, plus perhaps variables that are not negative."""
    combination: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """For each product, the convex combination Σ λ·factor that it is a term of, or -1, which is the
    default. A combination is identified by the number of its row Σ λ = 1. Each λ is the first
    factor of its term, and is used nowhere else."""

    def __post_init__(self) -> None:
        for name, count in (("rows", len(self.factors)), ("combination", len(self))):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(count, -1))

    @classmethod
    def stack(cls, parts: Sequence[Products]) -> Products:
        """The products of all parts, one after another."""
        none = np.zeros(0, np.int64)
        return cls(
            Affine.stack([part.factors for part in parts]),
            joined_offsets([part.offsets for part in parts]),
            np.concatenate([none, *(part.rows for part in parts)]),
            np.concatenate([none, *(part.combination for part in parts)]),
        )

    @classmethod
    def of_pairs(cls, first: Affine, second: Affine) -> Products:
        """The products `first[i] · second[i]`."""
        in_pairs = np.arange(2 * len(first)).reshape(2, -1).T.ravel()
        return cls(Affine.stack([first, second])[in_pairs], 2 * np.arange(len(first) + 1))

    def as_combinations(self, weights: Affine, sums: Ints) -> Products:
        """Each product as Σ λ·factor, given a weight λ for each factor and each row Σ λ = 1."""
        pairs = Products.of_pairs(weights, self.factors)
        rows = np.column_stack((np.full(len(weights), -1), self.rows)).ravel()
        return Products(pairs.factors, pairs.offsets, rows, sums[group_of(self.offsets)])

    blended = as_combinations  # its former name

    @property
    def blend(self) -> Ints:
        """The former name of `combination`."""
        return self.combination

    @property
    def sizes(self) -> Ints:
        """How many factors each product has."""
        return np.diff(self.offsets)

    def smallest(self, x: Floats) -> Floats:
        """The smallest factor of each product."""
        return reduce_groups(np.minimum, self.factors.at(x), self.offsets)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, chosen: Ints | Bools) -> Products:
        offsets, items = gather(self.offsets, np.arange(len(self))[chosen])
        return Products(self.factors[items], offsets, self.rows[items], self.combination[chosen])


@dataclass(frozen=True, eq=False)
class Extrema:
    """Constraints `x[result[i]] = max` (or min) of the operands `offsets[i]` to `offsets[i+1] - 1`.

    They nest through variables: an inner one comes before the one whose operand uses its result.
    """

    result: Ints
    is_max: Bools
    operands: Affine
    offsets: Ints

    def __len__(self) -> int:
        return len(self.result)

    def at(self, x: Floats) -> Floats:
        """What each result ought to be."""
        operands = self.operands.at(x)
        greatest = reduce_groups(np.maximum, operands, self.offsets)
        return np.where(self.is_max, greatest, reduce_groups(np.minimum, operands, self.offsets))


@dataclass(frozen=True, eq=False)
class Start:
    """A point to start from, with the simplex basis that belongs to it."""

    values: Floats
    defining_row: Ints
    """For each variable, the tight row that determines it, or -1 where it rests on a bound."""


def joined_offsets(parts: Sequence[Ints]) -> Ints:
    """The offsets of several stacks of groups, laid end to end."""
    return offsets_of(np.concatenate([np.zeros(0, np.int64), *map(np.diff, parts)]))


def joined(parts: Sequence[NDArray], dtype: type) -> NDArray:
    """Several arrays end to end. There may be none."""
    return np.concatenate([np.zeros(0, dtype), *parts], dtype=dtype)
