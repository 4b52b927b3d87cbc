"""The checker's arithmetic for a mean payoff: whether a bias h proves a bound x on the gain.

A lower bound needs r + Σ p·h − h(state) ≥ x(state), and an upper bound needs the reverse.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ssgopt.certificate.certificate import LOWER
from ssgopt.certificate.steps import Steps
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats

_ULP = 2.0**-52
_SMALLEST_NORMAL = 2.0**-1022


def first_breach(steps: Steps, side: int, bias: NDArray, choices: Bools) -> int | None:
    """The first of these choices that breaks the inequality. What doubles cannot tell is decided
    in fractions."""
    sign = 1 if side == LOWER else -1
    if bias.dtype == np.float64 and not steps.certificate.rational:
        choices = choices & ~_surely_holds(steps, side, bias)
        choices &= ~_repeats(steps, side, bias, choices)
    for choice in np.flatnonzero(choices).tolist():
        clock.check()
        if sign * _exact_excess(steps, side, bias, choice) < 0:
            return choice
    return None


def _surely_holds(steps: Steps, side: int, bias: Floats) -> Bools:
    """Whether the two sides of the inequality differ by more than their rounding errors.

    With k branches, the roundings, the bound's low word and the 8 ulps between a number and the
    exact one move the difference by less than (k + 20) ulps of its terms' magnitudes.
    """
    game, certificate, rewards = steps.game, steps.certificate, steps.goal.rewards
    assert rewards is not None
    sign, bound = (1, certificate.lower) if side == LOWER else (-1, certificate.upper)
    first, p, x = game.branch_offsets[:-1], game.probabilities, bound[steps.state_of]
    of_state, of_choice = rewards.amounts.states.doubles, rewards.amounts.choices.doubles
    with np.errstate(all="ignore"):
        rise = bias[game.successors] - bias[steps.own]
        excess = steps.rewards - x + np.add.reduceat(p * rise, first)
        moves = np.add.reduceat(np.maximum(p, _SMALLEST_NORMAL) * np.abs(rise), first)
        size = np.abs(of_state)[steps.state_of] + np.abs(of_choice) + np.abs(x) + moves
        error_bound = (np.diff(game.branch_offsets) + 20) * _ULP * (size + _SMALLEST_NORMAL)
        return (sign * excess >= error_bound) & (error_bound < np.inf)


def _repeats(steps: Steps, side: int, bias: Floats, choices: Bools) -> Bools:
    """The choices whose inequality is that of an earlier one of them.

    Where the bias does not change, the inequality compares only the reward with the bound. Games
    have many such choices, such as loops, and few distinct rewards.
    """
    game, certificate, rewards = steps.game, steps.certificate, steps.goal.rewards
    assert rewards is not None
    is_flat = bias[game.successors] == bias[steps.own]
    repeats = choices & np.logical_and.reduceat(is_flat, game.branch_offsets[:-1])
    flat, states = np.flatnonzero(repeats), steps.state_of[repeats]
    of_state, of_choice = (amounts.tabled().index for amounts in rewards.amounts)
    bound, low_word = (certificate.lower, certificate.upper)[side], steps.low_words[side]
    terms = np.array([of_state[states], of_choice[flat], bound[states], low_word[states]])
    repeats[flat[np.unique(terms, axis=1, return_index=True)[1]]] = False
    return repeats


def _exact_excess(steps: Steps, side: int, bias: NDArray, choice: int) -> Fraction | float:
    """r + Σ p·h − h(state) − x(state), times the sum of the choice's weights."""
    game, state, rewards = steps.game, int(steps.state_of[choice]), steps.goal.rewards
    assert rewards is not None
    successors = game.successors[slice(*game.branch_offsets[choice : choice + 2])].tolist()
    weights = game.weights(choice)
    later = sum(w * Fraction(bias[t]) for w, t in zip(weights, successors, strict=True))
    here = Fraction(bias[state]) + steps.certificate.bound(side, state)
    return later + sum(weights) * (rewards.exactly(state, choice) - here)
