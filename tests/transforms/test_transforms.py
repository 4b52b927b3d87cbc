from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import ssgopt
from ssgopt.graph import mecs_of
from ssgopt.transforms import (
    half_probabilities,
    leaking,
    no_one_act,
    round_back,
    stopping,
    two_act,
)
from tests.oracle import Small, best_reply, brute_force, random_small, small_games


def all_three(game):
    return two_act(game).then(half_probabilities).then(no_one_act)


def exact_values(game):
    return [ssgopt.solve(replace(game, initial=s), method="si", exact=True).exact for s in range(4)]


@pytest.mark.parametrize("transformation", [two_act, half_probabilities, no_one_act, all_three])
@settings(max_examples=40)
@given(small=small_games(4))
def test_values_and_strategies_map_back(transformation, small):
    transformed, truth = transformation(small.game()), brute_force(small)
    result = ssgopt.solve(transformed.game, method="si", exact=True)
    assert result.exact == truth[0]
    assert transformed.values_back(result.values) == pytest.approx(np.array(truth, float))
    picks = transformed.strategy_back(result.strategy).tolist()
    assert best_reply(small, picks, True) == truth == best_reply(small, picks, False)


@pytest.mark.parametrize("seed", range(10))
def test_the_four_together_give_the_normal_form(seed):
    original = random_small(seed, 4, most_choices=7).game()
    halved = two_act(original).then(half_probabilities)
    game = halved.then(lambda g: stopping(g, 3)).then(no_one_act).game
    ends = game.goal.target | game.goal.avoid
    assert (np.diff(game.choice_offsets)[~ends] == 2).all()
    assert set(game.probabilities) <= {0.5, 1.0}
    assert (mecs_of(game)[~ends] == -1).all()
    extra = np.maximum(np.diff(original.choice_offsets) - 2, 0).sum()
    assert two_act(original).game.states == original.states + extra


def test_half_probabilities_grow_with_the_logarithm_of_the_denominator():
    p = Fraction(123_456_789, 10**18 + 9)
    game = Small([True] * 3, [[{1: 1 - p, 2: p}], [{1: 1}], [{2: 1}]]).game()
    halved = half_probabilities(game).game
    assert halved.states < 3 * 60
    assert ssgopt.solve(halved, method="si", exact=True).exact == p


def circling():
    half = Fraction(1, 2)
    choices = [[{1: 1}, {1: half, 3: half}], [{0: half, 2: half}, {0: 1}], [{2: 1}], [{3: 1}]]
    return Small([True, False, True, True], choices)


def test_rounding_back_gives_the_exact_values():
    small = circling()
    shifted = exact_values(stopping(small.game()).game)
    assert shifted != brute_force(small)
    assert round_back(small.game(), shifted, 0) == brute_force(small)


def test_rounding_back_refuses_where_it_is_not_valid():
    with pytest.raises(ssgopt.InputError, match="too short"):
        round_back(circling().game(), [0.5] * 4, 0, chain_length=5)
    with pytest.raises(ssgopt.InputError, match="half probabilities"):
        round_back(random_small(3).game(), [0.5] * 7, 0)


@settings(max_examples=40)
@given(small_games(4))
def test_a_leak_removes_end_components_and_only_lowers_values(small):
    leaky = leaking(small.game(), 1e-5)
    ends = leaky.game.goal.target | leaky.game.goal.avoid
    assert (mecs_of(leaky.game)[~ends] == -1).all()
    values = leaky.values_back(ssgopt.solve(leaky.game, method="si").values)
    shift = np.array(brute_force(small), float) - values
    assert shift.min() > -1e-9 and shift.max() < 1e-2
