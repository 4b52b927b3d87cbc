"""CPLEX, through the bulk calls of its Python API."""

from __future__ import annotations

import functools
import itertools
import math
import sys
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ssgopt.errors import SolverError
from ssgopt.program.lowerings import sos1_pairs
from ssgopt.program.nonlinear import QuadraticRows
from ssgopt.program.program import EQUAL, Program
from ssgopt.program.quadratic import quadratic_form
from ssgopt.solvers.base import Answer, Feature, Settings, SizeLimit, Status
from ssgopt.solvers.isolated_solver import IsolatedSolver
from ssgopt.solvers.parameters import Value, bad_value, typed, unknown_option
from ssgopt.solvers.profile import TOLERANCE, ZERO, Profile
from ssgopt.support.arrays import Floats
from ssgopt.support.interrupts import current_stop
from ssgopt.support.isolation import isolated

PROFILE = Profile(
    Feature.BINARIES | Feature.QUADRATIC | Feature.SOS1 | Feature.GLOBAL | Feature.QUADRATIC_ROWS,
    always={
        "simplex.tolerances.feasibility": TOLERANCE,
        "simplex.tolerances.optimality": TOLERANCE,
        "mip.tolerances.integrality": TOLERANCE,
        "mip.tolerances.mipgap": 0.0,
        "mip.tolerances.absmipgap": 0.0,
    },
    with_products={"optimalitytarget": 3},  # the global optimum of a non-convex objective
    time_limit="timelimit",
    threads="threads",
    seed="randomseed",
    objective_stop="mip.limits.lowerobjstop",
)

# CPLEX does not tell the size of a licence, but it has one size-limited edition.
_COMMUNITY_EDITION = SizeLimit(variables=1000, constraints=1000)
_TOO_LARGE = 1016
_NOT_CONVEX = (1017, 5002)  # of the objective beside quadratic rows, and of such a row
_INACCURATE = (5, 115)  # optimal, but outside the tolerances once CPLEX has undone its scaling

_STATUSES: dict[Status, tuple[int, ...]] = {
    "global_optimum": (1, 101, 102, *_INACCURATE),
    "local_optimum": (24,),
    "infeasible": (3, 4, 103, 119),  # 4 and 119 add "or unbounded", but every variable is bounded
    "limit_reached": (10, 11, 12, 21, 22, 25, 104, 105, 106, 107, 108, 111, 112, 131, 132),
    "stalled": (2, 6, 23, 118),  # 2 and 118 say "unbounded"
    "interrupted": (13, 113, 114),
}


class Cplex(IsolatedSolver):
    name = "cplex"
    features = PROFILE.features

    def version(self) -> str:
        return isolated(_version)

    def size_limit(self, nonlinear: bool) -> SizeLimit | None:
        return _COMMUNITY_EDITION if _is_size_limited() else None

    def search(self, program: Program, settings: Settings) -> Answer:
        import cplex

        if (program.quadratic.linear.sense == EQUAL).any():
            raise _not_convex()
        with _new_model(settings.log) as model:
            _load(model, program)
            parameters = PROFILE.parameters(program, settings) | checked_options(settings.options)
            for key, value in parameters.items():
                functools.reduce(getattr, key.split("."), model.parameters).set(value)
            aborter = model.use_aborter(cplex.Aborter())
            watcher = _Watcher(program, settings)
            if not _is_continuous(model):
                model.set_callback(watcher, cplex.callbacks.Context.id.candidate)
            try:
                with current_stop.get().by(aborter.abort):
                    model.solve()
            except cplex.exceptions.CplexSolverError as error:
                if error.args[2] in _NOT_CONVEX and len(program.quadratic):
                    raise _not_convex() from None
                too_large = error.args[2] == _TOO_LARGE
                message = str(error).strip()
                return Answer("licence_too_small" if too_large else "failed", message=message)
            return _answer(model, watcher)


def _not_convex() -> SolverError:
    return SolverError(
        "cplex takes quadratic constraints only if they and the objective are convex; "
        "use --solver scip or gurobi"
    )


class _Watcher:
    """A generic callback, which unlike the older kind leaves CPLEX's dynamic search on.

    It keeps the best point itself: once CPLEX has reformulated a non-convex objective, it no
    longer counts an accepted start as its incumbent, and the objective stop misses it.
    """

    def __init__(self, program: Program, settings: Settings) -> None:
        self._stops_at_zero = program.zero_optimum and not settings.proves_optimum
        self._accept = settings.accept
        self._lock = threading.Lock()  # every thread of CPLEX calls back
        self._objective = math.inf
        self.best: Floats | None = None

    @property
    def at_zero(self) -> bool:
        return self._stops_at_zero and self._objective <= ZERO

    def invoke(self, context: Any) -> None:
        with self._lock:
            if context.is_candidate_point() and context.get_candidate_objective() < self._objective:
                self._objective = context.get_candidate_objective()
                self.best = np.array(context.get_candidate_point())
                if (self._accept and self._accept(self.best)) or self.at_zero:
                    context.abort()


def _new_model(log: bool = False) -> Any:
    try:
        import cplex
    except ImportError as error:
        remedy = "install the extra ssgopt[cplex], or run: pip install cplex"
        raise SolverError(f"cplex is missing ({error}); {remedy}") from None
    model = cplex.Cplex()
    for stream in ("log", "results", "warning", "error"):
        getattr(model, f"set_{stream}_stream")(sys.stdout if log else None)
    return model


def _version() -> str:
    with _new_model() as model:
        return model.get_version()


@functools.cache
def _is_size_limited() -> bool:
    return isolated(_refuses_a_large_model)


def _refuses_a_large_model() -> bool:
    with _new_model() as model:
        from cplex.exceptions import CplexSolverError

        model.variables.add(obj=[1.0] * (_COMMUNITY_EDITION.variables + 1))
        try:
            model.solve()
        except CplexSolverError as error:
            if error.args[2] != _TOO_LARGE:
                raise
            return True
    return False


def _load(model: Any, program: Program) -> None:
    variables, rows = program.variables, program.rows
    matrix, cost, constant = quadratic_form(program)
    model.variables.add(cost.tolist(), variables.lower.tolist(), variables.upper.tolist())
    senses = "".join(np.array(["L", "E", "G"])[rows.sense + 1])
    model.linear_constraints.add(_sparse_pairs(rows.matrix), senses, rows.rhs.tolist())
    _load_quadratic_rows(model, program.quadratic)
    for pair in sos1_pairs(program).tolist():
        model.SOS.add(model.SOS.type.SOS1, [pair, [1.0, 2.0]])
    model.objective.set_offset(constant)
    if matrix.nnz:
        model.objective.set_quadratic(_sparse_pairs(csr_array(matrix + matrix.T)))
    if program.binaries or matrix.nnz:
        # Types make even a continuous QP a MIQP, the only kind whose search takes a start.
        # An integer keeps its bounds, where a binary would have them reset.
        model.variables.set_types(list(enumerate(np.where(variables.binary, "I", "C").tolist())))
    if program.start is not None:
        _load_start(model, program.start.values.tolist())


def _load_quadratic_rows(model: Any, rows: QuadraticRows) -> None:
    terms, linear = (rows.first, rows.second, rows.coefficients), _sparse_pairs(rows.linear.matrix)
    for i, (a, b) in enumerate(itertools.pairwise(rows.offsets.tolist())):
        triple = [column[a:b].tolist() for column in terms]
        sense, rhs = "LEG"[rows.linear.sense[i] + 1], float(rows.linear.rhs[i])
        model.quadratic_constraints.add(linear[i], triple, sense, rhs)


def _sparse_pairs(matrix: csr_array) -> list[Any]:
    from cplex import SparsePair

    indices, data = matrix.indices.tolist(), matrix.data.tolist()
    spans = itertools.pairwise(matrix.indptr.tolist())
    return [SparsePair(indices[first:end], data[first:end]) for first, end in spans]


def _load_start(model: Any, values: list[float]) -> None:
    if _is_continuous(model):
        model.start.set_start([], [], values, [], [], [])
    else:
        model.MIP_starts.add([list(range(len(values))), values], model.MIP_starts.effort_level.auto)


def _is_continuous(model: Any) -> bool:
    """Whether CPLEX solves it without a search tree."""
    return model.get_problem_type() in (model.problem_type.LP, model.problem_type.QCP)


def checked_options(options: Mapping[str, str]) -> dict[str, Value]:
    """The user's options with their types, each tried on an empty model."""
    from cplex.exceptions import CplexError

    checked = {}
    for key, text in options.items():
        with _new_model() as model:
            known = {repr(p).removeprefix("parameters."): p for p, _ in model.parameters.get_all()}
            # Parameter files spell mip.strategy.search as CPXPARAM_MIP_Strategy_Search.
            name = key.lower().removeprefix("cpxparam_").replace("_", ".")
            if name not in known:
                raise unknown_option("cplex", key, known)
            checked[name] = typed("cplex", key, text, known[name].type())
            try:
                known[name].set(checked[name])
            except (CplexError, OverflowError) as error:
                raise bad_value("cplex", key, text, str(error).strip()) from None
    return checked


def _answer(model: Any, watcher: _Watcher) -> Answer:
    solution, code = model.solution, model.solution.get_status()
    status: Status = next((s for s, codes in _STATUSES.items() if code in codes), "failed")
    message, values = solution.get_status_string(), watcher.best
    if watcher.at_zero:
        status, message = "global_optimum", "objective stop"
    elif solution.is_primal_feasible() or code in _INACCURATE:
        values = np.array(solution.get_values())
    nodes, gap = 0, None
    if not _is_continuous(model):
        nodes = solution.progress.get_num_nodes_processed()
        if solution.is_primal_feasible() and (bound := solution.MIP.get_best_objective()) > -1e20:
            gap = max(0.0, solution.get_objective_value() - bound)
    return Answer(status, values, solution.progress.get_num_iterations(), nodes, message, gap=gap)
