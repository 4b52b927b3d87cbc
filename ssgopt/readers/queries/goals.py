"""Where a query meets the states of a game: conditions become sets, and a measure a goal."""

from __future__ import annotations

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
from ssgopt.readers.queries.tree import Measure
from ssgopt.support.arrays import Bools


def plain_goal(game: Game, measure: Measure, text: str) -> Goal:
    """The goal of a measure that has no query inside it."""
    before = None if measure.before is None else satisfying(game, measure.before.term)
    return goal_of(game, measure, before, satisfying(game, measure.target.term), text)


def goal_of(game: Game, measure: Measure, before: Bools | None, target: Bools, text: str) -> Goal:
    """The goal of a measure, but for its step bounds, where its conditions hold in these states."""
    return Goal(
        maximizers=measure.maximizers,
        target=target,
        avoid=None if before is None else ~before,
        complement=measure.complement,
        threshold=measure.threshold,
        text=text,
        objective="total_reward" if measure.kind == "instant_reward" else measure.kind,
        rewards=_rewards(game, measure),
        discount=measure.discount,
        coalition_maximizes=measure.coalition_maximizes,
    )


def _rewards(game: Game, measure: Measure) -> Rewards | None:
    def one_a_step() -> Amounts:
        ones = Weights.of([Fraction(1)], np.zeros(game.states, np.int64))
        return Amounts(ones, Weights.zeros(game.choices))

    if measure.structure == "steps":
        return Rewards("steps", one_a_step)
    return None if measure.structure is None else game.rewards[measure.structure]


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
