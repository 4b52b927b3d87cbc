"""SCIP, through PySCIPOpt: a free global solver for polynomials and binaries."""

from __future__ import annotations

import functools
import itertools
import math
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ssgopt.errors import SolverError
from ssgopt.program.lowerings import sos1_pairs
from ssgopt.program.program import AT_LEAST, AT_MOST, Affine, Program, Rows
from ssgopt.solvers.base import NONLINEAR_ROWS, Answer, Feature, Settings, Status
from ssgopt.solvers.isolated_solver import IsolatedSolver
from ssgopt.solvers.parameters import Value, bad_value, typed, unknown_option
from ssgopt.solvers.profile import TOLERANCE, Profile
from ssgopt.support.arrays import Floats, reduce_groups
from ssgopt.support.interrupts import current_stop
from ssgopt.support.isolation import isolated

PROFILE = Profile(
    Feature.BINARIES
    | Feature.QUADRATIC
    | Feature.POLYNOMIAL
    | Feature.SOS1
    | Feature.GLOBAL
    | NONLINEAR_ROWS,
    always={"numerics/feastol": TOLERANCE, "limits/gap": 0.0, "limits/absgap": 0.0},
    time_limit="limits/time",
    threads="lp/threads",
    most_threads=64,
    seed="randomization/randomseedshift",
    objective_stop="limits/primal",
)

IPOPT_OPTIONS = "mumps_pivot_order 2\n"
"""For the Ipopt inside SCIP. With its default ordering, it corrupts the heap on large programs."""

_SCALE = 1e6
"""SCIP is given this multiple of the products, since it takes any below its tolerance for 0."""
_ROUNDING = 1e-12
_NUMERICAL_TROUBLE = "error in LP solver"

_STATUSES: dict[str, Status] = {
    "optimal": "global_optimum",
    "infeasible": "infeasible",
    "inforunbd": "infeasible",  # our objectives are bounded
    "unbounded": "stalled",
    "userinterrupt": "interrupted",
}


class Scip(IsolatedSolver):
    name = "scip"
    features = PROFILE.features

    def version(self) -> str:
        return isolated(_version)

    def search(self, program: Program, settings: Settings) -> Answer:
        with tempfile.TemporaryDirectory() as folder:
            ipopt_options = Path(folder, "ipopt.opt")
            ipopt_options.write_text(IPOPT_OPTIONS, encoding="ascii")
            return self._search(program, settings, ipopt_options)

    def _search(self, program: Program, settings: Settings, ipopt_options: Path) -> Answer:
        from pyscipopt import Model

        model = Model()
        try:
            model.hideOutput(not settings.log)
            x = _load(model, program)
            model.setParam("misc/catchctrlc", False)
            with suppress(KeyError):  # SCIP can be built without Ipopt
                model.setParam("nlpi/ipopt/optfile", str(ipopt_options))
            model.setParams(PROFILE.parameters(program, settings))
            model.setParams(checked_options(settings.options))
            if settings.accept:
                _watch_incumbents(model, x, settings.accept)
            try:
                with current_stop.get().by(lambda: _interrupt(model)):
                    model.optimizeNogil()
            except Exception as error:  # PySCIPOpt has no class for it
                if _NUMERICAL_TROUBLE not in str(error):
                    raise
                return replace(_answer(model, x, program), status="stalled", message=str(error))
            return _answer(model, x, program)
        finally:
            model.freeProb()


@functools.cache
def _version() -> str:
    try:
        from pyscipopt import Model
    except ImportError as error:
        raise SolverError(f"scip is missing ({error}); run: pip install pyscipopt") from None
    model = Model()
    return f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"


def _watch_incumbents(model: Any, x: list[Any], accept: Callable[[Floats], bool]) -> None:
    from pyscipopt import SCIP_EVENTTYPE

    shown = math.inf

    def show(*_: object) -> None:
        nonlocal shown
        if model.getNSols() and (objective := model.getSolObjVal(model.getBestSol())) < shown:
            shown = objective
            if accept(_best_point(model, x)):
                _interrupt(model)

    # The start becomes the incumbent without an event, so it is shown at the first node.
    model.attachEventHandlerCallback(
        show, [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.NODEFOCUSED]
    )


def _best_point(model: Any, x: list[Any]) -> Floats:
    best = model.getBestSol()
    return np.array([best[variable] for variable in x])


def _interrupt(model: Any) -> None:
    # SCIP refuses while it sets up its search, and may enter that stage just after we have asked.
    # It is then killed a moment later. PySCIPOpt has no class for the error.
    with suppress(Exception):
        model.interruptSolve()


def _scale(program: Program) -> float:
    return _SCALE if len(program.products) else 1.0


def _load(model: Any, program: Program) -> list[Any]:
    variables, cost = program.variables, program.cost * _scale(program)
    columns = zip(variables.binary, variables.lower, variables.upper, cost, strict=True)
    x = [model.addVar("", "B" if binary else "C", *numbers) for binary, *numbers in columns]
    _load_rows(model, program.rows, x)
    arguments = _load_nonlinear_rows(model, program, x)
    for first, second in sos1_pairs(program).tolist():
        model.addConsSOS1([x[first], x[second]])
    factors, terms = _load_products(model, program, x)
    if program.start is not None:
        _load_start(model, x + arguments + factors + terms, program, program.start.values)
    return x


def _load_rows(model: Any, rows: Rows, x: list[Any], added: list[Any] | None = None) -> None:
    """Add linear rows, or rows with these non-linear terms on their left sides."""
    from pyscipopt import ExprCons

    left = _expressions(Affine(rows.matrix, np.zeros(len(rows))), x)
    if added:
        left = [linear + term for linear, term in zip(left, added, strict=True)]
    for expression, sense, rhs in zip(left, rows.sense.tolist(), rows.rhs.tolist(), strict=True):
        sides = None if sense == AT_MOST else rhs, None if sense == AT_LEAST else rhs
        model.addCons(ExprCons(expression, *sides))


def _load_nonlinear_rows(model: Any, program: Program, x: list[Any]) -> list[Any]:
    """Add them, and return a new variable for the argument of each root."""
    from pyscipopt import quicksum, sqrt

    quadratic, roots = program.nonlinear
    columns = quadratic.coefficients.tolist(), quadratic.first, quadratic.second
    terms = [c * x[i] * x[j] for c, i, j in zip(*columns, strict=True)]
    sums = [quicksum(terms[a:b]) for a, b in itertools.pairwise(quadratic.offsets.tolist())]
    _load_rows(model, quadratic.linear, x, sums)
    # Multiplied out, the square of a longer argument would lose the tiny offset to rounding.
    arguments = [model.addVar(lb=None) for _ in range(len(roots))]
    for argument, expression in zip(arguments, _expressions(roots.argument, x), strict=True):
        model.addCons(argument == expression)
    parts = roots.weight.tolist(), arguments, roots.offset.tolist()
    _load_rows(
        model, roots.linear, x, [w * sqrt(a * a + c) for w, a, c in zip(*parts, strict=True)]
    )
    return arguments


def _load_start(model: Any, variables: list[Any], program: Program, values: Floats) -> None:
    factors = program.products.factors.at(values)
    factors[factors < _ROUNDING] = 0  # or the errors of many products add up to miss the stop
    terms = _SCALE * reduce_groups(np.multiply, factors, program.products.offsets)
    start = model.createSol()
    arguments = program.roots.argument.at(values)
    for variable, value in zip(variables, [*values, *arguments, *factors, *terms], strict=True):
        start[variable] = value
    model.addSol(start)


def _load_products(model: Any, program: Program, x: list[Any]) -> tuple[list[Any], list[Any]]:
    """SCIP's objective is linear, so each product bounds a variable of cost 1 from below.

    Each factor gets a variable too. Multiplied out, a product would have exponentially many
    terms, and SCIP would no longer see that it is never negative.
    """
    factors = []
    for expression in _expressions(program.products.factors, x):
        factors.append(model.addVar())
        model.addCons(factors[-1] == expression)
    terms = []
    for first, end in itertools.pairwise(program.products.offsets.tolist()):
        terms.append(model.addVar(obj=1.0))
        model.addCons(math.prod(factors[first:end], start=_SCALE) <= terms[-1])
    return factors, terms


def _expressions(affine: Affine, x: list[Any]) -> list[Any]:
    from pyscipopt.scip import Expr, Term

    matrix = affine.matrix
    entries = list(zip((Term(x[j]) for j in matrix.indices), matrix.data.tolist(), strict=True))
    spans = itertools.pairwise(matrix.indptr.tolist())
    return [
        Expr(dict(entries[first:end]) | {Term(): constant})
        for (first, end), constant in zip(spans, affine.constant.tolist(), strict=True)
    ]


def checked_options(options: Mapping[str, str]) -> dict[str, Value]:
    """The user's options with their types, each tried on an empty model."""
    from pyscipopt import Model

    checked = {}
    for key, text in options.items():
        model = Model()
        try:
            checked[key] = typed("scip", key, text, type(model.getParam(key)))
            model.setParam(key, checked[key])
        except KeyError:
            raise unknown_option("scip", key, model.getParams()) from None
        except (ValueError, TypeError, OverflowError):
            raise bad_value("scip", key, text) from None
    return checked


def write_settings(folder: Path, parameters: Mapping[str, Value]) -> None:
    """Write scip.set for SCIP's executable, which is to run in that folder."""
    (folder / "ipopt.opt").write_text(IPOPT_OPTIONS, encoding="ascii")
    lines = (
        f'{key} = "{value}"' if isinstance(value, str) and len(value) != 1 else f"{key} = {value}"
        for key, value in {"nlpi/ipopt/optfile": "ipopt.opt", **parameters}.items()
    )
    (folder / "scip.set").write_text("\n".join(lines) + "\n", encoding="utf-8")


def _answer(model: Any, x: list[Any], program: Program) -> Answer:
    from pyscipopt import SCIP_STAGE

    word = model.getStatus()
    status = _STATUSES.get(word, "limit_reached" if word.endswith("limit") else "failed")
    searched = model.getStage() in (SCIP_STAGE.SOLVING, SCIP_STAGE.SOLVED)
    pivots = model.getNLPIterations() if searched else 0
    values = _best_point(model, x) if model.getNSols() else None
    gap = None
    if values is not None and not model.isInfinity(-model.getDualbound()):
        gap = max(0.0, model.getPrimalbound() - model.getDualbound()) / _scale(program)
    return Answer(status, values, pivots, model.getNTotalNodes(), word, gap=gap)
