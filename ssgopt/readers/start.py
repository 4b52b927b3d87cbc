"""The state that the user chooses to start from, by its number, its name or a condition."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.game.states import State, is_prefixed
from ssgopt.readers.prism.bytecode import state_text, states_where
from ssgopt.readers.prism.expressions import parse_expression
from ssgopt.readers.prism.initial import named_columns
from ssgopt.readers.prism.lexer import Source
from ssgopt.readers.prism.model import Model
from ssgopt.readers.prism.names import Scope
from ssgopt.readers.prism.syntax import Expression
from ssgopt.readers.prism.terms import Term
from ssgopt.readers.queries.choosing import NUMBER
from ssgopt.readers.queries.goals import satisfying
from ssgopt.support.arrays import Ints
from ssgopt.support.files import PathLike

_VALUES = re.compile(r"\s*\(?\s*\w+\s*=[^,()]+(,\s*\w+\s*=[^,()]+)+\)?\s*")
"""Values with commas between them, as ssgopt shows a state: `(x=1, y=2)`."""
_OPERATOR = re.compile('[=<>&|!"]')


def chosen_state(game: Game, initial: State, scope: Scope, path: PathLike) -> int:
    """The state that `--initial` means. Text is a number, else a name, else a condition."""
    if isinstance(initial, str) and NUMBER.fullmatch(initial):
        initial = int(initial)
    if isinstance(initial, str) and game.state_index.with_name(initial) is None:
        try:
            if (condition := start_condition(initial, scope)) is not None:
                return _state_fitting(condition, game)
        except InputError:
            # Text without an operator is more likely a misspelt name than a faulty condition.
            if game.state_names is None or _OPERATOR.search(initial):
                raise
    try:
        return game.state_index.find(initial)
    except InputError as error:
        raise InputError(f"--initial is {initial!s:.80}, but {error.cause}", path) from None


def start_condition(initial: State | None, scope: Scope) -> Term | None:
    """The condition in `--initial`, or None if that gives a state in some other way."""
    if not isinstance(initial, str) or is_prefixed(initial):
        return None
    if NUMBER.fullmatch(initial) or _VALUES.fullmatch(initial):
        return None
    return scope.typed(parse_expression(Source("--initial", initial)), "bool", "the condition")


def _state_fitting(condition: Term, game: Game) -> int:
    """The one initial state that fits, or if none does, the one state."""
    fits = satisfying(game, condition)
    marked = fits & game.labels.get("init", False)
    states = np.flatnonzero(marked if marked.any() else fits)
    if len(states) == 0:
        raise condition.origin.error("no state of the game fits this condition")
    if len(states) > 1:
        raise _ambiguous(condition.origin, "states fit", states, game.state_name)
    return int(states[0])


def check_one_initial(model: Model, rows: Ints, condition: Term | None) -> None:
    """Refuse several initial states that the condition leaves open, before a long exploration."""
    columns = named_columns(model.variables, rows)
    if model.initial is None or (condition and not columns.keys() >= set(condition.variables())):
        return
    states = np.arange(len(rows))
    if condition is not None:
        states = states[states_where(condition, columns, len(rows))]
    if len(states) > 1:
        varying = {name: c for name, c in columns.items() if (c != c[0]).any()}
        raise _ambiguous(
            (condition or model.initial).origin,
            "initial states fit",
            states,
            lambda state: state_text({name: column[state] for name, column in varying.items()}),
        )


def _ambiguous(
    place: Expression, what: str, states: Ints, name: Callable[[int], str]
) -> InputError:
    first = name(states[0])
    option = f"'{first.strip('()').replace(', ', ' & ')}'" if "=" in first else states[0]
    return place.error(
        f"{len(states):,} {what} this, such as {first} and {name(states[1])}; "
        f"choose one, as in --initial {option}"
    )
