"""The two kinds of objective.

An `Objective` has values that solve v = opt(r + P·v), and the pipeline sees only that system. A
`LongRunObjective` depends on what a play does for ever, and brings a procedure of its own.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ssgopt.errors import InputError
from ssgopt.game.declaration import Declaration
from ssgopt.game.game import Game
from ssgopt.game.goal import Goal
from ssgopt.game.negative_rewards import refuse_negative_rewards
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
class Objective(Declaration):
    """An objective whose values solve a Bellman system."""

    least: bool
    """Whether the value is the least solution, so that Maximizer needs a proper strategy: one that
    does not stay in an end component for nothing. Otherwise it is the greatest finite solution,
    and Minimizer needs one."""
    graph: Callable[[Game], Graph]
    """The game with what each choice earns."""
    decide: Callable[[Graph, Goal], Decided]


@dataclass(frozen=True)
class LongRunObjective(Declaration):
    """An objective that no finite part of a play decides."""

    problem: str
    """The class that solves and encodes it, as `module:name`: a `ssgopt.longrun.Problem`."""


def is_long_run(game: Game) -> bool:
    """Whether the game's goal has a long-run objective, and so no Bellman system."""
    return isinstance(game.required_goal().declaration, LongRunObjective)


def objective_of(goal: Goal) -> Objective:
    """The goal's objective, for work that needs a Bellman system."""
    if not isinstance(objective := goal.declaration, Objective):
        raise InputError(f"this is not available for the {objective.meaning}")
    return objective


def earning_graph(game: Game) -> Graph:
    """The graph with the goal's rewards. A discount γ is a chance of 1 − γ that a choice exits."""
    refuse_negative_rewards(game)
    graph, goal = graph_of(game), game.required_goal()
    assert goal.rewards is not None
    graph = graph._replace(rewards=goal.rewards.earned(graph.state_of))
    if goal.discount == 1:
        return graph
    probabilities = graph.probabilities * float(goal.discount)
    return graph._replace(probabilities=probabilities, exits=graph.exits + float(1 - goal.discount))
