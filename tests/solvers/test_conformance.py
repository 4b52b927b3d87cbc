"""What every backend must do. A new one joins by its name in `backends.py`."""

import signal
import threading

import numpy as np
import pytest

from ssgopt.errors import InputError, SolverError
from ssgopt.program.program import AT_LEAST, AT_MOST, EQUAL
from ssgopt.solvers import Feature, fitted
from ssgopt.support import clock, isolation
from tests.oracle import brute_force
from tests.solvers import programs
from tests.solvers.backends import ALL, EACH_KIND, GENERAL, NATIVE, backends, solve, wait_for
from tests.solvers.programs import build, started

_GAME = programs.stopping_game(0, states=4, choices=2)
EASY, EASY_VALUES = programs.as_complementarity(_GAME), brute_force(_GAME)[:4]
SOLVED = ("global_optimum", "local_optimum")


def assert_solved(solver, answer, expected, tolerance=1e-7):
    assert answer.status in (SOLVED[:1] if Feature.GLOBAL in solver.features else SOLVED), answer
    expected = np.array(expected, float)
    assert answer.values[: len(expected)] == pytest.approx(expected, abs=tolerance)


def hard_for(solver):
    takes_binaries = Feature.BINARIES in solver.features
    return programs.market_split() if takes_binaries else programs.large_quadratic()


@backends()
def test_linear(solver):
    assert_solved(solver, solve(solver, programs.linear()), [1 / 5, 2 / 5])


@backends()
def test_no_rows(solver):
    assert_solved(solver, solve(solver, build(2, cost=[1, -1])), [0, 1])


@backends()
def test_no_variables(solver):
    assert_solved(solver, solve(solver, build(0)), [])
    assert solve(solver, build(0, rows=[(AT_LEAST, [-1])])).status == "infeasible"


@backends()
def test_empty_rows_and_unused_variables(solver):
    rows = [(AT_MOST, [0, 0, -1]), (EQUAL, [0, 0, 0]), (AT_LEAST, [1, 0, -0.5])]
    answer = solve(solver, program := build(2, cost=[1, 0], rows=rows))
    assert_solved(solver, answer, [0.5])
    assert program.violation(answer.values) < 1e-7


@backends()
@pytest.mark.parametrize("row", [[1, 1, -3], [0, 0, -1]], ids=["beyond the bounds", "empty"])
def test_infeasible_has_no_point_even_with_a_start(solver, row):
    answer = solve(solver, started(build(2, cost=1, rows=[(AT_LEAST, row)]), [1, 1]))
    assert (answer.status, answer.values) == ("infeasible", None)


@backends(among=set(ALL) - set(GENERAL))
@pytest.mark.parametrize("program", [programs.two_zeros, programs.with_extrema, programs.knapsack])
def test_what_is_not_a_game_is_refused(solver, program):
    with pytest.raises(SolverError):
        solve(solver, program())


@backends(taking=Feature.BINARIES)
def test_binaries(solver):
    assert_solved(solver, solve(solver, programs.knapsack()), [0, 1, 1])


@backends(taking=Feature.BINARIES)
def test_the_gap_is_zero(solver):
    """The start is within the usual relative gap of 1e-4, and wrong in every binary."""
    rows = [(AT_MOST, [0, 4, 3, 2.75, -5.75]), (EQUAL, [1, 0, 0, 0, -1])]
    program = build(1, binaries=3, cost=[1e6, -10, -6, -5], rows=rows)
    assert_solved(solver, solve(solver, started(program, [1, 1, 0, 0])), [1, 0, 1, 1])


@backends(lacking=Feature.BINARIES)
def test_binaries_are_never_relaxed(solver):
    with pytest.raises(SolverError, match="--encoding qp"):
        fitted(solver, programs.knapsack())


@backends(lacking=Feature.QUADRATIC)
def test_products_are_refused(solver):
    with pytest.raises(SolverError, match="--encoding milp"):
        fitted(solver, programs.two_zeros())


@backends(taking=Feature.QUADRATIC, lacking=Feature.POLYNOMIAL)
def test_the_degree_is_reduced_only_on_request(solver):
    program = programs.as_products(programs.stopping_game(0, states=3, choices=3))
    with pytest.raises(SolverError, match="--reduce-degree"):
        fitted(solver, program)
    assert fitted(solver, program, reduce_degree=True).degree == 2


@backends()
def test_nested_extrema(solver):
    assert_solved(solver, solve(solver, programs.with_extrema()), [0.25, 0.75, 0.75, 0.5])


@backends(taking=Feature.QUADRATIC, among=ALL)
@pytest.mark.parametrize(("seed", "choices"), [(0, 2), (1, 3), (0, 4)])
def test_products_find_the_value_of_a_game(solver, seed, choices):
    small = programs.stopping_game(seed, states=4, choices=choices)
    answer = solve(solver, programs.as_products(small))
    assert_solved(solver, answer, brute_force(small)[:4], tolerance=1e-5)


@backends(among=ALL)
@pytest.mark.parametrize(("choices", "top"), [(2, 1), (3, 1000)])
def test_complementarity_finds_the_value_of_a_game(solver, choices, top):
    small = programs.stopping_game(choices, states=4, choices=choices)
    answer = solve(solver, programs.as_complementarity(small, top=top))
    assert_solved(solver, answer, [top * v for v in brute_force(small)[:4]], tolerance=1e-6 * top)


@backends(taking=Feature.QUADRATIC, among=ALL)
def test_products_find_values_above_one(solver):
    small = programs.stopping_game(0, states=4, choices=2)
    answer = solve(solver, programs.as_products(small, top=1000))
    assert_solved(solver, answer, [1000 * v for v in brute_force(small)[:4]], tolerance=1e-3)


@backends(among=[name for name in ALL if name not in ("asl:pounce", "asl:ipopt")])
@pytest.mark.parametrize(("cost", "value"), [(1, 50), (-1, 90)], ids=["least", "greatest"])
def test_the_cost_picks_among_complementary_points(solver, cost, value):
    answer = solve(solver, programs.as_complementarity(programs.circling(), cost=cost, top=100))
    assert_solved(solver, answer, [value, value])


@backends(lacking=Feature.BINARIES | Feature.COMPLEMENTARITY)
def test_complementarity_is_never_traded_against_a_cost(solver):
    with pytest.raises(SolverError, match="--mec progress"):
        fitted(solver, programs.as_complementarity(programs.circling(), cost=1))


@backends()
def test_a_lone_factor_is_zero(solver):
    program = build(1, complementarity=[[[-1, 1]]], zero_optimum=True)
    assert_solved(solver, solve(solver, program), [1])


@backends(taking=Feature.BINARIES)
def test_complementarity_that_cannot_hold(solver):
    program = build(1, cost=1, bounds=(1, 2), complementarity=[[[1, 0], [-1, 3]]])
    assert solve(solver, program).status == "infeasible"


@backends(taking=Feature.SOS1)
def test_sos1_leaves_the_program_linear_and_continuous(solver):
    program = fitted(solver, programs.as_complementarity(programs.stopping_game(0, 4, 3)))
    assert (len(program.products), program.binaries) == (0, 0)


@backends()
def test_wide_bounds_and_an_optimum_below_zero(solver):
    rows = [(AT_MOST, [1, 2, -700]), (AT_MOST, [3, 1, -1100])]
    program = build(2, cost=-1, bounds=(-50, 1e4), rows=rows)
    assert_solved(solver, solve(solver, program), [300, 200], tolerance=1e-5)


@backends(among=ALL)
def test_a_start_is_taken_and_is_not_the_answer(solver):
    assert_solved(solver, solve(solver, started(EASY, [1] * 4)), EASY_VALUES)


@backends(taking=Feature.QUADRATIC | Feature.GLOBAL)
@pytest.mark.parametrize("accept", [None, lambda _: False], ids=["alone", "never accepted"])
def test_factors_that_vanish_together_end_at_the_vertex(solver, accept):
    """(x − ½)(x + y − 1) and (y − ½)² are 1e-9 while x and y are still off by 3e-5."""
    x, y, both = [1, 0, 0, -0.5], [0, 1, 0, -0.5], [1, 1, 0, -1]
    products = [[x, both], [y, y], [[0, 0, 1, 0], [0, 0, -1, 1]]]
    program = build(3, rows=[(AT_LEAST, x), (AT_LEAST, y)], products=products, zero_optimum=True)
    assert_solved(solver, solve(solver, program, accept=accept), [0.5, 0.5], tolerance=1e-8)


@backends(taking=Feature.QUADRATIC)
@pytest.mark.parametrize("padding", [0, 1, 2])
def test_constant_and_lone_factors(solver, padding):
    first, second = [[1, 0, -0.25], *[[0, 0, 0.5]] * padding], [[0, 0, 0], [0, 1, 0]]
    rows = [(AT_LEAST, [1, 0, -0.25]), (EQUAL, [1, 1, -1])]
    program = build(2, rows=rows, products=[first, second], zero_optimum=True)
    assert_solved(solver, solve(solver, program), [0.25, 0.75])


@backends(taking=Feature.QUADRATIC, among=("scip", "cplex", "asl:pounce"))
@pytest.mark.parametrize("start", [0, 1])
def test_the_start_decides_between_optima(solver, start):
    assert_solved(solver, solve(solver, started(programs.two_zeros(), [start])), [start])


@backends(taking=Feature.QUADRATIC | Feature.GLOBAL, among=NATIVE)
def test_a_start_at_zero_ends_the_search(solver):
    small = programs.stopping_game(1, states=4, choices=3)
    truth = brute_force(small)[:4]
    answer = solve(solver, started(programs.as_products(small), truth))
    assert_solved(solver, answer, truth, tolerance=1e-12)
    assert (answer.pivots, answer.nodes) == (0, 0)


@backends(taking=Feature.QUADRATIC)
def test_an_infeasible_start_with_objective_zero_is_not_the_answer(solver):
    rows = [(AT_LEAST, [1, -0.75])]
    program = build(1, rows=rows, products=[[[1, 0], [-1, 1]]], zero_optimum=True)
    assert_solved(solver, solve(solver, started(program, [0])), [1])


@backends(among=NATIVE)
def test_accept_is_shown_incumbents_and_stops_the_search(solver):
    program, shown = programs.market_split(), []
    answer = solve(solver, program, accept=lambda x: shown.append(x) or len(shown) == 2)
    assert answer.status == "accepted"
    assert len(shown) == 2
    assert np.array_equal(answer.values, shown[1])
    assert max(map(program.violation, shown)) < 1e-6


@backends(among=NATIVE)
def test_accept_is_shown_the_start(solver):
    program, shown = programs.market_split(), []
    good = solve(solver, program, accept=lambda x: shown.append(x) or len(shown) == 4).values
    answer = solve(solver, started(program, good), accept=lambda x: True)
    assert program.objective(answer.values) <= program.objective(good) + 1e-6


@backends(among=EACH_KIND)
def test_the_time_limit_holds(solver):
    """Left alone, it would search for hours."""
    program = hard_for(solver)
    with clock.limit(0.3):
        assert solve(solver, program).status == "limit_reached"


@backends(among=ALL)
def test_nothing_runs_after_the_time_limit(solver):
    with clock.limit(0):
        answer = solve(solver, started(EASY, [1] * 4))
    assert (answer.status, answer.pivots, answer.steps) == ("limit_reached", 0, 0)
    assert answer.values is None or solver.name == "newton", "whose last point is the start"


@backends(among=NATIVE)
def test_ctrl_c_leaves_the_best_point_and_the_work_done(solver, monkeypatch):
    monkeypatch.setattr(isolation, "GRACE", 30)  # HiGHS does not listen during a heuristic
    program, shown = programs.market_split(), []

    def interrupt_at_the_fourth(x):
        shown.append(x)
        if len(shown) == 4:
            signal.raise_signal(signal.SIGINT)

    answer = solve(solver, program, accept=interrupt_at_the_fourth)
    assert answer.status == "interrupted"
    assert program.violation(answer.values) < 1e-6
    assert answer.pivots > 0
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@backends(among=EACH_KIND)
def test_ctrl_c_interrupts(solver):
    def interrupt():
        wait_for(lambda: signal.getsignal(signal.SIGINT) is not signal.default_int_handler)
        signal.raise_signal(signal.SIGINT)

    program = hard_for(solver)
    threading.Thread(target=interrupt).start()
    assert solve(solver, program).status == "interrupted"
    assert_solved(solver, solve(solver, programs.linear()), [1 / 5, 2 / 5])


@backends(among=(*NATIVE, "asl:pounce"))
def test_pivots_are_counted(solver):
    assert solve(solver, programs.linear()).pivots > 0


@backends(among=NATIVE)
def test_a_seed_repeats_its_search(solver):
    program = programs.market_split(rows=2, binaries=14)
    runs = [solve(solver, program, seed=seed, threads=1) for seed in (7, 7, 8, 9)]
    work = [(answer.pivots, answer.nodes) for answer in runs]
    assert work[0] == work[1]
    assert len(set(work)) > 1
    assert max(answer.nodes for answer in runs) > 0


@backends(among=ALL)
def test_threads_and_any_seed_are_taken(solver):
    for threads, seed in ((1, -1), (2, 2**40), (None, 0)):
        answer = solve(solver, EASY, threads=threads, seed=seed)
        assert_solved(solver, answer, EASY_VALUES)


@backends(among=ALL)
@pytest.mark.parametrize("log", [True, False])
def test_the_log_is_on_standard_error_and_on_request(solver, log, capfd):
    solve(solver, EASY, log=log)
    if Feature.BINARIES in solver.features:  # HiGHS runs this one in the worker
        solve(solver, programs.knapsack(), log=log)
    out, err = capfd.readouterr()
    assert out == ""
    assert bool(err) == log


@backends(among=ALL)
def test_an_unknown_option_is_bad_input(solver):
    with pytest.raises(InputError, match="nonesuch"):
        solve(solver, EASY, options={"nonesuch": "1"})


@backends(among=("cplex",))
def test_a_solver_that_aborts_by_itself_was_not_interrupted(solver):
    options = {"CPXPARAM_MIP_Limits_LowerObjStop": "1000"}
    assert solve(solver, programs.market_split(), options=options).status == "limit_reached"


LIMITS = {
    "highs": "mip_max_nodes",
    "scip": "limits/nodes",
    "gurobi": "NodeLimit",
    "cplex": "mip.limits.nodes",
    "pounce": "max_iter",
    "ipopt": "max_iter",
    "bonmin": "bonmin.node_limit",
    "newton": "max_steps",
    "glpk": "tmlim",
    "cbc": "maxNodes",
}


def limit_of(solver):
    return next(option for word, option in LIMITS.items() if word in solver.name)


# Bonmin heeds no limit during its first heuristic, which is slow on this program.
@backends(among=[name for name in ALL if name != "asl:bonmin"])
def test_an_option_reaches_the_solver(solver):
    takes_binaries = Feature.BINARIES in solver.features
    program = programs.market_split() if takes_binaries else EASY
    with clock.limit(30):
        answer = solve(solver, program, options={limit_of(solver): "1"})
        assert clock.remaining() > 1, "our own limit stopped it"
    assert answer.status == "limit_reached"


@backends(among=ALL)
@pytest.mark.parametrize("value", ["many", "-5", ""])
def test_a_bad_value_is_bad_input(solver, value):
    with pytest.raises(InputError):
        solve(solver, EASY, options={limit_of(solver): value})
