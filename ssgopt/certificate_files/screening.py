"""The standalone checker's verdict, reached quickly.

Doubles pass only what holds beyond doubt for the file's own numbers. All else goes to the
standalone checker's functions, in fractions. The conditions on the graph go to our own checker.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ssgopt.certificate import checker, standalone
from ssgopt.certificate.certificate import LOWER, UPPER, Certificate
from ssgopt.certificate.standalone import Invalid, Proof
from ssgopt.certificate.steps import Steps
from ssgopt.game.assembly import mask_of
from ssgopt.game.game import Game
from ssgopt.game.goal import Goal
from ssgopt.game.rewards import Amounts, Rewards
from ssgopt.game.weights import Weights
from ssgopt.support.arrays import Bools, Floats, Ints, offsets_of, reduce_groups

_ULP = 2.0**-52
_TINY = 2.0**-1000
"""Added to a magnitude, this makes its ulp cover whatever underflows."""
_DECIMAL = 10**400
"""A multiple of the denominator of every shortened bound."""


class Numbers(NamedTuple):
    """A list of the file's numbers. Each is `head + tail`, to about 32 digits."""

    name: Ints
    """Items with the same name are the same number."""
    high_word: Floats
    low_word: Floats
    is_zero: Bools
    odd_bits: Ints
    """How many bits it can add to a common denominator, beyond those of `_DECIMAL`."""

    @classmethod
    def of(cls, numbers: list[Any]) -> Numbers:
        identities = np.fromiter(map(id, numbers), np.int64, len(numbers))
        _, examples, name = np.unique(identities, return_index=True, return_inverse=True)
        odd_bits = functools.cache(_odd_bits)
        table = np.array([_parts(numbers[i], odd_bits) for i in examples.tolist()])
        high_word, low_word, is_zero, bits = (column[name] for column in table.T)
        return cls(name, high_word, low_word, is_zero > 0, bits.astype(np.int64))


def _parts(number: Any, odd_bits: Callable[[int], int]) -> tuple[float, float, bool, int]:
    if number is math.inf:
        return number, 0.0, False, 0
    top, bottom = number.as_integer_ratio()
    high_word = top / bottom
    a, b = high_word.as_integer_ratio()
    return high_word, (top * b - a * bottom) / (bottom * b), top == 0, odd_bits(bottom)


def _odd_bits(denominator: int) -> int:
    return (denominator // math.gcd(denominator, _DECIMAL) - 1).bit_length()


def check(proof: Proof) -> tuple[Numbers, Numbers]:
    """Raise `Invalid` exactly if the standalone checker would. Returns L and U."""
    bounds = Numbers.of(proof.L), Numbers.of(proof.U)
    weights, rewards = Numbers.of(proof.weights), Numbers.of(proof.rewards)
    steps = _outline(proof, *bounds, rewards)
    _check_ranges(proof, steps.goal, *bounds)
    for side in (LOWER, UPPER):
        is_clear = _surely_keeps(steps, side, bounds[side], weights, rewards)
        is_clear &= _is_free(steps, bounds[side], weights, rewards)
        doubtful = np.flatnonzero(steps.played[side] & ~is_clear)
        for state, choice in zip(steps.state_of[doubtful].tolist(), doubtful.tolist(), strict=True):
            standalone.check_step(proof, state, choice, side == LOWER)
    try:
        checker.check_rules(steps)
    except checker.Rejected as rejection:
        condition = 3 if rejection.kind == "rank" else 4
        raise Invalid(f"{rejection} (condition {condition})") from None
    return bounds


def _outline(proof: Proof, lower: Numbers, upper: Numbers, rewards: Numbers) -> Steps:
    """The proof with only what the conditions on the graph read: what is 0, and what is ∞."""
    states, choice_offsets = len(proof.states), np.array(proof.first)
    earns = Weights(np.where(rewards.is_zero, 0.0, 1.0), None)
    goal = Goal(
        maximizers=frozenset({1}),
        target=mask_of(list(proof.target), states),
        avoid=mask_of(list(proof.ends), states),
        objective=proof.objective,
        rewards=Rewards("", functools.partial(Amounts, Weights.zeros(states), earns)),
        discount=proof.discount,
    )
    game = Game(
        choice_offsets=choice_offsets,
        branch_offsets=offsets_of(proof.members["branches"]),
        successors=np.array(proof.successors),
        probabilities=np.ones(len(proof.successors)),
        owners=np.array(proof.maximizer),
        players=("min", "max"),
        goal=goal,
    )
    worth = goal.target & (proof.objective == "reachability")
    low, high = (
        np.where(goal.ended, worth, np.where(x.high_word == np.inf, np.inf, ~x.is_zero))
        for x in (lower, upper)
    )
    strategy = choice_offsets[:-1] + proof.strategy
    return Steps(game, Certificate(low, high, strategy, rank=np.array(proof.rank)))


def _check_ranges(proof: Proof, goal: Goal, lower: Numbers, upper: Numbers) -> None:
    """One state stands for all that have the same bounds and the same part in the goal."""
    kind = (lower.name * len(proof.states) + upper.name) * 4 + 2 * goal.ended + goal.target
    for state in np.sort(np.unique(kind, return_index=True)[1]).tolist():
        standalone.check_range(proof, state)


def _surely_keeps(steps: Steps, side: int, x: Numbers, weights: Numbers, rewards: Numbers) -> Bools:
    """Whether Σ w·(r + γ·(x(successor) − x(state)) − (1 − γ)·x(state)) surely has the right sign.

    A head and its tail miss their number by under an ulp of an ulp, which cancels where both
    states have the same number. With k branches, the other roundings move the sum by less than
    (k + 20) ulps of its terms' magnitudes. An ∞ or an overflow gives a comparison that is false.
    """
    offsets, there = steps.game.branch_offsets, steps.game.successors
    here, sign = steps.own, 1 if side == LOWER else -1
    kept, lost = float(steps.goal.discount), float(1 - steps.goal.discount)
    with np.errstate(all="ignore"):
        is_same, own = x.name[there] == x.name[here], x.high_word[here]
        rise, low_rise = x.high_word[there] - own, x.low_word[there] - x.low_word[here]
        reward = rewards.high_word[steps.choice_of]
        terms = sign * weights.high_word * (reward + kept * (rise + low_rise) - lost * own)
        missed = np.where(is_same, 0, _ULP * (x.high_word[there] + own))
        sizes = reward + np.abs(rise) + np.abs(low_rise) + missed + (lost + _TINY) * own
        sizes = (weights.high_word + _TINY) * (sizes + _TINY) + _TINY
        drift, size = (reduce_groups(np.add, each, offsets) for each in (terms, sizes))
        is_ample = (drift >= (np.diff(offsets) + 20) * _ULP * size) & (size < np.inf)
        # Rounding never reverses an order, so here the sign of each term is exact.
        none_falls = reduce_groups(np.logical_and, is_same | (sign * rise > 0), offsets)
    if side == UPPER:
        none_falls &= rewards.is_zero
    elif steps.goal.discount < 1:
        none_falls &= x.is_zero[steps.state_of]
    return is_ample | none_falls | (x.high_word == np.inf)[steps.state_of]


def _is_free(steps: Steps, x: Numbers, weights: Numbers, rewards: Numbers) -> Bools:
    """The choices for which the standalone checker surely counts no work towards its limit."""
    discount = steps.goal.discount
    of_branches = weights.odd_bits + x.odd_bits[steps.game.successors]
    bits = reduce_groups(np.add, of_branches, steps.game.branch_offsets)
    bits += x.odd_bits[steps.state_of] + rewards.odd_bits + _odd_bits(discount.denominator)
    return bits + _DECIMAL.bit_length() <= standalone.FREE_BITS
