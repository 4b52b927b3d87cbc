"""Strategy iteration for mean payoff and parity, against brute force and the corpus."""

from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given, settings

import ssgopt
from ssgopt.game.goal import Threshold
from tests.certificate_files.files import passes, saved
from tests.longrun.oracle import OBJECTIVES, Endless, brute_force, endless_games, secured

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
