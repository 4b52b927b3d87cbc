"""Collects the parts of a program, a family at a time."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Generic

import numpy as np
from numpy.typing import ArrayLike

from ssgopt.errors import InputError
from ssgopt.program.affine import Affine
from ssgopt.program.nonlinear import QuadraticRows, RootRows, multiplied_out
from ssgopt.program.parts import (
    Extrema,
    Family,
    Products,
    Rows,
    Start,
    Variables,
    joined,
    joined_offsets,
)
from ssgopt.program.problem import AnyProblem, Problem
from ssgopt.support.arrays import Bools, Floats, Ints, offsets_of


class Assembly:
    """The parts of a program so far. An encoding adds to them through a `ProgramBuilder`.

    Variables and rows are only ever appended, so their numbers stay valid.

    Args:
        zero_optimum: Whether the optimum will be 0, so that a solver may stop there.

    Attributes:
        zero_optimum: As given.
        notes: What a reader of the program should know.
        shift: How far an optimal point may be from the values.
        estimated: Whether the program rests on an estimate; see `Problem.estimated`.
        unsolvable: Why the program does not have the solution that it should, if that is known.
        width: How many variables there are so far.
    """

    def __init__(self, *, zero_optimum: bool) -> None:
        self.zero_optimum = zero_optimum
        self.notes: list[str] = []
        self.shift = 0.0
        self.estimated = False
        self.unsolvable = ""
        self._variables: list[Variables] = []
        self._rows: list[Rows] = []
        self._quadratic: list[QuadraticRows] = []
        self._roots: list[RootRows] = []
        self._cost: list[Floats] = []
        self._products: list[Products] = []
        self._complementarity: list[Products] = []
        self._extrema: list[Extrema] = []
        self._starts: list[tuple[Ints, ArrayLike, ArrayLike]] = []

    @property
    def width(self) -> int:
        return sum(map(len, self._variables))

    def add_variables(
        self,
        family: Family,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
        cost: ArrayLike = 0.0,
        binary: bool = False,
    ) -> Ints:
        """Add a family of variables.

        Args:
            family: Their names.
            lower: A bound for all, or one for each. A big-M can be made only from finite ones.
            upper: Likewise.
            cost: Their coefficients in the objective, likewise.
            binary: Whether they take only 0 and 1.

        Returns:
            Their columns.
        """
        first, count = self.width, len(family)
        if count:
            bounds = np.full(count, lower, np.float64), np.full(count, upper, np.float64)
            self._variables.append(Variables((family,), *bounds, np.full(count, binary)))
            self._cost.append(np.full(count, cost, np.float64))
        return np.arange(first, first + count)

    def add_rows(
        self, family: Family, expressions: Affine, sense: ArrayLike, subject: ArrayLike = -1
    ) -> Ints:
        """Add a family of linear constraints, each of which compares an expression with 0.

        Args:
            family: Their names.
            expressions: One for each name.
            sense: `AT_MOST`, `EQUAL` or `AT_LEAST`, for all or for each.
            subject: For each row, the column that it bounds or defines in terms of the others, or
                -1.

        Returns:
            The rows' numbers.
        """
        first = sum(map(len, self._rows))
        if len(expressions):
            self._rows.append(Rows.of(family, expressions, sense, subject))
        return np.arange(first, first + len(expressions))

    def add_quadratic_rows(
        self,
        family: Family,
        left: Affine,
        right: Affine,
        sense: ArrayLike,
        *,
        plus: Affine | Floats | float = 0.0,
        offsets: Ints | None = None,
    ) -> None:
        """Add a family of constraints, each of which compares `left·right + plus` with 0.

        Args:
            family: Their names.
            left: The first factor of each product.
            right: The second factor of each product.
            sense: `AT_MOST`, `EQUAL` or `AT_LEAST`, for all or for each.
            plus: An expression or a number for each row, or one number for all.
            offsets: Row i sums the products `offsets[i]` to `offsets[i + 1] - 1`. By default each
                row has one product.

        Raises:
            InputError: The lengths do not match.
            TooLargeError: The products have too many terms when they are multiplied out.
        """
        offsets = np.arange(len(family) + 1) if offsets is None else np.asarray(offsets)
        if len(offsets) != len(family) + 1 or not len(left) == len(right) == offsets[-1]:
            raise InputError(
                f"the quadratic rows {family.prefix!r} have {len(family)} names, {len(left)} left "
                f"and {len(right)} right factors; give each row one product, or give offsets"
            )
        affine, (term_offsets, first, second, coefficients) = multiplied_out(left, right, offsets)
        counts = np.diff(term_offsets)
        linear = self._add_linear_rest(family, affine + plus, sense, counts > 0)
        if len(linear):
            kept = offsets_of(counts[counts > 0])
            self._quadratic.append(QuadraticRows(linear, kept, first, second, coefficients))

    def add_root_rows(
        self,
        family: Family,
        expressions: Affine,
        sense: ArrayLike,
        *,
        weight: ArrayLike,
        argument: Affine,
        offset: ArrayLike,
        defines: ArrayLike = -1,
    ) -> None:
        """Add constraints that compare `expression + weight·√(argument² + offset)` with 0.

        Args:
            family: Their names.
            expressions: One for each name.
            sense: `AT_MOST`, `EQUAL` or `AT_LEAST`, for all or for each.
            weight: A number for all, or one for each.
            argument: An expression for each name.
            offset: A number above 0 for all, or one for each.
            defines: For each row, a free variable that only stands for the rest of the row, or -1.
                If only earlier rows use them, .nl and .mod files write them as defined variables.

        Raises:
            InputError: An offset is not above 0, so that its root has no derivative at 0.
        """
        weights, offsets = (np.full(len(family), each, np.float64) for each in (weight, offset))
        if not (offsets > 0).all():
            raise InputError(f"the roots of the rows {family.prefix!r} need an offset above 0")
        argument = argument.canonical()
        varies = (np.diff(argument.matrix.indptr) > 0) & (weights != 0)
        constants = np.where(varies, 0.0, weights * np.sqrt(argument.constant**2 + offsets))
        linear = self._add_linear_rest(family, expressions + constants, sense, varies)
        if len(linear):
            linear = replace(linear, subject=np.full(len(family), defines)[varies])
            self._roots.append(RootRows(linear, weights[varies], argument[varies], offsets[varies]))

    def add_products(self, products: Products) -> None:
        """Add these products to the objective.

        Args:
            products: As `Bellman.by_state` gives them. The rows must keep each factor at or above
                0.
        """
        self._products.append(products)

    def add_complementarity(self, products: Products) -> None:
        """Require each of these products to have a factor that is 0.

        Args:
            products: As `Bellman.by_state` gives them. The rows must keep each factor at or above
                0.
        """
        self._complementarity.append(products)

    def add_extrema(self, extrema: Extrema) -> None:
        """Add max and min constraints.

        Args:
            extrema: For each, the result's column, whether it is a max, and the operands.
        """
        self._extrema.append(extrema)

    def set_start(self, columns: Ints, values: ArrayLike, defining_row: ArrayLike = -1) -> None:
        """Give these variables their start. Once any has one, the rest start at 0.

        Args:
            columns: The variables.
            values: A value for all, or one for each.
            defining_row: For each, the tight row that determines it, or -1 where it rests on a
                bound.
        """
        self._starts.append((columns, values, defining_row))

    def start(self) -> Start | None:
        """The start so far."""
        if not self._starts:
            return None
        start = Start(np.zeros(self.width), np.full(self.width, -1, np.int64))
        for columns, values, defining_row in self._starts:
            start.values[columns] = values
            start.defining_row[columns] = defining_row
        return start

    def _take_over(
        self, program: Problem, *, products: bool, complementarity: bool, extrema: bool
    ) -> None:
        """Begin with a program's parts. Those that are switched off are left out."""
        self.notes, self.shift = list(program.notes), program.shift
        self.estimated, self.unsolvable = program.estimated, program.unsolvable
        self._variables, self._cost = [program.variables], [program.cost]
        self._rows, self._quadratic = [program.rows], [program.quadratic]
        self._roots = [program.roots]
        self._products = [program.products] * products
        self._complementarity = [program.complementarity] * complementarity
        self._extrema = [program.extrema] * extrema
        if program.start is not None:
            columns = np.arange(len(program.variables))
            self.set_start(columns, program.start.values, program.start.defining_row)

    def _fields(self) -> dict[str, Any]:
        """The fields of the `Problem` that holds all the parts."""
        variables, extrema, width = self._variables, self._extrema, self.width
        return {
            "variables": Variables(
                tuple(family for part in variables for family in part.families),
                joined([part.lower for part in variables], np.float64),
                joined([part.upper for part in variables], np.float64),
                joined([part.binary for part in variables], np.bool_),
            ),
            "rows": Rows.stack(self._rows, width),
            "quadratic": QuadraticRows.stack(self._quadratic, width),
            "roots": RootRows.stack(self._roots, width),
            "cost": joined(self._cost, np.float64),
            "products": self._stacked(self._products),
            "complementarity": self._stacked(self._complementarity),
            "extrema": Extrema(
                joined([part.result for part in extrema], np.int64),
                joined([part.is_max for part in extrema], np.bool_),
                Affine.stack([part.operands for part in extrema], width).canonical(),
                joined_offsets([part.offsets for part in extrema]),
            ),
            "zero_optimum": self.zero_optimum,
            "start": self.start(),
            "notes": tuple(self.notes),
            "shift": self.shift,
            "estimated": self.estimated,
            "unsolvable": self.unsolvable,
        }

    def _stacked(self, parts: list[Products]) -> Products:
        products = Products.stack(parts)
        return replace(products, factors=products.factors.widened(self.width).canonical())

    def _add_linear_rest(
        self, family: Family, expressions: Affine, sense: ArrayLike, is_nonlinear: Bools
    ) -> Rows:
        """Add as linear rows those that turn out to have no non-linear term. Return the others."""
        senses = np.full(len(family), sense, np.int8)
        parts = [
            (replace(family, numbers=family.numbers[chosen]), expressions[chosen], senses[chosen])
            for chosen in (~is_nonlinear, is_nonlinear)
        ]
        self.add_rows(*parts[0])
        return Rows.of(*parts[1])


class Extension(Assembly, Generic[AnyProblem]):
    """A program to which a lowering adds. The parts that it replaces are switched off."""

    def __init__(
        self,
        program: AnyProblem,
        *,
        products: bool = True,
        complementarity: bool = True,
        extrema: bool = True,
    ) -> None:
        super().__init__(zero_optimum=program.zero_optimum)
        self._original = program
        self._take_over(
            program, products=products, complementarity=complementarity, extrema=extrema
        )

    def build(self) -> AnyProblem:
        """The extended program. Its new variables may need their bounds."""
        return replace(self._original, **self._fields(), implied_bounds=False)
