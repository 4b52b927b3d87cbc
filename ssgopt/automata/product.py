"""The product of a game and an automaton: a game with memory, whose goal is an ordinary one.

A state of the product is a state s of the game, with the state q that the automaton has before it
reads s. The choices are those of s, and each leads to the same successors with the automaton's next
state. So the product has the same plays as the game. A strategy without memory in the product is a
strategy in the game that remembers q.

The first states of the product are those of the game, each with the automaton's initial state.
Their values are the values of the formula in the game.
"""

from __future__ import annotations

import copy
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssgopt.automata.automaton import ACCEPTING, Automaton
from ssgopt.automata.unfolding import Unfolding, Update, unfolded
from ssgopt.game.game import Game
from ssgopt.game.goal import Goal
from ssgopt.game.reduction import Reduced
from ssgopt.game.rewards import Rewards
from ssgopt.game.weights import ExactWeights
from ssgopt.support.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Product(Reduced):
    """A game with memory. Strategies have no way back, since they would lose that memory."""

    def values_back(self, values: NDArray) -> NDArray:
        return values[: self.original.states]


def automaton_product(
    game: Game, goal: Goal, automaton: Automaton, letters: Ints, max_states: int
) -> Product:
    """The game in which the goal is that the automaton accepts.

    Args:
        game: Any game.
        goal: Who plays, and for which objective. For `parity` it gets the automaton's priorities.
            For another objective the automaton must be that of a co-safe formula, and the states
            in which that formula is satisfied become the target.
        automaton: Its table.
        letters: For each state of the game, the column of the table that it stands for.
        max_states: The most states that the product may have.
    """
    if automaton.successors[0].any():
        unfolding = unfolded(game, Update.by_table(automaton.successors, letters), max_states)
        edges = unfolding.memory, letters[unfolding.states]
        variables = {"memory": unfolding.memory, "next_memory": automaton.successors[edges]}
        product = with_memory(game, goal, unfolding, variables)
    else:  # the automaton has one state, as that of `G F φ` has
        product, edges = game.with_goal(goal), (np.zeros_like(letters), letters)
    priorities = automaton.priorities[edges]
    if goal.objective == "parity":
        goal = replace(product.required_goal(), priorities=priorities)
        return Product(game, product.with_goal(goal))
    successors, stays = automaton.successors, np.arange(len(automaton.successors))[:, None]
    is_hopeless = ((successors == stays) & (automaton.priorities != ACCEPTING)).all(axis=1)
    return Product(
        game, with_ends(product, priorities == ACCEPTING, is_hopeless[successors[edges]])
    )


def with_ends(product: Game, satisfied: Bools, violated: Bools) -> Game:
    """Give a product's goal its target. For a probability, the play also ends once it is lost."""
    goal = product.required_goal()
    avoid = violated if goal.objective == "reachability" and violated.any() else None
    return product.with_goal(replace(goal, target=satisfied, avoid=avoid))


def with_memory(
    game: Game, goal: Goal, unfolding: Unfolding, memory: Mapping[str, NDArray[Any]]
) -> Game:
    """The unfolding as a game, with these variables for its memory. Its goal has no target yet."""
    states, choices, branches = unfolding.states, unfolding.choices, unfolding.branches
    variables = {name: values[states] for name, values in game.variables.items()}
    if not variables and game.state_names is None:
        variables["model_state"] = states
    for name, values in memory.items():
        variables[_unused(name, variables)] = values
    copies = {
        each: _copied(each, states, choices) for each in (*game.rewards, goal.rewards) if each
    }
    rewards = goal.rewards and copies[goal.rewards]
    return Game(
        choice_offsets=unfolding.choice_offsets,
        branch_offsets=unfolding.branch_offsets,
        successors=unfolding.successors,
        probabilities=game.probabilities[branches],
        owners=game.owners[states],
        players=game.players,
        initial=game.initial,
        labels=_labels(game, unfolding),
        actions=None if game.actions is None else game.actions[choices],
        action_names=game.action_names,
        variables=variables,
        state_names=_names(game, unfolding),
        exact=game.exact and ExactWeights(game.exact.table, game.exact.index[branches]),
        goal=replace(goal, target=np.zeros(len(states), np.bool_), avoid=None, rewards=rewards),
        rewards=tuple(copies[each] for each in game.rewards),
        model_states=states if game.model_states is None else game.model_states[states],
    )


def _copied(rewards: Rewards, states: Ints, choices: Ints) -> Rewards:
    def amounts() -> Any:
        given = rewards.amounts
        return given._replace(states=given.states.take(states), choices=given.choices.take(choices))

    return Rewards(rewards.name, amounts)


def _labels(game: Game, unfolding: Unfolding) -> Mapping[str, Bools]:
    # A copy keeps the formulas and constants that the labels of a PRISM model bring along.
    labels = copy.copy(game.labels) if isinstance(game.labels, dict) else {}
    labels.update({name: holds[unfolding.states] for name, holds in game.labels.items()})
    if "init" in labels:
        labels["init"] &= unfolding.memory == 0
    return labels


def _names(game: Game, unfolding: Unfolding) -> tuple[str, ...] | None:
    """A state keeps its name while the memory is fresh, so that a name still finds one state."""
    if (given := game.state_names) is None:
        return None
    names = dict.fromkeys(given)
    pairs = zip(unfolding.states.tolist(), unfolding.memory.tolist(), strict=True)
    later = [_added(f"{given[s]} (memory {memory})", names) for s, memory in pairs if memory]
    return (*given, *later)


def _added(name: str, names: dict[str, None]) -> str:
    names[name := _unused(name, names)] = None
    return name


def _unused(name: str, taken: Container[str]) -> str:
    free, count = name, 1
    while free in taken:
        free = f"{name}_{(count := count + 1)}"
    return free
