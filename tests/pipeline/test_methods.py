import signal
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ssgopt
from ssgopt.game.generators import generate
from ssgopt.game.goal import Threshold
from ssgopt.pipeline.method import Method
from ssgopt.solvers import Solver
from tests.oracle import Small, best_reply, brute_force, random_small, small_games
from tests.promises import assert_solved, assert_true_bounds, label

ITERATIVE = [
    *(
        {"method": method, "warm_start": start, "topological": topological}
        for method in ("si", "bvi")
        for start in ("none", "vi", "bvi", "si")
        for topological in (True, False)
    ),
    *({"method": "si", "warm_start": "none", "opponent": o} for o in ("bvi", "lp")),
    {"method": "bvi", "warm_start": "none", "deflate_every": 1},
    {"method": "bvi", "warm_start": "none", "value_one": False},
    {"method": "vi"},
    {"method": "vi", "topological": False},
]
PROGRAMS = [
    *(
        {"encoding": encoding, "mec": mec, "warm_start": start}
        for encoding in ("qp", "hop")
        for mec in ("enumerate", "progress", "auto")
        for start in ("none", "vi")
    ),
    *(
        {"encoding": encoding, "warm_start": start, "chain_length": 16}
        for encoding in ("milp", "condon", "condon-eps")
        for start in ("none", "vi")
    ),
    {"encoding": "qp", "topological": False, "value_one": False},
    {},
    {"topological": False, "value_one": False},
    {"solver": "newton", "warm_start": "vi"},
]


@pytest.mark.parametrize("options", ITERATIVE + PROGRAMS, ids=label)
@settings(max_examples=25)
@given(small=small_games())
def test_every_variant_agrees_with_brute_force(options, small):
    result = ssgopt.solve(small.game(), repair=False, **options)
    assert_solved(small, result)
    assert result.repaired == result.work.rational == 0
    if result.work.encoding in ("qp", "hop", "milp", "lcp"):
        assert result.solver_error <= 1e-6


@given(small_games())
def test_brtdp_closes_the_initial_state_and_says_so(small):
    result = ssgopt.solve(small.game(), method="brtdp", seed=3)
    assert_solved(small, result, states=[0])
    assert result.scope == "the initial state"


def test_brtdp_is_seeded():
    game = generate("random", 200, 1)
    first, again, other = (ssgopt.solve(game, method="brtdp", seed=s) for s in (1, 1, 2))
    assert (first.upper_bounds == again.upper_bounds).all()
    assert (first.upper_bounds != other.upper_bounds).any()


@pytest.mark.parametrize("method", ["program", "si", "bvi", "brtdp", "vi"])
@settings(max_examples=40)
@given(small=small_games())
def test_exact_values_and_strategies_are_those_of_brute_force(method, small):
    result, truth = ssgopt.solve(small.game(), method=method, exact=True), brute_force(small)
    assert (result.status, result.exact) == ("certified", truth[0])
    picks = result.strategy.tolist()
    assert best_reply(small, picks, True) == truth == best_reply(small, picks, False)


@pytest.mark.parametrize("way", ["interpreted", "compiled"])
@pytest.mark.parametrize("method", ["program", "si", "bvi"])
def test_kernels_are_right_both_ways(way, method, monkeypatch):
    monkeypatch.setenv("SSGOPT_KERNELS", way)
    for small in map(random_small, range(15)):
        assert_solved(small, ssgopt.solve(small.game(), method=method, warm_start="none"))


@pytest.mark.parametrize("method", ["program", "si", "bvi"])
@settings(max_examples=30)
@given(small=small_games())
def test_a_wrong_guess_does_no_harm(method, small):
    guess = np.random.default_rng(0).choice([0, 0.5, 1, np.nan], len(small.choices))
    assert_solved(small, ssgopt.solve(small.game(), method=method, warm_start=guess))


@pytest.mark.parametrize("method", ["program", "si", "bvi"])
def test_batches_pass_their_values_on(method, monkeypatch):
    game = generate("mec-chain", 40, 5)
    together = ssgopt.solve(game, method="si", exact=True)
    monkeypatch.setattr(Method, "batch", 7)
    monkeypatch.setattr(Solver, "batch", 7)
    apart = ssgopt.solve(game, method=method, warm_start="none", repair=False)
    assert apart.status == "certified"
    assert (apart.lower_bounds <= together.upper_bounds).all()
    assert (together.lower_bounds <= apart.upper_bounds).all()


def test_topological_bvi_does_not_stall_on_a_chain():
    result = ssgopt.solve(generate("mec-chain", 3_000, 0), method="bvi", warm_start="none")
    assert (result.status, result.repaired) == ("certified", 0)


def test_a_self_loop_in_a_trivial_scc():
    quarter = Fraction(1, 4)
    small = Small([True] * 3, [[{0: 2 * quarter, 1: quarter, 2: quarter}], [{1: 1}], [{2: 1}]])
    assert ssgopt.solve(small.game(), method="si").value == 0.5


@pytest.mark.parametrize("size", [100, 300])
@pytest.mark.parametrize("method", ["program", "si", "bvi"])
def test_rationals_take_over_on_haddad_monmege(size, method):
    result = ssgopt.solve(generate("haddad-monmege", size, 0), method=method)
    assert (result.status, result.value) == ("certified", 0.5)
    assert any("rationals" in note for note in result.work.notes)


def test_vi_is_not_certified_where_it_is_wrong():
    result = ssgopt.solve(generate("haddad-monmege", 30, 0), method="vi")
    assert result.status == "uncertified"
    assert result.value < 0.01
    assert result.lower <= 0.5 <= result.upper


def test_a_run_that_is_cut_short_has_true_bounds():
    game = generate("haddad-monmege", 30, 0)
    result = ssgopt.solve(game, method="bvi", warm_start="none", repair=False, time_limit=0.2)
    assert result.status == "time_limit"
    assert result.lower <= 0.5 <= result.upper


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
def test_ctrl_c_gives_true_bounds():
    game = generate("haddad-monmege", 30, 0)
    ssgopt.solve(game, method="bvi", warm_start="none", repair=False, time_limit=1.5)  # compiles
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 1)
    try:
        result = ssgopt.solve(game, method="bvi", warm_start="none", repair=False, time_limit=60)
    finally:
        signal.signal(signal.SIGALRM, before)
    assert result.status == "uncertified"
    assert 0 < result.lower <= 0.5 <= result.upper


@pytest.mark.parametrize("method", ["program", "si", "bvi", "brtdp", "vi"])
def test_no_time_at_all_still_gives_true_bounds(method):
    small = next(s for s in map(random_small, range(99)) if 0 < brute_force(s)[0] < 1)
    result = ssgopt.solve(small.game(), method=method, time_limit=0)
    assert result.status == "time_limit"
    assert_true_bounds(result, brute_force(small))


def test_a_poor_answer_is_repaired_only_if_allowed():
    # A leak this large makes the short way to a poor exit look best.
    half, loops = Fraction(1, 2), [[{3: 1}], [{4: 1}]]
    good, poor = {3: Fraction(2, 5), 4: Fraction(3, 5)}, {3: half, 4: half}
    small = Small([True] * 5, [[{1: 1}, poor], [{2: 1}], [{0: 1}, good], *loops])
    options = {"encoding": "condon-eps", "leak": 0.4, "warm_start": "none"}
    unrepaired = ssgopt.solve(small.game(), repair=False, **options)
    assert (unrepaired.status, unrepaired.repaired) == ("uncertified", 0)
    assert_true_bounds(unrepaired, brute_force(small))
    repaired = ssgopt.solve(small.game(), **options)
    assert_solved(small, repaired)
    assert repaired.repaired == 1
    assert repaired.solver_error == pytest.approx(0.6 - 0.6 * 0.6)


@given(small_games())
def test_a_complement_has_true_bounds(small):
    game = small.game()
    result = ssgopt.solve(game.with_goal(replace(game.goal, complement=True)), method="si")
    assert_true_bounds(result, [1 - value for value in brute_force(small)])


@pytest.mark.parametrize("relation", ["<", "<=", ">", ">="])
@settings(max_examples=25)
@given(small=small_games())
def test_thresholds_are_decided_even_at_the_value_itself(relation, small):
    game, value = small.game(), brute_force(small)[0]
    for bound in (Fraction(0), value, value + Fraction(1, 10**20), Fraction(1)):
        goal = replace(game.goal, threshold=Threshold(relation, bound))
        expected = {"<": value < bound, "<=": value <= bound, ">": value > bound}
        holds = ssgopt.solve(game.with_goal(goal), method="si").holds
        assert holds == expected.get(relation, value >= bound)


def test_almost_sure_thresholds_are_decided_on_the_graph():
    miss = Fraction(1, 10**30)
    game = Small([True] * 3, [[{1: miss, 2: 1 - miss}], [{1: 1}], [{2: 1}]]).game()
    goal = replace(game.goal, threshold=Threshold(">=", Fraction(1)))
    assert ssgopt.solve(game.with_goal(goal), time_limit=0).holds is False


def test_a_threshold_that_nothing_settles_is_left_open():
    game = generate("haddad-monmege", 30, 0)
    goal = replace(game.goal, threshold=Threshold(">=", Fraction(1, 2)))
    result = ssgopt.solve(game.with_goal(goal), method="vi")
    assert result.holds is None
    assert any("not decided" in note for note in result.work.notes)


def test_exact_says_what_it_is_exact_for_when_the_input_has_only_doubles():
    small = Small([True] * 3, [[{1: Fraction(2, 3), 2: Fraction(1, 3)}], [{1: 1}], [{2: 1}]])
    result = ssgopt.solve(replace(small.game(), exact=None), exact=True)
    assert result.exact == Fraction(1 / 3) / (Fraction(1 / 3) + Fraction(2 / 3))
    assert any("only doubles" in note for note in result.work.notes)


@given(small_games())
def test_reachable_leaves_other_states_open(small):
    result = ssgopt.solve(small.game(), reachable=True)
    assert_solved(small, result, states=[0])


@pytest.mark.parametrize(
    "options",
    [{"method": "sii"}, {"epsilon": 0}, {"epsilon": float("nan")}, {"warm_start": [0.5]}],
    ids=label,
)
def test_bad_options_are_refused(options):
    with pytest.raises(ssgopt.InputError):
        ssgopt.solve(random_small(1).game(), **options)


@pytest.mark.parametrize("options", [{}, {"mec": "enumerate"}, {"method": "si", "opponent": "lp"}])
@settings(max_examples=40)
@given(small=small_games(), digits=st.sampled_from([6, 10, 17, 200]))
def test_tiny_probabilities(options, small, digits):
    for distribution in (d for choices in small.choices for d in choices if len(d) > 1):
        first, second, *_ = distribution
        rare = distribution[first] / 10**digits
        distribution[second] += distribution[first] - rare
        distribution[first] = rare
    assert_solved(small, ssgopt.solve(small.game(), **options))


@pytest.mark.parametrize("method", ["program", "si", "bvi", "brtdp"])
@settings(max_examples=25)
@given(small=small_games())
def test_an_epsilon_below_the_rounding_margins_is_met(method, small):
    result = ssgopt.solve(small.game(), method=method, epsilon=1e-15)
    assert result.status == "certified"
    assert result.upper - result.lower <= 1e-15
    assert_true_bounds(result, brute_force(small))


@pytest.mark.parametrize("method", ["program", "si", "bvi"])
def test_a_result_says_when_the_warm_start_did_the_work(method):
    game = generate("random", 60, 1)
    for start, says_so in (("vi", True), ("none", False)):
        notes = ssgopt.solve(game, method=method, warm_start=start).work.notes
        assert any("warm start did the work" in note for note in notes) == says_so


def test_exact_values_of_a_game_with_a_large_dense_core():
    game = generate("random-stopping", 2_000, 0)
    result = ssgopt.solve(game, method="si", exact=True)
    assert result.status == "certified"
    assert result.exact == pytest.approx(ssgopt.solve(game, method="bvi").value, abs=1e-6)
