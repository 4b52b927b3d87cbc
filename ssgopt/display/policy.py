"""The strategies and the values near the initial state, as the rows of a table."""

from __future__ import annotations

import numpy as np

from ssgopt.controllers.choices import Choice, choices_in
from ssgopt.controllers.given import is_coalitions
from ssgopt.display.captions import short
from ssgopt.game.game import Game
from ssgopt.result import Result
from ssgopt.support.digits import supported_digits

_MOST_STATES, _MOST_VARIABLES, _MOST_OTHERS = 15, 8, 3
_MOST_COMPARED = 2_000_000
"""With more transitions than this, finding the optimal choices would hold up the notebook."""


def policy_rows(result: Result) -> list[list[str]]:
    """The headings, and a row for each of the first states that the controller can reach."""
    game, steps = result.game, _nearest(result)
    states, has_others = list(steps), game.transitions <= _MOST_COMPARED
    described = _descriptions(game, states)
    headings = ["steps", "state", *described, "player", "value", "action"]
    rows = [headings + ["other choices"] * has_others]
    for row, state in enumerate(states):
        value = _value(result.lower_bounds[state], result.upper_bounds[state])
        cells = [str(steps[state]), str(state), *(column[row] for column in described.values())]
        if game.required_goal().ended[state]:
            cells += ["", value, "(the play ends)", *[""] * has_others]
        else:
            choice = game.choice_offsets[state] + result.strategy[state]
            action = _name(game.action_name(choice), result.strategy[state])
            cells += [short(game.players[game.owners[state]]), value, action]
            cells += [_others(choices_in(result, state))] if has_others else []
        rows.append(cells)
    return rows


def _nearest(result: Result) -> dict[int, int]:
    """A breadth-first search, in which the coalition follows its strategy. It gives the depths."""
    game, ended, is_fixed = (
        result.game,
        result.game.required_goal().ended,
        is_coalitions(result.game),
    )
    steps, queue = {game.initial: 0}, [game.initial]
    for state in queue:
        first, end = game.choice_offsets[state : state + 2]
        if is_fixed[state]:
            first, end = first + result.strategy[state], first + result.strategy[state] + 1
        successors = game.successors[game.branch_offsets[first] : game.branch_offsets[end]]
        for successor in [] if ended[state] else successors.tolist():
            if successor not in steps and len(steps) < _MOST_STATES:
                steps[successor] = steps[state] + 1
                queue.append(successor)
    return steps


def _descriptions(game: Game, states: list[int]) -> dict[str, list[str]]:
    """A column of names, or one for each variable. Of many, those that vary here come first."""
    if game.state_names is not None:
        return {"name": [short(game.state_names[state]) for state in states]}
    ranked = sorted(game.variables, key=lambda n: len(np.unique(game.variables[n][states])) == 1)
    return {
        short(name): [str(value).lower() for value in values[states].tolist()]
        for name, values in game.variables.items()
        if name in ranked[:_MOST_VARIABLES]
    }


def _others(choices: list[Choice]) -> str:
    others = sorted((c for c in choices if not c.is_chosen), key=lambda c: not c.has_best_value)
    texts = [f"{_name(c.action, c.position)}: {_worth(c)}" for c in others[:_MOST_OTHERS]]
    more = len(others) - _MOST_OTHERS
    return "; ".join(texts) + f"; {more:,} more" * (more > 0)


def _worth(choice: Choice) -> str:
    if choice.is_optimal:
        return "also optimal"
    if choice.has_best_value and choice.is_optimal is not None:
        return "same value, but may cycle"
    return _value(choice.lower, choice.upper)


def _name(action: str, position: int) -> str:
    return short(action) or f"choice {position}"


def _value(lower: float, upper: float) -> str:
    shown = f"{lower:.6g}"
    return shown if shown == f"{upper:.6g}" else supported_digits(lower, upper)
