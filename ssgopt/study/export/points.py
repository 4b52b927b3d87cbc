"""An optimal point of a program, for all its variables, from the certified values of its game."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ssgopt.errors import SsgoptError
from ssgopt.objectives import is_long_run
from ssgopt.options import Options
from ssgopt.pipeline.encode import encode_with
from ssgopt.pipeline.given_values import objective_values
from ssgopt.program.program import Program, Start
from ssgopt.result import Result
from ssgopt.solvers import Settings, find_solver, fitted
from ssgopt.support.arrays import Floats

TOLERANCE = 1e-7
"""By how much a point may miss a constraint or the optimum 0. Solvers allow 1e-6 by default."""


def with_optimal_start(
    result: Result, options: Options, **solver_keywords: Any
) -> tuple[Program, str]:
    """The program that `export` writes, with the best point that was found as its start.

    If the encoding's own start is not optimal, the solver that the keywords name goes on from it.

    Returns:
        The program, and where the point is from: `values`, `si`, or the name of a solver.
    """
    program = encode_with(result.game, options.changed(warm_start="none"))
    if program.unsolvable or not len(program.variables):
        return _starting_at(program, np.zeros(len(program.variables))), "values"
    # For a long-run objective, the values alone do not determine optimal strategies.
    source = "si" if is_long_run(result.game) else "values"
    start = result.values if source == "values" else source
    # An encoding may use a start to choose its constants, so only the point is taken from this one.
    started = encode_with(result.game, options.changed(warm_start=start))
    if len(started.variables) == len(program.variables):
        program = replace(program, start=started.start)
    if not fault_of(program, result):
        return program, source
    try:
        options = options.changed(**solver_keywords)
        solver = find_solver(options.solver)
        settings = Settings(threads=1, options=options.solver_options)
        found = solver.run(fitted(solver, program), settings).values
    except SsgoptError:  # the caller then reports what is wrong with the first point
        found = None
    if found is None:
        return program, source
    return _starting_at(program, found[: len(program.variables)]), solver.name


def _starting_at(program: Program, x: Floats) -> Program:
    return replace(program, start=Start(x, np.full(len(x), -1)))


def fault_of(program: Program, result: Result) -> str | None:
    """Why the program's start is not known to be optimal, or None if it is.

    It must be feasible, reach the optimum 0 where that is known, and have the certified values.
    The last makes it optimal in a program whose objective is the sum of the values.
    """
    if program.start is None:
        return "the encoding gives no start"
    x = program.start.values
    if not (violation := program.violation(x)) <= TOLERANCE:
        return f"the best point misses a constraint by {violation:.2g}"
    if program.zero_optimum and not abs(objective := program.objective(x)) <= TOLERANCE:
        return f"the best point has the objective {objective:.2g}, and the optimum is 0"
    if not (error := _error_in_values(program, result)) <= Options().epsilon + program.shift:
        return f"the best point is {error:.2g} from the certified values"
    return None


def _error_in_values(program: Program, result: Result) -> float:
    """Absolute up to 1, and relative above."""
    own = next((family for family in program.variables.families if family.prefix == "v"), None)
    if program.start is None or own is None:
        return 0.0 if program.zero_optimum or not program.cost.any() else math.inf
    values = objective_values(result.game, result.values)[own.numbers]
    errors = np.abs(program.start.values[: len(own)] - values) / np.maximum(1, np.abs(values))
    return float(errors.max(initial=0))


def class_of(program: Program) -> str:
    """The usual name for the kind of program. A quadratic or polynomial one is not convex."""
    if len(program.roots) or len(program.extrema) or program.degree > 2:
        kind = "NLP"
    elif len(program.quadratic):
        kind = "QCQP"
    else:
        kind = "QP" if program.degree == 2 else "LP"
    if len(program.complementarity):
        kind = "LCP" if kind == "LP" and not program.cost.any() else f"{kind}CC"
    return "MI" * bool(program.binaries) + kind
