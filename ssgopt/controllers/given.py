"""A user's strategy in any of its forms, as the position of a choice for each state."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.game.states import StateNumber, name_text
from ssgopt.readers.tables.actions import action_names, only_choice, state_text
from ssgopt.readers.tables.strategies import read_strategy
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Ints
from ssgopt.support.files import PathLike

Strategy = PathLike | Mapping[Any, Hashable] | Callable[[int], Hashable] | ArrayLike
"""A strategy table, a dictionary from states to actions, a function from a state's number to its
action, or for each state the position of its choice. -1 and None stand for no choice."""


def is_coalitions(game: Game) -> Bools:
    """The states of the players who asked the query. Their strategy is the controller."""
    goal = game.required_goal()
    return np.isin(game.owners, list(goal.maximizers)) == goal.coalition_maximizes


def file_of(strategy: Strategy) -> str | None:
    return os.fsdecode(strategy) if isinstance(strategy, str | os.PathLike) else None


def positions_of(game: Game, strategy: Strategy, own: Bools) -> Ints:
    """For each state the position of its choice, or -1 where the strategy says nothing.

    A function is called only for those of the `own` states in which there is a choice to make. In
    a product with an automaton, a strategy for the model's states alone counts for every memory.
    """
    copied = np.arange(game.states) if game.model_states is None else game.model_states
    with clock.phase("read"):
        if (path := file_of(strategy)) is not None:
            positions = read_strategy(path, game)
        elif isinstance(strategy, Mapping):
            find = game.state_index.find
            positions = _by_action(game, ((find(s, strict=True), a) for s, a in strategy.items()))
        elif callable(strategy):
            to_choose = own & (np.diff(game.choice_offsets) > 1) & ~game.required_goal().ended
            states = map(StateNumber, np.unique(copied[to_choose]).tolist())
            positions = _by_action(game, ((state, strategy(state)) for state in states))
        else:
            positions = _by_position(game, strategy, copied)
    has_memory = (positions[copied.max() + 1 :] >= 0).any()
    return positions if has_memory else positions[copied]


def _by_action(game: Game, pairs: Iterable[tuple[int, Hashable]]) -> Ints:
    positions = np.full(game.states, -1, dtype=np.int64)
    for state, action in pairs:
        if positions[state] >= 0:
            raise InputError(f"the strategy has two actions for {state_text(game, state)}")
        if action is not None:
            positions[state] = _position(game, state, action)
    return positions


def _position(game: Game, state: int, action: Hashable) -> int:
    """An integer is an action's name, and a position only if no action there is named by one."""
    names, text = action_names(game, state), name_text(action)
    is_position = isinstance(action, int | np.integer) and not any(map(str.isdigit, names))
    if is_position and text in map(str, range(len(names))):
        return int(text)
    try:
        return only_choice(game, state, text, "give the position of one instead")
    except ValueError as error:
        raise InputError(str(error)) from None


def _by_position(game: Game, strategy: Any, copied: Ints) -> Ints:
    positions = np.asarray(strategy)
    if positions.shape == (copied.max() + 1,):
        positions = positions[copied]
    if positions.shape != (game.states,) or positions.dtype.kind not in "iu":
        raise InputError(
            f"a strategy needs an integer for each of the {game.states:,} states; to give "
            "actions by name, use a dictionary from states to actions"
        )
    if (is_off := (positions < -1) | (positions >= np.diff(game.choice_offsets))).any():
        raise InputError(f"state {is_off.argmax()} has no choice {positions[is_off.argmax()]}")
    return positions.astype(np.int64)
