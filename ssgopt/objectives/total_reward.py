"""All that is earned before a target, `R [ Fc φ ]` and `R [ C ]`. An endless play keeps its sum."""

from __future__ import annotations

import math

import numpy as np

from ssgopt.game.goal import Goal
from ssgopt.graph.attractors import attract, new_attractor
from ssgopt.graph.graph import Graph
from ssgopt.graph.qualitative import almost_surely, positively
from ssgopt.objectives.objective import Decided, Objective, earning_graph


def decide(graph: Graph, goal: Goal) -> Decided:
    """The value is finite where Minimizer can make sure that earning ends."""
    earns, maximizer = graph.rewards > 0, graph.maximizer
    positive, strategy = positively(graph, ~goal.ended, core_choices=earns)
    finite = almost_surely(graph, ~maximizer, ~positive, free=~earns)
    strategy = np.where(positive & ~maximizer, finite.strategy, strategy)
    # Keeping the play among the infinite states is not enough: it has to go on earning there.
    earning, infinite = new_attractor(graph, maximizer, core_choices=earns), ~finite.winning
    attract(graph, np.flatnonzero(infinite), finite.spoils, earning)
    return Decided(~positive, infinite, np.where(infinite, earning.strategy, strategy), finite.rank)


OBJECTIVE = Objective(
    meaning="expected total reward",
    top=math.inf,
    least=True,
    graph=earning_graph,
    decide=decide,
    fields=("target", "rewards", "discount"),
    path=lambda goal, label: f"Fc {label('goal', goal.target)}" if goal.target.any() else "C",
    allows_negative=lambda goal: goal.discount < 1,
)
