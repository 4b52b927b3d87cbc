"""Numbers that are not kept as fractions: logarithms, irrational powers and very long fractions.

Such a number is kept as its formula. When digits are wanted, the formula is evaluated in ball
arithmetic (python-flint's `arb`), which gives a midpoint and a radius that bounds the error. The
precision is raised until the radius is small enough, so cancellation costs time and no accuracy.

No precision shows that a number is exactly 0. So sums are kept as linear combinations, in which
equal terms cancel: `1 - p - (1 - p)` is the fraction 0, whatever p is.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, ClassVar
from weakref import WeakValueDictionary

from ssgopt.readers.prism import machine
from ssgopt.support import clock

MAX_PRECISION = 2**15
"""The most bits with which a number is evaluated."""

_FIRST_PRECISION = 2**7
_DOUBLE_BITS = 64
"""A number that is known to this many bits is within an ulp of its midpoint's double."""
_LARGEST_EXPONENT = 2**16
"""A number beyond 2 to this power, or below its inverse, is not turned into a fraction."""

Ball = Any
"""An `arb`. FLINT is imported only when a model has such a number."""


class Indeterminate(ArithmeticError):
    """A number's digits could not be found. The message goes on from the number's name."""


class Atom:
    """An instruction of the machine on two numbers. Equal atoms are one object."""

    __slots__ = ("__weakref__", "ball", "instruction", "operands", "precision")
    _existing: ClassVar[WeakValueDictionary[Hashable, Atom]] = WeakValueDictionary()

    def __init__(self, instruction: int, operands: tuple[Number, Number]) -> None:
        self.instruction, self.operands = instruction, operands
        self.precision = 0
        self.ball: Ball = None
        """The value at the highest precision so far."""

    @classmethod
    def of(cls, instruction: int, a: Number, b: Number) -> Atom:
        key = instruction, identity(a), identity(b)
        return cls._existing.setdefault(key, cls(instruction, (a, b)))


class Real:
    """A fraction plus a linear combination of atoms, with fractions for coefficients."""

    __slots__ = ("coefficients", "constant")

    def __init__(self, constant: Fraction, coefficients: Mapping[Atom, Fraction]) -> None:
        self.constant, self.coefficients = constant, coefficients

    @classmethod
    def of(cls, instruction: int, a: Number, b: Number) -> Real:
        """The result of an instruction that has a finite one."""
        return cls(Fraction(0), {Atom.of(instruction, a, b): Fraction(1)})

    def __float__(self) -> float:
        """The nearest double or its neighbour. Raises `Indeterminate`."""
        ball = self._accurate(_DOUBLE_BITS)
        mantissa, exponent = map(int, ball.mid().man_exp())
        if abs(size := exponent + mantissa.bit_length()) > 1100:
            return math.copysign(math.inf if size > 0 else 0.0, 1 if mantissa > 0 else -1)
        return nearest_double(mantissa * Fraction(2) ** exponent)

    def sign(self) -> int:
        """1 or -1, or 0 where ball arithmetic happens to be exact. Raises `Indeterminate`."""
        ball = self._accurate(2)
        return (ball > 0) - (ball < 0)

    def rounded(self, bits: int) -> Fraction:
        """A fraction whose relative error is below 2 to the power -bits. Raises `Indeterminate`."""
        mantissa, exponent = map(int, self._accurate(bits + 3).mid().man_exp())
        if abs(exponent + mantissa.bit_length()) > _LARGEST_EXPONENT:
            raise Indeterminate("is too large or too near 0")
        dropped = max(0, mantissa.bit_length() - bits - 3)
        return (mantissa >> dropped) * Fraction(2) ** (exponent + dropped)

    def bounds(self) -> tuple[float, float]:
        """A double below the number and one above it. They are NaN if it may be undefined."""
        ball = self._best(_DOUBLE_BITS)
        if not ball.is_finite():
            return math.nan, math.nan
        with _working_precision(_FIRST_PRECISION):
            lower, upper = float(ball.lower()), float(ball.upper())
        return math.nextafter(lower, -math.inf), math.nextafter(upper, math.inf)

    def _best(self, bits: int) -> Ball:
        """A ball with this many correct bits, or else the ball at the highest precision."""
        precision = _FIRST_PRECISION
        while True:
            with _working_precision(precision):
                _evaluate_atoms(self, precision)
                ball = _ball(self)
            if _has_bits(ball, bits) or precision >= MAX_PRECISION:
                return ball
            precision *= 4

    def _accurate(self, bits: int) -> Ball:
        if _has_bits(ball := self._best(bits), bits):
            return ball
        raise Indeterminate(
            f"cannot be computed: it turns on a difference that {MAX_PRECISION:,} bits do not tell "
            "from 0; write it so that equal numbers are not subtracted"
        )


Number = Fraction | Real


def combination(a: Number, factor: Fraction, b: Number) -> Number:
    """a + factor·b. It is a fraction if all the atoms cancel."""
    (constant, own), (other_constant, others) = _parts(a), _parts(b)
    coefficients = dict(own)
    for atom, coefficient in others.items():
        coefficients[atom] = coefficients.get(atom, 0) + factor * coefficient
    coefficients = {atom: each for atom, each in coefficients.items() if each}
    constant += factor * other_constant
    return Real(constant, coefficients) if coefficients else constant


def identity(number: Number | float) -> Hashable:
    """A key that is quick to hash. Numbers with the same key are equal."""
    if isinstance(number, Real):
        terms = ((atom, each.as_integer_ratio()) for atom, each in number.coefficients.items())
        return number.constant.as_integer_ratio(), frozenset(terms)
    return number if isinstance(number, float) else number.as_integer_ratio()


def nearest_double(number: Fraction) -> float:
    """As `float`, but infinite beyond the range of doubles."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _has_bits(ball: Ball, bits: int) -> bool:
    return bool(ball.is_finite() and ball.rel_accuracy_bits() >= bits)


def _parts(number: Number) -> tuple[Fraction, Mapping[Atom, Fraction]]:
    return (number.constant, number.coefficients) if isinstance(number, Real) else (number, {})


@contextmanager
def _working_precision(bits: int) -> Iterator[None]:
    from flint import ctx

    before, ctx.prec = ctx.prec, bits
    try:
        yield
    finally:
        ctx.prec = before


def _evaluate_atoms(number: Real, precision: int) -> None:
    """Give a ball to each atom that the number depends on. A long sum is too deep for recursion."""

    def lacking(*numbers: Number) -> list[Atom]:
        return [atom for each in numbers for atom in _parts(each)[1] if atom.precision < precision]

    stack = lacking(number)
    while stack:
        atom = stack[-1]
        if below := lacking(*atom.operands):
            stack += below
        elif stack.pop().precision < precision:
            clock.check()
            atom.ball = _ON_BALLS[atom.instruction](*map(_ball, atom.operands))
            atom.precision = precision


def _ball(number: Number) -> Ball:
    """The ball of a number whose atoms have theirs."""
    from flint import arb

    if isinstance(number, Real):
        terms = (_ball(each) * atom.ball for atom, each in number.coefficients.items())
        return sum(terms, _ball(number.constant))
    return arb(number.numerator) / number.denominator


ROUNDING_MARK = Real.of(machine.COPY, Fraction(1), Fraction(1))
"""The number 1, as a factor that says of a decimal that it is a rounded double.

PRISM text has no other way to say so. The files that we write spell it `log(2, 2)`.
"""

_ON_BALLS: dict[int, Callable[[Ball, Ball], Ball]] = {
    machine.COPY: lambda a, _: a,
    machine.ADD: operator.add,
    machine.SUBTRACT: operator.sub,
    machine.MULTIPLY: operator.mul,
    machine.DIVIDE: operator.truediv,
    machine.POWER: operator.pow,
    machine.LOG: lambda a, b: a.log() / b.log(),
    machine.MIN: lambda a, b: a.min(b),
    machine.MAX: lambda a, b: a.max(b),
}
