from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ssgopt
from ssgopt.certificate.checker import Certificate, Rejected, check
from tests.oracle import (
    Small,
    best_reply,
    brute_force,
    games_with_a_wrong_fixed_point,
    inflated,
    small_games,
)

HALF = Fraction(1, 2)
ENDS = [[{2: 1}], [{3: 1}]]


def good(small):
    game = small.game()
    result = ssgopt.solve(game, method="si")
    strategy = game.choice_offsets[:-1] + result.strategy
    return game, Certificate(result.lower_bounds, result.upper_bounds, strategy)


def is_true(small, game, certificate):
    lower, upper = certificate.lower, certificate.upper
    if not ((lower >= 0) & (upper <= 1)).all():
        return False
    picks = (certificate.strategy - game.choice_offsets[:-1]).tolist()
    secured, conceded = best_reply(small, picks, True), best_reply(small, picks, False)
    return all(
        Fraction(lower[s]) <= secured[s] and conceded[s] <= Fraction(upper[s])
        for s in range(game.states)
    )


def passes(game, certificate):
    try:
        check(game, certificate)
    except Rejected:
        return False
    return True


@settings(max_examples=150)
@given(small_games(4), st.randoms(use_true_random=False))
def test_no_corruption_that_makes_a_certificate_false_gets_through(small, rng):
    game, certificate = good(small)
    assert passes(game, certificate)
    for _ in range(20):
        lower, upper = certificate.lower.copy(), certificate.upper.copy()
        strategy, s = certificate.strategy.copy(), rng.randrange(game.states)
        step = rng.choice([1e-15, 1e-13, 1e-9, 1e-3, 0.3]) * rng.choice([1, -1])
        kind = rng.randrange(4)
        if kind == 0:
            strategy[s] = rng.randrange(*game.choice_offsets[s : s + 2].tolist())
        else:
            moved = [s] if kind == 1 else np.flatnonzero(abs(lower - lower[s]) < 1e-9)
            for bound in (lower, upper) if kind < 3 else (rng.choice([lower, upper]),):
                bound[moved] += step
        corrupted = Certificate(lower, upper, strategy)
        assert not passes(game, corrupted) or is_true(small, game, corrupted)


@pytest.mark.parametrize("small", games_with_a_wrong_fixed_point(10))
def test_an_inflated_end_component_is_rejected(small):
    game, certificate = good(small)
    wrong = np.array(inflated(small, brute_force(small)))
    assert not passes(game, replace(certificate, lower=wrong, upper=wrong))


def test_a_strategy_that_stays_for_ever_is_rejected():
    game = Small([True] * 4, [[{1: 1}, {2: HALF, 3: HALF}], [{0: 1}], *ENDS]).game()
    lower, upper = np.array([0.4, 0.4, 0, 1]), np.array([0.6, 0.6, 0, 1])
    check(game, Certificate(lower, upper, np.array([1, 2, 3, 4])))
    with pytest.raises(Rejected, match="stay in an end component"):
        check(game, Certificate(lower, upper, np.array([0, 2, 3, 4])))


def test_a_minimizer_self_loop_allows_no_positive_lower_bound():
    game = Small([False] * 4, [[{0: 1}, {3: 1}], [{0: 1}], *ENDS]).game()
    bounds = np.array([1.0, 1, 0, 1])
    with pytest.raises(Rejected, match="stay in an end component"):
        check(game, Certificate(bounds, bounds, np.array([1, 2, 3, 4])))


@pytest.mark.parametrize("side", ["lower", "upper"])
@pytest.mark.parametrize("bad", [np.nan, -0.25, 1.5, np.inf, -np.inf])
def test_a_bound_that_is_no_probability_is_rejected(side, bad):
    game, certificate = good(games_with_a_wrong_fixed_point(1)[0])
    for s in range(game.states):
        bound = getattr(certificate, side).copy()
        bound[s] = bad
        assert not passes(game, replace(certificate, **{side: bound}))


def test_a_choice_of_another_state_is_rejected():
    game, certificate = good(games_with_a_wrong_fixed_point(1)[0])
    assert not passes(game, replace(certificate, strategy=np.roll(certificate.strategy, 1)))


@pytest.mark.parametrize("shift", [0, Fraction(1, 10**40), -Fraction(1, 10**40)])
def test_rational_bounds_are_checked_exactly(shift):
    third = Fraction(1, 3)
    game = Small([True] * 4, [[{2: 2 * third, 3: third}], [{2: 1}], *ENDS]).game()
    lower, upper = np.array([0.3, 0, 0, 1]), np.array([0.4, 0, 0, 1])
    certificate = Certificate(lower, upper, np.arange(4), {0: (third + shift, third + shift)})
    assert passes(game, certificate) == (shift == 0)


def test_a_rounded_double_is_not_taken_for_the_value():
    third = Fraction(1, 3)
    game = Small([True] * 4, [[{2: 2 * third, 3: third}], [{2: 1}], *ENDS]).game()
    bounds = np.array([1 / 3, 0, 0, 1])
    assert not passes(game, Certificate(bounds, bounds, np.arange(4)))
