"""The smoothed path: soft max and min at a temperature that falls to 0.

Each variable mixes its rows by weights. Mixing has a price that grows with the temperature, and
is set so that both the soft max and the soft min lie below the true ones. With a toll on top,
circling only loses, so the path has one point at each temperature and rises to the least solution.
"""

from __future__ import annotations

import math

import numpy as np

from ssgopt.solvers.newton.equations import Equations
from ssgopt.solvers.newton.linear_solver import LinearSolver
from ssgopt.solvers.newton.schedule import Schedule, root_mean_square
from ssgopt.support.arrays import Floats

PROBE, COLDEST_START, LAST = 1e-6, 1e-7, 1e-30
"""Temperatures, as shares of the largest constant: of the step that finds out where the path
begins, the lowest at which it does, and at its end."""
RESOLUTION = 1e-15
"""Below this share of a variable's value, a temperature would only magnify rounding errors."""
TOLL = 0.3
"""What each step of a play loses, in temperatures."""
LEAK = 1e-13
"""The chance that a step ends the play. It keeps every system regular."""
MEMORY = 0.2
"""The share of a max variable's weights that a step leaves as they were. If it dropped a row at
once it could close a circle, and send the point far off."""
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
        """The length of the last step, as a share of the point's."""
        self._has_overflowed = False
        counts = np.diff(equations.offsets)
        self._most_entropy = np.log(counts)
        self._excess = equations.excess(self.x)
        self._weights = 1 / counts[equations.subject] if start is None else self._soft()[0]

    @property
    def has_ended(self) -> bool:
        """Whether the temperature is too low for doubles to tell."""
        lowest = max(LAST * self._scale, RESOLUTION * np.abs(self.x).min())
        return self._has_overflowed or not lowest < self.schedule.temperature < math.inf

    def advance(self) -> None:
        """Take a Newton step in the point and then in the weights, and cool as far as is safe."""
        equations, weights, schedule = self._equations, self._weights, self.schedule
        entropy = -equations.total(weights * np.log(np.maximum(weights, 1e-300)))
        system = equations.mixed(weights, LEAK, self._shortfall(weights, entropy))
        # A circle that holds itself up has a residual of just the toll, which must not be missed.
        step = self._linear.roughly(system, TOLL * schedule.temperature)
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
        """What the weights lose against the best rows. A hotter path would tell no rows apart."""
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
        """By how much each variable lies below the mix of its rows, less the price and the leak."""
        equations = self._equations
        price = np.where(equations.is_max, self._most_entropy - entropy, entropy) + TOLL
        # What leaks falls to the lower bound, or by its own size where that bound is far away.
        fall = np.minimum(self.x - equations.lower, np.abs(self.x))
        return equations.total(weights * self._excess) - self._temperatures() * price - LEAK * fall

    def _move_weights(self, soft: Floats, memory: float) -> None:
        equations = self._equations
        weights = soft + memory * equations.under_max * (self._weights - soft)
        weights *= weights > NEGLIGIBLE / len(weights) * len(equations)
        self._weights = weights / equations.total(weights)[equations.subject]
