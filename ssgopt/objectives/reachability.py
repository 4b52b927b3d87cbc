"""The probability of reaching a target: `P [ F φ ]`, `U`, and as a complement `G`."""

from __future__ import annotations

import numpy as np

from ssgopt.game.declaration import Labeller
from ssgopt.game.goal import Goal
from ssgopt.graph.graph import Graph, graph_of
from ssgopt.graph.qualitative import almost_surely, positively
from ssgopt.objectives.objective import Decided, Objective


def decide(graph: Graph, goal: Goal) -> Decided:
    target = np.array(goal.target, np.bool_)
    positive, strategy = positively(graph, ~goal.ended, target)
    sure = almost_surely(graph, graph.maximizer, target, lost=~positive)
    by_sure = sure.winning | (positive & ~graph.maximizer)
    return Decided(~positive, sure.winning, np.where(by_sure, sure.strategy, strategy))


def path(goal: Goal, label: Labeller) -> str:
    target = label("goal", goal.target)
    if goal.avoid is None:
        return f"G !{target}" if goal.complement else f"F {target}"
    until = f"!{label('avoid', goal.avoid)} U {target}"
    return f"!({until})" if goal.complement else until


OBJECTIVE = Objective(
    meaning="probability of reaching the target",
    top=1.0,
    least=True,
    graph=graph_of,
    decide=decide,
    fields=("target", "avoid", "complement"),
    required=("target",),
    path=path,
)
