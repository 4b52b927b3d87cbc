"""Hands programs to the chosen solver, and keeps the account of that work."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import replace

from ssgopt.errors import SolverError
from ssgopt.notes import kind_of
from ssgopt.options import Options
from ssgopt.program.permutation import permuted
from ssgopt.program.program import Program
from ssgopt.result import Work
from ssgopt.solvers import Answer, Settings, Solver, find_solver, fitted
from ssgopt.support import clock
from ssgopt.support.arrays import Floats

log = logging.getLogger("ssgopt")


class Oversized(Exception):
    """A program is past our limits or the licence's. A smaller part of the game may fit."""

    def __init__(self, error: Exception) -> None:
        self.error = error


class SolverCalls:
    def __init__(self, options: Options, work: Work, *, may_presolve: bool = True) -> None:
        self.may_presolve = may_presolve
        self.options, self.work, self.solver = options, work, find_solver(options.solver)
        self.settings = Settings(
            options.threads,
            options.seed,
            options.solver_options,
            options.solver_log,
            proves_optimum=options.stop == "optimal",
        )
        work.solver = self.solver.name
        if options.solver_options and work.solver == "highs" and "solver" not in options.named:
            work.note("No solver was named, so the solver options went to HiGHS.")

    def fit(self, program: Program) -> Program:
        """The program in a form that the solver takes. Its warnings go to the user."""
        with clock.phase("encode"):
            clock.check()
            program = fitted(self.solver, program, reduce_degree=self.options.reduce_degree)
        limit = self.solver.size_limit(
            nonlinear=bool(len(program.products) or program.nonlinear_rows)
        )
        if limit and not limit.allows(program):
            raise self._licence_too_small(program, f"it allows {limit}")
        for note in program.notes:
            if kind_of(note) == "warning":
                self.work.note(note)
        return program

    def run(self, program: Program, accept: Callable[[Floats], bool]) -> Answer:
        """Run the solver. With `--stop accepted`, it may stop at a point that `accept` passes."""
        clock.check()
        with clock.phase("solve"):
            settings = replace(
                self.settings, accept=None if self.settings.proves_optimum else accept
            )
            if (seed := self.options.permutation) is None:
                answer = self.solver.run(program, settings)
            else:
                answer = _run_permuted(self.solver, program, settings, seed)
        work = self.work
        if answer.gap is not None:
            work.solver_gap = max(work.solver_gap or 0.0, answer.gap)
        work.solver_calls += 1
        work.solver_statuses[answer.status] = work.solver_statuses.get(answer.status, 0) + 1
        work.pivots += answer.pivots
        work.nodes += answer.nodes
        work.steps += answer.steps
        work.sweeps += answer.sweeps
        if answer.status == "licence_too_small":
            self.count_sizes(None, program)
            raise self._licence_too_small(program, answer.message)
        return answer

    def note_no_point(self, answer: Answer) -> None:
        said = answer.status.replace("_", " ") + (f": {answer.message}" if answer.message else "")
        note = f"{self.solver.name} gave no point ({said})."
        if answer.status == "failed" and note not in self.work.notes:
            log.warning("%s Try `ssgopt solvers %s --test`.", note, self.solver.name)
        self.work.note(note)

    def count_sizes(self, program: Program | None, replaced: Program | None = None) -> None:
        """Count a program before the solver has it, since the time limit may pass there."""
        work = self.work
        for sign, counted in ((1, program), (-1, replaced)):
            if counted is not None:
                work.variables += sign * len(counted.variables)
                work.constraints += sign * counted.constraints
                work.binaries += sign * counted.binaries
                work.degree = max(work.degree, counted.degree)

    def _licence_too_small(self, program: Program, reason: str) -> Oversized:
        stronger = {None: "structure", "none": "structure", "structure": "full"}
        level = stronger.get(self.options.presolve) if self.may_presolve else None
        smaller = f"try --presolve {level}, " if level else ""
        return Oversized(
            SolverError(
                f"the licence of {self.solver.name} is too small for a program with "
                f"{len(program.variables):,} variables and {program.constraints:,} constraints "
                f"({reason}); {smaller}use a full licence, or use --solver highs"
            )
        )


def _run_permuted(solver: Solver, program: Program, settings: Settings, seed: int) -> Answer:
    """Run a solver on the shuffled variables. Its points come back in the program's own order."""
    shuffled, places = permuted(program, seed)
    if accept := settings.accept:
        settings = replace(settings, accept=lambda point: accept(point[places]))
    answer = solver.run(shuffled, settings)
    return replace(
        answer,
        values=None if answer.values is None else answer.values[places],
        tight=None if answer.tight is None else answer.tight[places],
    )
