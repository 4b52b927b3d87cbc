"""PRISM's operators on bounds, rounded outwards, and on fractions where both sides have them."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ssgopt.queries.intervals import Numbers, Truth, Value, objects
from ssgopt.readers.prism import machine
from ssgopt.support.arrays import Bools, Floats

Bounds = tuple[Floats, Floats]

_LIBRARY_ULPS = 4
"""More than the error of a power or a logarithm in any NumPy."""
_EXACT_INTEGERS = 2.0**48
_MAX_POWER_BITS = 2**20
_RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq}


def calculate(instruction: int, a: Numbers, b: Numbers) -> Numbers:
    """Apply an instruction of the machine. One that takes a single operand ignores `b`."""
    on_bounds, on_fractions = _OPERATIONS[instruction]
    size = max(len(a), len(b))
    a, b = a.spread(size), b.spread(size)
    lower, upper = on_bounds(a, b)
    undefined = np.isnan(lower) | np.isnan(upper) | np.isnan(a.lower) | np.isnan(b.lower)
    # Adding 0 turns -0.0 into 0.0, whose inverse has the sign that people expect.
    lower, upper = (np.where(undefined, math.nan, side + 0.0) for side in (lower, upper))
    if a.fractions is None or b.fractions is None:
        return Numbers(lower, upper)
    pairs = zip(a.fractions, b.fractions, strict=True)
    fractions = objects(_exactly(on_fractions, x, y) for x, y in pairs)
    rounded_input = a.rounded_input | b.rounded_input
    return Numbers(lower, upper, fractions, rounded_input).sharpened().with_fractions()


def compare(relation: str, a: Numbers, b: Numbers) -> Truth:
    """`<`, `<=` or `=`. It stays open where a side may be undefined."""
    size, holds = max(len(a), len(b)), _RELATIONS[relation]
    a, b = a.spread(size), b.spread(size)
    if relation == "=":
        surely = (a.upper <= b.lower) & (b.upper <= a.lower)
        surely_not = (a.upper < b.lower) | (b.upper < a.lower)
    else:
        surely = holds(a.upper, b.lower)
        surely_not = a.lower > b.upper if relation == "<=" else a.lower >= b.upper
    is_open = np.flatnonzero(~surely & ~surely_not)
    left, right = a.take(is_open).sure_fractions(), b.take(is_open).sure_fractions()
    for k in left.keys() & right.keys():
        (surely if holds(left[k], right[k]) else surely_not)[is_open[k]] = True
    return Truth(surely, ~surely_not)


def choose(condition: Truth, yes: Value, no: Value) -> Value:
    """`condition ? yes : no`."""

    def pick(if_yes: Any, if_no: Any, if_open: Any) -> Any:
        return np.where(condition.surely, if_yes, np.where(condition.possibly, if_open, if_no))

    if isinstance(yes, Truth):
        assert isinstance(no, Truth)
        return Truth(*map(pick, yes, no, yes.hull(no)))
    assert isinstance(no, Numbers)
    either, is_exact = yes.hull(no), yes.fractions is not None and no.fractions is not None
    return Numbers(
        pick(yes.lower, no.lower, either.lower),
        pick(yes.upper, no.upper, either.upper),
        pick(yes.fractions, no.fractions, None) if is_exact else None,
        pick(yes.rounded_input, no.rounded_input, False),
    )


def _exactly(operation: Callable[[Any, Any], Any], a: Any, b: Any) -> Fraction | None:
    try:
        result = None if a is None or b is None else operation(a, b)
    except (ArithmeticError, ValueError):
        return None
    return Fraction(result) if isinstance(result, int | Fraction) else None


def _sum(a: Floats, b: Floats, towards: float) -> Floats:
    """Knuth's two-sum gives the rounding error, so a sum that is exact stays as it is."""
    near = a + b
    from_b = near - a
    error = (a - (near - from_b)) + (b - from_b)
    is_safe = (error <= 0 if towards > 0 else error >= 0) | np.isinf(a) | np.isinf(b)
    return np.where(is_safe, near, np.nextafter(near, towards))


def _add(a: Numbers, b: Numbers) -> Bounds:
    lower, upper = _sum(a.lower, b.lower, -math.inf), _sum(a.upper, b.upper, math.inf)
    may_cancel = np.isnan(a.lower + b.upper) | np.isnan(a.upper + b.lower)
    return np.where(may_cancel, math.nan, lower), upper


def _subtract(a: Numbers, b: Numbers) -> Bounds:
    return _add(a, Numbers(-b.upper, -b.lower))


def _at_corners(
    a: Numbers, b: Numbers, operation: Callable[[Floats, Floats], tuple[Floats, Bools]], ulps: int
) -> Bounds:
    """Bounds for an operation that is monotone in each operand, and says where it is exact."""
    lowers, uppers = [], []
    for x in (a.lower, a.upper):
        for y in (b.lower, b.upper):
            near, is_exact = operation(x, y)
            below = above = near
            for _ in range(ulps):
                below, above = np.nextafter(below, -math.inf), np.nextafter(above, math.inf)
            lowers.append(np.where(is_exact, near, below))
            uppers.append(np.where(is_exact, near, above))
    return np.min(lowers, axis=0), np.max(uppers, axis=0)


def _is_extreme(x: Floats) -> Bools:
    return (x == 0) | np.isinf(x)


def _are_whole(*arrays: Floats) -> Bools:
    return np.all([(x == np.rint(x)) & (np.abs(x) < _EXACT_INTEGERS) for x in arrays], axis=0)


def _spans_zero(a: Numbers) -> Bools:
    return (a.lower < 0) & (a.upper >= 0)


def _multiply(a: Numbers, b: Numbers) -> Bounds:
    def product(x: Floats, y: Floats) -> tuple[Floats, Bools]:
        is_plain = _is_extreme(x) | _is_extreme(y) | (np.abs(x) == 1) | (np.abs(y) == 1)
        return x * y, is_plain | _are_whole(x, y, x * y)

    return _at_corners(a, b, product, 1)


def _divide(a: Numbers, b: Numbers) -> Bounds:
    def quotient(x: Floats, y: Floats) -> tuple[Floats, Bools]:
        return x / y, _is_extreme(x) | _is_extreme(y) | _are_whole(x, y, x / y)

    lower, upper = _at_corners(a, b, quotient, 1)
    may_be_undefined = _spans_zero(b) | (_spans_zero(a) & (b.lower == 0))
    return np.where(may_be_undefined, math.nan, lower), upper


def _power(a: Numbers, b: Numbers) -> Bounds:
    def power(x: Floats, y: Floats) -> tuple[Floats, Bools]:
        near = np.power(x, y)
        is_whole = _are_whole(x, y, np.rint(near)) & (y >= 0)
        return np.where(is_whole, np.rint(near), near), is_whole | _is_extreme(x)

    lower, upper = _at_corners(a, b, power, _LIBRARY_ULPS)
    # A negative base needs a whole exponent, and its powers turn at 0.
    is_defined = (a.lower >= 0) | ((b.lower == b.upper) & ~(_spans_zero(a) & (b.lower < 0)))
    lower = np.where(_spans_zero(a), np.minimum(lower, 0), lower)
    return np.where(is_defined, lower, math.nan), upper


def _exact_power(base: Fraction, exponent: Fraction) -> Fraction | float | None:
    bits = max(part.bit_length() for part in base.as_integer_ratio())
    return base**exponent if abs(exponent) * bits <= _MAX_POWER_BITS else None


def _logarithm(a: Numbers, b: Numbers) -> Bounds:
    def natural(x: Floats, _: Floats) -> tuple[Floats, Bools]:
        return np.log(x), _is_extreme(x) | (x == 1)

    return _divide(*(Numbers(*_at_corners(x, x, natural, _LIBRARY_ULPS)) for x in (a, b)))


def _remainder(a: Numbers, b: Numbers) -> Bounds:
    is_known = (a.lower == a.upper) & (b.lower == b.upper)
    lower = np.where(b.lower > 0, np.where(is_known, a.lower % b.lower, 0), math.nan)
    return lower, np.where(is_known, lower, b.upper - 1)


def _rising(function: Callable[[Floats, Floats], Floats]) -> Callable[[Numbers, Numbers], Bounds]:
    """For a function that is exact in doubles, and never falls as an operand grows."""
    return lambda a, b: (function(a.lower, b.lower), function(a.upper, b.upper))


def _round(x: Floats, _: Floats) -> Floats:
    return np.floor(x) + (x - np.floor(x) >= 0.5)


_OPERATIONS: dict[int, tuple[Callable[[Numbers, Numbers], Bounds], Callable[[Any, Any], Any]]] = {
    **dict.fromkeys((machine.ADD, machine.INT_ADD), (_add, operator.add)),
    **dict.fromkeys((machine.SUBTRACT, machine.INT_SUBTRACT), (_subtract, operator.sub)),
    **dict.fromkeys((machine.MULTIPLY, machine.INT_MULTIPLY), (_multiply, operator.mul)),
    **dict.fromkeys((machine.POWER, machine.INT_POWER), (_power, _exact_power)),
    machine.DIVIDE: (_divide, operator.truediv),
    machine.LOG: (_logarithm, lambda a, b: None),
    machine.MOD: (_remainder, lambda a, b: a % b if b > 0 else None),
    machine.MIN: (_rising(np.minimum), min),
    machine.MAX: (_rising(np.maximum), max),
    machine.FLOOR: (_rising(lambda x, _: np.floor(x)), lambda a, _: math.floor(a)),
    machine.CEIL: (_rising(lambda x, _: np.ceil(x)), lambda a, _: math.ceil(a)),
    machine.ROUND: (_rising(_round), lambda a, _: math.floor(a + Fraction(1, 2))),
}
