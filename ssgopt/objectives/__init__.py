"""What Maximizer may want, one module each, and what the graph then decides about a game."""

from ssgopt.game.declaration import register_objective
from ssgopt.objectives.analysis import Analysis, analyse
from ssgopt.objectives.objective import (
    Decided,
    LongRunObjective,
    Objective,
    is_long_run,
    objective_of,
)

__all__ = [
    "Analysis",
    "Decided",
    "LongRunObjective",
    "Objective",
    "analyse",
    "is_long_run",
    "objective_of",
    "register_objective",
]
