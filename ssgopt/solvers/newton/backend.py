"""`newton` as a backend: its options, its log, and its answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import nullcontext

import numpy as np

from ssgopt import __version__
from ssgopt.program.program import Program
from ssgopt.solvers.base import Answer, Feature, Settings, Solver
from ssgopt.solvers.newton.copies import without_copies
from ssgopt.solvers.newton.journal import Journal
from ssgopt.solvers.newton.linear_solver import LinearSolver
from ssgopt.solvers.newton.reading import read_equations
from ssgopt.solvers.newton.run import Run
from ssgopt.solvers.newton.watch import Halt
from ssgopt.solvers.parameters import bad_value, typed, unknown_option
from ssgopt.support.arrays import Floats
from ssgopt.support.bars import progress
from ssgopt.support.interrupts import Stop, stopping_on_ctrl_c
from ssgopt.support.kernels import compiled_only, is_interpreted, is_loaded

SMALL = 9_000
"""Up to this many coefficients, LU factors for every step take less time than loading Numba."""
SWEEPS = 16
"""The default of the option `sweeps`. So many take about as long as one vertex."""


class Newton(Solver):
    """Follows a smoothed path to the least or the greatest solution of a program's slacks."""

    name = "newton"
    features = Feature.COMPLEMENTARITY | Feature.QUADRATIC | Feature.POLYNOMIAL
    picks_least = True
    batch = 20_000

    def version(self) -> str:
        """That of ssgopt, of which it is a part."""
        return __version__

    def run(self, program: Program, settings: Settings) -> Answer:
        """Solve a program, from its start if it has one.

        Args:
            program: A slack for each choice, and a product of slacks for each state.
            settings: Its options are `max_steps` and `sweeps`. It uses no seed or threads.

        Returns:
            A vertex, or the last point if the run was cut short before it had one.

        Raises:
            InputError: An option is unknown, or has a bad value.
            SolverError: The program is of another kind.
        """
        most_steps, sweeps = _read_options(settings.options)
        is_small = program.rows.matrix.nnz <= SMALL and is_interpreted() and not is_loaded()
        with (
            stopping_on_ctrl_c() as stop,
            progress("newton", "steps") as advance,
            nullcontext() if is_small else compiled_only(),
            np.errstate(all="ignore"),
        ):
            journal = Journal(LinearSolver(is_small), most_steps, advance, settings.log)
            return _solve(program, settings.accept, journal, sweeps, stop)


def _solve(
    program: Program,
    accept: Callable[[Floats], bool] | None,
    journal: Journal,
    sweeps: int,
    stop: Stop,
) -> Answer:
    try:
        equations, factor = read_equations(program)
    except Halt:
        return Answer("interrupted" if stop.requested else "limit_reached")
    if not len(equations):
        return Answer("global_optimum", np.zeros(0))
    presolved = without_copies(equations)
    del equations  # in a large program, it takes much memory

    def restored(x: Floats) -> Floats:
        return factor * presolved.point(x) + 0.0  # the sum turns -0 into 0

    given = program.start
    start = None if given is None else factor * np.nan_to_num(given.values[presolved.kept]) + 0.0
    run = Run(
        presolved.equations, start, accept and (lambda x: accept(restored(x))), journal, sweeps
    )
    try:
        status = run.run()
    except Halt:
        status = "interrupted" if stop.requested else "limit_reached"
    tight = None if run.tight is None else presolved.tight(run.tight)
    return Answer(
        status, restored(run.point), steps=journal.steps, tight=tight, sweeps=journal.sweeps
    )


def _read_options(options: Mapping[str, str]) -> tuple[float, int]:
    """The most steps, and the sweeps between two vertices."""
    numbers = {"max_steps": math.inf, "sweeps": SWEEPS}
    for key, text in options.items():
        if key not in numbers:
            raise unknown_option(Newton.name, key, list(numbers))
        numbers[key] = int(typed(Newton.name, key, text, int))
        if numbers[key] < 0:
            raise bad_value(Newton.name, key, text)
    return numbers["max_steps"], int(numbers["sweeps"])
