"""The standalone checker's verdict, reached quickly.

Doubles pass only what holds by more than their rounding error. All else goes to the standalone
checker's functions, in fractions. The conditions on the graph go to our own checker.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ssgopt.certificate import checker, standalone
from ssgopt.certificate.certificate import LOWER, UPPER, Certificate, Witness
from ssgopt.certificate.standalone import LONG_RUN, Invalid, Proof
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
    """A list of the file's numbers. Each is `high_word + low_word`, to about 32 digits."""

    name: Ints
    """Items with the same name are the same number."""
    high_word: Floats
    low_word: Floats
    is_zero: Bools
    is_one: Bools
    odd_bits: Ints
    """How many bits it can add to a common denominator, beyond those of `_DECIMAL`."""

    @classmethod
    def of(cls, numbers: list[Any]) -> Numbers:
        identities = np.fromiter(map(id, numbers), np.int64, len(numbers))
        _, examples, name = np.unique(identities, return_index=True, return_inverse=True)
        odd_bits = functools.cache(_odd_bits)
        table = np.array([_parts(numbers[i], odd_bits) for i in examples.tolist()])
        high_word, low_word, is_zero, is_one, bits = (column[name] for column in table.T)
        return cls(name, high_word, low_word, is_zero > 0, is_one > 0, bits.astype(np.int64))

    def has_sign(self, sign: int) -> Bools:
        """Which numbers are surely 0, or of this sign."""
        return self.is_zero | (sign * self.high_word > 0)


def _parts(number: Any, odd_bits: Callable[[int], int]) -> tuple[float, ...]:
    if number is math.inf:
        return number, 0.0, False, False, 0
    top, bottom = number.as_integer_ratio()
    high_word = top / bottom
    a, b = high_word.as_integer_ratio()
    low_word = (top * b - a * bottom) / (bottom * b)
    return high_word, low_word, top == 0, top == bottom, odd_bits(bottom)


def _odd_bits(denominator: int) -> int:
    return (denominator // math.gcd(denominator, _DECIMAL) - 1).bit_length()


def check(proof: Proof) -> tuple[Numbers, Numbers]:
    """Raise `Invalid` exactly if the standalone checker would. Returns L and U."""
    bounds = Numbers.of(proof.L), Numbers.of(proof.U)
    weights, rewards = Numbers.of(proof.weights), Numbers.of(proof.rewards)
    steps = _outline(proof, *bounds, rewards)
    _check_ranges(proof, steps.goal, *bounds)
    is_long_run = proof.objective in LONG_RUN
    earned = Numbers.of([Fraction(0)] * len(proof.rewards)) if is_long_run else rewards
    for side in (LOWER, UPPER):
        is_clear = _surely_keeps(steps, side, bounds[side], weights, earned)
        is_clear &= _is_free(steps, bounds[side], weights, rewards.odd_bits)
        _in_fractions(standalone.check_step, proof, steps, side, steps.played[side] & ~is_clear)
    try:
        checker.check_rules(steps)
    except checker.Rejected as rejection:
        condition = 5 if is_long_run else 3 if rejection.kind == "rank" else 4
        raise Invalid(f"{rejection} (condition {condition})") from None
    for side in (LOWER, UPPER) if proof.bias else ():
        x, bias = bounds[side], Numbers.of(proof.bias[side == LOWER])
        choices = checker.staying_choices(steps, side)
        is_clear = _surely_earns(steps, side, x, bias, weights, rewards)
        is_clear |= _repeats(steps, x, bias, rewards, choices)
        is_clear &= _is_free(steps, bias, weights, rewards.odd_bits + x.odd_bits[steps.state_of])
        choices &= ~is_clear
        _in_fractions(standalone.check_bias, proof, steps, side, choices)
    return bounds


def _in_fractions(
    condition: Callable[[Proof, int, int, bool], None],
    proof: Proof,
    steps: Steps,
    side: int,
    choices: Bools,
) -> None:
    for choice in np.flatnonzero(choices).tolist():
        condition(proof, int(steps.state_of[choice]), choice, side == LOWER)


def _outline(proof: Proof, lower: Numbers, upper: Numbers, rewards: Numbers) -> Steps:
    """The proof with only what the conditions on the graph read: what is 0, 1 or ∞."""
    states, choice_offsets = len(proof.states), np.array(proof.first)
    earns = Weights(np.where(rewards.is_zero, 0.0, 1.0), None)
    goal = Goal(
        maximizers=frozenset({1}),
        target=mask_of(list(proof.target), states),
        avoid=mask_of(list(proof.ends), states),
        objective=proof.objective,
        rewards=Rewards("", functools.partial(Amounts, Weights.zeros(states), earns)),
        discount=proof.discount,
        priorities=np.array(proof.priorities) if proof.priorities else None,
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
        np.select(
            [goal.ended, x.high_word == np.inf, x.is_zero, x.is_one], [worth, np.inf, 0, 1], 0.5
        )
        for x in (lower, upper)
    )
    strategy, rank = choice_offsets[:-1] + proof.strategy, np.array(proof.rank)
    rows = (np.array(list(proof.ranks.get(side, {}).values())) for side in (True, False))
    below, above = (Witness(each.reshape(-1, states)) for each in rows)
    return Steps(game, Certificate(low, high, strategy, rank=rank, witnesses=(below, above)))


def _check_ranges(proof: Proof, goal: Goal, lower: Numbers, upper: Numbers) -> None:
    """One state stands for all that have the same bounds and the same part in the goal."""
    kind = (lower.name * len(proof.states) + upper.name) * 4 + 2 * goal.ended + goal.target
    for state in np.sort(np.unique(kind, return_index=True)[1]).tolist():
        standalone.check_range(proof, state)


def _surely_keeps(steps: Steps, side: int, x: Numbers, weights: Numbers, rewards: Numbers) -> Bools:
    """Whether Σ w·(r + γ·(x(successor) − x(state)) − (1 − γ)·x(state)) surely has the right sign.

    A pair of words misses its number by under an ulp of an ulp, which cancels where both states
    have the same number. An ∞ or an overflow gives a comparison that is false.
    """
    offsets, sign = steps.game.branch_offsets, 1 if side == LOWER else -1
    kept, lost = float(steps.goal.discount), float(1 - steps.goal.discount)
    own, reward = x.high_word[steps.own], rewards.high_word[steps.choice_of]
    with np.errstate(all="ignore"):
        rise, size, never_falls = _rises(steps, x, sign)
        terms = reward + kept * rise - lost * own
        size += np.abs(reward) + (lost + _TINY) * np.abs(own)
        is_ample = _is_surely_positive(steps, weights, sign * terms, size)
    is_plain = reduce_groups(np.logical_and, never_falls, offsets) & rewards.has_sign(sign)
    if steps.goal.discount < 1:
        is_plain &= x.has_sign(-sign)[steps.state_of]
    return is_ample | is_plain | (x.high_word == np.inf)[steps.state_of]


def _surely_earns(
    steps: Steps, side: int, x: Numbers, bias: Numbers, weights: Numbers, rewards: Numbers
) -> Bools:
    """The same for Σ w·(r + h(successor) − h(state) − x(state)), where h is the bias."""
    own, reward = x.high_word[steps.own], rewards.high_word[steps.choice_of]
    sign = 1 if side == LOWER else -1
    with np.errstate(all="ignore"):
        rise, size, _ = _rises(steps, bias, sign)
        size += np.abs(reward) + np.abs(own)
        return _is_surely_positive(steps, weights, sign * (reward + rise - own), size)


def _repeats(steps: Steps, x: Numbers, bias: Numbers, rewards: Numbers, choices: Bools) -> Bools:
    """The choices that keep the bias, and have the reward and the bound of an earlier such one."""
    is_flat = bias.name[steps.game.successors] == bias.name[steps.own]
    repeats = choices & reduce_groups(np.logical_and, is_flat, steps.game.branch_offsets)
    pairs = rewards.name * len(x.name) + x.name[steps.state_of]
    repeats[np.flatnonzero(repeats)[np.unique(pairs[repeats], return_index=True)[1]]] = False
    return repeats


def _rises(steps: Steps, x: Numbers, sign: int) -> tuple[Floats, Floats, Bools]:
    """For each branch: x(successor) − x(state), the magnitude that its rounding error goes by, and
    whether it is surely 0 or of this sign."""
    there, here = steps.game.successors, steps.own
    is_same = x.name[there] == x.name[here]
    rise, low_rise = x.high_word[there] - x.high_word[here], x.low_word[there] - x.low_word[here]
    missed = np.where(is_same, 0, _ULP * (np.abs(x.high_word[there]) + np.abs(x.high_word[here])))
    # Rounding never reverses an order, so the sign of a rise that is not 0 is exact.
    return rise + low_rise, np.abs(rise) + np.abs(low_rise) + missed, is_same | (sign * rise > 0)


def _is_surely_positive(steps: Steps, weights: Numbers, terms: Floats, sizes: Floats) -> Bools:
    """Whether Σ w·term exceeds its rounding error. With k branches, that is less than (k + 20) ulps
    of the terms' magnitudes."""
    offsets, sizes = (
        steps.game.branch_offsets,
        (weights.high_word + _TINY) * (sizes + _TINY) + _TINY,
    )
    total, size = (reduce_groups(np.add, x, offsets) for x in (weights.high_word * terms, sizes))
    return (total >= (np.diff(offsets) + 20) * _ULP * size) & (size < np.inf)


def _is_free(steps: Steps, x: Numbers, weights: Numbers, other_bits: Ints) -> Bools:
    """The choices for which the standalone checker surely counts no work towards its limit."""
    discount = steps.goal.discount
    of_branches = weights.odd_bits + x.odd_bits[steps.game.successors]
    bits = reduce_groups(np.add, of_branches, steps.game.branch_offsets)
    bits += x.odd_bits[steps.state_of] + other_bits + _odd_bits(discount.denominator)
    return bits + _DECIMAL.bit_length() <= standalone.FREE_BITS
