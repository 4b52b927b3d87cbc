"""Gurobi, through gurobipy's matrix API."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ssgopt.errors import SolverError
from ssgopt.program.lowerings import sos1_pairs
from ssgopt.program.program import Program
from ssgopt.program.quadratic import quadratic_form, row_forms
from ssgopt.solvers.base import Answer, Feature, Settings, SizeLimit, Status, UnlicensedError
from ssgopt.solvers.isolated_solver import IsolatedSolver
from ssgopt.solvers.parameters import Value, bad_value, typed, unknown_option
from ssgopt.solvers.profile import TOLERANCE, Profile
from ssgopt.support.interrupts import current_stop
from ssgopt.support.isolation import isolated

PROFILE = Profile(
    Feature.BINARIES
    | Feature.QUADRATIC
    | Feature.POLYNOMIAL
    | Feature.SOS1
    | Feature.GLOBAL
    | Feature.QUADRATIC_ROWS,
    always={
        "NonConvex": 2,
        "FeasibilityTol": TOLERANCE,
        "OptimalityTol": TOLERANCE,
        "IntFeasTol": TOLERANCE,
        "MIPGap": 0.0,
        "MIPGapAbs": 0.0,
    },
    with_log={"OutputFlag": 1},
    time_limit="TimeLimit",
    threads="Threads",
    seed="Seed",
    objective_stop="BestObjStop",
)

# Gurobi does not tell the size of a licence, but it has one size-limited kind.
_FREE_LINEAR = SizeLimit(variables=2000, constraints=2000)
# Its 200 variables, less the one that stands for an objective of degree above 2.
_FREE_NONLINEAR = SizeLimit(variables=199, constraints=2000)

_INFINITY = 1e100
_SENSES = np.array(["<", "=", ">"])
_STATUSES: dict[str, Status] = {
    "OPTIMAL": "global_optimum",
    "LOCALLY_OPTIMAL": "local_optimum",
    "INFEASIBLE": "infeasible",
    "INF_OR_UNBD": "infeasible",  # every variable is bounded
    "LOCALLY_INFEASIBLE": "infeasible",
    **dict.fromkeys(("NUMERIC", "SUBOPTIMAL", "UNBOUNDED"), "stalled"),
    "INTERRUPTED": "interrupted",
    "CUTOFF": "limit_reached",
}


class Gurobi(IsolatedSolver):
    name = "gurobi"
    features = PROFILE.features

    def version(self) -> str:
        return isolated(_version)

    def size_limit(self, nonlinear: bool) -> SizeLimit | None:
        if not _is_size_limited():
            return None
        return _FREE_NONLINEAR if nonlinear else _FREE_LINEAR

    def search(self, program: Program, settings: Settings) -> Answer:
        import gurobipy
        from gurobipy import GRB

        with gurobipy.Model(env=_environment()) as model:
            x = _load(model, program)
            parameters = PROFILE.parameters(program, settings) | checked_options(settings.options)
            for key, value in parameters.items():
                model.setParam(key, value)

            def show(_: object, where: int) -> None:
                found = where == GRB.Callback.MIPSOL
                if found and settings.accept and settings.accept(model.cbGetSolution(x)):
                    model.terminate()

            try:
                with current_stop.get().by(model.terminate):
                    model.optimize(show)
            except gurobipy.GurobiError as error:
                too_large = error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED
                return Answer("licence_too_small" if too_large else "failed", message=str(error))
            return _answer(model, x)


@functools.cache
def _environment() -> Any:
    try:
        import gurobipy
    except ImportError as error:
        remedy = "install the extra ssgopt[gurobi], or run: pip install gurobipy"
        raise SolverError(f"gurobi is missing ({error}); {remedy}") from None
    try:
        return gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as error:
        raise UnlicensedError(
            f"gurobi has no usable licence ({error}); point GRB_LICENSE_FILE at yours, or renew "
            "the free one with: pip install --upgrade gurobipy"
        ) from None


def _version() -> str:
    _environment()
    from gurobipy import gurobi

    return ".".join(map(str, gurobi.version()))


@functools.cache
def _is_size_limited() -> bool:
    return isolated(_refuses_a_large_model)


def _refuses_a_large_model() -> bool:
    environment = _environment()
    import gurobipy

    with gurobipy.Model(env=environment) as model:
        model.addMVar(_FREE_LINEAR.variables + 1)
        try:
            model.optimize()
        except gurobipy.GurobiError as error:
            if error.errno != gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise
            return True
    return False


def _load(model: Any, program: Program) -> Any:
    from gurobipy import GRB

    variables, rows = program.variables, program.rows
    kinds = np.where(variables.binary, "B", "C")
    x = model.addMVar(len(variables), variables.lower, variables.upper, program.cost, kinds)
    if len(rows):
        model.addMConstr(rows.matrix, x, _SENSES[rows.sense + 1], rows.rhs)
    senses = _SENSES[program.quadratic.linear.sense + 1]
    for sense, (matrix, linear, constant) in zip(senses, row_forms(program), strict=True):
        model.addMQConstr(matrix, linear, sense, -constant, x, x, x)
    columns = x.tolist()
    for first, second in sos1_pairs(program).tolist():
        model.addSOS(GRB.SOS_TYPE1, [columns[first], columns[second]])
    if program.degree > 2:
        _load_polynomial(model, program, columns)
    elif len(program.products):
        model.setMObjective(*quadratic_form(program))
    if program.start is not None:
        x.Start = program.start.values
    return x


def _load_polynomial(model: Any, program: Program, x: list[Any]) -> None:
    """The sum of the products, as one variable of cost 1 that an expression tree defines."""
    from gurobipy import GRB

    nodes: list[tuple[int, object, int]] = []

    def node(opcode: int, parent: int, data: object = -1.0) -> int:
        nodes.append((opcode, data, parent))
        return len(nodes) - 1

    factors, root = program.products.factors, node(GRB.OPCODE_PLUS, -1)
    for first, end in itertools.pairwise(program.products.offsets.tolist()):
        product = node(GRB.OPCODE_MULTIPLY, root)
        for i in range(first, end):
            factor = node(GRB.OPCODE_PLUS, product)
            node(GRB.OPCODE_CONSTANT, factor, float(factors.constant[i]))
            for k in range(*factors.matrix.indptr[i : i + 2]):
                term = node(GRB.OPCODE_MULTIPLY, factor)
                node(GRB.OPCODE_CONSTANT, term, float(factors.matrix.data[k]))
                node(GRB.OPCODE_VARIABLE, term, x[factors.matrix.indices[k]])
    total = model.addVar(obj=1.0)
    model.addGenConstrNLAdv(total, *map(list, zip(*nodes, strict=True)))
    if program.start is not None:
        values = program.start.values
        total.Start = max(0.0, program.objective(values) - program.cost @ values)


def checked_options(options: Mapping[str, str]) -> dict[str, Value]:
    """The user's options with their types, each tried on an empty model."""
    from gurobipy import GRB, GurobiError, Model

    checked = {}
    for key, text in options.items():
        with Model(env=_environment()) as model:
            info = model.getParamInfo(key) if key.isidentifier() else None
            if info is None:
                raise unknown_option("gurobi", key, (n for n in dir(GRB.Param) if n[0] != "_"))
            checked[key] = typed("gurobi", key, text, info[1])
            try:
                model.setParam(key, checked[key])
            except (GurobiError, OverflowError) as error:
                raise bad_value("gurobi", key, text, str(error)) from None
    return checked


def _answer(model: Any, x: Any) -> Answer:
    from gurobipy import GRB

    word = next((n for n in dir(GRB.Status) if getattr(GRB.Status, n) == model.Status), "unknown")
    status = _STATUSES.get(word, "limit_reached" if word.endswith("LIMIT") else "failed")
    pivots = int(model.IterCount + model.BarIterCount)
    values = x.X if model.SolCount else None
    return Answer(status, values, pivots, int(model.NodeCount), word, gap=_gap(model))


def _gap(model: Any) -> float | None:
    # Gurobi lacks these attributes where it has no point, or no bound.
    gap = getattr(model, "ObjVal", math.inf) - getattr(model, "ObjBound", -math.inf)
    return max(gap, 0.0) if gap < _INFINITY else None
