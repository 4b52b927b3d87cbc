"""Programs for expected rewards, against brute force in fractions and through real solvers."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

import ssgopt
from ssgopt.encodings import register
from ssgopt.encodings.milp import milp
from ssgopt.errors import Unsupported
from ssgopt.program.program import names_of
from tests.oracle import Small, brute_force, earning_games
from tests.program import outside
from tests.program.games import earning_with_a_wrong_fixed_point
from tests.promises import assert_solved

LINEAR = [("lcp", "enumerate"), ("lcp", "progress"), ("lcp", "least"), ("milp", "auto")]
PRODUCTS = [(encoding, mec) for encoding in ("qp", "hop") for mec in ("enumerate", "progress")]


def undecided(truth, point):
    return {f"v_{s}": float(point[s]) for s, v in enumerate(truth) if 0 < v < math.inf}


@settings(max_examples=20)
@given(small=earning_games())
def test_the_true_values_solve_every_program(small):
    truth, game = brute_force(small), small.game()
    expected = undecided(truth, truth)
    scale = max([1, *expected.values()])
    for encoding, mec in LINEAR + PRODUCTS:
        program = ssgopt.encode(game, encoding, mec=mec, warm_start=np.array(truth, float))
        x = program.start.values
        named = zip(names_of(program.variables.families), x, strict=True)
        assert {n: v for n, v in named if n.startswith("v_")} == pytest.approx(expected, rel=1e-9)
        assert program.violation(x) < 1e-13 * scale
        assert (program.products.smallest(x) < 1e-13 * scale).all()


@pytest.mark.parametrize(("encoding", "mec"), LINEAR + PRODUCTS)
def test_scip_solves_every_encoding_cold(encoding, mec):
    """The games are fixed: on a few with rewards of such different sizes, SCIP's LPs fail."""
    options = {"solver": "scip", "warm_start": "none", "repair": False}
    for small, _, _ in earning_with_a_wrong_fixed_point(4, digits=6):
        result = ssgopt.solve(small.game(), encoding=encoding, mec=mec, **options)
        assert_solved(small, result)
        assert result.solver_error < (1e-6 if (encoding, mec) in LINEAR else 1e-3)


@pytest.mark.parametrize(("encoding", "mec"), LINEAR)
def test_check_certifies_scips_answer_to_our_file(encoding, mec, tmp_path):
    for small, _, _ in earning_with_a_wrong_fixed_point(4, digits=6):
        ssgopt.encode(small.game(), encoding, mec=mec).write(tmp_path / "game.lp")
        solution = outside.solution_file("scip", tmp_path / "game.lp")
        assert_solved(small, ssgopt.certify(small.game(), solution))


@pytest.mark.parametrize(("encoding", "mec"), LINEAR + PRODUCTS)
def test_the_wrong_fixed_point_is_not_optimal(encoding, mec, tmp_path):
    path = tmp_path / ("game.nl" if encoding == "hop" else "game.mps")
    for small, truth, other in earning_with_a_wrong_fixed_point(2):
        ssgopt.encode(small.game(), encoding, mec=mec).write(path)
        right, wrong = (outside.scip(path, fixed=undecided(truth, p)) for p in (truth, other))
        assert wrong is None or wrong.objective > right.objective + 1e-5
        assert right is not None
        assert ssgopt.certify(small.game(), other).status != "certified"


@pytest.mark.parametrize(
    ("encoding", "solver", "form", "options"),
    [
        *(("lcp", solver, "lp", {}) for solver in ("gurobi", "cplex")),
        ("lcp", "scip", "mps", {}),
        ("lcp", "scip", "nl", {"complementarity": "sos1"}),
        ("lcp", "glpsol", "mod", {"complementarity": "binaries"}),
        ("milp", "highs", "mps", {}),
        ("milp", "glpsol", "mod", {}),
        ("qp", "scip", "lp", {}),
        ("qp", "gurobi", "mps", {}),
        ("hop", "scip", "nl", {}),
    ],
)
def test_every_format(encoding, solver, form, options, tmp_path):
    for small, truth, _ in earning_with_a_wrong_fixed_point(2):
        written = ssgopt.encode(small.game(), encoding).write(tmp_path / f"game.{form}", **options)
        stop = 1e-9 if len(written.products) else None
        found = getattr(outside, solver)(tmp_path / f"game.{form}", stop)
        expected, error = undecided(truth, truth), 1e-2 if stop else 1e-6
        assert {name: found.values[name] for name in expected} == pytest.approx(expected, abs=error)


def paying(amount):
    return Small(
        [True] * 2, [[{1: 1}, {1: 1}], [{1: 1}]], [[amount, 1], [0]], "total_reward"
    ).game()


def test_an_export_warns_of_products_of_large_values():
    def warns(amount, encoding):
        return "beyond solvers' precision" in str(ssgopt.encode(paying(amount), encoding).notes)

    assert [warns(10**6, "qp"), warns(10**6, "lcp"), warns(100, "qp")] == [True, False, False]


def test_an_export_says_when_its_optimum_is_below_an_objective_stop():
    for small, _, _ in earning_with_a_wrong_fixed_point(1):
        program = ssgopt.encode(small.game(), "milp", warm_start="si")
        is_below = program.objective(program.start.values) < 0
        assert ("below 0" in str(program.notes)) == is_below == (small.objective != "total_reward")


@pytest.mark.parametrize("encoding", ["condon", "condon-eps"])
@pytest.mark.parametrize("function", [ssgopt.encode, ssgopt.solve])
def test_condon_refuses_by_name(function, encoding):
    with pytest.raises(Unsupported, match=f"encoding {encoding} is for reachability"):
        function(paying(2), encoding=encoding)


def test_an_encoding_from_outside_gets_rewards_only_if_it_says_so():
    def own(request):
        return milp(request)

    register("own with rewards", own)
    with pytest.raises(Unsupported, match="own with rewards"):
        ssgopt.encode(paying(2), "own with rewards")
    own.takes_rewards = True
    assert ssgopt.solve(paying(2), encoding="own with rewards").value == pytest.approx(2)
