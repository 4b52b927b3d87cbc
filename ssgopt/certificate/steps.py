"""The checker's arithmetic: whether a Bellman step keeps a bound, beyond all doubt."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from ssgopt.certificate.certificate import LOWER, Certificate
from ssgopt.game.game import Game
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats, Ints

_ULP = 2.0**-52
_SMALLEST_NORMAL = 2.0**-1022
_UNDERFLOW = 2.0**-1070


class Steps:
    """The choices that each bound has to withstand, and the test of a step along them."""

    def __init__(self, game: Game, certificate: Certificate) -> None:
        self.game, self.goal, self.certificate = game, game.required_goal(), certificate
        self.state_of = np.repeat(np.arange(game.states), np.diff(game.choice_offsets))
        self.choice_of = np.repeat(np.arange(game.choices), np.diff(game.branch_offsets))
        self.own = self.state_of[self.choice_of]
        """For each branch, the state that it leaves."""
        maximizer = np.isin(game.owners, list(self.goal.maximizers))[self.state_of]
        chosen = certificate.strategy[self.state_of] == np.arange(game.choices)
        goes_on = ~self.goal.ended[self.state_of]
        self.played = goes_on & (chosen | ~maximizer), goes_on & (chosen | maximizer)
        """The choices that are open under σ, and under τ."""
        rewards = self.goal.rewards
        self.rewards = rewards.earned(self.state_of) if rewards else np.zeros(game.choices)
        self.low_words = certificate.low_words or (np.zeros(game.states), np.zeros(game.states))
        self.has_lower_zero = (certificate.lower == 0) & (self.low_words[LOWER] == 0)
        for state, (low, _) in certificate.rational.items():
            self.has_lower_zero[state] = low == 0

    def keeps(self, side: int) -> Bools:
        """For each choice, whether it is not played against this bound, or keeps it."""
        sign, bound = (1, self.certificate.lower) if side == LOWER else (-1, self.certificate.upper)
        with np.errstate(all="ignore"):  # what ∞ takes part in is decided below
            keeps = self._never_falls(sign * bound, self.low_words[side], sign * self.rewards)
        infinite = bound == np.inf
        meets_infinity = self._any(infinite[self.game.successors])
        for s in self.certificate.rational:
            clock.check()
            for c in range(*self.game.choice_offsets[s : s + 2]):
                if self.played[side][c] and not meets_infinity[c]:
                    keeps[c] = sign * self._exact_drift(s, c, side) >= 0
        keeps[meets_infinity] = side == LOWER
        return keeps | infinite[self.state_of] | ~self.played[side]

    def _never_falls(self, x: Floats, low_words: Floats, rewards: Floats) -> Bools:
        """Whether r + γ·Σ p·(x(successor) − x(state)) − (1 − γ)·x(state) ≥ 0, x with its tails.

        In this form the probabilities need not sum to 1, and the sign of each term is exact. So
        only a choice with a term below 0 has to be summed.
        """
        successors, own = self.game.successors, self.own
        rise, low_rise = x[successors] - x[own], low_words[successors] - low_words[own]
        falls = (rise < 0) | ((rise == 0) & (low_rise < 0))
        here = ((x + low_words) * (self.goal.discount < 1))[self.state_of]
        keeps = ~self._any(falls) & (rewards >= 0) & (here <= 0)
        choices, branches = np.flatnonzero(~keeps), np.flatnonzero(~keeps[self.choice_of])
        keeps[choices] = _clears_rounding(
            np.diff(self.game.branch_offsets)[choices],
            (self.game.probabilities[branches], rise[branches], low_rise[branches]),
            rewards[choices],
            here[choices],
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

    def _any(self, branches: Bools) -> Bools:
        """For each choice, whether it has one of these branches."""
        choices = np.zeros(self.game.choices, np.bool_)
        choices[self.choice_of[branches]] = True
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
