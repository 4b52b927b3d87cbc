"""Strategy iteration for mean payoff and parity, against brute force and the corpus."""

from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given, settings

import ssgopt
from ssgopt.errors import TooLargeError
from ssgopt.game.goal import Threshold
from ssgopt.graph.graph import graph_of
from ssgopt.longrun.arithmetic import Doubles
from ssgopt.longrun.switching import Rounds
from tests.certificate_files.files import passes, saved
from tests.longrun.oracle import (
    OBJECTIVES,
    Endless,
    brute_force,
    endless_games,
    random_endless,
    secured,
)

MAX, MIN = True, False


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_values_strategies_and_both_checkers_agree_with_brute_force(objective, tmp_path):
    path, several_values = tmp_path / "proof.json", []

    @settings(max_examples=40)
    @given(endless_games(objective))
    def agrees(small):
        truth = brute_force(small)
        several_values.append(len(set(truth)) > 1)
        for options in ({}, {"warm_start": "none", "exact": True}):
            result = ssgopt.solve(small.game(), **options)
            assert (result.status, result.work.method, result.work.rational) == (
                "certified",
                "si",
                0,
            )
            assert (result.lower_bounds <= truth).all() and (truth <= result.upper_bounds).all()
            for maximizer in (MAX, MIN):
                assert secured(small, result.strategy, maximizer) == truth
            assert passes(saved(result, path), path)
        assert list(result.fractions.values()) == truth

    agrees()
    assert sum(several_values) >= 10


def test_a_threshold_at_the_value_is_decided():
    game = Endless([MAX, MAX], [[{0: F(1, 2), 1: F(1, 2)}], [{0: 1}]], [[0], [-1]]).game()
    for relation, holds in ((">=", True), (">", False), ("<", False)):
        goal = replace(game.goal, threshold=Threshold(relation, F(-1, 3)))
        assert ssgopt.solve(game.with_goal(goal)).holds is holds


def test_a_run_without_time_has_true_bounds():
    small = Endless([MAX, MIN], [[{0: 1}, {1: 1}], [{0: 1}]], [[-1, 0], [3]])
    result = ssgopt.solve(small.game(), time_limit=0)
    assert result.status == "time_limit" and result.certificate is not None
    assert np.array_equal([result.lower_bounds, result.upper_bounds], [[-1, -1], [3, 3]])


def two_wells(depth):
    """A walk that drifts to both of its ends, of which one earns. It crosses the middle about once
    in 9^depth steps, and by symmetry its gain is 1/2."""
    last, out = 2 * depth - 1, [F(9, 10), F(1, 10)]
    steps = [
        (max(s - 1, 0), s + 1) if s < depth else (min(s + 1, last), s - 1) for s in range(last + 1)
    ]
    choices = [[dict(zip(pair, out, strict=True))] for pair in steps]
    return Endless([MAX] * len(steps), choices, [[int(s < depth)] for s in range(last + 1)]).game()


def test_rationals_finish_a_small_game_that_is_beyond_doubles():
    result = ssgopt.solve(two_wells(25))
    assert (result.status, result.work.rational, result.fractions[0]) == ("certified", 1, F(1, 2))


def test_a_large_game_that_is_beyond_doubles_ends_uncertified_with_true_bounds(
    monkeypatch, tmp_path
):
    monkeypatch.setattr("ssgopt.pipeline.long_run.run.RATIONAL_STATES", 10)
    result = ssgopt.solve(two_wells(25))
    assert result.status == "uncertified" and result.lower <= 0.5 <= result.upper
    assert any("very many steps" in note for note in result.work.notes)
    path = tmp_path / "proof.json"
    assert passes(saved(result, path), path)


def test_an_iteration_ends_when_a_strategy_comes_back_or_nothing_improves():
    game = two_wells(2)
    doubles, values = Doubles(game, graph_of(game)), np.ones(4)
    rounds, (a, b) = Rounds(doubles, rising=True), np.eye(2, dtype=int)
    assert rounds.go_on(a, values, b) and not rounds.go_on(b, values, a)
    for step, fewest, most in ((0, 100, 110), (-1, 10, 12)):
        rounds = Rounds(doubles, rising=True)
        going = [rounds.go_on(a * n, values + step * n, a * (n + 1)) for n in range(200)]
        assert fewest <= going.index(False) <= most


@pytest.mark.parametrize("scale", [F(10) ** 300, F(1, 10**300), F(-1)])
def test_rewards_of_any_size(scale):
    choices = [[{0: F(1, 2), 1: F(1, 2)}, {2: 1}], [{0: 1}, {2: F(1, 9), 0: F(8, 9)}], [{2: 1}]]
    small = Endless([MAX, MIN, MAX], choices, [[scale, -scale], [0, scale], [scale / 7]])
    result, truth = ssgopt.solve(small.game(), relative=True), brute_force(small)
    assert result.status == "certified"
    assert (result.lower_bounds <= truth).all() and (truth <= result.upper_bounds).all()


def test_many_priorities_are_solved_and_too_many_are_refused(monkeypatch):
    count = 40
    choices = [[{s: 1}, {(s + 1) % count: 1}] for s in range(count)]
    game = Endless([s % 2 == 0 for s in range(count)], choices, priorities=[*range(count)]).game()
    assert ssgopt.solve(game).values.tolist() == [s % 2 == 0 for s in range(count)]
    monkeypatch.setattr("ssgopt.longrun.parity.MAX_RANKS", count)
    with pytest.raises(TooLargeError, match="priorities"):
        ssgopt.solve(game)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_fixed_strategy_gets_what_it_secures(objective):
    for seed in range(6):
        small = random_endless(seed, objective)
        result = ssgopt.solve_fixed(small.game(), picks := [0] * len(small.choices))
        assert result.status == "certified"
        assert result.values == pytest.approx([*map(float, secured(small, picks, MAX))], abs=1e-6)
