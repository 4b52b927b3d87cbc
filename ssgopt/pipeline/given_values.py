"""Values that the user gives for each state, as a start or as an answer to check."""

from __future__ import annotations

import os

import numpy as np
from numpy.typing import ArrayLike

from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.game.negative_rewards import offset_of
from ssgopt.iteration.warm import WarmStart
from ssgopt.options import WARM_STARTS, Options
from ssgopt.support.arrays import Floats


def warm_start_of(game: Game, options: Options) -> WarmStart:
    """The name of a method as it is; a values file or an array as the objective's values."""
    given = options.warm_start
    if isinstance(given, str) and given in WARM_STARTS:
        return given
    if isinstance(given, str | os.PathLike):
        from ssgopt.readers.tables.values import read_values

        given = read_values(given, game)
    return objective_values(game, given)


def objective_values(game: Game, values: ArrayLike) -> Floats:
    """The query's values for each state, as the objective's.

    For `G` those are 1 minus them, and for negative rewards under a discount they are shifted.
    """
    try:
        array = np.array(values, np.float64)
    except (TypeError, ValueError):
        raise InputError("the values must be numbers, one for each state") from None
    if array.shape != (game.states,):
        raise InputError(
            f"there are {array.size:,} values, but the game has {game.states:,} states"
        )
    goal = game.required_goal()
    return 1 - array if goal.complement else array + float(offset_of(goal))
