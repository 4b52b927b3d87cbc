"""The probability that the highest priority which a play meets infinitely often is even."""

from __future__ import annotations

import numpy as np

from ssgopt.game.declaration import Labeller
from ssgopt.game.goal import Goal
from ssgopt.objectives.objective import LongRunObjective


def path(goal: Goal, label: Labeller) -> str:
    """As LTL: some even priority recurs for ever, and those above it do not."""
    priorities = goal.priorities
    assert priorities is not None
    cases = []
    for k in np.unique(priorities[priorities % 2 == 0]).tolist() or [0]:
        case = f"G F {label(f'priority_{k}', priorities == k)}"
        if (above := priorities > k).any():
            case = f"({case}) & (F G !{label(f'above_{k}', above)})"
        cases.append(case)
    return cases[0] if len(cases) == 1 else " | ".join(f"({case})" for case in cases)


OBJECTIVE = LongRunObjective(
    meaning="probability of winning the parity game",
    top=1.0,
    problem="ssgopt.longrun.parity:Parity",
    fields=("priorities",),
    required=("priorities",),
    path=path,
)
