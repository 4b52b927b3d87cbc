"""One run: steps along the path, and from time to time a try at a vertex."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ssgopt.solvers.base import Status
from ssgopt.solvers.newton.crossover import (
    Vertex,
    preferences_after,
    preferences_at,
    sharpened,
    vertex_of,
)
from ssgopt.solvers.newton.equations import Equations
from ssgopt.solvers.newton.journal import Journal
from ssgopt.solvers.newton.path import Path
from ssgopt.support.arrays import Floats, Ints

CLOSE = 1e-4
"""Once a step along the path is this short, a vertex is worth a try."""
COOLER = 30.0
"""After a try that fails, the temperature has to fall by this factor before the next."""
FEW, MOST_COOLING = 10, 1_000
"""Where it had more than a few violations, it falls further in proportion, up to this factor."""
WAIT = 12
"""Or this many steps have to pass, and twice as many each time."""
SHRINKING = 0.7
"""A step from vertex to vertex is a setback unless it cuts the violations to this share."""
SETBACKS, LAST_SETBACKS = 1, 20
BELIEVABLE = 1e-12
"""The error of a vertex that is worth showing to `accept`."""


class Search:
    """The state of a run, which stays valid wherever a `Halt` cuts it short."""

    def __init__(
        self,
        equations: Equations,
        start: Floats | None,
        accept: Callable[[Floats], bool] | None,
        journal: Journal,
    ) -> None:
        self._equations, self._accept, self._journal = equations, accept, journal
        self._has_start = start is not None
        self._path = Path(equations, journal.linear, start)
        self._best: Vertex | None = None
        self._refused, self._violated = math.inf, 0

    @property
    def point(self) -> Floats:
        """The best vertex so far, or else the last point of the path."""
        if self._best is not None:
            return self._best.x
        return np.clip(np.nan_to_num(self._path.x), self._equations.lower, self._equations.upper)

    @property
    def tight(self) -> Ints | None:
        """The program's rows that determine the solution, once it is found."""
        best = self._best
        return self._equations.origin[best.rows] if best and best.is_solution else None

    def run(self) -> Status:
        """Search until the least solution is found, or the path ends."""
        status = self._search()
        best, accept = self._best, self._accept
        if best and best.is_solution and best.has_ties and accept and not accept(best.x):
            self._break_ties(best)
        return status

    def _search(self) -> Status:
        if len(self._equations.exit) == len(self._equations):  # there is nothing to smooth
            return self._cross_over(0) or "stalled"
        if self._has_start and (status := self._cross_over(0)):
            return status
        below, patience = math.inf, WAIT
        while not self._path.has_ended:
            if not self._follow_path(below, patience):
                patience *= 2
            below = self._path.schedule.temperature / COOLER
            if status := self._cross_over(LAST_SETBACKS if self._path.has_ended else SETBACKS):
                return status
            below /= min(max(1, self._violated / FEW), MOST_COOLING)
        return "stalled"

    def _follow_path(self, below: float, patience: int) -> bool:
        """Whether the point settles under a temperature, before it has taken so many steps."""
        path, schedule = self._path, self._path.schedule
        while patience > 0:
            self._journal.begin_step()
            temperature = schedule.temperature
            path.advance()
            self._journal.end_step(
                f"temperature {temperature:.1e}, residual {schedule.residual:.1e}, "
                f"moved {path.movement:.1e}"
            )
            if path.has_ended:
                return True
            if schedule.temperature == temperature:
                patience -= 1
            elif path.movement <= CLOSE and schedule.temperature < below:
                return True
        return False

    def _cross_over(self, setbacks: int) -> Status | None:
        """Go to the nearest vertex, and on from there while that converges quickly."""
        equations, x, fewest = self._equations, self._path.x, math.inf
        preferences = preferences_at(equations, x)
        while True:
            self._journal.begin_step()
            vertex = vertex_of(equations, self._journal.linear, preferences, x)
            self._journal.end_step(f"vertex, {vertex.violated} violated, error {vertex.error:.1e}")
            self._violated = vertex.violated
            if status := self._judge(vertex):
                return status
            if vertex.violated <= SHRINKING * fewest:
                fewest = vertex.violated
            else:
                setbacks -= 1
            if setbacks <= 0 or not vertex.violated:
                return None
            preferences, x = preferences_after(equations, vertex), vertex.x

    def _break_ties(self, vertex: Vertex) -> None:
        """Go on from a solution that was refused, by gains that are below its last digit."""
        equations, linear = self._equations, self._journal.linear
        for _ in range(LAST_SETBACKS):
            self._journal.begin_step()
            vertex = sharpened(equations, linear, vertex)
            self._journal.end_step(f"ties, {vertex.violated} violated")
            if not vertex.violated:
                self._best = vertex if vertex.is_solution else self._best
                return
            self._journal.begin_step()
            vertex = vertex_of(equations, linear, preferences_after(equations, vertex), vertex.x)
            self._journal.end_step(f"vertex, {vertex.violated} violated, error {vertex.error:.1e}")

    def _judge(self, vertex: Vertex) -> Status | None:
        if vertex.is_solution or self._best is None or vertex.error < self._best.error:
            self._best = vertex
        if vertex.is_solution:
            return "global_optimum"
        if self._accept and vertex.error <= BELIEVABLE and vertex.error < self._refused / 100:
            self._refused = vertex.error
            if self._accept(vertex.x):
                self._best = vertex
                return "accepted"
        return None
