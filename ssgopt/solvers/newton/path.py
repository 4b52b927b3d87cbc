"""The smoothed path: the solutions of the equations with a soft max and min, as these get sharper.

For a variable whose k rows are worth q, at the temperature μ:

    max:  x =  μ·log(Σ exp(q/μ) / k) − STEP_PENALTY·μ
    min:  x = −μ·log(Σ exp(−q/μ))    − STEP_PENALTY·μ

Both lie below the true max and min, so a play that stays in an end component keeps losing. The
equations therefore have one solution for each μ. It rises to the least solution as μ falls to 0.

The code uses an equivalent form. x is a convex combination of its rows, minus a *price* that is μ
times an entropy term of the combination's weights. The soft max or min has the optimal weights.
"""

from __future__ import annotations

import math

import numpy as np

from ssgopt.solvers.newton.equations import Equations
from ssgopt.solvers.newton.linear_solver import LinearSolver
from ssgopt.solvers.newton.schedule import Schedule, root_mean_square
from ssgopt.support.arrays import Floats

PROBE, COLDEST_START, LAST = 1e-6, 1e-7, 1e-30
"""Temperatures, relative to the largest constant. `PROBE` is that of the first step, which only
serves to pick the starting temperature. That is at least `COLDEST_START`. `LAST` ends the path."""
RESOLUTION = 1e-15
"""A variable's temperature is at least its value times this. Less would magnify rounding errors."""
STEP_PENALTY = 0.3
"""What each step of a play loses, as a multiple of the temperature."""
LEAK = 1e-13
"""The chance that a step ends the play. It keeps every linear system non-singular."""
MEMORY = 0.2
"""A max variable's new weights include this fraction of the old ones. If it dropped a row at once,
its other rows could form an end component, and the next point would be far from the path."""
NEGLIGIBLE = 1e-6
"""Smaller weights are dropped, so that the systems fall apart into small blocks."""
_FAR = 100.0


class Path:
    """A point near the path, with its weights and its temperature."""

    def __init__(self, equations: Equations, linear: LinearSolver, start: Floats | None) -> None:
        self._equations, self._linear = equations, linear
        self._scale = float(np.abs(equations.constant).max()) or 1.0
        self.schedule = Schedule(PROBE * self._scale, len(equations))
        self.x = np.clip(0.0 if start is None else start, equations.lower, equations.upper)
        self.movement = math.inf
        """The length of the last step, relative to that of the point."""
        self._has_overflowed = False
        counts = np.diff(equations.offsets)
        self._most_entropy = np.log(counts)
        self._excess = equations.excess(self.x)
        self._weights = 1 / counts[equations.subject] if start is None else self._soft()[0]

    @property
    def has_ended(self) -> bool:
        """Whether the temperature has vanished in rounding errors, or a number has overflowed."""
        lowest = max(LAST * self._scale, RESOLUTION * np.abs(self.x).min())
        return self._has_overflowed or not lowest < self.schedule.temperature < math.inf

    def advance(self) -> None:
        """Take a Newton step in the point and then in the weights, and cool as far as is safe."""
        equations, weights, schedule = self._equations, self._weights, self.schedule
        entropy = -equations.total(weights * np.log(np.maximum(weights, 1e-300)))
        system = equations.mixed(weights, LEAK, self._shortfall(weights, entropy))
        # In an end component the residual may be as small as the step penalty. It must be removed.
        step = self._linear.roughly(system, STEP_PENALTY * schedule.temperature)
        if not np.isfinite(x := self.x + step).all():
            self._has_overflowed = True
            return
        self.x = x
        self._excess = equations.excess(self.x)
        self.movement = np.abs(step).sum() / max(np.abs(self.x).sum(), LAST * self._scale)
        if schedule.residual == math.inf:
            schedule.temperature = max(self._typical_regret(), COLDEST_START * self._scale)
        soft, entropy = self._soft()
        schedule.observe(self._shortfall(soft, entropy) / self._temperatures(), step)
        self._move_weights(soft, 1.0 if schedule.holds_max else MEMORY)

    def _typical_regret(self) -> float:
        """What the weights lose against the best rows. It is the starting temperature."""
        equations = self._equations
        lost = equations.total(self._weights * equations.regret(self._excess))
        return root_mean_square(lost)

    def _temperatures(self) -> Floats:
        return np.maximum(self.schedule.temperature, RESOLUTION * np.abs(self.x))

    def _soft(self) -> tuple[Floats, Floats]:
        """The weights that attain the soft max or min at the point, and their entropy."""
        equations = self._equations
        regret = equations.regret(self._excess) / self._temperatures()[equations.subject]
        regret = np.minimum(regret, _FAR)
        weights = np.exp(-regret)
        totals = equations.total(weights)
        weights /= totals[equations.subject]
        return weights, np.log(totals) + equations.total(weights * regret)

    def _shortfall(self, weights: Floats, entropy: Floats) -> Floats:
        """The residual: by how much each variable lies below the right side of its equation."""
        equations = self._equations
        price = np.where(equations.is_max, self._most_entropy - entropy, entropy) + STEP_PENALTY
        # A play that leaks gets the lower bound. If that is far away, it loses only |x|.
        fall = np.minimum(self.x - equations.lower, np.abs(self.x))
        return equations.total(weights * self._excess) - self._temperatures() * price - LEAK * fall

    def _move_weights(self, soft: Floats, memory: float) -> None:
        equations = self._equations
        weights = soft + memory * equations.under_max * (self._weights - soft)
        weights *= weights > NEGLIGIBLE / len(weights) * len(equations)
        self._weights = weights / equations.total(weights)[equations.subject]
