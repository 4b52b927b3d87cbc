"""Any solver that Pyomo reaches, by its name in Pyomo's `SolverFactory`."""

from __future__ import annotations

import math
import os
import re
import sysconfig
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ssgopt.errors import SolverError, SsgoptError, suggestion
from ssgopt.program.lowerings import as_square_system
from ssgopt.program.program import Program
from ssgopt.solvers import ampl_output, ampl_protocol, cbc, cplex, gurobi, highs, scip, xpress
from ssgopt.solvers.base import Answer, Feature, Settings, SizeLimit, Status
from ssgopt.solvers.isolated_solver import IsolatedSolver
from ssgopt.solvers.parameters import Value, bad_value
from ssgopt.solvers.pyomo_profiles import NO_SOLVER, family_of, profile_of
from ssgopt.solvers.vertex import is_near_zero
from ssgopt.support import clock
from ssgopt.support.arrays import Floats
from ssgopt.support.isolation import isolated

_CHECKED_OPTIONS = {
    "highs": highs.checked_options,
    "scip": scip.checked_options,
    "cplex": cplex.checked_options,
    "gurobi": gurobi.checked_options,
    "cbc": cbc.checked_options,
}
_SIZE_LIMITS: dict[str, Callable[[bool], SizeLimit | None]] = {
    "cplex": cplex.Cplex().size_limit,
    "gurobi": gurobi.Gurobi().size_limit,
    "xpress": xpress.size_limit,
}

_STATUSES: dict[str, Status] = {
    **dict.fromkeys(("optimal", "locallyOptimal"), "local_optimum"),
    "globallyOptimal": "global_optimum",
    **dict.fromkeys(("infeasible", "infeasibleOrUnbounded"), "infeasible"),
    **dict.fromkeys(
        ("maxTimeLimit", "maxIterations", "maxEvaluations", "minFunctionValue", "feasible"),
        "limit_reached",
    ),
    **dict.fromkeys(("minStepLength", "unbounded", "noSolution"), "stalled"),
    "userInterrupt": "interrupted",
}
_VAGUE = ("unknown", "other", "error")
"""With a point, these are how Pyomo reports a limit that it has no word for."""
_TIME_OPTIONS = {"tmlim", "sec", "seconds"}  # of GLPK and CBC
_TOO_LARGE = re.compile(
    f"size-limited license|size limits exceeded|demo license|{xpress.TOO_LARGE}"
)


class Pyomo(IsolatedSolver):
    def __init__(self, solver: str) -> None:
        self.name, self._solver = f"pyomo:{solver}", solver
        self._family, self._profile = family_of(solver), profile_of(solver)
        self.features, self.has_objective = self._profile.features, self._profile.has_objective

    def version(self) -> str:
        if NO_SOLVER.fullmatch(self._solver):
            raise SolverError(
                f"Pyomo's {self._solver!r} is no interface to a solver of these programs; "
                "name one such as pyomo:highs"
            )
        return isolated(self._version)

    def size_limit(self, nonlinear: bool) -> SizeLimit | None:
        try:
            return _SIZE_LIMITS[self._family](nonlinear)
        except (KeyError, SolverError):  # without its package, there is nobody to ask
            return None

    def search(self, program: Program, settings: Settings) -> Answer:
        from ssgopt.program.pyomo_bridge import to_pyomo

        self._profile.require_objective(self.name, program)
        form = "sos1" if Feature.SOS1 in self.features else "native"
        given = as_square_system(program) if Feature.COMPLEMENTARITY in self.features else program
        interface, block = self._interface(), to_pyomo(given, form)
        model = _enclosing(block)
        arguments = self._arguments(interface, program, settings)
        try:
            if isinstance(interface, _persistent_kind()):
                interface.set_instance(model)
            results = interface.solve(model, **arguments)
        except (SsgoptError, clock.OutOfTime):
            raise
        except Exception as error:  # each interface has its own kinds
            output = f"{error}\n{getattr(interface, '_log', None) or ''}"
            if _TOO_LARGE.search(output):
                return Answer("licence_too_small", message=str(error))
            refusal = ampl_output.refusal(self.name, output, arguments["options"], settings.options)
            return refusal or Answer("failed", message=ampl_output.one_line(str(error)))
        return self._answer(program, block, results)

    def _interface(self) -> Any:
        from pyomo.environ import SolverFactory

        # Pyomo looks for executables on PATH alone, and this Python may not have been activated.
        if (scripts := sysconfig.get_path("scripts")) not in os.get_exec_path():
            os.environ["PATH"] = os.pathsep.join([*os.get_exec_path(), scripts])
        interface = SolverFactory(self._solver)
        if interface.available(exception_flag=False):
            return interface
        known = [name for name in SolverFactory if not name.startswith("_")]
        hint = "" if self._solver in known else suggestion(self._solver, known)
        raise SolverError(
            f"Pyomo does not find {self._solver!r}; install it, and check with: "
            f"pyomo help --solvers{hint}"
        )

    def _version(self) -> str:
        return ".".join(map(str, self._interface().version() or ["unknown"]))

    def _arguments(self, interface: Any, program: Program, settings: Settings) -> dict[str, Any]:
        options = self._options(program, settings)
        arguments: dict[str, Any] = {"options": options, "tee": settings.log}
        # Not every interface can be asked.
        if program.start and getattr(interface, "warm_start_capable", bool)():
            arguments["warmstart"] = True
        # Pyomo's own limit would override the user's. The worker is killed in time either way.
        is_told = self._profile.time_limit or _TIME_OPTIONS & settings.options.keys()
        if not is_told and clock.remaining() < math.inf:
            arguments["timelimit"] = max(1, int(clock.remaining()))  # GLPK takes whole seconds
        return arguments | {"load_solutions": False}

    def _options(self, program: Program, settings: Settings) -> dict[str, Value]:
        options: dict[str, Value] = dict(settings.options)
        for key, text in settings.options.items():
            if not text:  # Pyomo would drop it, or pass the key alone
                raise bad_value(self.name, key, text, "it needs a value")
        if options and self._family in _CHECKED_OPTIONS:
            options = _CHECKED_OPTIONS[self._family](settings.options)
        unwatched = replace(settings, accept=None)  # Pyomo shows no incumbents
        options = self._profile.parameters(program, unwatched) | options
        if self._family == "highs":
            highs.size_thread_pool(options.get("threads", 0))
        if self._family == "cplex":
            return {key.replace(".", "_"): value for key, value in options.items()}
        return options

    def _answer(self, program: Program, block: Any, results: Any) -> Answer:
        word = str(results.solver.termination_condition)
        status = _STATUSES.get(word, "failed")
        if isinstance(code := getattr(results.solver, "id", None), int):  # from a .sol file
            status = self._profile.results.get(code, status)
        values = None
        if len(results.solution) and status != "infeasible":
            values = _point(program, block, results)
        if word in _VAGUE and values is not None:
            status = "limit_reached"
        if word == "optimal" and Feature.GLOBAL in self.features:
            status = "global_optimum"
        # Pyomo has many words for a stop at the objective's limit.
        if self._profile.objective_stop and values is not None and is_near_zero(program, values):
            status = "global_optimum"
        said = getattr(results.solver, "message", None)
        message = ampl_output.one_line(said) if isinstance(said, str) else word
        return Answer(status, ampl_protocol.own_point(program, status, values), message=message)


def _enclosing(block: Any) -> Any:
    """A model around ours. The appsi interfaces take whatever a model calls `slack`, `dual` or
    `rc` for a request of theirs, and fail if it is a family of rows or variables."""
    from pyomo.environ import ConcreteModel

    model = ConcreteModel()
    model.program = block
    return model


def _persistent_kind() -> type[Any]:
    """The older interfaces that must be handed their model before they solve it."""
    from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

    return PersistentSolver


def _point(program: Program, block: Any, results: Any) -> Floats | None:
    from pyomo.opt import SolverStatus

    from ssgopt.program.pyomo_bridge import variables_in_order

    if not len(results.solution[0].variable):
        return None
    x = variables_in_order(block, program)
    for variable in x:
        variable.value = None  # so that nothing of the start is left
    results.solver.status = SolverStatus.ok  # Pyomo refuses to load after some limits
    block.model().solutions.load_from(results)
    # Solvers leave out zeros, and never see a variable that is used nowhere.
    unset = np.clip(0.0, program.variables.lower, program.variables.upper)
    return np.array([u if v.value is None else v.value for v, u in zip(x, unset, strict=True)])
