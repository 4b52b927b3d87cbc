"""Probabilities and rewards as people and programs write them, and which count as exact."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.support.arrays import Bools, Floats, Ints

Weight = Fraction | float
"""A fraction where the input is exact, and a float where it holds only a double."""

EXACT_DIGITS = 14
"""A decimal with more significant digits is taken for a printed double."""
DOUBLE_DIGITS = 17
"""So is one that is written out to this many, even if they end in zeros."""
MAX_NUMBER_LENGTH = 2000
"""The most characters that one number may have."""
MAX_REWARD = 1e300
"""The most that one step may earn, or lose."""

_SMALLEST = Fraction(1, 10**300)
_DECIMAL = re.compile(r"[+-]?(?=\.?\d)(\d*)\.?(\d*)(?:[eE][+-]?\d{1,3})?", re.ASCII)
_FRACTION = re.compile(r"([+-]?\d+) */ *(0*[1-9]\d*)", re.ASCII)


class Double(float):
    """A float that stands for no decimal, however short it prints."""


class Irrational(float):
    """The double next to a probability or a reward that is not known as a fraction, such as √½.

    A double in a file is at least a number that the user gave. This one is not, so no result that
    depends on it is exact.
    """


class Rounded(Fraction):
    """A fraction that stands for a threshold or a discount x that is not known as a fraction.

    It differs from x by at most `ERROR` times the smaller of |x| and |1 − x|. Arithmetic on it
    gives plain fractions, so pass it on as it is, and never as `Fraction(rounded)`.
    """

    __slots__ = ()
    BITS = 96
    ERROR = Fraction(1, 2**BITS)


def enclosure(number: Fraction) -> tuple[Fraction, Fraction]:
    """The least and the greatest number for which a threshold or a discount may stand."""
    if not isinstance(number, Rounded):
        return number, number
    error = 2 * Rounded.ERROR * min(abs(number), abs(1 - number))
    return number - error, number + error


@dataclass(frozen=True, eq=False)
class ExactWeights:
    """Numbers as the input gave them: item b has `table[index[b]]`.

    The index may have as few as 8 bits, so widen it before any arithmetic.

    A float in the table is a number of which only the nearest double is known.

    Probabilities are kept as written, so a choice's weights may sum to nearly 1. The exact
    probability of a branch is its weight divided by that sum.
    """

    table: tuple[Weight, ...]
    index: NDArray[np.integer]

    @property
    def is_complete(self) -> bool:
        """Whether every number is known exactly."""
        return not any(isinstance(weight, float) for weight in self.table)


class Weights(NamedTuple):
    """A number for each item, and the same as written unless the input holds only doubles."""

    doubles: Floats
    exact: ExactWeights | None

    @classmethod
    def of(cls, table: Sequence[Weight], index: Ints) -> Weights:
        """Item b has the weight `table[index[b]]`."""
        doubles = np.array([float(weight) for weight in table])[index]
        only_doubles = len(table) > 0 and all(isinstance(weight, float) for weight in table)
        return cls(doubles, None if only_doubles else ExactWeights(tuple(table), index))

    @classmethod
    def listed(cls, weights: Iterable[Weight]) -> Weights:
        """Item b has the b-th of these weights."""
        # A float equals the fraction of the same value, but is not exact.
        places: dict[tuple[bool, Weight], int] = {}
        index = [places.setdefault((isinstance(w, float), w), len(places)) for w in weights]
        return cls.of([weight for _, weight in places], np.array(index, dtype=np.int64))

    @classmethod
    def zeros(cls, count: int) -> Weights:
        """`count` items that are exactly 0."""
        return cls.of([Fraction(0)], np.zeros(count, dtype=np.int64))

    def tabled(self) -> ExactWeights:
        """The numbers as written, or else the distinct doubles. Zero is always exact."""
        if self.exact is not None:
            return self.exact
        doubles, index = np.unique(self.doubles, return_inverse=True)
        return ExactWeights(tuple(double or Fraction(0) for double in doubles.tolist()), index)

    def take(self, items: NDArray[np.integer] | Bools) -> Weights:
        """The weights of these items, with a table of only those."""
        if self.exact is None:
            return Weights(self.doubles[items], None)
        index = self.exact.index[items]
        used = np.bincount(index, minlength=len(self.exact.table)) > 0
        return Weights.of(list(compress(self.exact.table, used)), (np.cumsum(used) - 1)[index])

    def inserted(self, places: Ints, weight: Fraction) -> Weights:
        """These weights, with a new item before each of `places`."""
        doubles = np.insert(self.doubles, places, float(weight))
        if self.exact is None:
            return Weights(doubles, None)
        index = np.insert(self.exact.index.astype(np.int64), places, len(self.exact.table))
        return Weights(doubles, ExactWeights((*self.exact.table, weight), index))


def number(text: str) -> Weight | None:
    """The number that a text such as `1/3`, `0.25` or `1e-3` stands for, if any."""
    if len(text) > MAX_NUMBER_LENGTH:
        return None
    if match := _DECIMAL.fullmatch(text):
        digits = (match[1] + match[2]).lstrip("0")
        is_short = len(digits) < DOUBLE_DIGITS and len(digits.rstrip("0")) <= EXACT_DIGITS
        # As a double, a tiny probability would become 0, and its branch would be dropped unseen.
        return Fraction(text) if is_short else float(text) or Fraction(text)
    match = _FRACTION.fullmatch(text)
    return Fraction(int(match[1]), int(match[2])) if match else None


def weight_of(written: object) -> Weight:
    """A probability from text or from any kind of number. Raises ValueError with the cause."""
    if (weight := _any_number(written)) is None:
        raise ValueError(f"{written!r:.40} is not a probability; write one as 0.25 or 1/4")
    # Anything nearer to 1 is left to the rule for sums.
    if not 0 <= weight < 1.001:
        raise ValueError(f"the probability {written!s:.40} is not between 0 and 1")
    return _tracked(weight, "probability")


def reward_of(written: object) -> Weight:
    """A reward from text or from any kind of number. Raises ValueError with the cause."""
    if (weight := _any_number(written)) is None:
        raise ValueError(f"{written!r:.40} is not a reward; write a finite one, as 2.5 or 5/2")
    if not -MAX_REWARD <= weight <= MAX_REWARD:
        raise ValueError(f"the reward {written!s:.40} is not between -1e300 and 1e300")
    return _tracked(weight, "reward")


def _any_number(written: object) -> Weight | None:
    if isinstance(written, Double):
        return float(written)
    if isinstance(written, numbers.Rational) and not isinstance(written, bool):
        return Fraction(int(written.numerator), int(written.denominator))
    if isinstance(written, str | float | np.floating | Decimal):
        return number(str(written).strip())
    return None


def _tracked(weight: Weight, what: str) -> Weight:
    """Doubles lose digits near 0, so that they no longer track a fraction there."""
    if isinstance(weight, Fraction) and 0 < abs(weight) < _SMALLEST:
        if float(weight) == 0:
            raise ValueError(f"a {what} is too small for a double; the least is 5e-324")
        return float(weight)
    return weight
