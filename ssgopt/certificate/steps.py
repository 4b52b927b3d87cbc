"""The checker's arithmetic: whether a Bellman step keeps a bound, despite rounding errors."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

import numpy as np

from ssgopt.certificate.certificate import LOWER, Certificate
from ssgopt.game.game import Game
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Indices, Ints
from ssgopt.support.parallel import for_each

_ULP = 2.0**-52
_SMALLEST_NORMAL = 2.0**-1022
_UNDERFLOW = 2.0**-1070
_CHUNK = 2**15
"""Choices are tested this many at a time, so that the arrays in between stay small."""


class Steps:
    """The choices that each bound has to withstand, and the test of a step along them."""

    def __init__(self, game: Game, certificate: Certificate) -> None:
        self.game, self.goal, self.certificate = game, game.required_goal(), certificate
        self.state_of = _groups(game.choice_offsets)
        maximizer = np.isin(game.owners, list(self.goal.maximizers))[self.state_of]
        chosen = np.zeros(game.choices, np.bool_)
        chosen[certificate.strategy] = True
        goes_on = ~self.goal.ended[self.state_of]
        self.played = goes_on & (chosen | ~maximizer), goes_on & (chosen | maximizer)
        """The choices that are open under σ, and under τ."""
        rewards = self.goal.rewards
        self.rewards = rewards.earned(self.state_of) if rewards else np.zeros(game.choices)
        self.low_words = certificate.low_words or (np.zeros(game.states), np.zeros(game.states))
        self.has_lower_zero = (certificate.lower == 0) & (self.low_words[LOWER] == 0)
        for state, (low, _) in certificate.rational.items():
            self.has_lower_zero[state] = low == 0

    @cached_property
    def choice_of(self) -> Indices:
        """For each branch, the choice that has it."""
        return _groups(self.game.branch_offsets)

    @cached_property
    def own(self) -> Indices:
        """For each branch, the state that it leaves."""
        return _groups(self.game.branch_offsets[self.game.choice_offsets])

    def keeps(self, side: int) -> Bools:
        """For each choice, whether it is not played against this bound, or keeps it."""
        sign, bound = (1, self.certificate.lower) if side == LOWER else (-1, self.certificate.upper)
        x, infinite, game = sign * bound, bound == np.inf, self.game
        is_tested, keeps = self.played[side] & ~infinite[self.state_of], np.ones(game.choices, bool)
        meets_infinity = np.zeros(game.choices, np.bool_)
        if infinite.any():
            meets_infinity = _any(infinite[game.successors], np.diff(game.branch_offsets))

        def test_chunk(first: int) -> None:
            choices = first + np.flatnonzero(is_tested[first : first + _CHUNK])
            with np.errstate(all="ignore"):  # what ∞ takes part in is decided below
                keeps[choices] = self._never_falls(choices, x, self.low_words[side], sign)

        for_each(test_chunk, range(0, game.choices, _CHUNK))
        for s in self.certificate.rational:
            clock.check()
            for c in range(*game.choice_offsets[s : s + 2]):
                if is_tested[c] and not meets_infinity[c]:
                    keeps[c] = sign * self._exact_drift(s, c, side) >= 0
        keeps[meets_infinity & is_tested] = side == LOWER
        return keeps

    def _never_falls(self, choices: Ints, x: Floats, low_words: Floats, sign: int) -> Bools:
        """Whether r + γ·Σ p·(x(successor) − x(state)) − (1 − γ)·x(state) ≥ 0, x with low words.

        In this form the probabilities need not sum to 1, and the sign of each term is exact. So
        only a choice with a term below 0 has to be summed.
        """
        game, states = self.game, self.state_of[choices].astype(np.intp)
        starts = game.branch_offsets[choices]
        counts = game.branch_offsets[choices + 1] - starts
        branches = np.arange(counts.sum()) + np.repeat(starts - np.cumsum(counts) + counts, counts)
        successors, own = game.successors[branches].astype(np.intp), np.repeat(states, counts)
        rise, low_rise = x[successors] - x[own], low_words[successors] - low_words[own]
        falls = (rise < 0) | ((rise == 0) & (low_rise < 0))
        rewards = sign * self.rewards[choices]
        here = (x[states] + low_words[states]) * (self.goal.discount < 1)
        keeps = ~_any(falls, counts) & (rewards >= 0) & (here <= 0)
        rest, terms = np.flatnonzero(~keeps), np.flatnonzero(np.repeat(~keeps, counts))
        keeps[rest] = _clears_rounding(
            counts[rest],
            (game.probabilities[branches[terms]], rise[terms], low_rise[terms]),
            rewards[rest],
            here[rest],
            self.goal.discount,
        )
        return keeps

    def _exact_drift(self, state: int, c: int, side: int) -> Fraction | float:
        """The same sum in rationals, times the sum of the choice's weights."""
        game, goal, bound = self.game, self.goal, self.certificate.bound
        successors = game.successors[game.branch_offsets[c] : game.branch_offsets[c + 1]].tolist()
        weights = game.weights(c)
        reward = goal.rewards.exactly(state, c) if goal.rewards else 0
        later = sum(w * bound(side, t) for w, t in zip(weights, successors, strict=True))
        return goal.discount * later + sum(weights) * (reward - bound(side, state))


def _groups(offsets: Ints) -> Indices:
    """For each item, the number of its group. Group i begins at the item `offsets[i]`."""
    numbers = np.arange(len(offsets) - 1, dtype=np.int32 if len(offsets) < 2**31 else np.int64)
    return np.repeat(numbers, np.diff(offsets))


def _any(branches: Bools, counts: Ints) -> Bools:
    """For choices with these numbers of branches, whether each has one of the given branches."""
    choices = np.zeros(len(counts), np.bool_)
    choices[np.repeat(np.arange(len(counts)), counts)[branches]] = True
    return choices


def _clears_rounding(
    counts: Ints,
    branches: tuple[Floats, Floats, Floats],
    rewards: Floats,
    here: Floats,
    discount: Fraction,
) -> Bools:
    """Whether the sum of `_never_falls` exceeds its rounding error, for choices of these lengths.

    With k branches, the roundings and the 8 ulps between a number and the exact one move the sum by
    less than (k + 20) ulps of its terms' magnitudes, and by what underflows.
    """
    (p, rise, low_rise), first = branches, np.cumsum(counts) - counts
    kept, lost = float(discount), float(1 - discount)
    drift = rewards + kept * np.add.reduceat(p * (rise + low_rise), first) - lost * here
    moves = np.add.reduceat(_normal(p) * (np.abs(rise) + np.abs(low_rise)), first)
    size = np.abs(rewards) + _normal(kept) * moves + _normal(lost) * np.abs(here)
    error_bound = (counts + 20) * (_ULP * size + _UNDERFLOW)
    return (drift >= error_bound) & (error_bound < np.inf)


def _normal(numbers: Floats | float) -> Floats:
    """Below the smallest normal double, an ulp no longer shrinks with the number."""
    return np.maximum(numbers, _SMALLEST_NORMAL)
