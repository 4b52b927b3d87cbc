"""A goal spelled out as labels, rewards and a query over them, for formats that hold no goal."""

from __future__ import annotations

import re
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.game.goal import Goal
from ssgopt.support.arrays import Bools

BUILT_IN_LABELS = ("init", "deadlock")
"""The labels that PRISM gives every model."""

_LARGEST_INTEGER = 2**31 - 1
_DIRECTION = re.compile(r"(min|max)\s*=\s*\?")


def with_spelled_goal(game: Game, goal: Goal, *, as_game: bool = True) -> Game:
    """The game with this goal, and with the labels, the rewards and the query text that spell it.

    Without `as_game`, the query is one that PRISM takes for an MDP or a chain.
    """
    labels, game = dict(game.labels), with_goal_rewards(game, goal)
    coalition, direction = _sides(goal, len(game.players))
    if not as_game and game.choices == game.states:
        coalition, direction = "", ""
    elif not as_game:
        coalition = coalition.replace("1", "*") if goal.threshold else ""
        direction = "max" if bool(goal.maximizers) != goal.complement else "min"
    threshold = goal.threshold
    question = (
        f"{direction}=?" if threshold is None else threshold.relation + _number(threshold.bound)
    )
    query = f"{coalition}{_operator(game, goal)}{question} [ {_path(goal, labels)} ]"
    return replace(game, labels=labels, goal=replace(goal, text=query))


def with_goal_rewards(game: Game, goal: Goal) -> Game:
    """The game with the goal's rewards among its own, as the steps that `T` counts are not."""
    if goal.rewards is None or goal.rewards in game.rewards:
        return game
    return replace(game, rewards=(*game.rewards, goal.rewards))


def implied_coalition(goal: Goal, players: int) -> bool:
    """Whether the coalition is Maximizer, going by the goal's threshold and text alone."""
    if goal.threshold is None:
        direction = _DIRECTION.search(goal.text)
        return direction is None or (direction[1] == "max") != goal.complement
    wants_more = goal.threshold.relation.startswith(">") != goal.complement
    # A query that names no coalition is asked by all, and all play against its threshold.
    all_against = len(goal.maximizers) == (0 if wants_more else players)
    return wants_more != (all_against and bool(goal.text) and "<<" not in goal.text)


def prism_number(text: str) -> str:
    """A number or a fraction for PRISM, whose integers have 32 bits: a larger one gets a point."""
    parts = [(part, part.removeprefix("-")) for part in text.split("/")]
    return "/".join(p + ".0" * (n.isdigit() and int(n) > _LARGEST_INTEGER) for p, n in parts)


def _number(fraction: Fraction) -> str:
    """As a fraction, but 1e-20 keeps its exponent."""
    short = repr(float(fraction))
    return short if "e" in short and Fraction(short) == fraction else prism_number(str(fraction))


def _sides(goal: Goal, players: int) -> tuple[str, str]:
    """The coalition as a query begins with it, and whether it wants the `max` or the `min`."""
    maximizes = goal.coalition_maximizes
    if goal.threshold is not None:
        # The coalition of a threshold is the side that wants it to hold, or else is left out.
        maximizes = goal.threshold.relation.startswith(">") != goal.complement
    members = [p + 1 for p in range(players) if (p in goal.maximizers) == maximizes]
    direction = "max" if maximizes != goal.complement else "min"
    if not members and maximizes != goal.coalition_maximizes:
        return "", direction
    return f"<<{','.join(map(str, members))}>> ", direction


def _operator(game: Game, goal: Goal) -> str:
    if goal.rewards is None:
        return "P"
    name, position = goal.rewards.name, game.rewards.index(goal.rewards)
    by_name = name.isidentifier() and [each.name for each in game.rewards].index(name) == position
    structure = f'"{name}"' if by_name else position + 1
    discount = "" if goal.discount == 1 else f",disc={_number(goal.discount)}"
    return f"R{{{structure}{discount}}}"


def _path(goal: Goal, labels: dict[str, Bools]) -> str:
    if (spell := goal.declaration.path) is None:
        raise InputError(f"the objective {goal.objective!r} declares no spelling in PRISM's logic")
    goal.check_fields()
    return spell(goal, partial(_label, labels))


def _label(labels: dict[str, Bools], wanted: str, states: Bools) -> str:
    """Add a label for these states. One that already means something else is left as it is."""
    name, count = wanted, 1
    while not np.array_equal(labels.setdefault(name, states), states):
        name = f"{wanted}_{(count := count + 1)}"
    return f'"{name}"'
