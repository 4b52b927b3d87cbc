"""The long-run average of the rewards, `R [ S ]`. The value is also called the gain."""

from __future__ import annotations

import math

from ssgopt.objectives.objective import LongRunObjective

OBJECTIVE = LongRunObjective(
    meaning="mean payoff",
    top=math.inf,
    problem="ssgopt.longrun.mean_payoff:MeanPayoff",
    fields=("rewards",),
    path=lambda goal, label: "S",
    allows_negative=lambda goal: True,
)
