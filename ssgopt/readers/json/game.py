"""Our own JSON format for a game and its goal. docs/formats.md describes it."""

from __future__ import annotations

from decimal import Decimal
from functools import partial
from types import NoneType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssgopt.errors import TooLargeError
from ssgopt.game.assembly import (
    Actions,
    assemble,
    check_columns,
    check_states,
    distinct,
    initial_state,
    mask_of,
)
from ssgopt.game.game import MAX_STATES, Game
from ssgopt.game.rewards import Amounts, Rewards
from ssgopt.game.weights import reward_of, weight_of
from ssgopt.readers.json.columns import Column
from ssgopt.readers.json.goal import read_goal
from ssgopt.readers.json.shapes import Node, shown
from ssgopt.support.arrays import Bools, Ints
from ssgopt.support.files import PathLike, read_text

FORMAT = "ssgopt-game"
VERSION = 3
"""The newest version. Version 2 added rewards, and version 3 negative ones and further objectives.
A game is written in the oldest version that holds it."""
MAX_VALUES = 40_000_000
"""The most values that a file may hold, counted by its commas and opening brackets."""

_MEMBERS = ("format", "version", "comment", "players", "initial", "goal", "labels", "variables")


def read(path: PathLike, *, initial: int | None = None, max_states: int = MAX_STATES) -> Game:
    """Read a game, with its goal if it has one."""
    text = read_text(path)
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        cause = f"the file holds over {MAX_VALUES:,} values; use UMB for a game of this size"
        raise TooLargeError(cause, path)
    return _game(Node.parse(text, path), initial, max_states)


def _game(top: Node, initial: int | None, max_states: int) -> Game:
    # A file with rewards must not look like one that an older ssgopt can read.
    earning = ("rewards",) if (version := _version(top)) > 1 else ()
    top.allow_only(*_MEMBERS, "states", *earning)
    states = Column.of(top.member("states"))
    states.objects("name", "player", "choices", "comment", *earning)
    if (count := len(states.values)) == 0:
        raise top.child("states").fault("a game needs a state")
    check_states(count, max_states, top.path)
    if not (players := Column.of(top.member("players")).names()):
        raise top.child("players").fault("a game needs a player")
    names = states.member("name")
    named = names.names() if names.values.count(None) < count else {}

    def state_set(listed: Node) -> Bools:
        return mask_of(Column.of(listed).numbers("state", count, named), count)

    choices, choice_offsets = states.member("choices", []).flattened()
    branches, branch_offsets = choices.objects("action", "to", *earning).member("to").flattened()
    _check_pairs(branches)
    actions = choices.member("action").require("a name in quotes", str, NoneType)
    first = top.member("initial", 0)
    marked = mask_of(Column([first.value], lambda _: first).numbers("state", count, named), count)
    labels, variables = top.member("labels", {}), top.member("variables", {})
    check_columns(len(labels.expect(dict)), "labels", count, top.path)
    rewards = _rewards(top, states, choices)
    game = assemble(
        choice_offsets,
        branch_offsets,
        branches.item(0).numbers("state", count, named),
        branches.item(1).weights('a probability, as 0.25 or "1/4"', weight_of),
        Actions(*distinct(actions.values)),
        lambda choice, cause: choices.node(choice).fault(cause),
        rewards,
        owners=_owners(states, choice_offsets, players),
        players=tuple(players),
        initial=initial_state(marked, initial, top.path),
        labels={name: state_set(listed) for name, listed in labels.members()},
        variables={name: _variable(listed, count) for name, listed in variables.members()},
        state_names=tuple(named) or None,
    )
    goal = top.member("goal", None)
    if goal.value is None:
        return game
    return game.with_goal(read_goal(goal, game, state_set, version))


def _version(top: Node) -> int:
    if type(top.value) is not dict or top.value.get("format") != FORMAT:
        raise top.fault(f'this is not a game: it needs "format": "{FORMAT}"')
    version = top.member("version")
    if not 1 <= version.expect(int) <= VERSION:
        raise version.fault(
            f"this ssgopt reads versions 1 to {VERSION}, not {shown(version.value)}; upgrade it"
        )
    if version.value == 1 and "rewards" in top.value:
        raise version.fault("a game with rewards has version 2")
    return version.value


def _check_pairs(branches: Column) -> None:
    expected = "a pair [successor, probability]"
    if set(map(len, branches.require(expected, list).values)) - {2}:
        i = next(i for i, pair in enumerate(branches.values) if len(pair) != 2)
        raise branches.node(i).fault(f"expected {expected}")


def _rewards(top: Node, states: Column, choices: Column) -> list[Rewards]:
    if not (names := Column.of(top.member("rewards", [])).names()):
        for column in (states, choices):
            if found := [i for i, value in enumerate(column.values) if value.get("rewards")]:
                raise column.node(found[0]).fault('name the structures in "rewards", at the top')
        return []
    earned = [column.member("rewards", {}).objects(*names) for column in (states, choices)]
    structures = []
    for name in names:
        amounts = (
            each.member(name, 0).weights('a reward, as 2 or "1/4"', reward_of) for each in earned
        )
        structures.append(Rewards(name, partial(Amounts, *amounts)))
    return structures


def _owners(states: Column, choice_offsets: Ints, players: dict[str, int]) -> Ints:
    """Who owns a state matters, and so must be said, only where there is a choice."""
    for state in np.flatnonzero(np.diff(choice_offsets) > 1).tolist() if len(players) > 1 else ():
        if "player" not in states.values[state]:
            raise states.node(state).fault('a state with several choices needs a "player"')
    return states.member("player", 0).numbers("player", len(players), players)


def _variable(listed: Node, states: int) -> NDArray[Any]:
    column = Column.of(listed)
    if len(column.values) != states:
        raise listed.fault(f"expected {states} values, one for each state")
    if type(column.values[0]) is bool:
        return np.array(column.require("true or false", bool).values)
    whole = set(map(type, column.require("a number", int, Decimal, float).values)) == {int}
    try:
        return np.array(column.values, dtype=np.int64 if whole else np.float64)
    except OverflowError:
        raise listed.fault("a value does not fit in 64 bits") from None
