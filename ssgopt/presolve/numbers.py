"""Exact arithmetic for kernels, which cannot hold fractions.

A number is an index into a table. The table keeps three things about each number:

- its value as a double, to compare sizes;
- its residues modulo two primes, to decide equality. The residue of a/b is a·b⁻¹, so 1/10 + 2/10
  has the residues of 3/10, and 3/10 + 1e-30 has others;
- the operation and the operands that first gave it, to work out its fraction afterwards.

No number is in the table twice, so equal numbers have the same index. Two different numbers are
confused only if both residues and the first six digits agree.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ssgopt.game.weights import Weight, Weights
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Ints
from ssgopt.support.kernels import kernel, subroutine

P, Q = 2_113_929_217, 2_013_265_921
"""Primes below 2³¹, so that the product of two residues fits into 64 bits."""
ZERO, ONE = 0, 1
"""The indices of these two numbers."""
MOST_BITS = 8_192
"""A fraction with a longer numerator or denominator is replaced by its double."""

MOD_P, MOD_Q, _OPERATION, _LEFT, _RIGHT = range(5)
_GIVEN, _SUM, _PRODUCT, _QUOTIENT = range(4)
_OPERATORS = {_SUM: operator.add, _PRODUCT: operator.mul, _QUOTIENT: operator.truediv}
_LEAST, _MOST = 5e-324, 1e307
"""A result stays between these, so that no positive number becomes 0 or infinite."""


class Numbers(NamedTuple):
    """The table, as kernels take it. Whoever adds to it must first make sure that there is room."""

    doubles: Floats
    records: Ints
    """A row for each number: its two residues, its operation and its two operands."""
    slots: Ints
    """A hash table by residues, of indices plus 1. It is twice as long as `doubles`."""
    used: Ints
    """One item: how many numbers there are."""


class Arithmetic:
    """Owns the table: enters the game's numbers, makes room, and gives the results as weights."""

    def __init__(self) -> None:
        self.numbers = _empty(0)
        self._given: dict[int, Fraction] = {}
        self.enter(Weights.listed([Fraction(0), Fraction(1)]))

    def reserve(self, more: int) -> Numbers:
        """The table, with room for this many further numbers."""
        old, count = self.numbers, int(self.numbers.used[0])
        if count + more > len(old.doubles):
            self.numbers = new = _empty(count + more + more // 4)
            new.doubles[:count], new.records[:count] = old.doubles[:count], old.records[:count]
            new.used[0] = count
            _fill_slots(new)
        return self.numbers

    def enter(self, weights: Weights) -> Ints:
        """The number of each item. A double counts as the fraction that it is."""
        table: Sequence[Weight] = ()
        if weights.exact is None:
            doubles, index = np.unique(weights.doubles, return_inverse=True)
            residues = _residues_of_doubles(doubles)
        else:
            table, index = weights.exact.table, weights.exact.index.astype(np.int64)
            doubles, residues = np.array(table, np.float64), _residues_of_weights(table)
        entered = np.empty(len(doubles), np.int64)
        _enter_all(self.reserve(len(doubles)), doubles, residues, entered)
        for number, weight in zip(entered.tolist(), table, strict=False):
            if not isinstance(weight, float):
                self._given[number] = weight
        return entered[index]

    def weights(self, wanted: Ints) -> Weights:
        """These numbers as fractions. One that depends on a double of the input is a double."""
        distinct, index = np.unique(wanted, return_inverse=True)
        fractions = self._fractions(distinct)
        doubles = self.numbers.doubles[distinct].tolist()
        table = [fractions.get(n, x) for n, x in zip(distinct.tolist(), doubles, strict=True)]
        return Weights.of(table, index)

    def _fractions(self, wanted: Ints) -> dict[int, Fraction]:
        """Repeat in fractions the operations that led to the wanted numbers."""
        records, fractions = self.numbers.records, dict(self._given)
        exact, needed = np.zeros((2, self.numbers.used[0]), np.bool_)
        exact[list(fractions)], needed[wanted] = True, True
        _find_needed(records, exact, needed)
        derived = np.flatnonzero(needed & exact)
        recipes = records[derived, _OPERATION:].tolist()
        for number, (operation, left, right) in zip(derived.tolist(), recipes, strict=True):
            if number not in fractions and left in fractions and right in fractions:
                clock.check()
                result = _OPERATORS[operation](fractions[left], fractions[right])
                bits = max(result.numerator, result.denominator).bit_length()
                if bits < 1_000 or (bits <= MOST_BITS and 1e-300 < result < _MOST):
                    fractions[number] = result
        return fractions


def _empty(room: int) -> Numbers:
    records, slots = np.empty((room, 5), np.int64), np.zeros(2 * room + 1, np.int64)
    return Numbers(np.empty(room), records, slots, np.zeros(1, np.int64))


def _residues_of_weights(table: Sequence[Weight]) -> Ints:
    ratios = [weight.as_integer_ratio() for weight in table]
    residues = [[a * pow(b, -1, p) % p if b % p else 0 for p in (P, Q)] for a, b in ratios]
    return np.array(residues, np.int64).reshape(-1, 2)


def _residues_of_doubles(doubles: Floats) -> Ints:
    """Each double is a whole number times a power of two."""
    mantissas, exponents = np.frexp(doubles)
    whole = np.ldexp(mantissas, 53).astype(np.int64)
    exponents, index = np.unique(exponents - 53, return_inverse=True)
    powers = [np.array([pow(2, int(e), p) for e in exponents], np.int64) for p in (P, Q)]
    return np.column_stack((whole % P * powers[0][index] % P, whole % Q * powers[1][index] % Q))


@subroutine
def plus(numbers: Numbers, a: int, b: int) -> int:
    if a == ZERO or b == ZERO:
        return a + b
    records, double = numbers.records, numbers.doubles[a] + numbers.doubles[b]
    p, q = records[a, MOD_P] + records[b, MOD_P], records[a, MOD_Q] + records[b, MOD_Q]
    return _number(numbers, min(double, _MOST), p % P, q % Q, _SUM, a, b)


@subroutine
def times(numbers: Numbers, a: int, b: int) -> int:
    if a <= ONE or b <= ONE:
        return a * b  # the indices of 0 and 1 are 0 and 1
    records, double = numbers.records, numbers.doubles[a] * numbers.doubles[b]
    p, q = records[a, MOD_P] * records[b, MOD_P], records[a, MOD_Q] * records[b, MOD_Q]
    return _number(numbers, min(max(double, _LEAST), _MOST), p % P, q % Q, _PRODUCT, a, b)


@subroutine
def over(numbers: Numbers, a: int, b: int) -> int:
    """a / b, where b is not 0."""
    if a == ZERO or b == ONE:
        return a
    records, double = numbers.records, numbers.doubles[a] / numbers.doubles[b]
    p = records[a, MOD_P] * _inverse(records[b, MOD_P], P)
    q = records[a, MOD_Q] * _inverse(records[b, MOD_Q], Q)
    return _number(numbers, min(max(double, _LEAST), _MOST), p % P, q % Q, _QUOTIENT, a, b)


@subroutine
def _inverse(residue: int, prime: int) -> int:
    """By the extended Euclidean algorithm. It gives 0 for 0, and the other prime then decides."""
    a, b, x, y = prime, residue, 0, 1
    while b:
        quotient = a // b
        a, b, x, y = b, a - quotient * b, y, x - quotient * y
    return x % prime


@subroutine
def _number(
    numbers: Numbers, double: float, p: int, q: int, operation: int, left: int, right: int
) -> int:
    """The index of this number, which is added to the table if it is new."""
    doubles, records, slots, count = numbers
    slot = _first_slot(p, q, len(slots))
    while slots[slot]:
        n = slots[slot] - 1
        is_near = abs(doubles[n] - double) <= 1e-6 * double
        if records[n, MOD_P] == p and records[n, MOD_Q] == q and is_near:
            return n
        slot = (slot + 1) % len(slots)
    n = count[0]
    doubles[n], records[n, MOD_P], records[n, MOD_Q] = double, p, q
    records[n, _OPERATION], records[n, _LEFT], records[n, _RIGHT] = operation, left, right
    slots[slot] = count[0] = n + 1
    return n


@subroutine
def _first_slot(p: int, q: int, slots: int) -> int:
    # Small whole numbers are their own residues, and must not fill neighbouring slots.
    return (p * 1_540_483_477 + q) % slots


@kernel
def _fill_slots(numbers: Numbers) -> None:
    _, records, slots, count = numbers
    for n in range(count[0]):
        slot = _first_slot(records[n, MOD_P], records[n, MOD_Q], len(slots))
        while slots[slot]:
            slot = (slot + 1) % len(slots)
        slots[slot] = n + 1


@kernel
def _enter_all(numbers: Numbers, doubles: Floats, residues: Ints, entered: Ints) -> None:
    for i in range(len(doubles)):
        entered[i] = _number(numbers, doubles[i], residues[i, 0], residues[i, 1], _GIVEN, -1, -1)


@kernel
def _find_needed(records: Ints, exact: Bools, needed: Bools) -> None:
    """Mark what follows from exact numbers alone, and the operands of what is needed."""
    for n in range(len(exact)):
        if records[n, _OPERATION] != _GIVEN:
            exact[n] |= exact[records[n, _LEFT]] and exact[records[n, _RIGHT]]
    for n in range(len(exact) - 1, -1, -1):
        if needed[n] and exact[n] and records[n, _OPERATION] != _GIVEN:
            needed[records[n, _LEFT]] = needed[records[n, _RIGHT]] = True
