"""Transformations work on games, and encodings on systems. This is the way there and back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ssgopt.game.game import Game
from ssgopt.game.goal import Goal
from ssgopt.game.rewards import Amounts, Rewards
from ssgopt.game.weights import ExactWeights, Weights
from ssgopt.graph.system import BellmanSystem
from ssgopt.objectives import objective_of
from ssgopt.support.arrays import Floats, Ints, gather, offsets_of
from ssgopt.transforms.transformed import Transformed

_TINY = float(np.finfo(np.float64).tiny)


def transformed(
    system: BellmanSystem, transformation: Callable[[Game], Transformed]
) -> BellmanSystem:
    """The system of the transformed game. Helper states follow the system's own."""
    game = transformation(game_of(system)).game
    goal = game.required_goal()
    whole = system.whole._replace(game=game, graph=objective_of(goal).graph(game))
    outside = np.where(goal.target, 0.0 if goal.rewards else 1.0, 0.0)
    return BellmanSystem.cut(whole, np.flatnonzero(~goal.ended), outside, unit=system.unit)


def game_of(system: BellmanSystem) -> Game:
    """A game with the system's values, whose last two states are a sink and a target."""
    goal, numbers = system.whole.game.required_goal(), np.arange(system.states + 2)
    offsets, successors, probabilities, exact = (_exits if goal.rewards else _lotteries)(system)
    ends, target = np.array([1, 2]), numbers == system.states + 1
    if goal.rewards:
        earned = Weights(np.append(system.graph.rewards, [0, 0]), None)
        rewards = Rewards("", lambda: Amounts(Weights(np.zeros(len(numbers)), None), earned))
        goal = Goal(frozenset({0}), numbers >= system.states, objective=goal.objective)
        goal = replace(goal, rewards=rewards)
    else:
        goal = Goal(frozenset({0}), target, numbers == system.states)
    return Game(
        choice_offsets=np.append(system.graph.choice_offsets, system.choices + ends),
        branch_offsets=np.append(offsets, len(successors) + ends),
        successors=np.append(successors, system.states - 1 + ends),
        probabilities=np.append(probabilities, [1.0, 1.0]),
        owners=np.append(~system.graph.maximizer, [0, 0]).astype(np.int32),
        players=("Maximizer", "Minimizer"),
        exact=exact
        and ExactWeights(
            (*exact.table, Fraction(1)), np.append(exact.index, [len(exact.table)] * 2)
        ),
        goal=goal,
    )


def _exits(system: BellmanSystem) -> tuple[Ints, Ints, Floats, None]:
    """The system's branches, and one to the target for each exit."""
    graph, exits = system.graph, system.graph.exits > 0
    places = graph.branch_offsets[1:][exits]
    successors = np.insert(graph.successors, places, system.states + 1)
    probabilities = np.insert(graph.probabilities, places, graph.exits[exits])
    return graph.branch_offsets + offsets_of(exits), successors, probabilities, None


def _lotteries(system: BellmanSystem) -> tuple[Ints, Ints, Floats, ExactWeights | None]:
    """The game's own branches. One to a solved state leads to the target with that state's value,
    and to the sink otherwise. Unlike r, this keeps the fractions that half probabilities need."""
    game, sink = system.whole.game, system.states
    assert system.outside is not None
    offsets, branches = gather(
        game.branch_offsets, gather(game.choice_offsets, system.state_numbers)[1]
    )
    inner, worth = (
        system.positions(game.successors[branches]),
        system.outside[game.successors[branches]],
    )
    successors = np.where(inner >= 0, inner, np.where(worth >= 1, sink + 1, sink))
    probabilities, split = game.probabilities[branches], (inner < 0) & (worth > 0) & (worth < 1)
    to_target = np.maximum(probabilities[split] * worth[split], _TINY)
    probabilities[split] = np.maximum(probabilities[split] * (1 - worth[split]), _TINY)
    places, exact = np.flatnonzero(split), None if split.any() else game.exact
    return (
        offsets + offsets_of(split)[offsets],
        np.insert(successors, places, sink + 1),
        np.insert(probabilities, places, to_target),
        exact and ExactWeights(exact.table, exact.index[branches]),
    )
