"""What is earned on the way to a target, `R [ F φ ]`. A play that never gets there is worth ∞."""

from __future__ import annotations

import math

import numpy as np

from ssgopt.game.goal import Goal
from ssgopt.graph.graph import Graph
from ssgopt.graph.qualitative import almost_surely
from ssgopt.objectives.objective import Decided, Objective, earning_graph


def decide(graph: Graph, goal: Goal) -> Decided:
    """The value is finite where Minimizer reaches the target almost surely, and 0 where that
    needs no choice that earns."""
    target, minimizer = np.array(goal.target, np.bool_), ~graph.maximizer
    finite = almost_surely(graph, minimizer, target)
    zero = almost_surely(graph, minimizer, target, forbidden=graph.rewards > 0)
    by_zero = np.where(minimizer, zero.winning, finite.winning)
    strategy = np.where(by_zero, zero.strategy, finite.strategy)
    return Decided(zero.winning, ~finite.winning, strategy, finite.rank)


OBJECTIVE = Objective(
    meaning="expected reward up to the target",
    top=math.inf,
    least=False,
    graph=earning_graph,
    decide=decide,
    fields=("target", "rewards"),
    required=("target",),
    path=lambda goal, label: f"F {label('goal', goal.target)}",
)
