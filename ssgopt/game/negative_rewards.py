"""Negative rewards: removed by a shift under a discount, and refused where a sum may not exist.

Under a discount γ, adding m to the reward of every step of an endless play adds m / (1 − γ) to the
play's sum. So every value rises by that *offset*, and the same strategies are optimal. A play that
ends would miss some of the additions, so each target becomes an absorbing state that earns m.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from ssgopt.errors import TooLargeError, Unsupported
from ssgopt.game.game import Game
from ssgopt.game.goal import Goal
from ssgopt.game.rewards import Amounts, Rewards
from ssgopt.game.weights import MAX_REWARD, Weights
from ssgopt.printable import printable
from ssgopt.support.arrays import Bools, group_of


class _ShiftedRewards(Rewards):
    """Rewards under which every value is `offset` more than under the user's."""

    def __init__(self, name: str, amounts: Amounts, offset: Fraction) -> None:
        super().__init__(name, partial(Amounts, *amounts))
        self.offset = offset


def has_negative_rewards(goal: Goal) -> bool:
    """Whether the goal has rewards, and a state or a choice earns less than 0."""
    return goal.rewards is not None and any((w.doubles < 0).any() for w in goal.rewards.amounts)


def needs_shift(goal: Goal) -> bool:
    """Whether the goal has negative rewards under a discount."""
    return goal.discount < 1 and has_negative_rewards(goal)


def offset_of(goal: Goal) -> Fraction:
    """How much the values of the `shifted` game are above the query's. Most goals have 0.

    It is the same for the user's goal and for the shifted one.
    """
    if isinstance(goal.rewards, _ShiftedRewards):
        return goal.rewards.offset
    if goal.rewards is None or not needs_shift(goal):
        return Fraction(0)
    return sum(map(_shift_for, goal.rewards.amounts)) / (1 - goal.discount)


def shifted(game: Game) -> Game:
    """If the goal `needs_shift`, a game with the same states and choices and no negative reward.

    Any other game is returned as it is.
    """
    goal = game.required_goal()
    if goal.rewards is None or not needs_shift(goal):
        return game
    if (offset := offset_of(goal)) > MAX_REWARD:
        raise TooLargeError("the negative rewards may add up to less than -1e300; scale them down")
    state_of = group_of(game.choice_offsets)
    source = np.repeat(state_of, np.diff(game.branch_offsets))
    of_states, of_choices = goal.rewards.amounts
    amounts = Amounts(_raised(of_states, goal.target), _raised(of_choices, goal.target[state_of]))
    rewards = _ShiftedRewards(goal.rewards.name, amounts, offset)
    return replace(
        game,
        successors=np.where(goal.target[source], source, game.successors),
        rewards=(rewards,),
        goal=replace(goal, rewards=rewards, target=np.zeros_like(goal.target), threshold=None),
    )


def _shift_for(rewards: Weights) -> Fraction:
    """Twice the size of the most negative reward, or 0.

    With twice, no reward and no value gets smaller in size. So a bound's margin for rounding
    errors in the shifted game is enough for the user's game too.
    """
    item, exact = int(rewards.doubles.argmin()), rewards.exact
    least = rewards.doubles[item] if exact is None else exact.table[exact.index[item]]
    return max(-2 * Fraction(least), Fraction(0))


def _raised(rewards: Weights, has_ended: Bools) -> Weights:
    """The sums are fractions even for doubles, so that exact values can be shifted back."""
    shift, written = _shift_for(rewards), rewards.tabled()
    table = [*(Fraction(reward) + shift for reward in written.table), shift]
    return Weights.of(table, np.where(has_ended, len(written.table), written.index.astype(int)))


def refuse_negative_rewards(game: Game) -> None:
    """For an objective whose methods and proofs assume that no step earns less than 0."""
    goal = game.required_goal()
    if has_negative_rewards(goal):
        raise Unsupported(
            f"{_first_negative(game)}. The sum of a play's rewards may then have no limit, so "
            "negative rewards are supported only with a discount, a step bound or a long-run "
            "average. If all the rewards are costs, write them as positive numbers and swap min "
            "and max; the value is then the negative of this one, and a threshold turns round"
        )


def _first_negative(game: Game) -> str:
    """Where the first negative reward is, as the start of a sentence."""
    rewards = game.required_goal().rewards
    assert rewards is not None
    of_states, of_choices = (weights.doubles for weights in rewards.amounts)
    if (of_states < 0).any():
        state = int(np.argmax(of_states < 0))
        amount, which = of_states[state], ""
    else:
        choice = int(np.argmax(of_choices < 0))
        state = int(np.searchsorted(game.choice_offsets, choice, "right")) - 1
        action = game.action_name(choice)
        label = f"{action!r:.60}" if action else choice - game.choice_offsets[state]
        amount, which = of_choices[choice], f"choice {label} of "
    name = printable(game.state_name(state), 200)
    return f"the reward of {which}state {name} is {amount:g}"
