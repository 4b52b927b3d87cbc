"""What an objective has to say. Everything after it sees only the system v = opt(r + P·v)."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ssgopt.game.game import Game
from ssgopt.game.goal import Goal
from ssgopt.graph.graph import Graph, graph_of
from ssgopt.support.arrays import Bools, Ints


class Decided(NamedTuple):
    """The states whose value the graph decides."""

    zero: Bools
    full: Bools
    """The states that are worth the objective's `top`."""
    strategy: Ints
    """Optimal in those states. Everywhere else, Maximizer's part secures more than 0, Minimizer's
    part less than the top, and the proper player's is proper."""
    rank: Ints | None = None
    """Why the infinite states are infinite, in the checker's terms."""


@dataclass(frozen=True)
class Objective:
    meaning: str
    """What a state's value is, as a phrase."""
    top: float
    """The most that a state can be worth."""
    least: bool
    """Whether the value is the least solution, so that Maximizer has to stop the circling.
    Otherwise it is the greatest finite one, and Minimizer is the proper player."""
    graph: Callable[[Game], Graph]
    """The game with what each choice earns."""
    decide: Callable[[Graph, Goal], Decided]


def objective_of(goal: Goal) -> Objective:
    return importlib.import_module(f"ssgopt.objectives.{goal.objective}").OBJECTIVE


def earning_graph(game: Game) -> Graph:
    """The graph with the goal's rewards. A discount γ is a chance of 1 − γ that a choice exits."""
    graph, goal = graph_of(game), game.required_goal()
    assert goal.rewards is not None
    graph = graph._replace(rewards=goal.rewards.earned(graph.state_of))
    if goal.discount == 1:
        return graph
    probabilities = graph.probabilities * float(goal.discount)
    return graph._replace(probabilities=probabilities, exits=graph.exits + float(1 - goal.discount))
