"""The member `goal` of our JSON format."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any, get_args

import numpy as np

from ssgopt.errors import InputError
from ssgopt.game.amounts import discount_of, named_rewards
from ssgopt.game.declaration import Declaration, Field, declaration_of
from ssgopt.game.game import Game
from ssgopt.game.goal import MAX_PRIORITY, Goal, Threshold
from ssgopt.game.rewards import Rewards
from ssgopt.game.spelling import implied_coalition
from ssgopt.game.weights import Weight, reward_of, weight_of
from ssgopt.readers.json.columns import Column
from ssgopt.readers.json.shapes import Node, shown
from ssgopt.support.arrays import Bools, Ints

_COMMON = ("maximizers", "threshold", "query")
_FIRST_VERSION = {"reachability": 1, "total_reward": 2, "reward_to_target": 2}


def first_version(objective: str) -> int:
    """The oldest version of the format that holds goals with this objective."""
    return _FIRST_VERSION.get(objective, 3)


def read_goal(written: Node, game: Game, state_set: Callable[[Node], Bools], version: int) -> Goal:
    """The goal of `game`, in a file of this version. `state_set` reads a list of its states."""
    objective, declared = _objective(written.member("objective", "reachability"))
    fields = declared.fields or ()
    rewards = _rewards(written, game) if "rewards" in fields else None
    _check_members(written, objective, fields, version)
    players = {name: number for number, name in enumerate(game.players)}
    maximizers = Column.of(written.member("maximizers")).numbers("player", len(players), players)
    for field in declared.required:
        written.member(field)
    avoid, priorities = written.member("avoid", None), written.member("priorities", None)
    goal = Goal(
        maximizers=frozenset(maximizers.tolist()),
        target=state_set(written.member("target", [])),
        avoid=None if avoid.value is None else state_set(avoid),
        complement=written.member("complement", False).expect(bool),
        text=written.member("query", "").expect(str),
        objective=objective,
        rewards=rewards,
        discount=_discount(written.member("discount", 1)),
        priorities=None if priorities.value is None else _priorities(priorities, game.states),
    )
    if (threshold := written.member("threshold", None)).value is not None:
        goal = replace(goal, threshold=_threshold(threshold, goal))
    implied = "maximizers" if implied_coalition(goal, len(players)) else "minimizers"
    coalition = _one_of(written.member("coalition", implied), "maximizers", "minimizers")
    return replace(goal, coalition_maximizes=coalition == "maximizers")


def _objective(written: Node) -> tuple[str, Declaration]:
    name = written.expect(str)
    try:
        declared = declaration_of(name)
    except InputError as error:
        raise written.fault(error.cause) from None
    if declared.fields is None:
        raise written.fault(f"the objective {shown(name)} declares no members for this format")
    return name, declared


def _check_members(written: Node, objective: str, fields: tuple[Field, ...], version: int) -> None:
    if version < first_version(objective):
        cause = f"a file with this objective has version {first_version(objective)}"
        raise written.child("objective").fault(cause)
    for key, node in written.members():
        if key in get_args(Field) and key not in fields:
            raise node.fault(f'this does not go with the "objective" "{objective}"')
    written.allow_only(*_COMMON, *fields, *(("objective", "coalition") if version > 1 else ()))


def _priorities(written: Node, states: int) -> Ints:
    column = Column.of(written).require("a whole number", int)
    if len(column.values) != states:
        raise written.fault(f"expected {states} priorities, one for each state")
    for extreme in (min(column.values), max(column.values)):
        column.node(column.values.index(extreme)).integer(0, MAX_PRIORITY)
    return np.array(column.values, np.int64)


def _one_of(written: Node, *allowed: str) -> Any:
    if written.value not in allowed:
        *others, last = map(shown, allowed)
        raise written.fault(f"expected {', '.join(others)} or {last}")
    return written.value


def _rewards(goal: Node, game: Game) -> Rewards:
    name = goal.member("rewards", None)
    wanted = None if name.value is None else name.expect(str)
    try:
        return named_rewards(game, wanted)
    except InputError as error:
        raise name.fault(error.cause) from None


def _threshold(threshold: Node, goal: Goal) -> Threshold:
    threshold.allow_only("relation", "bound")
    relation = _one_of(threshold.member("relation"), "<", "<=", ">", ">=")
    bound = _exactly(threshold.member("bound"), reward_of if goal.rewards else weight_of)
    return Threshold(relation, bound)


def _discount(written: Node) -> Fraction:
    try:
        return discount_of(str(written.value))
    except InputError as error:
        raise written.fault(error.cause) from None


def _exactly(written: Node, checked: Callable[[Any], Weight]) -> Fraction:
    """A number of a query means what it says, however many digits it has."""
    try:
        checked(written.value)
    except ValueError as error:
        raise written.fault(str(error)) from None
    return Fraction(str(written.value).replace(" ", ""))
