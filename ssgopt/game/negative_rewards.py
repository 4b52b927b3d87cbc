"""Negative rewards, and the goals for which they are refused."""

from __future__ import annotations

import numpy as np

from ssgopt.errors import Unsupported
from ssgopt.game.game import Game
from ssgopt.game.goal import Goal
from ssgopt.printable import printable


def has_negative_rewards(goal: Goal) -> bool:
    """Whether the goal has rewards, and a state or a choice earns less than 0."""
    return goal.rewards is not None and any((w.doubles < 0).any() for w in goal.rewards.amounts)


def refuse_negative_rewards(game: Game) -> None:
    """For an objective whose methods and proofs assume that no step earns less than 0."""
    goal = game.required_goal()
    if has_negative_rewards(goal):
        raise Unsupported(
            f"{_first_negative(game)}. Negative rewards need a discount, as in "
            "R{disc=0.99}max=? [ C ], or a step bound, as in Rmax=? [ C<=100 ]: without either, "
            "the sum of a play's rewards may have no limit. If all the rewards are costs, "
            "write them as positive numbers and swap min and max"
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
