"""Families with long-run objectives."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ssgopt.game.families.moves import (
    WHOLE,
    Move,
    Random,
    below,
    gamble,
    reachability_game,
    reward_game,
)
from ssgopt.game.families.reachability import random_moves
from ssgopt.game.game import Game
from ssgopt.game.goal import Goal
from ssgopt.game.spelling import with_spelled_goal

PRIORITIES = 6


def random_average(size: int, random: Random) -> Game:
    """A mean payoff on one large end component. Each state has two choices, which earn 1 to 100.

    In the first state Maximizer may also quit, and then earns nothing for ever.
    """
    states, minimizer = np.arange(size), below(2, size, random) == 1
    minimizer[0] = False
    moves = []
    for action, first in (("a", (states + 1) % size), ("b", below(size, size, random))):
        chance = WHOLE // 10 * (1 + below(9, size, random))
        branches = [(first, chance), (below(size, size, random), WHOLE - chance)]
        moves.append(Move(action, states, list(branches), 1 + below(100, size, random)))
    moves.append(Move("quit", states[:1], gamble(WHOLE, 1, random)))
    return reward_game(minimizer, moves, "profit", [], objective="mean_payoff")


def random_parity(size: int, random: Random) -> Game:
    """The game `random` with six priorities. The target has priority 0, and the sink has 1."""
    game = reachability_game(*random_moves(size, random))
    priorities = np.append(below(PRIORITIES, size, random), [0, 1])
    nowhere = np.zeros(game.states, np.bool_)
    goal = Goal(frozenset({0}), nowhere, objective="parity", priorities=priorities)
    return with_spelled_goal(replace(game, labels={}), goal)
