"""`ssgopt.from_gymnasium`. It reads an environment's table, and never imports gymnasium."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ssgopt.errors import InputError
from ssgopt.game.amounts import expectation
from ssgopt.game.builder import GameBuilder
from ssgopt.game.game import Game
from ssgopt.game.rewards import Averaged, Rewards
from ssgopt.game.weights import Double, Weight, reward_of, weight_of


class _Outcome(NamedTuple):
    probability: Weight
    successor: int
    reward: Weight
    terminated: bool


_Table = list[dict[Any, list[_Outcome]]]
"""For each state and action, its outcomes."""


def from_gymnasium(
    env: Any, *, discount: Fraction | float | str = 1, initial: int | None = None
) -> Game:
    """Make the MDP of an environment that has a transition table, such as FrozenLake or Taxi.

    The states have the numbers of the observations, and action 2 has the name "2". An episode that
    terminates earns nothing more. Where its last state would go on earning, it moves to one extra
    state instead, which has the last number. The states where it has ended have the label "done".

    Args:
        env: The environment, or its table `env.unwrapped.P`, in which `P[state][action]` is a list
            of `(probability, successor, reward, terminated)`. Wrappers, such as a limit on steps,
            are ignored.
        discount: How much a step counts beside the one before: above 0, and at most 1.
        initial: The state in which a play starts. By default, the environment's likeliest start.

    Returns:
        The MDP, with the goal of the highest expected total reward. On a grid such as
        FrozenLake's, the states have the variables `row` and `col`.

    Raises:
        InputError: The environment has no table, or the table is at fault. The message says where.
    """
    core = getattr(env, "unwrapped", env)
    table = _table(getattr(core, "P", core))
    if initial is None:
        initial = int(np.argmax(getattr(core, "initial_state_distrib", [1])))
    builder = _builder_of(table, _columns(core, len(table)))
    game = builder.total_reward(discount=discount).build(initial)
    varies = any(len({o.reward for o in each}) > 1 for row in table for each in row.values())
    return _as_averaged(game) if varies else game


def _builder_of(table: _Table, columns: int | None) -> GameBuilder:
    extra, is_final = len(table), [_is_final(state, row) for state, row in enumerate(table)]

    def successor(outcome: _Outcome) -> int:
        would_go_on = outcome.terminated and not is_final[outcome.successor]
        return extra if would_go_on else outcome.successor

    builder, needs_extra = GameBuilder(["agent"]), False
    for state, row in enumerate(table):
        for action, outcomes in row.items():
            branches: list[Any] = [(successor(o), _as_given(o.probability)) for o in outcomes]
            reward = expectation([o.reward for o in outcomes], [o.probability for o in outcomes])
            builder.choice(state, branches, action, reward=_as_given(reward))
            needs_extra |= any(to == extra for to, _ in branches)
    for state, is_done in enumerate(is_final + [True] * needs_extra):
        place = dict(zip(("row", "col"), divmod(state, columns), strict=True)) if columns else {}
        builder.state(state, labels=["done"] * is_done, variables=place)
    return builder


def _as_averaged(game: Game) -> Game:
    """Record that a choice earns the mean of its outcomes' rewards."""
    rewards = Rewards(game.rewards[0].name, partial(Averaged, *game.rewards[0].amounts))
    return replace(game, rewards=(rewards,), goal=replace(game.required_goal(), rewards=rewards))


def _table(given: Any) -> _Table:
    rows = dict(_items(given)) if isinstance(given, Mapping | list) else {}
    if not rows:
        raise InputError(
            "there is no transition table: only environments with env.unwrapped.P have one, "
            "such as FrozenLake, Taxi and CliffWalking"
        )
    if missing := set(range(len(rows))) - rows.keys():
        raise InputError(f"P has {len(rows)} states, but no state {min(missing)}")
    table = []
    for state in range(len(rows)):
        if not isinstance(rows[state], Mapping | list):
            raise InputError(f"P[{state}] must have a list of outcomes for each action")
        row = _items(rows[state])
        table.append({a: _outcomes(each, f"P[{state}][{a}]", len(rows)) for a, each in row})
    return table


def _items(given: Mapping[Any, Any] | list[Any]) -> Iterable[tuple[Any, Any]]:
    return given.items() if isinstance(given, Mapping) else enumerate(given)


def _outcomes(given: Any, place: str, states: int) -> list[_Outcome]:
    is_list = isinstance(given, list | tuple)
    if not is_list or not all(isinstance(o, list | tuple) and len(o) == 4 for o in given):
        raise InputError(f"{place} must be a list of (probability, successor, reward, terminated)")
    try:
        outcomes = [_Outcome(weight_of(p), to, reward_of(r), bool(end)) for p, to, r, end in given]
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    for outcome in outcomes:
        if (
            not isinstance(outcome.successor, int | np.integer)
            or not 0 <= outcome.successor < states
        ):
            raise InputError(f"{place}: the successor {outcome.successor!r:.40} is not a state")
    return [outcome for outcome in outcomes if outcome.probability]


def _is_final(state: int, row: dict[Any, list[_Outcome]]) -> bool:
    """Whether every action stays in the state and earns nothing."""
    return all(o.successor == state and not o.reward for each in row.values() for o in each)


def _columns(env: Any, states: int) -> int | None:
    """The width of the grid, if the states are its cells, row by row."""
    shape = getattr(env, "shape", (getattr(env, "nrow", 0), getattr(env, "ncol", 0)))
    return int(shape[1]) if len(shape) == 2 and shape[0] * shape[1] == states else None


def _as_given(weight: Weight) -> Weight:
    """The builder would take a computed float such as 0.5 for an exact decimal."""
    return Double(weight) if isinstance(weight, float) else weight
