"""Probabilities as fractions. The search handles only their numbers in this table."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

from ssgopt.game.weights import Weight
from ssgopt.readers.prism.exact import (
    Exact,
    Indeterminate,
    calculate_exactly,
    identity,
    to_double,
    to_weight,
)
from ssgopt.readers.prism.terms import Term

ZERO, ONE = 0, 1
"""The numbers of the weights 0 and 1."""

_ROUNDING = 1e-15


class Weights:
    """Distinct probabilities, so that equal numbers mean equal values.

    Attributes:
        exact: Each probability without rounding, for products and sums.
        kept: Each as the game will hold it.
    """

    def __init__(self) -> None:
        self.exact: list[Exact] = [Fraction(0), Fraction(1)]
        self.kept: list[Weight] = [Fraction(0), Fraction(1)]
        self.doubles = [0.0, 1.0]
        self._numbers = {identity(self.exact[n]): n for n in (ZERO, ONE)}

    def add(self, value: Exact) -> int:
        """The number of this weight. Raises `ValueError`, whose text goes on from "it"."""
        if (number := self._numbers.get(key := identity(value))) is not None:
            return number
        try:
            double = to_double(weight := to_weight(value))
        except Indeterminate as error:
            raise ValueError(str(error)) from None
        if double == 0 and weight > 0:
            raise ValueError("is positive, but too small for a double")
        # Just below 0 is 1 - 0.30000000000000004 - 0.7, from a program that prints doubles.
        if -_ROUNDING < double <= 0:
            return ZERO
        if not 0 < double < math.inf:
            raise ValueError(f"is {double:g}; it must be between 0 and 1")
        self._numbers[key] = len(self.exact)
        self.exact.append(value)
        self.kept.append(weight)
        self.doubles.append(double)
        return self._numbers[key]


def exact_number(term: Term, ingredients: Iterator[int]) -> Exact:
    """A term's value, from what the code of `Assembler.ingredients` has output in a state."""
    if term.is_constant:
        return term.exact_value()
    if term.type != "double":
        return Fraction(next(ingredients))
    if term.operation == "?":
        return exact_number(term.operands[1 if next(ingredients) else 2], ingredients)
    a = exact_number(term.operands[0], ingredients)
    return calculate_exactly(term.operation, a, exact_number(term.operands[1], ingredients))
