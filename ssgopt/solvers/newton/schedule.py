"""The cooling schedule: how fast the temperature falls, and what to do without progress."""

from __future__ import annotations

import math

import numpy as np

from ssgopt.support.arrays import Floats, dot

NEAR = 6.0
"""A point counts as on the path if its residual is below this many times the temperature."""
AIM = 20.0
"""On the path, the temperature is divided by AIM / residual, within the next two limits."""
LEAST_CUT, DEEPEST_CUT = 1.5, 30.0
PATIENCE = 2
"""After this many reversals without progress, the steps are taken to cycle."""
STALL = 20
"""After this many reversals or repeated steps without progress, the temperature falls anyway."""
LONGEST_DRIFT = 2_000
"""The same limit for steps in one direction. A program with fewer variables gets fewer."""
_SAME = 1e-6


class Schedule:
    """The temperature, which is steered by the residual after each step.

    A step makes *progress* if it brings the residual below 0.9 times the least one so far at this
    temperature. Only so many steps may pass without progress, so the temperature always falls.
    """

    def __init__(self, temperature: float, variables: int) -> None:
        self.temperature = temperature
        self.residual = math.inf
        """The root mean square of the last residual, divided by the temperature."""
        self.holds_max = False
        """Whether the max variables are to keep their weights for the next step."""
        # An improvement may spread by one variable a step, and leave the residual as it is.
        self._most_steps = min(2 * STALL + variables, LONGEST_DRIFT)
        self._least, self._was_rising, self._has_cycled = math.inf, True, False
        self._steps = self._reversals = self._repeats = 0

    def observe(self, residual: Floats, step: Floats) -> None:
        """Take in a step and the residual after it. A smaller residual allows a deeper cut."""
        above = root_mean_square(np.minimum(residual, 0))
        below = root_mean_square(np.maximum(residual, 0))
        before, self.residual = self.residual, math.hypot(above, below)
        self._count_step(before, is_rising=bool(step.sum() > 0))
        # Newton's method converges for a soft max alone, or a soft min alone. With both it may
        # cycle. From then on the max variables wait while the point lies above its equations.
        self._has_cycled |= self._reversals >= PATIENCE
        self.holds_max = self._has_cycled and above > max(1.0, below / 10)
        if self.residual < NEAR:
            self._cut(max(AIM / max(self.residual, AIM / DEEPEST_CUT), LEAST_CUT))
        elif self._has_stalled() or not math.isfinite(self.residual):
            self._cut(DEEPEST_CUT)

    def _count_step(self, residual_before: float, is_rising: bool) -> None:
        if self.residual < 0.9 * self._least:
            self._restart_counts(self.residual)
        else:
            self._steps += 1
            self._reversals += is_rising != self._was_rising
            self._repeats += math.isclose(self.residual, residual_before, rel_tol=_SAME)
        self._was_rising = is_rising

    def _has_stalled(self) -> bool:
        return max(self._reversals, self._repeats) >= STALL or self._steps >= self._most_steps

    def _cut(self, factor: float) -> None:
        self.temperature /= factor
        self._restart_counts(math.inf)

    def _restart_counts(self, least_residual: float) -> None:
        self._least = least_residual
        self._steps = self._reversals = self._repeats = 0


def root_mean_square(vector: Floats) -> float:
    """It is finite for any finite vector, even where the squares overflow."""
    if math.isinf(squares := dot(vector, vector)) and math.isfinite(most := np.abs(vector).max()):
        return float(most * root_mean_square(vector / most))
    return math.sqrt(squares / len(vector))
