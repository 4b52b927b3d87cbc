"""What a proof of a game's values consists of."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from numpy.typing import NDArray

from ssgopt.support.arrays import Floats, Ints

LOWER, UPPER = 0, 1
"""The sides of a pair of bounds."""


class Witness(NamedTuple):
    """What one bound of a long-run objective needs, for the plays that stay in an end component."""

    ranks: Ints
    """Rows with a rank for each state. A mean payoff has one row. Parity has one for each priority
    of the game by which the opponent wins, in rising order."""
    bias: NDArray | None = None
    """For a mean payoff, a number for each state: doubles, or else fractions as objects."""


@dataclass(frozen=True, eq=False)
class Certificate:
    """Bounds on the objective's value in each state, with the strategies that secure them."""

    lower: Floats
    upper: Floats
    strategy: Ints
    """For each state, the number in the game of one of its choices."""
    rational: Mapping[int, tuple[Fraction, Fraction]] = field(default_factory=dict)
    """Bounds that lie within a state's doubles, and stand in for them."""
    low_words: tuple[Floats, Floats] | None = None
    """What to add to `lower` and to take from `upper`: at most one unit of the last digit."""
    rank: Ints | None = None
    """For each state whose lower bound is ∞, its rank."""
    witnesses: tuple[Witness, Witness] | None = None
    """For a mean payoff or parity: the lower bound's, and the upper bound's."""

    def in_doubles(self, side: int, state: int) -> Fraction | float:
        """A double with its low word, exactly. Only ∞ is a float."""
        double = float((self.lower, self.upper)[side][state])
        low_word = 0.0 if self.low_words is None else float(self.low_words[side][state])
        if double == math.inf:
            return double
        return (
            Fraction(double) + Fraction((low_word, -low_word)[side])
            if low_word
            else Fraction(double)
        )

    def bound(self, side: int, state: int) -> Fraction | float:
        """The bound that the proof is about."""
        own = self.rational.get(state)
        return self.in_doubles(side, state) if own is None else own[side]
