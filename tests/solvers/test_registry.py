"""Names, missing solvers, licences, and `ssgopt solvers`."""

import json
import sys

import numpy as np
import pytest
from click.testing import CliRunner

from ssgopt.cli.solvers import command
from ssgopt.errors import InputError, SolverError
from ssgopt.program.builder import ProgramBuilder
from ssgopt.program.program import AT_LEAST, Affine, Products
from ssgopt.solvers import Feature, Settings, find_solver
from ssgopt.solvers.registry import backend
from ssgopt.support import isolation
from tests.solvers import programs
from tests.solvers.backends import backends, installed, solve


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("gurobbi", "did you mean 'gurobi'"),
        ("", "choose from highs"),
        ("asl:", "asl:EXECUTABLE"),
        ("pyomo", "pyomo:NAME"),
        ("scip:fast", "no solver 'scip:fast'"),
    ],
)
def test_a_name_that_means_nothing(name, hint):
    with pytest.raises(InputError, match=hint):
        find_solver(name)


@pytest.fixture
def fresh_worker():
    isolation.end_idle_workers()
    yield
    isolation.end_idle_workers()


def test_a_missing_solver_names_the_command_that_mends_it(tmp_path, monkeypatch, fresh_worker):
    for package in ("gurobipy", "cplex", "pyscipopt", "amplpy"):
        (tmp_path / f"{package}.py").write_text("raise ImportError('not installed')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    remedies = {
        "gurobi": r"ssgopt\[gurobi\].*pip install gurobipy",
        "cplex": r"ssgopt\[cplex\].*pip install cplex",
        "scip": "pip install pyscipopt",
        "minos": "amplpy.modules install minos",
        "ampl:minos": r"ssgopt\[ampl\].*pip install amplpy",
        "asl:nonesuch": "whole path",
        "pyomo:nonesuch": "pyomo help --solvers",
    }
    for name, remedy in remedies.items():
        with pytest.raises(SolverError, match=remedy):
            find_solver(name)


def test_a_damaged_licence(tmp_path, monkeypatch, fresh_worker):
    installed("gurobi")
    isolation.end_idle_workers()
    (tmp_path / "gurobi.lic").write_text("TYPE=nonsense\n")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    result = CliRunner().invoke(command, ["gurobi", "--json"])
    (report,) = json.loads(result.stdout)["solvers"]
    assert (result.exit_code, report["installed"], report["usable"]) == (3, True, False)
    assert "GRB_LICENSE_FILE" in report["problem"]


def of_size(variables, rows, degree):
    builder = ProgramBuilder(zero_optimum=degree > 1)
    x = Affine.of_variables(builder.add_variables(programs.family("v", variables)))
    first, second = np.arange(rows) % variables, (np.arange(rows) + 1) % variables
    builder.add_rows(programs.family("row", rows), x[first] + x[second] - 0.5, AT_LEAST)
    if degree > 1:
        builder.add_products(Products(x[np.arange(degree)], np.array([0, degree])))
    return builder.build()


@backends(among=("gurobi", "cplex", "pyomo:gurobi_direct"))
@pytest.mark.parametrize("nonlinear", [False, True])
def test_the_size_limit_is_what_the_licence_allows(solver, nonlinear):
    degree = 2 if nonlinear else 1
    limit = solver.size_limit(nonlinear)
    variables, rows = (limit.variables, limit.constraints) if limit else (3000, 3000)
    assert solve(solver, of_size(variables, rows, degree)).status == "global_optimum"
    beyond = "licence_too_small" if limit else "global_optimum"
    assert solve(solver, of_size(variables + 2, rows, degree)).status == beyond
    assert solve(solver, of_size(variables, rows + 2, degree)).status == beyond
    if nonlinear and Feature.POLYNOMIAL in solver.features:
        assert solve(solver, of_size(variables, variables, 4)).status == "global_optimum"


@backends(among=("highs", "scip", "asl:pounce"))
def test_free_solvers_have_no_size_limit(solver):
    assert solver.size_limit(nonlinear=True) is None


def executable(folder, body):
    """A stand-in for failures that no solver which installs here can be made to give."""
    path = folder / "odd solver"
    path.write_text(f"#!{sys.executable}\nimport sys\nstub = sys.argv[1]\n{body}")
    path.chmod(0o755)
    return backend(f"asl:{path}")


def test_a_demo_licence_of_ampl_tells_its_size(tmp_path):
    refusal = (
        "Sorry, a demo license is limited to 300 variables and\n300 constraints and objectives"
    )
    solver = executable(tmp_path, f"sys.exit({refusal!r})")
    limit = solver.size_limit(nonlinear=True)
    assert (limit.variables, limit.constraints) == (300, 299)
    assert solve(solver, programs.linear()).status == "licence_too_small"


@pytest.mark.parametrize(
    "values",
    ["1\n1\n0.5\nobjno 0 0", "2\n2\n0.5", "2\n2\nnan\n0.5\nobjno 0 0", "2\n2\n1\n1\nobjno 0 500"],
    ids=["too few", "cut off", "not a number", "the start"],
)
def test_a_solution_file_with_nothing_of_use(tmp_path, values):
    text = f"message\n\nOptions\n3\n1\n1\n0\n2\n0\n{values}\n"
    solver = executable(tmp_path, f"open(stub + '.sol', 'w').write({text!r})")
    answer = solve(solver, programs.started(programs.linear(), [1, 1]))
    assert (answer.status, answer.values) == ("failed", None)


def test_a_solver_that_takes_no_step_has_no_answer():
    program = programs.started(programs.two_zeros(), [0.25])
    answer = solve(installed("asl:pounce"), program, options={"max_iter": "0"})
    assert (answer.status, answer.values) == ("limit_reached", None)


def test_the_users_options_come_last(monkeypatch):
    monkeypatch.setenv("minos_options", "major_iterations=7")
    settings = Settings(options={"major_iterations": "9"})
    words = backend("minos").directives(programs.linear(), settings).split()
    limits = [word.partition("=")[2] for word in words if word.startswith("major_iterations")]
    assert limits == ["1000", "7", "9"]


def test_the_command_lists_every_backend():
    reports = json.loads(CliRunner().invoke(command, ["--json"]).stdout)["solvers"]
    by_name = {report["name"]: report for report in reports}
    assert {"highs", "scip", "gurobi", "cplex", "minos"} <= by_name.keys()
    assert by_name["scip"]["usable"]
    assert by_name["scip"]["linear_limit"] is None
    assert by_name["cplex"]["takes"] == ["binaries", "quadratic", "sos1", "quadratic_rows"]
    assert all(report["usable"] != bool(report["problem"]) for report in reports)


def test_the_command_says_what_mends_a_named_solver():
    result = CliRunner().invoke(command, ["scip", "asl:nonesuch"])
    assert result.exit_code == 3
    assert result.stdout.splitlines()[1].startswith("scip")
    assert result.stdout.splitlines()[1].endswith("any size")
    assert "no executable 'nonesuch'" in result.stdout


@pytest.mark.parametrize(
    "name", ["gdpopt", "mindtpy.oa", "mpec_nlp", "multistart", "scipy.root", "_mock_cbc", "_neos"]
)
def test_what_pyomo_lists_but_is_no_solver_is_refused(name):
    with pytest.raises(SolverError, match="no interface to a solver"):
        find_solver(f"pyomo:{name}")
