"""Our own JSON format, with a line for each state."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from ssgopt.errors import InputError, TooLargeError
from ssgopt.game.game import Game
from ssgopt.game.goal import Goal
from ssgopt.game.spelling import implied_coalition, with_spelled_goal
from ssgopt.game.weights import Weight
from ssgopt.readers.json.game import FORMAT, MAX_VALUES
from ssgopt.readers.json.goal import first_version
from ssgopt.writers.blocks import texts_of, walk, weight_text


def write(game: Game, stream: IO[str]) -> None:
    _check_size(game)
    head: dict[str, Any] = {"format": FORMAT, "version": (version := _version(game))}
    head |= {"players": game.players, "initial": game.initial}
    if game.rewards:
        head["rewards"] = [each.name for each in game.rewards]
    stream.write("{\n")
    stream.writelines(f'  "{key}": {_text(value)},\n' for key, value in head.items())
    labels = {name: np.flatnonzero(states) for name, states in game.labels.items()}
    goal = {} if game.goal is None else _goal(game.goal, game, version)
    for key, members in (("goal", goal), ("labels", labels), ("variables", game.variables)):
        if lines := [f"    {_text(name)}: {_text(value)}" for name, value in members.items()]:
            stream.write(f'  "{key}": {{\n' + ",\n".join(lines) + "\n  },\n")
    stream.write('  "states": [\n')
    _write_states(game, stream)
    stream.write("  ]\n}\n")


def _version(game: Game) -> int:
    """The oldest version that holds the game, so that an older ssgopt reads all that it can."""
    if any((w.doubles < 0).any() for rewards in game.rewards for w in rewards.amounts):
        return 3
    goal = game.goal
    if goal is not None and goal.threshold is not None and goal.threshold.bound < 0:
        return 3
    return max(2 if game.rewards else 1, first_version(goal.objective) if goal else 1)


def _check_size(game: Game) -> None:
    """Write nothing that the reader would refuse."""
    members = sum(int(states.sum()) for states in game.labels.values())
    members += 2 * sum(int((w.doubles != 0).sum()) for r in game.rewards for w in r.amounts)
    per_state = 5 + len(game.variables) + bool(game.goal and game.goal.priorities is not None)
    if per_state * game.states + 3 * (game.choices + game.transitions) + members > MAX_VALUES:
        raise TooLargeError(f"the game is too large for JSON ({MAX_VALUES:,} values); use .umb")


def _text(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False, default=lambda array: array.tolist())
    return text.replace("\ufeff", "\\ufeff")  # unescaped, it is read as a byte-order mark


def _goal(goal: Goal, game: Game, version: int) -> dict[str, Any]:
    if (fields := goal.declaration.fields) is None:
        raise InputError(f"the objective {goal.objective!r} declares no members for JSON files")
    goal.check_fields()
    members: dict[str, Any] = {"maximizers": [game.players[p] for p in sorted(goal.maximizers)]}
    if "target" in fields:
        members["target"] = np.flatnonzero(goal.target)
    if goal.avoid is not None and "avoid" in fields:
        members["avoid"] = np.flatnonzero(goal.avoid)
    if goal.complement:
        members["complement"] = True
    if goal.threshold is not None:
        members["threshold"] = {
            "relation": goal.threshold.relation,
            "bound": str(goal.threshold.bound),
        }
    if first_version(goal.objective) > 1:
        members["objective"] = goal.objective
    if goal.rewards is not None:
        members["rewards"] = goal.rewards.name
    if goal.priorities is not None:
        members["priorities"] = goal.priorities
    if goal.discount != 1:
        members["discount"] = str(goal.discount)
    if version > 1:
        members["coalition"] = "maximizers" if goal.coalition_maximizes else "minimizers"
    elif implied_coalition(goal, len(game.players)) != goal.coalition_maximizes:
        # Version 1 has only the query's text to say who the coalition is.
        goal = with_spelled_goal(game, goal).required_goal()
    if goal.text:
        members["query"] = goal.text
    return members


def _weight(weight: Weight) -> str:
    text = weight_text(weight)
    return f'"{text}"' if "/" in text else text


def _earned(game: Game, part: str, count: int) -> Iterator[str]:
    """For each of the states or of the choices, its member "rewards" if it earns any."""
    members = np.full(count, "", dtype=object)
    for rewards in game.rewards:
        weights = getattr(rewards.amounts, part)
        earns = weights.doubles != 0
        members[earns] += f", {_text(rewards.name)}: " + texts_of(weights, _weight)[earns]
    return (listed and f'"rewards": {{{listed[2:]}}}, ' for listed in members)


def _write_states(game: Game, stream: IO[str]) -> None:
    players = [_text(player) for player in game.players]
    actions = [*(f'"action": {_text(name)}, ' for name in game.action_names), ""]
    of_states = _earned(game, "states", game.states)
    of_choices = _earned(game, "choices", game.choices)
    for state, owner, choices in walk(game, _weight):
        name = "" if game.state_names is None else f'"name": {_text(game.state_names[state])}, '
        listed = ", ".join(
            f"{{{actions[action]}{next(of_choices)}"
            f'"to": [{", ".join([f"[{t}, {p}]" for t, p in branches])}]}}'
            for action, branches in choices
        )
        comma = "," if state < game.states - 1 else ""
        head = f'{name}"player": {players[owner]}, {next(of_states)}'
        stream.write(f'    {{{head}"choices": [{listed}]}}{comma}\n')
