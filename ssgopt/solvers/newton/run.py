"""One run of `newton`: steps along the smoothed path, and from time to time a crossover."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ssgopt.solvers.base import Status
from ssgopt.solvers.newton.crossover import (
    Vertex,
    min_variables_first,
    preferences_after,
    preferences_at,
    sharpened,
    vertex_of,
)
from ssgopt.solvers.newton.equations import Equations
from ssgopt.solvers.newton.journal import Journal
from ssgopt.solvers.newton.path import Path
from ssgopt.solvers.newton.sweeps import swept
from ssgopt.support.arrays import Floats, Ints

CLOSE = 1e-4
"""A crossover is tried once a step along the path is this short, relative to the point."""
COOLER = 30.0
"""After a crossover that fails, the temperature has to fall by this factor before the next."""
FEW, MOST_COOLING = 10, 1_000
"""If that had more than `FEW` violations, the factor grows in proportion, up to the limit."""
WAIT = 12
"""A crossover is also tried after this many steps at one temperature. The number then doubles."""
SHRINKING, CLOSER = 0.7, 3.0
"""A step from vertex to vertex is a setback unless it multiplies the violations by at most
`SHRINKING`. With sweeps, it may instead divide the error by `CLOSER`."""
FIRST_SETBACKS, SETBACKS, LAST_SETBACKS = 3, 1, 20
"""The setbacks after which a crossover is given up: before the path, on it, and at its end."""
CYCLING = 5
"""After this many setbacks, max and min variables no longer switch in the same step."""
NEARLY_SOLVED = 1e-12
"""A vertex with an error up to this is shown to `accept`."""
LARGE = 2_000
"""From this many variables on, sweeps come between two vertices."""


class Run:
    """The state of a run, which stays valid wherever a `Halt` cuts it short."""

    def __init__(
        self,
        equations: Equations,
        start: Floats | None,
        accept: Callable[[Floats], bool] | None,
        journal: Journal,
        sweeps: int,
    ) -> None:
        self._equations, self._accept, self._journal = equations, accept, journal
        self._start, self._sweeps = start, sweeps if len(equations) >= LARGE else 0
        self._best: Vertex | None = None
        self._refused, self._violated = math.inf, 0

    @cached_property
    def _path(self) -> Path:
        return Path(self._equations, self._journal.linear, self._start)

    @property
    def point(self) -> Floats:
        """The best vertex so far, or else the last point of the path."""
        if self._best is not None:
            return self._best.x
        x = self._path.x if "_path" in vars(self) else self._first_point()
        return np.clip(np.nan_to_num(x), self._equations.lower, self._equations.upper)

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

    def _first_point(self) -> Floats:
        start = 0.0 if self._start is None else self._start
        return np.clip(start, self._equations.lower, self._equations.upper)

    def _search(self) -> Status:
        equations, x = self._equations, self._first_point()
        if not equations.has_a_choice.any():  # there is nothing to smooth
            return self._cross_over(x, 0) or "stalled"
        if self._start is not None and (status := self._cross_over(x, 0)):
            return status
        # With one player, Newton's method at temperature 0 is policy iteration, and cannot cycle.
        is_worth_a_try = self._sweeps and equations.is_one_sided
        if is_worth_a_try and (status := self._cross_over(self._swept(x), FIRST_SETBACKS)):
            return status
        below, patience = math.inf, WAIT
        while not self._path.has_ended:
            if not self._follow_path(below, patience):
                patience *= 2
            below = self._path.schedule.temperature / COOLER
            setbacks = LAST_SETBACKS if self._path.has_ended else SETBACKS
            if status := self._cross_over(self._path.x, setbacks):
                return status
            below /= min(max(1, self._violated / FEW), MOST_COOLING)
        return "stalled"

    def _follow_path(self, below: float, patience: int) -> bool:
        """Take steps until the point has nearly stopped moving, at a temperature under `below`.

        Returns False if `patience` steps have left the temperature as it was before that happens.
        """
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

    def _cross_over(self, x: Floats, setbacks: int) -> Status | None:
        """Go from x to the nearest vertex, and on to others while the violations fall quickly."""
        equations, fewest, least_error, allowed = self._equations, math.inf, math.inf, setbacks
        preferences = preferences_at(equations, x)
        while True:
            self._journal.begin_step()
            vertex = vertex_of(equations, self._journal.linear, preferences, x)
            self._journal.end_step(f"vertex, {vertex.violated} violated, error {vertex.error:.1e}")
            self._violated = vertex.violated
            if status := self._status_at(vertex):
                return status
            is_closer = bool(self._sweeps) and vertex.error < least_error / CLOSER
            least_error = min(least_error, vertex.error)
            if vertex.violated <= SHRINKING * fewest:
                fewest = vertex.violated
            elif not is_closer:
                setbacks -= 1
            if setbacks <= 0 or not vertex.violated:
                return None
            x = vertex.x
            if self._sweeps and vertex.error > NEARLY_SOLVED:
                vertex = replace(vertex, regret=preferences_at(equations, x := self._swept(x)))
                if setbacks == FIRST_SETBACKS:  # so far it converges without looking at ties
                    preferences = vertex.regret
                    continue
            preferences = preferences_after(equations, vertex)
            if allowed - setbacks >= CYCLING:
                preferences = min_variables_first(equations, vertex, preferences)

    def _swept(self, x: Floats) -> Floats:
        self._journal.begin_step()
        self._journal.sweeps += self._sweeps
        return swept(self._equations, x, self._sweeps)

    def _break_ties(self, vertex: Vertex) -> None:
        """Improve a solution that `accept` has refused, by gains that are below its last digit."""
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

    def _status_at(self, vertex: Vertex) -> Status | None:
        """Keep the vertex if it is the best so far. Returns a status if the run can end there."""
        if vertex.is_solution or self._best is None or vertex.error < self._best.error:
            self._best = vertex
        if vertex.is_solution:
            return "global_optimum"
        if self._accept and vertex.error <= NEARLY_SOLVED and vertex.error < self._refused / 100:
            self._refused = vertex.error
            if self._accept(vertex.x):
                self._best = vertex
                return "accepted"
        return None
