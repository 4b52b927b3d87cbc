"""Where a query meets the states of a game: conditions become sets, and a measure a goal."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssgopt.game.game import Game
from ssgopt.game.goal import Goal
from ssgopt.game.rewards import Amounts, Rewards
from ssgopt.game.weights import Weights
from ssgopt.readers.prism import traces
from ssgopt.readers.prism.building import ModelLabels
from ssgopt.readers.prism.bytecode import states_where
from ssgopt.readers.prism.names import Scope, label_key
from ssgopt.readers.prism.nan_warnings import warn_of_nans
from ssgopt.readers.prism.syntax import Type
from ssgopt.readers.prism.terms import Term
from ssgopt.readers.queries.tree import Formula, Measure
from ssgopt.support.arrays import Bools


def plain_goal(game: Game, measure: Measure, text: str) -> Goal:
    """The goal of a measure that has no query inside it."""
    sets = {formula: satisfying(game, formula.term) for formula in measure.conditions}
    return goal_of(game, measure, sets, text)


def goal_of(game: Game, measure: Measure, sets: Mapping[Formula, Bools], text: str) -> Goal:
    """The goal of a measure, without its step bounds. `sets` says where each condition holds."""
    return Goal(
        maximizers=measure.maximizers,
        target=sets[measure.target],
        avoid=None if measure.before is None else ~sets[measure.before],
        complement=measure.complement,
        threshold=measure.threshold,
        text=text,
        objective="total_reward" if measure.kind == "instant_reward" else measure.kind,
        rewards=_rewards(game, measure, sets),
        discount=measure.discount,
        coalition_maximizes=measure.coalition_maximizes,
    )


def _rewards(game: Game, measure: Measure, sets: Mapping[Formula, Bools]) -> Rewards | None:
    if measure.structure == "steps":
        return _one_in(game, np.ones(game.states, bool), "steps")
    if measure.structure == "indicator":
        return _one_in(game, sets[measure.propositions[0]], "indicator")
    return None if measure.structure is None else game.rewards[measure.structure]


def _one_in(game: Game, states: Bools, name: str) -> Rewards:
    """A reward of 1 for each step from one of these states."""

    def amounts() -> Amounts:
        ones = Weights.of([Fraction(0), Fraction(1)], states.astype(np.int64))
        return Amounts(ones, Weights.zeros(game.choices))

    return Rewards(name, amounts)


def scope_of(game: Game) -> Scope:
    """The names that a query about this game may use."""
    scope = game.labels.scope.copy() if isinstance(game.labels, ModelLabels) else Scope()
    types: dict[str, Type] = {"b": "bool", "i": "int", "u": "int", "f": "double"}
    for key, column in columns_of(game).items():
        if column.dtype.kind in types:
            scope.add_variable(key, types[column.dtype.kind])
    return scope


def satisfying(game: Game, condition: Term) -> Bools:
    columns = columns_of(game)
    holds = states_where(condition, columns, game.states)
    warn_of_nans([condition], traces.columns_of(columns), game.states)
    return holds


def columns_of(game: Game) -> dict[str, NDArray[Any]]:
    """The value in each state of each variable and label, by its key in a scope."""
    built_in = {"init": np.zeros(game.states, bool), "deadlock": np.zeros(game.states, bool)}
    built_in["init"][game.initial] = True
    labels = {label_key(name): states for name, states in {**built_in, **game.labels}.items()}
    return {**game.variables, **labels}
