"""The machine's arithmetic on doubles, done without rounding.

A result is a fraction where one can say it, and otherwise a `Real`. Division by 0 and the like
give ∞ or NaN, as they do in PRISM.
"""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from ssgopt.game.weights import Irrational, Rounded, Weight
from ssgopt.readers.prism import machine
from ssgopt.readers.prism.reals import (
    ROUNDING_MARK,
    Indeterminate,
    Number,
    Real,
    combination,
    identity,
    nearest_double,
)

__all__ = [
    "Exact",
    "Indeterminate",
    "calculate_exactly",
    "identity",
    "sign",
    "to_double",
    "to_fraction",
    "to_weight",
]

MAX_EXACT_BITS = 2**16
"""The longest numerator or denominator that is kept. Past it a number is a `Real`."""

Exact = Fraction | Real | float
"""A number as the model means it. Only ∞ and NaN are floats."""

_MAX_ATOMS = 16
"""A longer sum becomes one atom, so that adding n numbers does not take n² steps."""
_MAX_LOGARITHM_DENOMINATOR = 64
_ZERO, _ONE = Fraction(0), Fraction(1)

_ON_FRACTIONS: dict[int | str, Callable[[Any, Any], Fraction]] = {
    machine.ADD: operator.add,
    machine.SUBTRACT: operator.sub,
    machine.MULTIPLY: operator.mul,
    machine.DIVIDE: operator.truediv,
    machine.MIN: min,
    machine.MAX: max,
}


def calculate_exactly(instruction: int | str, a: Exact, b: Exact) -> Exact:
    """An instruction whose result has the type double."""
    instruction = int(instruction)
    if instruction == machine.VANISHING_PRODUCT:
        if isinstance(b, float):
            return _ZERO
        instruction = machine.MULTIPLY
    if isinstance(a, float) or isinstance(b, float) or _is_outside_domain(instruction, a, b):
        return _improper(instruction, a, b)
    result = _simplified(instruction, a, b)
    return result if result is not None and _is_short(result) else Real.of(instruction, a, b)


def sign(number: Exact) -> int:
    """-1, 0 or 1, and 0 for NaN. Raises `Indeterminate`."""
    return number.sign() if isinstance(number, Real) else (number > 0) - (number < 0)


def to_double(number: Exact) -> float:
    """The double within an ulp of the number. Raises `Indeterminate`."""
    return nearest_double(number) if isinstance(number, Fraction) else float(number)


def to_weight(number: Exact) -> Weight:
    """A probability or a reward as a game holds it. Raises `Indeterminate`."""
    if not isinstance(number, Real):
        return number
    if number.coefficients.keys() == ROUNDING_MARK.coefficients.keys():
        return nearest_double(number.constant + sum(number.coefficients.values())) or _ZERO
    double = float(number)
    # All bounds assume that the double is off by a few ulps of the number, which fails near 0.
    if abs(double) < sys.float_info.min and number.sign():
        raise Indeterminate("is not 0, but too small for a double")
    return Irrational(double) if double else _ZERO


def to_fraction(number: Exact) -> Fraction | float:
    """A threshold or a discount. Only ∞ and NaN stay floats. Raises `Indeterminate`."""
    if not isinstance(number, Real):
        return number
    near = number.rounded(Rounded.BITS)
    if Fraction(1, 2) < near < 2:  # here the digits of 1 − x are what matters
        rest = combination(_ONE, -_ONE, number)
        assert isinstance(rest, Real)
        near = 1 - rest.rounded(Rounded.BITS + 1)
    return near if near in (0, 1) else Rounded(near)


def _sign_of_difference(a: Number, b: Number) -> int | None:
    """The sign of a − b, or None if it cannot be found."""
    with suppress(Indeterminate):
        return sign(combination(a, -_ONE, b))
    return None


def _is_outside_domain(instruction: int, a: Number, b: Number) -> bool:
    """Whether the operation surely has no finite result. If unsure, its ball will show it."""
    if instruction == machine.DIVIDE:
        return b == 0
    if instruction == machine.LOG:
        return b == 1 or any(_sign_of_difference(x, _ZERO) in (0, -1) for x in (a, b))
    if instruction != machine.POWER:
        return False
    if a == 0:
        return _sign_of_difference(b, _ZERO) == -1
    return isinstance(b, Fraction) and b.denominator > 1 and _sign_of_difference(a, _ZERO) == -1


def _improper(instruction: int, a: Exact, b: Exact) -> Exact:
    """An operation on ∞ or NaN, or one that gives them. Few of these have a finite result."""
    try:
        x, y = _stand_in(a), _stand_in(b)
    except Indeterminate:
        return math.nan
    result = float(machine.calculate(instruction, x, y))
    if not math.isfinite(result):
        return result
    if instruction in (machine.MIN, machine.MAX):
        return b if isinstance(a, float) else a
    return Fraction(result)  # 0 or 1, as in 1/∞ and pow(∞, 0)


def _stand_in(number: Exact) -> float:
    """The double, but 0, ±1, ∞ or a whole number only if the number itself is that."""
    double = to_double(number)
    if isinstance(number, float) or number == double:
        return double
    if abs(double) == 1:
        return double + sign(combination(number, -_ONE, Fraction(double))) / 4
    if double == 0 or math.isinf(double) or double.is_integer():
        return sign(number) * (1.5 if double else 0.5)
    return double


def _simplified(instruction: int, a: Number, b: Number) -> Number | None:
    """The result, if it needs no new atom."""
    if instruction == machine.POWER:
        return _power(a, b)
    if instruction == machine.LOG:
        return _logarithm(a, b)
    if not (isinstance(a, Real) or isinstance(b, Real)):
        return _ON_FRACTIONS[instruction](a, b)
    if instruction in (machine.ADD, machine.SUBTRACT):
        return combination(a, _ONE if instruction == machine.ADD else -_ONE, b)
    if instruction in (machine.MIN, machine.MAX):
        order = _sign_of_difference(a, b)
        return None if order is None else a if (order < 0) == (instruction == machine.MIN) else b
    if not isinstance(b, Real):
        return combination(_ZERO, b if instruction == machine.MULTIPLY else 1 / Fraction(b), a)
    if instruction == machine.MULTIPLY:
        return None if isinstance(a, Real) else combination(_ZERO, a, b)
    if (a == 0 or identity(a) == identity(b)) and _sign_of_difference(b, _ZERO):
        return _ZERO if a == 0 else _ONE
    return None


def _power(base: Number, exponent: Number) -> Number | None:
    if exponent == 0 or base == 1:
        return _ONE
    if exponent == 1 or (base == 0 and _sign_of_difference(exponent, _ZERO) == 1):
        return base
    if isinstance(base, Real) or isinstance(exponent, Real):
        return None
    power, degree = exponent.as_integer_ratio()
    if max(abs(power), degree) * _bits(base) > MAX_EXACT_BITS:
        return None
    if degree == 1:
        return base**power
    with suppress(OverflowError):
        root = Fraction(*(round(part ** (1 / degree)) for part in base.as_integer_ratio()))
        if root**degree == base:
            return root**power
    return None


def _logarithm(number: Number, base: Number) -> Fraction | None:
    """A logarithm that is a short fraction, as log(2, 8) is 1/3. Doubles guess it."""
    if isinstance(number, Real) or isinstance(base, Real):
        return None
    above, below = (math.log(x.numerator) - math.log(x.denominator) for x in (number, base))
    if below == 0:
        return None
    guess = Fraction(above / below).limit_denominator(_MAX_LOGARITHM_DENOMINATOR)
    return guess if abs(guess - above / below) < 1e-9 and _power(base, guess) == number else None


def _is_short(number: Number) -> bool:
    if not isinstance(number, Real):
        return _bits(number) <= MAX_EXACT_BITS
    fractions = number.constant, *number.coefficients.values()
    return len(number.coefficients) <= _MAX_ATOMS and all(map(_is_short, fractions))


def _bits(number: Fraction) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())
