"""The base of the backends whose solver runs in a worker: when to stop it, and what to answer."""

from __future__ import annotations

import functools
import math
import time
from abc import abstractmethod
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ssgopt.program.program import EQUAL, Program
from ssgopt.solvers.base import Answer, Feature, Settings, Solver, Status, UnlicensedError
from ssgopt.solvers.profile import TOLERANCE
from ssgopt.solvers.vertex import face_program, is_at_zero, is_near_zero
from ssgopt.support import clock, worker
from ssgopt.support.arrays import Floats
from ssgopt.support.interrupts import stopping_on_ctrl_c
from ssgopt.support.isolation import Watcher, isolated

PATIENCE = 3.0
"""Seconds that a solver gets to improve on a point near 0 whose vertex is not at 0."""


class IsolatedSolver(Solver):
    """A backend whose `search` runs in the worker. It must be picklable."""

    @abstractmethod
    def search(self, program: Program, settings: Settings) -> Answer:
        """Run the solver, showing its incumbents to `settings.accept` if it can.

        It may print freely, and should pass on `interrupts.current_stop`.
        """

    def run(self, program: Program, settings: Settings) -> Answer:
        if _has_unmet_empty_row(program):
            return Answer("infeasible")
        if not len(program.variables):  # which solvers refuse
            return Answer("global_optimum", np.zeros(0))
        best = _Best(self, program, settings)
        with stopping_on_ctrl_c() as stop:
            answer = self._watched(program, settings, best)
            # A solver may stop at 0 with a point that it never showed, and call that a limit.
            is_global = Feature.GLOBAL in self.features
            if is_global and answer.values is not None and not stop.requested:
                best.keep(answer.values)
        answer = replace(answer, pivots=answer.pivots + best.pivots)
        if stop.requested:
            return replace(answer, status="interrupted")
        if best.accepted:
            return replace(answer, status="accepted", values=best.values, message="")
        if best.near_zero:
            # To a caller who checks incumbents it matters whether the solver ended by itself.
            was_stopped = settings.accept is not None and answer.status != "global_optimum"
            status: Status = "accepted" if was_stopped else "global_optimum"
            return replace(answer, status=status, values=best.values, message="")
        if answer.status == "interrupted" or (answer.status == "failed" and not clock.remaining()):
            return replace(answer, status="limit_reached")
        return answer

    def _watched(self, program: Program, settings: Settings, best: _Best) -> Answer:
        remote = replace(settings, accept=worker.show_incumbent)
        try:
            answer = isolated(functools.partial(self.search, program, remote), settings.log, best)
        except clock.OutOfTime:
            return Answer("limit_reached", best.values)
        except worker.Crash as crash:
            return Answer("failed", best.values, message=str(crash))
        if answer.values is not None and not np.isfinite(answer.values).all():
            message = f"its point has a value that is not a number ({answer.message})"
            return replace(answer, status="failed", values=None, message=message)
        return answer


def _has_unmet_empty_row(program: Program) -> bool:
    """Some solvers overlook such a row."""
    rows = program.rows
    misses = np.where(rows.sense == EQUAL, np.abs(rows.rhs), rows.sense * rows.rhs)
    return bool((misses[np.diff(rows.matrix.indptr) == 0] > TOLERANCE).any())


class _Best(Watcher):
    """The last incumbent, which is all that is left of a solver that had to be killed."""

    def __init__(self, solver: Solver, program: Program, settings: Settings) -> None:
        self._solver, self._program, self._settings = solver, program, settings
        self._enough_at = math.inf
        self._is_final = False
        self.values: Floats | None = None
        self.accepted = self.near_zero = False
        self.pivots = 0

    def show(self, values: Floats) -> None:
        accept = self._settings.accept
        with suppress(clock.OutOfTime):
            if not self._is_final and accept and accept(values):
                self.values, self.accepted, self._is_final = values, True, True
        self.keep(values)

    def keep(self, values: Floats) -> None:
        near_zero = not self._settings.proves_optimum and is_near_zero(self._program, values)
        if self._is_final or (self.near_zero and not near_zero):
            return
        self.values, self.near_zero = values, near_zero
        if near_zero:
            self._move_to_vertex(values)
            self._enough_at = time.monotonic() + PATIENCE

    def has_enough(self) -> bool:
        return self._is_final or time.monotonic() >= self._enough_at

    def _move_to_vertex(self, values: Floats) -> None:
        """The same solver takes the LP, in a second worker if its search is still waiting."""
        vertex: Floats | None = values
        if not is_at_zero(self._program, values):
            with suppress(UnlicensedError):  # the licence may have one seat only
                settings = replace(self._settings, accept=None)
                answer = self._solver.run(face_program(self._program, values), settings)
                vertex, self.pivots = answer.values, self.pivots + answer.pivots
        if vertex is not None and is_at_zero(self._program, vertex):
            self.values, self._is_final = vertex, True
