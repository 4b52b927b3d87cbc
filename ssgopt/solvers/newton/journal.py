"""The count of a run's steps, its progress bar and its log."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass

from ssgopt.solvers.newton.linear_solver import LinearSolver
from ssgopt.solvers.newton.watch import Halt


@dataclass
class Journal:
    """Every linear system that is solved counts as a step, whether on the path or at a vertex."""

    linear: LinearSolver
    most_steps: float
    advance_bar: Callable[[int], object]
    is_logged: bool
    steps: int = 0
    sweeps: int = 0

    def begin_step(self) -> None:
        """Raise `Halt` if the steps are used up."""
        if self.steps >= self.most_steps:
            raise Halt

    def end_step(self, outcome: str) -> None:
        """Count a step, and log where it led."""
        self.steps += 1
        self.advance_bar(1)
        if self.is_logged:
            work = f"{self.linear.iterations} BiCGSTAB steps, {self.linear.factorisations} LU"
            work += f", {self.sweeps} sweeps" if self.sweeps else ""
            print(f"newton {self.steps:3}  {outcome:<58}  so far {work}", file=sys.stderr)
