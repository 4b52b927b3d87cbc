"""The machine's arithmetic on doubles, done in fractions wherever they can say the result."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ssgopt.game.weights import Rounded
from ssgopt.readers.prism import machine

MAX_EXACT_BITS = 2**16
"""The longest numerator or denominator that is kept. Past it a number is only a double."""

Exact = Fraction | float
"""A number as the model means it, or a double where no fraction can say it."""

_EXACT: dict[int | str, Callable[[Any, Any], Exact]] = {
    machine.ADD: operator.add,
    machine.SUBTRACT: operator.sub,
    machine.MULTIPLY: operator.mul,
    machine.VANISHING_PRODUCT: operator.mul,
    machine.DIVIDE: operator.truediv,
    machine.MIN: min,
    machine.MAX: max,
}


def calculate_exactly(instruction: int | str, a: Exact, b: Exact) -> Exact:
    """An instruction whose result is a double, in fractions wherever they can say it."""
    if isinstance(a, float) or isinstance(b, float):
        return _with_a_double(int(instruction), a, b)
    try:
        if instruction in _EXACT:
            result = _EXACT[instruction](a, b)
            return result if _bits(result) <= MAX_EXACT_BITS else float(result)
        if instruction == machine.POWER and (power := _rational_power(a, b)) is not None:
            return power
    except (ZeroDivisionError, OverflowError):
        pass
    return float(machine.calculate(int(instruction), to_double(a), to_double(b)))


def to_double(number: Exact) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


class Indeterminate(ArithmeticError):
    """No precision that we try tells what is asked of a number."""


def to_fraction(number: Exact) -> Fraction | float:
    """A threshold or a discount as a fraction. Only ∞ and NaN stay floats."""
    return Rounded(number) if isinstance(number, float) and math.isfinite(number) else number


def identity(number: Exact) -> object:
    """A key that is quick to hash, and that tells a double from the fraction of the same size."""
    return number if isinstance(number, float) else number.as_integer_ratio()


def _with_a_double(instruction: int, a: Exact, b: Exact) -> Exact:
    """The result is a double too, unless it is the other operand: a least, a greatest or a 0."""
    x, y = to_double(a), to_double(b)
    if instruction == machine.VANISHING_PRODUCT and math.isfinite(y):
        instruction = machine.MULTIPLY
    result = float(machine.calculate(instruction, x, y))
    if instruction in (machine.MIN, machine.MAX) and x != y:
        return a if result == x else b if result == y else result
    if instruction == machine.MULTIPLY and result == 0 and (0, 1) in (identity(a), identity(b)):
        return Fraction(0)
    return result


def _rational_power(base: Fraction, exponent: Fraction) -> Fraction | None:
    power, degree = exponent.as_integer_ratio()
    if max(abs(power), degree) * _bits(base) > MAX_EXACT_BITS or (degree > 1 and base < 0):
        return None
    if degree == 1:
        return base**power
    root = Fraction(*(round(part ** (1 / degree)) for part in base.as_integer_ratio()))
    return root**power if root**degree == base else None


def _bits(number: Exact) -> int:
    if isinstance(number, float):
        return 1
    return max(number.numerator.bit_length(), number.denominator.bit_length())
