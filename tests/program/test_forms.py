"""Slack variables, the square LCP, quadratic rows and permuted variables, in real solvers."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings

import ssgopt
from ssgopt.program.lowerings import as_square_system
from ssgopt.program.permutation import permuted
from tests.corpus import ROOT
from tests.oracle import brute_force, earning_games, small_games
from tests.program import outside
from tests.program.programs import ELLIPSE, ellipse

TINY = ssgopt.load(ROOT / "encodings/tiny.prism", ROOT / "encodings/tiny.props")


def stopping():
    """Two states that choose, and no end component. The values are 2/3 and 1/3."""
    builder = ssgopt.GameBuilder(players=["max", "min"])
    for name in ("max", "min", "won", "lost"):
        builder.state(name, "min" if name == "min" else "max")
    for state, distribution in [
        ("max", {"won": 0.25, "lost": 0.75}),
        ("max", {"min": 0.5, "won": 0.5}),
        ("max", {"min": 0.5, "lost": 0.5}),
        ("min", {"won": 0.75, "lost": 0.25}),
        ("min", {"max": 0.5, "lost": 0.5}),
    ]:
        builder.choice(state, distribution)
    return builder.reach("won", maximizers=["max"]).build(initial="max")


@pytest.mark.parametrize("encoding", ["qp", "hop"])
@settings(max_examples=15)
@given(small=small_games() | earning_games(digits=1))
def test_slack_variables_keep_the_optimum_and_the_start(encoding, small):
    truth = np.array(brute_force(small), float)
    options = {"mec": "progress", "slack_variables": True, "warm_start": truth}
    program = ssgopt.encode(small.game(), encoding, **options)
    columns = program.products.factors.plain_columns()
    assert (columns >= 0).all() and (program.variables.lower[columns] == 0).all()
    shuffled, places = permuted(program, 1)
    assert np.array_equal(shuffled.start.values[places], program.start.values)
    for each in (program, shuffled):
        assert each.violation(each.start.values) < 1e-9
        assert each.objective(each.start.values) < 1e-9


@pytest.mark.parametrize("mec", ["progress", "enumerate"])
def test_scip_solves_a_file_with_slack_variables(mec, tmp_path):
    ssgopt.encode(TINY, "qp", mec=mec, slack_variables=True).write(tmp_path / "p.lp")
    found = outside.scip(tmp_path / "p.lp")
    assert [found.values[f"v_{s}"] for s in range(3)] == pytest.approx([3 / 8, 1 / 2, 3 / 8], 1e-3)


def test_the_start_of_slack_variables_is_an_optimal_basis():
    result = ssgopt.solve(stopping(), slack_variables=True, warm_start="si", repair=False)
    assert (result.status, result.work.solver, result.work.pivots) == ("certified", "highs", 0)


def test_the_nl_file_of_a_stopping_game_is_square(tmp_path):
    written = ssgopt.encode(stopping(), "lcp", warm_start="si").write(tmp_path / "p.nl")
    statistics = outside.asl_evaluation(tmp_path / "p.nl")["problem statistics"]
    size, pairs = statistics["total no. of variables"], len(written.complementarity)
    assert (statistics["total no. of constraints"], pairs) == (size, 3)
    lines = (tmp_path / "p.nl").read_text().splitlines()
    rows, bounds = (lines[lines.index(mark) + 1 :][:size] for mark in "rb")
    assert sorted(row[0] for row in rows) == ["4"] * (size - pairs) + ["5"] * pairs
    assert sorted(bounds) == ["2 0"] * pairs + ["3"] * (size - pairs)
    assert written.violation(written.start.values) < 1e-12


@settings(max_examples=20)
@given(small=small_games(4) | earning_games(3, digits=1))
def test_the_values_are_the_only_solution_of_a_square_system(small):
    program = ssgopt.encode(small.game(), "lcp")
    square, truth = as_square_system(program), np.array(brute_force(small), float)
    if square is program or not len(program.variables):
        return
    pairs, found = square.complementarity.factors.matrix.toarray(), 0
    count, states = len(square.complementarity), program.variables.families[0].numbers
    for picks in np.ndindex(*[2] * count):
        matrix = np.vstack(
            [square.rows.matrix.toarray(), pairs[2 * np.arange(count) + np.array(picks, int)]]
        )
        x = np.linalg.lstsq(matrix, np.append(square.rows.rhs, np.zeros(count)), rcond=None)[0]
        if square.violation(x) < 1e-9:
            assert x[: len(states)] == pytest.approx(truth[states])
            found += 1
    assert found


def test_with_end_components_the_file_says_what_path_needs(tmp_path):
    ssgopt.encode(TINY, "lcp").write(tmp_path / "p.mod")
    assert "--encoding smooth for PATH" in (tmp_path / "p.mod").read_text().replace("\n# ", " ")


def test_native_pyomo_warns_and_its_advice_gives_the_value(caplog):
    model = ssgopt.encode(TINY, "lcp").to_pyomo("native")
    for name in ("mpec.simple_disjunction", "gdp.bigm"):
        assert f'TransformationFactory("{name}")' in caplog.text
        pyo.TransformationFactory(name).apply_to(model)
    pyo.SolverFactory("highs").solve(model)
    assert model.v[0].value == pytest.approx(3 / 8)


@pytest.mark.parametrize(
    ("solver", "form"),
    [*((s, f) for s in ("scip", "gurobi", "cplex") for f in ("lp", "mps")), ("scip", "nl")],
)
def test_solvers_read_quadratic_rows(solver, form, tmp_path):
    ellipse().write(tmp_path / f"p.{form}")
    found = getattr(outside, solver)(tmp_path / f"p.{form}")
    assert found.objective == pytest.approx(-sum(ELLIPSE), abs=1e-5)
