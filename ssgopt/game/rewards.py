"""What the players earn."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ssgopt.game.weights import Weights
from ssgopt.support.arrays import Floats, Ints


class Amounts(NamedTuple):
    """A choice earns its state's reward plus its own. Each is finite."""

    states: Weights
    choices: Weights


class Averaged(Amounts):
    """Amounts in which some choice earns the mean of its branches' different rewards.

    That keeps every expected sum, but not the sum along one play.
    """

    __slots__ = ()


def with_branch_means(amounts: Amounts, of_branches: Weights, branch_offsets: Ints) -> Amounts:
    """These amounts, marked as `Averaged` if the branches of some choice earned differently."""
    earned = of_branches.doubles
    first = np.repeat(earned[branch_offsets[:-1]], np.diff(branch_offsets))
    return amounts if np.array_equal(earned, first) else Averaged(*amounts)


class Rewards:
    """A reward structure, whose name may be empty.

    Its amounts are worked out when first used, so a query without rewards pays nothing for them.
    """

    def __init__(self, name: str, amounts: Callable[[], Amounts]) -> None:
        self.name, self._amounts = name, amounts

    @cached_property
    def amounts(self) -> Amounts:
        return self._amounts()

    def earned(self, state_of: Ints) -> Floats:
        """What each choice earns, given the state that has it, to within a few ulps."""
        of_states, of_choices = self.amounts.states.doubles[state_of], self.amounts.choices.doubles
        earned = of_states + of_choices
        if min(given.doubles.min() for given in self.amounts) >= 0:
            return earned
        # Rewards of opposite signs cancel, and then their doubles have too few correct digits.
        if len(mixed := np.flatnonzero(np.sign(of_states) * np.sign(of_choices) < 0)):
            pairs = self.amounts.states.take(state_of[mixed]), self.amounts.choices.take(mixed)
            earned[mixed] = _rounded_sums(*pairs)
        return earned

    def exactly(self, state: int, choice: int) -> Fraction:
        """The same for one choice, with no rounding."""
        pairs = zip(self.amounts, (state, choice), strict=True)
        given = (w.exact.table[w.exact.index[i]] if w.exact else w.doubles[i] for w, i in pairs)
        return sum(map(Fraction, given), Fraction(0))


def _rounded_sums(first: Weights, second: Weights) -> Floats:
    """The exact sums as doubles. A sum that is not 0 keeps its sign, however small it is."""
    if first.exact is None and second.exact is None:
        return first.doubles + second.doubles
    a, b = first.tabled(), second.tabled()
    pairs, index = np.unique(a.index.astype(np.int64) * len(b.table) + b.index, return_inverse=True)
    places = (divmod(pair, len(b.table)) for pair in pairs.tolist())
    sums = (Fraction(a.table[i]) + Fraction(b.table[j]) for i, j in places)
    return np.array([float(x) or math.ulp(0.0) * ((x > 0) - (x < 0)) for x in sums])[index]
