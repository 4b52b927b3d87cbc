"""HiGHS: its own methods for linear programs, and our successive LPs on it for products."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ssgopt.errors import SolverError
from ssgopt.program import lowerings
from ssgopt.program.program import Program
from ssgopt.solvers.base import Answer, Feature, Settings
from ssgopt.solvers.isolated_solver import IsolatedSolver
from ssgopt.solvers.parameters import Value, bad_value, typed, unknown_option
from ssgopt.solvers.profile import TOLERANCE, Profile
from ssgopt.support import clock
from ssgopt.support.interrupts import current_stop, stopping_on_ctrl_c

if TYPE_CHECKING:
    import highspy

PROFILE = Profile(
    Feature.BINARIES | Feature.GLOBAL,
    always={
        "primal_feasibility_tolerance": 1e-10,
        "dual_feasibility_tolerance": 1e-10,
        "mip_feasibility_tolerance": TOLERANCE,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 0.0,
        "small_matrix_value": 1e-12,
    },
    time_limit="time_limit",
    threads="threads",
    seed="random_seed",
    objective_stop="objective_target",
)
"""HiGHS by itself. The successive LPs add products, and give up the global guarantee."""

IN_PROCESS = 10_000
"""Up to this many variables an LP is spared the worker. The simplex method heeds its limits
between pivots, but not while it factorises a basis, which can take minutes for a larger one."""


class Highs(IsolatedSolver):
    name = "highs"
    features = Feature.BINARIES | Feature.QUADRATIC | Feature.POLYNOMIAL | Feature.EXTREMA

    def version(self) -> str:
        try:
            import highspy
        except ImportError as error:
            raise SolverError(f"highs is missing ({error}); run: pip install highspy") from None
        return highspy.Highs().version()

    def run(self, program: Program, settings: Settings) -> Answer:
        """The answer has the program's own variables, without those that lowering adds."""
        lowered = _without_extrema(program)
        if lowered.binaries or not 0 < len(lowered.variables) <= IN_PROCESS:
            answer = super().run(lowered, settings)
        else:
            with stopping_on_ctrl_c() as stop:
                answer = self.search(lowered, settings)
            answer = replace(answer, status="interrupted") if stop.requested else answer
        if answer.values is None:
            return answer
        return replace(answer, values=answer.values[: len(program.variables)])

    def search(self, program: Program, settings: Settings) -> Answer:
        highs = _configured(program, settings)
        # `run_within_limit` sets this option anew for each run, so the user's goes on the clock.
        with clock.limit(float(highs.getOptionValue("time_limit")[1])):
            if not len(program.products):
                return _solve_linear(highs, program, settings)
            from ssgopt.solvers.successive import solve_successively

            return solve_successively(highs, program, settings)


def _without_extrema(program: Program) -> Program:
    if len(program.products) and program.binaries:
        raise SolverError("highs takes products or binaries, but not both; use --solver scip")
    if not len(program.extrema):
        return program
    if program.zero_optimum and not program.binaries:
        return lowerings.extrema_to_products(program)
    return _without_extrema(lowerings.extrema_to_binaries(program))


_pool_size: Value = 0


def size_thread_pool(threads: Value) -> None:
    """One pool serves the whole process, and a run fails if it asks for another size."""
    import highspy

    global _pool_size
    if threads != _pool_size:
        highspy.Highs.resetGlobalScheduler(True)
        _pool_size = threads


def _configured(program: Program, settings: Settings) -> highspy.Highs:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    parameters = PROFILE.parameters(program, settings) | checked_options(settings.options)
    for key, value in parameters.items():
        highs.setOptionValue(key, value)
    highs.setOptionValue("log_to_console", False)
    if settings.log:
        highs.setOptionValue("output_flag", True)
        highs.cbLogging.subscribe(lambda event: print(event.message, end="", file=sys.stderr))
    size_thread_pool(parameters.get("threads", 0))
    stop = current_stop.get()
    # Python handles Ctrl-C only while it runs, which these callbacks let it do.
    for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        callback.subscribe(lambda event: event.interrupt(stop.requested))
    return highs


def checked_options(options: Mapping[str, str]) -> dict[str, Value]:
    """The user's options with their types, each tried on an empty model."""
    import highspy

    checked = {}
    for key, text in options.items():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        status, default = highs.getOptionValue(key)
        if status != highspy.HighsStatus.kOk:
            known = [name for name in dir(highspy.HighsOptions) if not name.startswith("_")]
            raise unknown_option("highs", key, known)
        checked[key] = typed("highs", key, text, type(default))
        if highs.setOptionValue(key, checked[key]) == highspy.HighsStatus.kError:
            raise bad_value("highs", key, text)
    return checked


def _solve_linear(highs: highspy.Highs, program: Program, settings: Settings) -> Answer:
    import highspy

    from ssgopt.solvers.highs_model import pass_rows, run_within_limit, status_of

    def show(event: Any) -> None:
        if settings.accept and settings.accept(np.array(event.data_out.mip_solution)):
            current_stop.get().request()

    pass_rows(highs, program)
    if program.start is not None:
        start = highspy.HighsSolution()
        start.col_value = program.start.values
        highs.setSolution(start)
    if program.binaries:
        highs.cbMipImprovingSolution.subscribe(show)
    status = run_within_limit(highs)
    info = highs.getInfo()
    found = info.valid and info.primal_solution_status == highspy.kSolutionStatusFeasible
    gap = info.objective_function_value - info.mip_dual_bound
    return Answer(
        status_of(status),
        np.array(highs.getSolution().col_value) if found or status.name == "kOptimal" else None,
        pivots=max(0, info.simplex_iteration_count) + max(0, info.ipm_iteration_count),
        nodes=max(0, info.mip_node_count),
        message=highs.modelStatusToString(status),
        gap=max(0.0, gap) if found and program.binaries and math.isfinite(gap) else None,
    )
