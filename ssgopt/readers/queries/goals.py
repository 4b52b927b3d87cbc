"""Apply an operator to a game: its conditions become sets of states, and it becomes a goal."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssgopt.automata.automaton import letters_of
from ssgopt.game.game import MAX_STATES, Game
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
from ssgopt.readers.queries.tree import Formula, Measure, Structure, located
from ssgopt.support import clock
from ssgopt.support.arrays import Bools


def game_for(game: Game, measure: Measure, text: str, max_states: int = MAX_STATES) -> Game:
    """The game with the goal of a measure that has no query inside it.

    If the measure's path needs memory, this is the product.
    """
    sets = {formula: satisfying(game, formula.term) for formula in measure.conditions}
    return reduced(game, measure, sets, text, max_states)


def reduced(
    game: Game, measure: Measure, sets: Mapping[Formula, Bools], text: str, max_states: int
) -> Game:
    """As `game_for`, where `sets` says in which states each of the measure's conditions holds."""
    goal, holding = goal_of(game, measure, sets, text), [sets[p] for p in measure.propositions]
    if measure.automaton is None and not measure.reward_bounds:
        return game.with_goal(goal)
    with located(measure.origin), clock.phase("product"):
        if measure.automaton is None:
            before, target = holding
            goal = replace(goal, target=target, avoid=~before)
            return _with_counters(game, goal, measure, max_states)
        from ssgopt.automata.product import automaton_product  # most queries never need it

        letters, letter_of = letters_of(holding, game.states)
        return automaton_product(game, goal, measure.automaton(letters), letter_of, max_states).game


def _with_counters(game: Game, goal: Goal, measure: Measure, max_states: int) -> Game:
    """The product with one counter for each structure that has a bound."""
    from ssgopt.automata.counters import Counter, counter_product

    counters: dict[Structure, Counter] = {}
    for structure, bound in measure.reward_bounds:
        counter = counters.get(structure) or Counter.of(game, _structure(game, structure))
        counters[structure] = counter.within(bound)
    return counter_product(game, goal, list(counters.values()), max_states).game


def goal_of(game: Game, measure: Measure, sets: Mapping[Formula, Bools], text: str) -> Goal:
    """The goal of a measure, without its step bounds. `sets` says where each condition holds."""
    is_built_from_totals = measure.kind in ("instant_reward", "reward_at_target")
    return Goal(
        maximizers=measure.maximizers,
        target=sets[measure.target],
        avoid=None if measure.before is None else ~sets[measure.before],
        complement=measure.complement,
        threshold=measure.threshold,
        text=text,
        objective="total_reward" if is_built_from_totals else measure.kind,
        rewards=_rewards(game, measure, sets),
        discount=measure.discount,
        coalition_maximizes=measure.coalition_maximizes,
    )


def _rewards(game: Game, measure: Measure, sets: Mapping[Formula, Bools]) -> Rewards | None:
    if measure.structure == "indicator":
        return _one_in(game, sets[measure.propositions[0]], "indicator")
    return None if measure.structure is None else _structure(game, measure.structure)


def _structure(game: Game, structure: Structure) -> Rewards:
    if isinstance(structure, int):
        return game.rewards[structure]
    return _one_in(game, np.ones(game.states, bool), "steps")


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
