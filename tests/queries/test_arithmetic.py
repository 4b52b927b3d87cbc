"""Each operator's bounds hold its exact result, for any numbers between its operands' bounds."""

import math
import operator
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ssgopt.queries.arithmetic import calculate, compare
from ssgopt.queries.intervals import Numbers
from ssgopt.readers.prism import machine

OPERATIONS = {
    machine.ADD: operator.add,
    machine.SUBTRACT: operator.sub,
    machine.MULTIPLY: operator.mul,
    machine.DIVIDE: operator.truediv,
    machine.MIN: min,
    machine.FLOOR: lambda a, _: math.floor(a),
    machine.ROUND: lambda a, _: math.floor(a + Fraction(1, 2)),
}
DOUBLES = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-9, 9).map(lambda n: n / 3)
BOUNDED = st.lists(DOUBLES, min_size=3, max_size=3).map(sorted) | DOUBLES.map(lambda x: [x] * 3)


@pytest.fixture(autouse=True)
def quiet_infinities():
    with np.errstate(all="ignore"):
        yield


def assert_holds(bounds, operation, a, b, divisor=(1, 1, 1)):
    """The bounds hold the result, are undefined only where the divisor may be 0, and are close."""
    lower, upper = float(bounds.lower[0]), float(bounds.upper[0])
    if divisor[0] <= 0 <= divisor[2]:
        if divisor[1] == 0:
            assert not (math.isfinite(lower) and math.isfinite(upper))
        if divisor[1] == 0 or math.isnan(lower):
            return
    exact = operation(Fraction(a[1]), Fraction(b[1]))
    assert lower <= exact <= upper
    if a[0] == a[2] and b[0] == b[2] and abs(exact) < 1e308:
        assert upper - lower <= 1e-14 * abs(exact) + 1e-320


@given(BOUNDED, BOUNDED)
def test_operators(a, b):
    left, right = Numbers.between(a[0], a[2]), Numbers.between(b[0], b[2])
    for instruction, operation in OPERATIONS.items():
        divisor = b if instruction == machine.DIVIDE else (1, 1, 1)
        assert_holds(calculate(instruction, left, right), operation, a, b, divisor)
    for relation, holds in {"<": operator.lt, "<=": operator.le, "=": operator.eq}.items():
        surely, possibly = compare(relation, left, right)
        assert surely[0] <= holds(a[1], b[1]) <= possibly[0]


@given(BOUNDED, st.integers(-3, 4))
def test_powers(a, exponent):
    bounds = calculate(machine.POWER, Numbers.between(a[0], a[2]), Numbers.known(exponent))
    assert_holds(bounds, operator.pow, a, [exponent] * 3, a if exponent < 0 else (1, 1, 1))
