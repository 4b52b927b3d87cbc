"""What a result says is true, also where the run fails, is cut short, or rests on doubles."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import ssgopt
from ssgopt.certificate import steps
from ssgopt.game.generators import generate
from ssgopt.game.goal import Threshold
from ssgopt.game.weights import ExactWeights
from ssgopt.pipeline import refinement
from ssgopt.pipeline.conclusion import Conclusion
from ssgopt.solvers import Answer
from ssgopt.solvers.highs import Highs
from ssgopt.support import clock
from tests.oracle import Small, brute_force, games_with_a_wrong_fixed_point
from tests.promises import assert_true_bounds

HALF = Fraction(1, 2)


def says(result, words):
    return any(words in note for note in result.work.notes)


def shifted(solution, by):
    states = solution.analysis.undecided
    for array in (solution.bounds.lower, solution.bounds.upper, solution.values):
        array[states] += by


def wrong_rationals(solution):
    s = int(solution.analysis.undecided[0])
    solution.rational[s] = (Fraction(solution.bounds.upper[s]),) * 2


def other_choices(solution):
    graph, states = solution.graph, solution.analysis.undecided
    first, counts = graph.choice_offsets[states], np.diff(graph.choice_offsets)[states]
    solution.bounds.strategy[states] = (
        first + (solution.bounds.strategy[states] - first + 1) % counts
    )


CORRUPTIONS = {
    "raised": lambda solution: shifted(solution, 1e-9),
    "lowered": lambda solution: shifted(solution, -1e-9),
    "not a number": lambda solution: shifted(solution, np.nan),
    "rationals": wrong_rationals,
    "strategies": other_choices,
}


@pytest.mark.parametrize("corruption", CORRUPTIONS)
@pytest.mark.parametrize("method", ["program", "si", "bvi", "brtdp", "vi", "check"])
def test_a_corrupted_solution_state_does_not_come_out_certified(method, corruption, monkeypatch):
    small = games_with_a_wrong_fixed_point(1)[0]
    game, truth = small.game(), brute_force(small)
    monkeypatch.setattr(
        Conclusion, "refine", lambda verdict: CORRUPTIONS[corruption](verdict.solution)
    )
    if method == "check":
        result = ssgopt.certify(game, np.array(truth, float))
    else:
        result = ssgopt.solve(game, method=method, epsilon=1e-11)
    assert (result.status, result.certificate) == ("uncertified", None)
    assert says(result, "The checker rejected")
    assert_true_bounds(result, truth)


def with_threshold(game, relation, bound):
    return game.with_goal(replace(game.goal, threshold=Threshold(relation, Fraction(bound))))


def with_doubles(small, *branches):
    """The game in which these branches are known only as doubles."""
    game = small.game()
    table = [float(w) if b in branches else w for b, w in enumerate(game.exact.table)]
    return replace(game, exact=ExactWeights(tuple(table), game.exact.index))


TENTH, ENDS = Fraction(1, 10), [[{2: 1}], [{3: 1}]]
NINE_TENTHS, SEVENTHS = {3: 9 * TENTH, 2: TENTH}, {3: Fraction(3, 7), 2: Fraction(4, 7)}


@pytest.mark.parametrize(
    ("first", "doubles", "holds"),
    [
        ([NINE_TENTHS], (2, 3), True),  # in a state that is never reached
        ([NINE_TENTHS, {1: 1}], (3, 4), True),  # behind a choice that is plainly worse
        ([NINE_TENTHS, SEVENTHS], (2, 3), True),
        ([NINE_TENTHS], (1,), True),  # it takes up the rest
        ([NINE_TENTHS], (0, 1), None),
        ([{3: Fraction(33, 40), 1: Fraction(7, 40)}], (2, 3), None),
    ],
)
def test_a_double_spoils_only_the_verdicts_that_turn_on_it(first, doubles, holds):
    small = Small([True] * 4, [first, [SEVENTHS], *ENDS])
    assert brute_force(small)[0] == 9 * TENTH
    for exact in (False, True):
        result = ssgopt.solve(
            with_threshold(with_doubles(small, *doubles), ">=", "0.9"), exact=exact
        )
        assert (result.status, result.holds) == ("certified", holds)
        assert says(result, "turns on the rounding") == (holds is None)


@pytest.mark.parametrize(
    ("chance", "bound", "holds"),
    [("0.9", "0.9", None), ("0.9", "0.8999", True), ("0.5", "0.5", True)],
)
def test_a_file_of_doubles_decides_what_their_rounding_cannot_change(chance, bound, holds):
    p = Fraction(chance)
    game = replace(Small([True] * 3, [[{2: p, 1: 1 - p}], [{1: 1}], [{2: 1}]]).game(), exact=None)
    assert ssgopt.solve(with_threshold(game, ">=", bound)).holds is holds


def test_an_scc_is_counted_once_however_often_it_is_repaired(monkeypatch):
    monkeypatch.setattr(Highs, "run", lambda *_: Answer("stalled"))
    result = ssgopt.solve(generate("haddad-monmege", 200, 0), solver="highs")
    assert (result.status, result.repaired, result.work.rational) == ("certified", 1, 1)
    assert says(result, "finish 1 SCC ") and says(result, "in 1 SCC;")


def test_the_warm_start_gets_no_credit_for_what_rationals_did():
    result = ssgopt.solve(generate("haddad-monmege", 200, 0), warm_start="vi")
    assert says(result, "rationals did")
    assert not result.work.start_did_the_work and not says(result, "warm start")


def test_rationals_that_run_out_of_time_get_no_credit(monkeypatch):
    def out_of_time(*_, **__):
        raise clock.OutOfTime

    monkeypatch.setattr(refinement, "refine_exactly", out_of_time)
    result = ssgopt.solve(generate("haddad-monmege", 200, 0))
    assert (result.status, result.work.rational) == ("time_limit", 0)
    assert not says(result, "rationals") and says(result, "longer --time-limit")
    assert result.lower <= 0.5 <= result.upper


def test_rationals_that_there_is_no_time_to_check_are_dropped(monkeypatch):
    def out_of_time(*_):
        raise clock.OutOfTime

    monkeypatch.setattr(steps.Steps, "_exact_drift", out_of_time)
    small = games_with_a_wrong_fixed_point(1)[0]
    result = ssgopt.solve(small.game(), exact=True)
    assert (result.status, result.exact, result.fractions) == ("time_limit", None, {})
    assert says(result, "no time to check") and result.upper - result.lower < 1e-6
    assert_true_bounds(result, brute_force(small))


def test_program_sizes_survive_a_time_limit(monkeypatch):
    game = generate("random-stopping", 50, 0)
    whole = ssgopt.solve(game, solver="highs", topological=False).work

    def out_of_time(*_):
        raise clock.OutOfTime

    monkeypatch.setattr(Highs, "run", out_of_time)
    cut = ssgopt.solve(game, solver="highs", topological=False)
    assert cut.status == "time_limit"
    assert (cut.work.variables, cut.work.constraints) == (whole.variables, whole.constraints)
    assert whole.variables > 0


@pytest.mark.parametrize(("status", "is_loud"), [("failed", True), ("limit_reached", False)])
def test_a_broken_backend_is_loud_although_repair_succeeds(status, is_loud, monkeypatch, caplog):
    monkeypatch.setattr(Highs, "run", lambda *_: Answer(status, message="its own words"))
    result = ssgopt.solve(generate("random-stopping", 50, 0), solver="highs")
    assert result.status == "certified" and says(result, "its own words")
    assert ("its own words" in caplog.text) == is_loud


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"method": "vi"}, "--method si"),
        ({"method": "si", "time_limit": 0}, "--time-limit"),
        ({"method": "bvi", "warm_start": "none", "repair": False}, "--repair"),
    ],
)
def test_an_uncertified_result_says_what_to_try(options, advice):
    result = ssgopt.solve(generate("haddad-monmege", 60, 0), **options)
    assert result.status != "certified" and says(result, advice)
