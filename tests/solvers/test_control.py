"""Quadratic rows, permuted variables, `--stop` and `--mec auto`, in the real backends."""

import numpy as np
import pytest

import ssgopt
from ssgopt.errors import SolverError
from ssgopt.game.generators import generate
from ssgopt.program.program import AT_LEAST
from ssgopt.solvers import Feature, fitted
from ssgopt.solvers.ampl_output import licence_complaint
from tests.corpus import ROOT
from tests.program.programs import ELLIPSE, ellipse
from tests.solvers.backends import ALL, backends, installed, solve

TINY = ssgopt.load(ROOT / "encodings/tiny.prism", ROOT / "encodings/tiny.props")


@backends(among=(*ALL, "asl:scip"))
def test_a_backend_solves_quadratic_rows_or_refuses_them(solver):
    if Feature.QUADRATIC_ROWS in solver.features:
        assert solve(solver, ellipse()).values == pytest.approx(ELLIPSE, abs=1e-3)
    else:
        with pytest.raises(SolverError, match="no quadratic constraints"):
            fitted(solver, ellipse())


def test_cplex_refuses_a_row_that_is_not_convex():
    with pytest.raises(SolverError, match="convex"):
        solve(installed("cplex"), ellipse(AT_LEAST))


@pytest.mark.parametrize(
    ("encoding", "solver"),
    [("lcp", "newton"), ("lcp", "scip"), ("qp", "highs"), ("smooth", "asl:ipopt")],
)
def test_the_answer_for_permuted_variables_comes_back_in_order(encoding, solver, monkeypatch):
    backend, given = type(installed(solver)), []
    run = backend.run
    monkeypatch.setattr(backend, "run", lambda *a: given.append(a[1]) or run(*a))
    options = {"encoding": encoding, "solver": solver, "topological": False, "repair": False}
    result = ssgopt.solve(generate("random", 12, 1), permutation=3, **options)
    assert (result.status, result.solver_error < 1e-6) == ("certified", True)
    order = given[-1].variables.families[0].numbers
    assert (np.diff(order) < 0).any()


@pytest.mark.parametrize("solver", ["scip", "gurobi", "cplex", "highs"])
def test_stop_optimal_lets_the_solver_prove_its_optimum(solver):
    installed(solver)
    options = {"encoding": "milp", "solver": solver, "warm_start": "none", "topological": False}
    result = ssgopt.solve(generate("random", 12, 1), stop="optimal", **options)
    assert (result.status, result.solver_statuses) == ("certified", {"global_optimum": 1})
    assert result.work.solver_gap == pytest.approx(0, abs=1e-6)


def test_a_solver_that_we_stop_is_not_called_optimal():
    options = {"encoding": "qp", "solver": "scip", "warm_start": "si"}
    assert ssgopt.solve(TINY, **options).solver_statuses == {"accepted": 1}
    assert ssgopt.solve(TINY, stop="optimal", **options).solver_statuses == {"global_optimum": 1}


@pytest.mark.parametrize("encoding", ["lcp", "qp"])
def test_scips_executable_gets_no_max_and_reads_its_options(encoding):
    installed("asl:scip")
    options = {"encoding": encoding, "solver": "asl:scip", "mec": "enumerate", "warm_start": "none"}
    result = ssgopt.solve(TINY, repair=False, **options)
    assert (result.status, result.solver_error < 1e-4) == ("certified", True)
    limited = ssgopt.solve(TINY, solver_options={"limits/time": 0}, **options)
    assert "limit_reached" in limited.solver_statuses


def test_highs_own_executable_is_not_called_unlicensed(tmp_path):
    """The banner is that of HiGHS 1.15."""
    path = tmp_path / "highs"
    banner = "HiGHS version 1.15.1 Githash n/a. Copyright (c) 2026 under MIT licence terms"
    path.write_text(f"#!/bin/sh\necho '{banner}'\n")
    path.chmod(0o755)
    with pytest.raises(SolverError, match="does not speak AMPL's protocol"):
        ssgopt.solve(TINY, encoding="milp", solver=f"asl:{path}")
    assert licence_complaint(banner) is None


def test_mec_auto_stays_with_what_the_solver_takes():
    installed("asl:pounce")
    game = generate("delay", 20, 0)
    assert ssgopt.encode(game, "lcp").cost.any(), "its horizon should be so long as to give least"
    result = ssgopt.solve(game, encoding="lcp", solver="asl:pounce", solver_options={"max_iter": 3})
    assert result.status == "certified"
    assert result.value == pytest.approx(ssgopt.solve(game, method="si").value)
