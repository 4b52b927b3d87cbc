"""Every backend through the whole pipeline, on games whose Bellman equations mislead."""

import functools
from contextlib import suppress

import pytest

import ssgopt
from ssgopt.errors import SolverError
from ssgopt.solvers import Feature
from tests.oracle import brute_force, games_with_a_wrong_fixed_point
from tests.program.games import earning_with_a_wrong_fixed_point
from tests.promises import assert_solved
from tests.solvers.backends import ALL, NATIVE, backends

INTERIOR_POINT = ("asl:pounce", "asl:ipopt", "asl:bonmin")
ONE_OF_PYOMOS_EACH = ("pyomo:scip_direct", "pyomo:gurobi_persistent", "pyomo:appsi_cplex")


@functools.cache
def cases():
    return [(small.game(), brute_force(small)) for small in games_with_a_wrong_fixed_point(3)]


def assert_certifies(solver, raw_error=1e-4, **options):
    reduce_degree = Feature.POLYNOMIAL not in solver.features
    for game, truth in cases():
        result = ssgopt.solve(
            game, solver=solver.name, repair=False, reduce_degree=reduce_degree, **options
        )
        assert (result.status, result.repaired) == ("certified", 0)
        assert result.solver_calls > 0
        assert result.values == pytest.approx([float(value) for value in truth], abs=1e-6)
        assert result.solver_error < raw_error


@backends(taking=Feature.QUADRATIC | Feature.GLOBAL, among=NATIVE)
@pytest.mark.parametrize("encoding", ["qp", "hop"])
@pytest.mark.parametrize("mec", ["enumerate", "progress"])
def test_global_solvers_need_no_start(solver, encoding, mec):
    assert_certifies(solver, encoding=encoding, mec=mec, warm_start="none")


@backends(taking=Feature.QUADRATIC, among=(*NATIVE, *INTERIOR_POINT, *ONE_OF_PYOMOS_EACH))
@pytest.mark.parametrize("encoding", ["qp", "hop"])
def test_products_from_a_start(solver, encoding):
    # An interior point ends at an objective of about 1e-13, which four factors of 6e-4 make.
    is_interior = solver.name in INTERIOR_POINT and encoding == "hop"
    assert_certifies(solver, 1e-3 if is_interior else 1e-4, encoding=encoding, warm_start="vi")


@backends(taking=Feature.BINARIES)
@pytest.mark.parametrize("warm_start", ["none", "vi"])
def test_milp(solver, warm_start):
    assert_certifies(solver, encoding="milp", warm_start=warm_start)


@backends(among=ALL)
def test_rewards_in_each_encoding_that_it_takes(solver):
    taken = []
    for encoding in ("lcp", "qp", "hop", "milp"):
        for small, _, _ in earning_with_a_wrong_fixed_point(1):
            with suppress(SolverError):
                result = ssgopt.solve(
                    small.game(),
                    encoding=encoding,
                    solver=solver.name,
                    mec="progress" if solver.name in INTERIOR_POINT else "auto",
                    warm_start="none" if Feature.GLOBAL in solver.features else "vi",
                    reduce_degree=Feature.POLYNOMIAL not in solver.features,
                    repair=False,
                )
                assert_solved(small, result)
                assert result.solver_error < (1e-6 if encoding in ("lcp", "milp") else 1e-2)
                taken.append(encoding)
    assert taken.count("lcp") == 2
    assert taken.count("milp") == 2 * (Feature.BINARIES in solver.features)
    takes_products = Feature.QUADRATIC in solver.features
    assert taken.count("qp") == taken.count("hop") == 2 * takes_products
