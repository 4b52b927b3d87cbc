"""The backends under test, chosen by the features that they declare."""

import time

import pytest

from ssgopt.errors import SolverError
from ssgopt.solvers import Feature, Settings, find_solver, fitted
from ssgopt.solvers.registry import backend
from ssgopt.support import clock

NATIVE = ("highs", "scip", "gurobi", "cplex")
EACH_KIND = (*NATIVE, "asl:pounce", "pyomo:glpk", "pyomo:highs")
"""For slow tests of what all of Pyomo's interfaces leave to the same code."""
PYOMO = tuple(
    f"pyomo:{interface}"
    for interface in (
        *("glpk", "cbc", "appsi_cbc", "highs", "appsi_highs", "scip_direct", "scip_persistent"),
        *("cplex_direct", "cplex_persistent", "appsi_cplex", "appsi_gurobi", "gurobi"),
        *("gurobi_direct", "gurobi_direct_v2", "gurobi_direct_minlp"),
        *("gurobi_persistent", "gurobi_persistent_v2"),
    )
)
EXECUTABLES = ("asl:pounce", "asl:ipopt", "asl:bonmin")
GENERAL = (*NATIVE, *EXECUTABLES, *PYOMO)
"""Those that take any rows, and not only the slacks of a game."""
ALL = ("newton", *GENERAL)


def installed(name):
    try:
        return find_solver(name)
    except SolverError as error:
        pytest.skip(str(error))


def backends(*, taking=None, lacking=None, among=GENERAL):
    """Run the test once for each backend that fits, which it gets as `solver`."""
    features = {name: backend(name).features for name in among}
    names = [
        name
        for name, has in features.items()
        if (taking is None or taking in has) and (lacking is None or not lacking & has)
    ]
    return pytest.mark.parametrize("solver", names, indirect=True)


def wait_for(condition):
    with clock.limit(30):
        while not (result := condition()):
            clock.check()
            time.sleep(0.01)
    return result


def solve(solver, program, **settings):
    reduce_degree = Feature.POLYNOMIAL not in solver.features
    return solver.run(fitted(solver, program, reduce_degree=reduce_degree), Settings(**settings))
