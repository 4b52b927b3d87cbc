"""Presolve against brute force in fractions, and on games whose reduction is known."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ssgopt
from ssgopt.game.generators import generate
from ssgopt.presolve import bisimulation, elimination, numbers, presolve
from tests.games import choices_of, small_of
from tests.oracle import (
    Small,
    best_reply,
    brute_force,
    earning_games,
    random_small,
    small_games,
    with_rare_branches,
)

LEVELS = ("structure", "full")
HALF, TINY = Fraction(1, 2), Fraction(1, 10**30)

ordinary = st.one_of(small_games(4), earning_games(4))
rare = st.builds(with_rare_branches, ordinary, st.integers(0, 10**9), st.sampled_from([9, 40]))


def small(owners, *choices):
    """A game from each inner state's choices, in which "sink" and "goal" name the terminals."""
    place = {"sink": len(choices), "goal": len(choices) + 1}
    inner = [[{place.get(t, t): Fraction(p) for t, p in d.items()} for d in own] for own in choices]
    loops = [[{s: Fraction(1)}] for s in place.values()]
    return Small([owner == "+" for owner in owners] + [True, True], inner + loops)


def coin(p):
    return {"goal": p, "sink": 1 - p}


def doubled(game):
    """Two copies of each inner state. Every branch is split between them, so they are bisimilar."""
    count = len(game.choices) - 2

    def split(distribution):
        ends = {t + count: p for t, p in distribution.items() if t >= count}
        inner = {t: p for t, p in distribution.items() if t < count}
        return (
            ends
            | {t: p / 3 for t, p in inner.items()}
            | {t + count: p * 2 / 3 for t, p in inner.items()}
        )

    def twice(per_state):
        return per_state and per_state[:count] + per_state

    choices = twice([[split(d) for d in own] for own in game.choices])
    return game._replace(
        maximizer=twice(game.maximizer), choices=choices, rewards=twice(game.rewards)
    )


def assert_optimal(game, strategy, truth, tolerance=0.0):
    for maximizer in (True, False):
        secured = best_reply(game, strategy.tolist(), maximizer)
        assert secured == (pytest.approx(truth, rel=tolerance, abs=0) if tolerance else truth)


@settings(max_examples=90)
@given(st.one_of(ordinary, rare))
def test_values_are_kept_exactly_and_optimal_strategies_lift(game):
    truth = brute_force(game)
    for level in LEVELS:
        presolved = presolve(game.game(), level)
        left = len(presolved.states)
        assert presolved.game.exact.is_complete
        assert brute_force(small_of(presolved.game))[:left] == [truth[s] for s in presolved.states]
        solved = ssgopt.solve(presolved.game, method="si", exact=True)
        assert presolved.values_back(solved.values) == pytest.approx(truth, rel=1e-12, abs=0)
        assert_optimal(game, presolved.strategy_back(solved.strategy), truth, 1e-9)


@settings(max_examples=50)
@given(st.one_of(ordinary, rare), st.sampled_from(LEVELS))
def test_solve_proves_exact_values_and_strategies_on_the_original_game(game, level):
    truth, result = brute_force(game), ssgopt.solve(game.game(), presolve=level, exact=True)
    assert (result.status, result.scope) == ("certified", "every state")
    assert [result.fractions.get(s, result.values[s]) for s in range(len(truth))] == truth
    assert_optimal(game, result.strategy, truth)


@settings(max_examples=40)
@given(ordinary, st.sampled_from(LEVELS))
def test_bisimilar_copies_are_merged_and_need_no_repair(game, level):
    truth, larger = brute_force(game), doubled(game).game()
    result = ssgopt.solve(larger, presolve=level, repair=False)
    assert result.status == "certified"
    assert result.work.presolved_states == len(presolve(game.game(), level).states)
    assert result.values == pytest.approx(truth[:-2] + truth, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_a_game_of_doubles_keeps_its_values(seed):
    game = random_small(seed, 5)
    rounded = [[{t: float(p) for t, p in d.items()} for d in own] for own in game.choices]
    doubles = game._replace(choices=rounded).game()
    doubles = ssgopt.Game(**{**vars(doubles), "exact": None})
    assert presolve(doubles).game.exact is None
    result = ssgopt.solve(doubles, presolve="full", repair=False)
    assert (result.status, result.values) == ("certified", pytest.approx(brute_force(game)))


def test_equality_is_exact():
    def left(p, q):
        game = small("-++", [{1: 1}, {2: 1}], *([coin(x), {0: HALF, "sink": HALF}] for x in (p, q)))
        return len(presolve(game.game()).states)

    assert left(Fraction(1, 3), Fraction(1, 3)) == 1
    assert left(Fraction(1, 3), Fraction(1, 3) + TINY) == 3


def test_a_sum_of_fractions_equals_the_fraction_though_its_double_does_not():
    tenth = Fraction(1, 10)
    direct, summed = coin(3 * tenth), {"goal": tenth, 1: 2 * tenth, "sink": 7 * tenth}
    assert len(presolve(small("++", [direct, summed], [{"goal": 1}]).game()).states) == 0


@pytest.mark.parametrize("order", [1, -1])
def test_a_choice_is_dropped_only_if_it_is_worse_for_certain(order):
    def constants_left(better):
        own = [*[coin(Fraction(1, 3)), coin(better)][::order], {1: 1}]
        game = small("+-+", own, [{0: 1}, {2: 1}], [{1: 1}, {0: HALF, "goal": HALF}])
        return {d[4] for d in choices_of(presolve(game.game(), "full").game)[0] if 4 in d}

    assert constants_left(HALF) == {HALF}
    assert Fraction(1, 3) + TINY in constants_left(Fraction(1, 3) + TINY)


def test_the_owner_counts_only_where_there_is_a_choice():
    choices = [coin(HALF), coin(Fraction(1, 3))]
    game = small("+-+-", choices, choices, [{0: 1}, {0: 1}], [{0: 1}])
    assert len(presolve(game.game()).states) == 2


def test_the_initial_state_names_its_class():
    choices = [coin(HALF), coin(Fraction(1, 3))]
    game = ssgopt.Game(**{**vars(small("++", choices, choices).game()), "initial": 1})
    assert presolve(game).states.tolist() == [1]


def test_a_rare_way_out_of_a_loop_keeps_its_digits():
    loop = {0: 1 - 3 * TINY, "goal": TINY, "sink": 2 * TINY}
    presolved = presolve(small("+", [loop, coin(Fraction(1, 4))]).game())
    assert choices_of(presolved.game)[0][0] == {2: Fraction(1, 3), 1: Fraction(2, 3)}


def test_no_tiny_coefficient_is_made():
    rarely = Fraction(1, 10**4)
    steps = [[{s + 1: rarely, "sink": HALF, "goal": HALF - rarely}] for s in (1, 2)]
    ends = [[{t: 1}, coin(Fraction(1, 3))] for t in (1, 0)]
    presolved = presolve(small("+++-", ends[0], *steps, ends[1]).game())
    assert presolved.game.probabilities.min() >= elimination.LEAST_COEFFICIENT


def test_a_merged_state_gets_its_best_choice_although_its_predecessor_cannot_tell():
    seldom = {1: TINY, "goal": HALF, "sink": HALF - TINY}
    options = [coin(Fraction(1, 3)), coin(HALF)]
    for order in (options, options[::-1]):
        game = small("++", [seldom, coin(Fraction(1, 4))], order)
        result = ssgopt.solve(game.game(), presolve="structure", repair=False)
        assert (result.status, result.values[1]) == ("certified", pytest.approx(0.5))


def test_full_solves_a_game_without_cycles_and_structure_does_not():
    game = small("+-+", [{1: 1}, {2: 1}], [{2: 1}, coin(HALF)], [coin(Fraction(1, 3)), coin(TINY)])
    assert [len(presolve(game.game(), level).states) for level in LEVELS] == [3, 0]


def test_a_fraction_that_grows_too_long_becomes_a_double(monkeypatch):
    p = Fraction(10**100 - 1, 10**100)
    chain = [[{s + 1: p, "sink": 1 - p}] for s in range(1, 6)]
    game = small("+" * 7, [{1: 1}, coin(HALF)], *chain, [coin(Fraction(2, 3))]).game()
    assert presolve(game).game.exact.is_complete
    monkeypatch.setattr(numbers, "MOST_BITS", 1_000)
    assert not presolve(game).game.exact.is_complete
    assert ssgopt.solve(game, presolve="structure", exact=True).exact == p**5 * 2 / 3


@pytest.mark.parametrize(
    ("module", "limit"), [(bisimulation, "_WORK"), (elimination, "_WORK"), (elimination, "_ROOM")]
)
def test_a_step_that_runs_out_of_time_or_room_leaves_a_true_game(module, limit, monkeypatch):
    game = doubled(random_small(5, 40)).game()
    expected, usual = ssgopt.solve(game, method="si").values, len(presolve(game).states)
    monkeypatch.setattr("ssgopt.presolve.presolved._ROUNDS", 1)
    monkeypatch.setattr("ssgopt.presolve.workspace.SPARE", 0)
    monkeypatch.setattr(module, limit, 0)
    result = ssgopt.solve(game, presolve="structure", repair=False)
    assert result.work.presolved_states > usual
    assert (result.status, result.values) == ("certified", pytest.approx(expected, abs=1e-6))


@pytest.mark.parametrize("family", ["random", "random-cost", "random-profit", "random-discounted"])
def test_generated_games_lift_without_repair(family):
    game = generate(family, 300, 1)
    expected = ssgopt.solve(game, method="si").values
    for level in LEVELS:
        result = ssgopt.solve(game, presolve=level, repair=False)
        assert result.work.presolved_states < result.work.undecided
        assert (result.status, result.values) == ("certified", pytest.approx(expected, 1e-6, 1e-6))


def test_an_unknown_level_is_refused():
    with pytest.raises(ssgopt.InputError, match="did you mean 'structure'"):
        presolve(random_small(0).game(), "structur")


def test_the_names_of_what_is_left_rise():
    states = presolve(generate("random", 100, 0)).states
    assert len(states) > 1
    assert (np.diff(states) > 0).all()


MODEL = """mdp
module m
  s : [0..4];
  [a] s=0 -> 1/2 : (s'=1) + 1/2 : (s'=3);
  [b] s=0 -> 1/4 : (s'=2) + 3/4 : (s'=4);
  [] s=1 -> 1/3 : (s'=0) + 2/3 : (s'=4);
  [] s=2 -> 1/2 : (s'=0) + 1/2 : (s'=3);
  [] s>2 -> true;
endmodule
rewards [a] true : -3; [b] true : 1; s=2 : -1/2; endrewards
"""


@pytest.mark.parametrize(
    ("query", "value"),
    [
        ("Pmax=? [ G s!=3 ]", Fraction(6, 7)),
        ("Pmin=? [ s!=2 U s=4 ]", Fraction(2, 5)),
        ("R{disc=0.5}min=? [ C ]", Fraction(-72, 23)),
    ],
)
def test_values_come_back_in_the_querys_own_terms(query, value, tmp_path):
    (tmp_path / "m.prism").write_text(MODEL)
    game = ssgopt.load(tmp_path / "m.prism", property=query)
    for level in LEVELS:
        assert ssgopt.solve(game, presolve=level, exact=True).exact == value
        presolved = presolve(game, level)
        lifted = presolved.values_back(ssgopt.solve(presolved.game).values)
        assert lifted[game.initial] == pytest.approx(value)


def test_the_way_back_refuses_an_answer_to_another_game():
    presolved = presolve(generate("random", 20, 8))
    with pytest.raises(ssgopt.InputError, match="one for each state"):
        presolved.values_back(np.zeros(3))
    with pytest.raises(ssgopt.InputError, match="position of a choice"):
        presolved.strategy_back(np.full(presolved.game.states, 99))


def test_lifting_does_not_mend_a_wrong_choice_in_a_merged_state():
    """State 1 is merged into state 0. The answer overrates state 2, so state 1 would go there."""
    losing = [coin(Fraction(1, 3)), coin(Fraction(2, 5))]
    game = small("++-", [{1: 1}, coin(Fraction(1, 4))], [{2: 1}, coin(HALF)], losing).game()
    wrong = ssgopt.certify(game, {"v_0": 0.9, "v_2": 0.9}, presolve="structure")
    assert (wrong.status, wrong.strategy[1]) == ("uncertified", 0)
    right = ssgopt.certify(game, {"v_0": 0.5, "v_2": 1 / 3}, presolve="structure")
    assert (right.status, right.strategy[1]) == ("certified", 1)
