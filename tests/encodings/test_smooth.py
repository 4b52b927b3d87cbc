"""The encoding `smooth`, as real local solvers solve it."""

import re
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ssgopt
from ssgopt.errors import InputError, SolverError
from ssgopt.game.generators import generate
from ssgopt.program.formats.nl import Layout
from ssgopt.program.permutation import permuted
from ssgopt.program.program import names_of
from tests.corpus import ROOT
from tests.oracle import (
    REWARD_OBJECTIVES,
    brute_force,
    earning_games,
    games_with_a_wrong_fixed_point,
    random_small,
    small_games,
)
from tests.program import outside
from tests.program.games import earning_with_a_wrong_fixed_point
from tests.promises import assert_solved
from tests.solvers.backends import installed

TINY = ssgopt.load(ROOT / "encodings/tiny.prism", ROOT / "encodings/tiny.props")


def misleading_games():
    earning = [small for small, _, _ in earning_with_a_wrong_fixed_point(1)]
    assert {small.objective for small in earning} == set(REWARD_OBJECTIVES)
    return [*games_with_a_wrong_fixed_point(1), *earning]


def fixed_point(program):
    """The solution by iteration. Each row has the slope `scale` in its state, less any loop."""
    x, own = np.zeros(len(program.variables)), program.row_families
    order = np.argsort(np.concatenate([np.zeros(0, int), *(family.numbers for family in own)]))
    linear, roots = program.rows, program.roots
    scale = 2 * np.abs(roots.weight).max(initial=0.5)
    for _ in range(400):
        rooted = roots.linear.matrix @ x - roots.linear.rhs + roots.at(x)
        x = x - np.append(linear.matrix @ x - linear.rhs, rooted)[order] / scale
    return x


@settings(max_examples=40)
@given(small=small_games() | earning_games(digits=1), smoothing=st.sampled_from([1e-9, 0.05]))
def test_the_solution_lies_on_one_side_of_the_values_and_within_the_shift(small, smoothing):
    program = ssgopt.encode(small.game(), "smooth", leak=0.1, smoothing=smoothing)
    assert len(program.variables) == program.constraints
    assert np.isinf([program.variables.lower, program.variables.upper]).all()
    x, truth = fixed_point(program), brute_force(small)
    assert program.violation(x) < 1e-9
    side = 1 if small.objective == "reward_to_target" else -1
    for name, value in zip(names_of(program.variables.families), x, strict=True):
        if name.startswith("v_"):
            assert -1e-9 <= side * (value - truth[int(name[2:])]) <= program.shift


@pytest.mark.parametrize("solver", ["ipopt", "pounce"])
def test_a_solver_at_its_default_options_solves_the_file(solver, tmp_path):
    for small in misleading_games():
        program = ssgopt.encode(small.game(), "smooth")
        program.write(tmp_path / "game.nl")
        assert f"by at most {program.shift:g}." in (tmp_path / "game.nl").read_text()
        outside.run(solver, "game", "-AMPL", cwd=tmp_path)
        result = ssgopt.certify(small.game(), tmp_path / "game.sol")
        assert_solved(small, result)
        assert result.solver_error < 1e-5


@pytest.mark.parametrize("seed", [None, 1])
def test_the_file_has_one_equation_for_each_state_however_many_choices(seed, tmp_path):
    """AMPL's library evaluates it, and has to find the residuals that we do."""
    small = random_small(4, states=6, most_choices=7)
    program = ssgopt.encode(small.game(), "smooth", smoothing=0.1, warm_start="vi")
    states, helpers = map(len, program.variables.families)
    assert helpers >= 5
    written = (program if seed is None else permuted(program, seed)[0]).write(tmp_path / "p.nl")
    read, layout = outside.asl_evaluation(tmp_path / "p.nl"), Layout(written)
    statistics = read["problem statistics"]
    assert (
        statistics["total no. of variables"] == statistics["total no. of constraints"] <= states + 1
    )
    x, roots = layout.values(written.start.values[layout.columns]), written.roots
    ours = (roots.linear.matrix @ x + roots.at(x))[~layout.definitions.is_definition]
    theirs = list(read["initial evaluations"]["constraints"].values())
    assert theirs[: len(ours)] == pytest.approx(ours)
    assert roots.violations(x)[layout.definitions.is_definition].max() < 1e-14


def test_ipopt_solves_the_pyomo_model():
    model = ssgopt.encode(TINY, "smooth").to_pyomo()
    pyo.SolverFactory("ipopt", executable=outside.tool("ipopt")).solve(model)
    assert [model.v[s].value for s in range(3)] == pytest.approx([3 / 8, 1 / 2, 3 / 8], abs=1e-6)


def test_glpsol_evaluates_the_equations_of_the_mod_file(tmp_path):
    """It solves no non-linear model, so the variables become parameters at the solution."""
    program = ssgopt.encode(TINY, "smooth", leak=0.1, smoothing=0.05)
    program.write(tmp_path / "game.mod")
    model = (tmp_path / "game.mod").read_text().replace("minimize objective: 0;", "")
    x = fixed_point(program).tolist()
    for name, value in zip(names_of(program.variables.families), x, strict=True):
        model = model.replace(f"var {name};", f"param {name} := {value!r};")
    model = model.replace("var h_0 = ", "param h_0 := ")  # a defined variable
    for name in re.findall(r"subject to (\w+):", model):
        before, rest = model.split(f"subject to {name}:")
        equation, after = rest.split(";", 1)
        model = before + "check abs(({}) - ({})) < 1e-9;".format(*equation.split(" = ")) + after
    (tmp_path / "fixed.mod").write_text(model)
    said = outside.run("glpsol", "--check", "--math", "fixed.mod", cwd=tmp_path)
    assert said.count("Checking (line") == 3


@pytest.mark.parametrize("solver", [None, "asl:ipopt", "pyomo:ipopt"])
def test_as_a_backend(solver):
    installed(solver or "asl:pounce")
    for small in misleading_games():
        result = ssgopt.solve(small.game(), encoding="smooth", solver=solver, repair=False)
        assert_solved(small, result)
        assert (result.work.warm_start, result.solver_error < 1e-5) == ("none", True)
        assert not any("falling leak" in note for note in result.work.notes)


def test_a_falling_leak_gets_there_where_one_step_does_not():
    installed("asl:ipopt")
    game = generate("random", 200, 0)
    options = {"solver": "asl:ipopt", "solver_options": {"max_iter": 3}, "topological": False}
    result = ssgopt.solve(game, encoding="smooth", repair=False, **options)
    assert (result.status, result.solver_error < 1e-6) == ("certified", True)
    assert result.solver_statuses["limit_reached"] and "falling leak" in str(result.work.notes)


def test_the_stated_shift_is_near_the_true_one():
    """The exact solution with a leak of 1/10 and no smoothing is from the equations by hand."""
    builder = ssgopt.GameBuilder(players=["max"])
    for name in ("s", "won", "lost"):
        builder.state(name, "max")
    builder.choice("s", {"s": Fraction(1, 2), "won": Fraction(1, 4), "lost": Fraction(1, 4)})
    game = builder.reach("won", maximizers=["max"]).build(initial="s")
    true_shift = 0.5 - 0.9 * 0.25 / (1 - 0.9 * 0.5)
    assert true_shift <= ssgopt.encode(game, "smooth", leak=0.1).shift <= 1.1 * true_shift


@pytest.mark.parametrize("name", ["game.lp", "game.mps"])
def test_formats_without_roots_refuse_it_by_name(name, tmp_path):
    with pytest.raises(InputError, match=r"smooth.*\.nl or \.mod"):
        ssgopt.encode(TINY, "smooth").write(tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("solver", ["highs", "newton"])
def test_solvers_without_roots_refuse_it_by_name(solver):
    with pytest.raises(SolverError, match=r"smooth.*asl:ipopt"):
        ssgopt.solve(TINY, encoding="smooth", solver=solver)
