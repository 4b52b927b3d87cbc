"""The data of a mathematical program. It knows nothing of games, files or solvers.

minimise    cost · x + Σ products of affine factors
subject to  linear rows, bounds, binaries,
            quadratic rows, and rows with a square root,
            one of some affine factors is 0 (complementarity),
            x[result] = max or min of affine operands
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
import scipy

from ssgopt.program.nonlinear import QuadraticRows, RootRows
from ssgopt.program.parts import Extrema, Family, Products, Rows, Start, Variables
from ssgopt.support.arrays import Bools, Floats, reduce_groups


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """The variables, constraints and objective of a `Program`, which adds ways to write them.

    Lowerings and file formats need only this class, so they do not import `Program`.
    Every matrix has a column for each variable, sorted indices, and no stored zero.

    Attributes:
        variables: Their names, their bounds and which are binary. `len` counts them.
        rows: The linear constraints.
        cost: Each variable's coefficient in the objective.
        products: The further terms of the objective, each a product of affine factors.
        extrema: The max and min constraints.
        start: A point to start from, or None.
        constraints: How many constraints there are, of all kinds.
        binaries: How many variables are binary.
    """

    variables: Variables
    rows: Rows
    cost: Floats
    products: Products
    extrema: Extrema
    complementarity: Products = field(default_factory=lambda: Products.stack([]), kw_only=True)
    """Constraints: each of these products has a factor that is 0."""
    quadratic: QuadraticRows = field(default_factory=lambda: QuadraticRows.stack([]), kw_only=True)
    """Constraints of degree 2."""
    roots: RootRows = field(default_factory=lambda: RootRows.stack([]), kw_only=True)
    """Constraints with a square root, such as a smoothed max or min."""
    zero_optimum: bool
    """Whether the optimum is known to be 0, so that a solver may stop when it gets there."""
    start: Start | None = None
    notes: tuple[str, ...] = ()
    """What a reader of the program should know. Files carry them as comments."""
    shift: float = 0.0
    """How far an optimal point may be from the values, by the encoding's own account."""
    estimated: bool = False
    """Whether it rests on an estimate. If it then has no solution, or none at its known optimum,
    the encoding is to be asked again with a larger `Request.stretch`."""
    unsolvable: str = ""
    """Why the program is known not to have the solution that it is meant to have, if it is. Such
    a program can be studied, but `write` refuses it."""
    implied_bounds: bool = field(default=False, kw_only=True)
    """Whether the constraints imply all the bounds, so that a file may leave the bounds out."""
    name: str = field(default="ssgopt", kw_only=True)
    """What a .mps file calls the program."""

    @property
    def constraints(self) -> int:
        return len(self.rows) + self.nonlinear_rows + len(self.extrema) + len(self.complementarity)

    @property
    def nonlinear(self) -> tuple[QuadraticRows, RootRows]:
        """The non-linear rows of each kind."""
        return self.quadratic, self.roots

    @property
    def nonlinear_rows(self) -> int:
        """How many rows are quadratic or have a square root."""
        return len(self.quadratic) + len(self.roots)

    @property
    def row_families(self) -> tuple[Family, ...]:
        """The names of the linear rows, and then those of the non-linear ones."""
        return (*self.rows.families, *(f for kind in self.nonlinear for f in kind.linear.families))

    @property
    def binaries(self) -> int:
        return int(self.variables.binary.sum())

    @property
    def degree(self) -> int:
        """The most factors in a product, or 1 for a linear objective."""
        return int(self.products.sizes.max(initial=1))

    @property
    def smallest_coefficient(self) -> float:
        """The least magnitude of a coefficient. Solvers drop those near their tolerance."""
        return min(float(np.abs(m.data).min(initial=1.0)) for m in self.matrices)

    @property
    def matrices(self) -> tuple[scipy.sparse.csr_array, ...]:
        """The coefficients of the rows, and of every factor and operand."""
        stacks = self.products.factors, self.complementarity.factors, self.extrema.operands
        rows = self.rows, self.quadratic.linear, self.roots.linear
        return (*(r.matrix for r in rows), *(s.matrix for s in (*stacks, self.roots.argument)))

    def held_at_zero(self, products: Products, start: Start) -> Bools:
        """Which factors of these products are 0 at every point of the start's basis.

        Such a factor's row is tight in the basis, and its other variables rest on a bound.

        Args:
            products: The program's `products` or its `complementarity`.
            start: A start of this program.

        Returns:
            A truth for each factor.
        """
        tight = np.flatnonzero(np.isin(products.rows, start.defining_row) & (products.rows >= 0))
        surplus = self.rows.surplus(products.rows[tight]).scattered(tight, len(products.factors))
        rest = (products.factors - surplus).widened(len(self.variables))
        return (abs(rest.matrix) @ (start.defining_row >= 0) == 0) & (rest.at(start.values) == 0)

    def objective(self, x: Floats) -> float:
        """Evaluate the objective.

        Args:
            x: A value for each variable.

        Returns:
            The cost plus the products at that point.
        """
        terms = reduce_groups(np.multiply, self.products.factors.at(x), self.products.offsets)
        return float(self.cost @ x + terms.sum())

    def violation(self, x: Floats) -> float:
        """Evaluate the constraints.

        Args:
            x: A value for each variable.

        Returns:
            How far the point is from meeting its worst constraint or bound.
        """
        return float(np.concatenate(list(self.violations(x).values())).max(initial=0.0))

    def violations(self, x: Floats) -> dict[str, Floats]:
        """By how much a point misses each constraint. One that it meets gives 0 or less.

        Args:
            x: A value for each variable.

        Returns:
            An array for each kind. That of `row` is in the order of `row_families`. Those of
            `bound` and `integer` have an entry for each variable, and those of `extremum` and
            `complementarity` one for each such constraint.
        """
        bounds = self.variables
        rows = self.rows.violations(x), self.quadratic.violations(x), self.roots.violations(x)
        return {
            "row": np.concatenate(rows),
            "bound": np.maximum(bounds.lower - x, x - bounds.upper),
            "integer": np.abs(x - np.round(x)) * bounds.binary,
            "extremum": np.abs(x[self.extrema.result] - self.extrema.at(x)),
            "complementarity": np.abs(self.complementarity.smallest(x)),
        }


AnyProblem = TypeVar("AnyProblem", bound=Problem)
"""For a function that returns what it is given: a `Program` for a `Program`."""
