"""Finding two variables whose values arrange a game's states in a grid."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ssgopt.controllers.given import is_coalitions
from ssgopt.game.game import Game
from ssgopt.support.arrays import Ints

_USUAL_AXES = (("x", "y"), ("col", "row"), ("column", "row"))
_PAIR = re.compile(r"\((-?[0-9]{1,9}), (-?[0-9]{1,9})\)")
_LEAST_CELLS, _MOST_CELLS = 6, 4_000_000
_LEAST_FILLED = 0.3
"""The fraction of a grid's cells that need a state."""


class Axis(NamedTuple):
    name: str
    values: NDArray[Any]
    """The variable's different values, in rising order."""


class Grid(NamedTuple):
    across: Axis
    down: Axis
    states: Ints
    """For each row and column, its state, or -1."""
    others: dict[str, Any]
    """The values that the remaining variables have in all these states."""


def grid_of(game: Game) -> Grid | None:
    """The states that differ only in two variables, if they fill enough of a rectangle."""
    variables = dict(game.variables) or _from_names(game)
    distinct = {name: np.unique(values) for name, values in variables.items()}
    varying = {name: values for name, values in variables.items() if len(distinct[name]) > 1}
    if (names := _axes(varying, distinct)) is None:
        return None
    across, down = (Axis(name, distinct[name]) for name in names)
    cells = len(across.values) * len(down.values)
    if not _LEAST_CELLS <= cells <= _MOST_CELLS:
        return None
    others = {name: values for name, values in varying.items() if name not in names}
    chosen = _one_layer(game, list(others.values()))
    states = np.full((len(down.values), len(across.values)), -1)
    places = (np.searchsorted(axis.values, variables[axis.name][chosen]) for axis in (down, across))
    states[tuple(places)] = chosen
    filled = int((states >= 0).sum())
    if filled < len(chosen) or filled < max(_LEAST_CELLS, _LEAST_FILLED * cells):
        return None
    return Grid(across, down, states, {n: values.item(chosen[0]) for n, values in others.items()})


def _from_names(game: Game) -> dict[str, NDArray[Any]]:
    """States named by pairs, as the nodes of NetworkX's grids are, have a row and a column."""
    matches = [_PAIR.fullmatch(name) for name in game.state_names or ()]
    pairs = [(int(match[1]), int(match[2])) for match in matches if match]
    if len(pairs) < game.states:
        return {}
    return dict(zip(("row", "col"), np.array(pairs).T, strict=True))


def _axes(
    varying: dict[str, NDArray[Any]], distinct: dict[str, NDArray[Any]]
) -> tuple[str, str] | None:
    """Variables with the usual names, or else the two numbers with the most different values."""
    for names in _USUAL_AXES:
        if set(names) <= varying.keys():
            return names
    numeric = [name for name, values in varying.items() if values.dtype != np.bool_]
    numeric.sort(key=lambda name: -len(distinct[name]))
    return (numeric[0], numeric[1]) if len(numeric) >= 2 else None


def _one_layer(game: Game, others: list[NDArray[Any]]) -> Ints:
    """States that agree in all these variables: those like the initial one, unless they are few.

    States in which the controller chooses count most.
    """
    layer = np.zeros(game.states, np.int64)
    for values in others:
        distinct, index = np.unique(values, return_inverse=True)
        layer = np.unique(layer * len(distinct) + index, return_inverse=True)[1]
    chooses = is_coalitions(game) & (np.diff(game.choice_offsets) > 1)
    sizes, own = np.bincount(layer, 1 + 2 * chooses), layer[game.initial]
    return np.flatnonzero(layer == (own if 2 * sizes[own] >= sizes.max() else sizes.argmax()))
