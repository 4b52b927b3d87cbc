"""The member `goal` of our JSON format."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ssgopt.errors import InputError
from ssgopt.game.amounts import discount_of, named_rewards
from ssgopt.game.game import Game
from ssgopt.game.goal import Goal, Threshold
from ssgopt.game.rewards import Rewards
from ssgopt.game.spelling import implied_coalition
from ssgopt.game.weights import Weight, reward_of, weight_of
from ssgopt.readers.json.columns import Column
from ssgopt.readers.json.shapes import Node, shown
from ssgopt.support.arrays import Bools

_COMMON = ("maximizers", "target", "threshold", "query")
_MEMBERS = {
    "reachability": ("avoid", "complement"),
    "total_reward": ("rewards", "discount"),
    "reward_to_target": ("rewards",),
}


def read_goal(written: Node, game: Game, state_set: Callable[[Node], Bools]) -> Goal:
    """The goal of `game`. `state_set` reads a list of its states."""
    objective = _one_of(written.member("objective", "reachability"), *_MEMBERS)
    rewards = None if objective == "reachability" else _rewards(written, game)
    _check_members(written, objective, bool(game.rewards))
    players = {name: number for number, name in enumerate(game.players)}
    maximizers = Column.of(written.member("maximizers")).numbers("player", len(players), players)
    target = (
        written.member("target", []) if objective == "total_reward" else written.member("target")
    )
    avoid, threshold = written.member("avoid", None), written.member("threshold", None)
    goal = Goal(
        frozenset(maximizers.tolist()),
        state_set(target),
        None if avoid.value is None else state_set(avoid),
        written.member("complement", False).expect(bool),
        None if threshold.value is None else _threshold(threshold, rewards is not None),
        written.member("query", "").expect(str),
        objective,
        rewards,
        _discount(written.member("discount", 1)),
    )
    implied = "maximizers" if implied_coalition(goal, len(players)) else "minimizers"
    coalition = _one_of(written.member("coalition", implied), "maximizers", "minimizers")
    return replace(goal, coalition_maximizes=coalition == "maximizers")


def _check_members(written: Node, objective: str, has_rewards: bool) -> None:
    for key, node in written.members():
        if key not in _MEMBERS[objective] and any(key in keys for keys in _MEMBERS.values()):
            raise node.fault(f'this does not go with the "objective" "{objective}"')
    newer = ("objective", "coalition") if has_rewards else ()
    written.allow_only(*_COMMON, *_MEMBERS[objective], *newer)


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


def _threshold(threshold: Node, of_rewards: bool) -> Threshold:
    threshold.allow_only("relation", "bound")
    relation = _one_of(threshold.member("relation"), "<", "<=", ">", ">=")
    bound = _exactly(threshold.member("bound"), reward_of if of_rewards else weight_of)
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
