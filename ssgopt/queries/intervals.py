"""What is known of a number or a truth in each state.

An array has an item for each state, or one item that stands for them all.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ssgopt.game.weights import Irrational, Rounded, enclosure
from ssgopt.readers.prism.exact import Exact, to_double
from ssgopt.readers.prism.reals import Real
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats

Objects = NDArray[np.object_]

INPUT_ERROR = 8 * 2.0**-52
"""How far a number of the input may be from its double, relative to its size."""


class Truth(NamedTuple):
    """The states that surely satisfy a condition, and those that possibly do."""

    surely: Bools
    possibly: Bools

    @classmethod
    def known(cls, holds: ArrayLike) -> Truth:
        array = np.atleast_1d(np.asarray(holds, bool))
        return cls(array, array)

    @classmethod
    def unknown(cls) -> Truth:
        return cls(np.array([False]), np.array([True]))

    @property
    def is_open(self) -> Bools:
        return self.possibly & ~self.surely

    def __invert__(self) -> Truth:
        return Truth(~self.possibly, ~self.surely)

    def __and__(self, other: Truth) -> Truth:
        return Truth(self.surely & other.surely, self.possibly & other.possibly)

    def __or__(self, other: Truth) -> Truth:
        return Truth(self.surely | other.surely, self.possibly | other.possibly)

    def hull(self, other: Truth) -> Truth:
        """What is known of a truth that lies between these two."""
        return Truth(self.surely & other.surely, self.possibly | other.possibly)

    def spread(self, states: int) -> Truth:
        return Truth(*(np.broadcast_to(side, states) for side in self))

    def take(self, states: Any) -> Truth:
        return Truth(self.surely[states], self.possibly[states])


@dataclass(frozen=True, eq=False)
class Numbers:
    """True bounds on a number. They are NaN where it may be undefined, as 0/0 is."""

    lower: Floats
    upper: Floats
    fractions: Objects | None = None
    """In exact arithmetic: the number itself where it is known, and otherwise None."""
    rounded_input: Bools = field(default_factory=lambda: np.array([False]))
    """Where the fraction holds only for the doubles of the input, so that it decides nothing."""

    @classmethod
    def known(cls, values: ArrayLike) -> Numbers:
        array = np.atleast_1d(np.asarray(values, np.float64))
        return cls(array, array)

    @classmethod
    def between(cls, lower: float, upper: float) -> Numbers:
        return cls(np.array([lower], np.float64), np.array([upper], np.float64))

    @classmethod
    def written(cls, numbers: Iterable[Exact]) -> Numbers:
        """Numbers of the input. A float is one of which only the double is known."""
        lower, upper, fractions, is_double = zip(*map(_written, numbers), strict=True)
        arrays = np.array(lower), np.array(upper), objects(fractions), np.array(is_double)
        return cls(*arrays)

    def __len__(self) -> int:
        return len(self.lower)

    def with_fractions(self) -> Numbers:
        """The same, ready for exact arithmetic: bounds that meet give their fraction."""
        spread, is_point = self.spread(len(self)), self.lower == self.upper
        fractions = (
            np.full(len(self), None) if spread.fractions is None else spread.fractions.copy()
        )
        points, index = np.unique(self.lower[is_point], return_inverse=True)
        fractions[is_point] = objects(map(_exactly, points.tolist()))[index]
        return Numbers(self.lower, self.upper, fractions, spread.rounded_input & ~is_point)

    def without_fractions(self) -> Numbers:
        return Numbers(self.lower, self.upper)

    def sharpened(self) -> Numbers:
        """The same, with the doubles next to each fraction as its bounds."""
        lower, upper = self.lower.copy(), self.upper.copy()
        around: dict[int, tuple[float, float]] = {}  # many states share one fraction
        for state, fraction in self.sure_fractions().items():
            if id(fraction) not in around:
                clock.check()
                around[id(fraction)] = _doubles_around(fraction)
            lower[state], upper[state] = around[id(fraction)]
        return replace(self, lower=lower, upper=upper)

    def sure_fractions(self) -> dict[int, Fraction]:
        if self.fractions is None:
            return {}
        states = np.flatnonzero(~np.broadcast_to(self.rounded_input, len(self))).tolist()
        return {s: self.fractions[s] for s in states if isinstance(self.fractions[s], Fraction)}

    def hull(self, other: Numbers) -> Numbers:
        """What is known of a number that lies between these two."""
        return Numbers(np.minimum(self.lower, other.lower), np.maximum(self.upper, other.upper))

    def spread(self, states: int) -> Numbers:
        return self._each(lambda array: np.broadcast_to(array, states))

    def take(self, states: Any) -> Numbers:
        return self.spread(len(self))._each(lambda array: array[states])

    def _each(self, change: Any) -> Numbers:
        fractions = None if self.fractions is None else change(self.fractions)
        return Numbers(
            change(self.lower), change(self.upper), fractions, change(self.rounded_input)
        )


Value = Numbers | Truth


def objects(items: Iterable[object]) -> Objects:
    """Exact arithmetic is slow, so this keeps an eye on the time limit."""
    collected = []
    for item in items:
        clock.check()
        collected.append(item)
    return np.fromiter(collected, object, len(collected))


def _written(number: Exact) -> tuple[float, float, Fraction | float | None, bool]:
    """The bounds of a number, its fraction, and whether it is only approximate."""
    clock.check()
    if isinstance(number, Real):
        return *number.bounds(), None, True
    if isinstance(number, Rounded):
        least, most = enclosure(number)
        return _doubles_around(least)[0], _doubles_around(most)[1], None, True
    if isinstance(number, Fraction):
        return *_doubles_around(number), number, False
    error = abs(number) * INPUT_ERROR if math.isfinite(number) else 0
    fraction = None if isinstance(number, Irrational) else _exactly(number)
    return number - error, number + error, fraction, not math.isinf(number)


def _doubles_around(number: Fraction) -> tuple[float, float]:
    """The greatest double that is not above a number, and the least that is not below it."""
    near = max(-sys.float_info.max, min(to_double(number), sys.float_info.max))
    return (
        near if near <= number else math.nextafter(near, -math.inf),
        near if near >= number else math.nextafter(near, math.inf),
    )


def _exactly(double: float) -> Fraction | float | None:
    """An infinite number stays a float."""
    if math.isnan(double):
        return None
    return double if math.isinf(double) else Fraction(double)
