"""`newton` ends on every game, and needs no repair unless probabilities are below 1e-12."""

from fractions import Fraction

import numpy as np
import pytest

import ssgopt
from ssgopt.notes import kind_of
from ssgopt.solvers.newton.schedule import STALL, Schedule
from tests.oracle import Small, brute_force
from tests.promises import assert_solved
from tests.rare_games import DOWN_TO_1E_12, DOWN_TO_1E_300, rare_game

ONE, TINY = Fraction(1), Fraction(1, 10**300)
MOST_STEPS = 2_000
"""A run that does not end would reach this limit, and fail the test."""


def rarely(likely, *rare):
    """A distribution with the given pairs of a successor and its probability, and the rest."""
    return {likely: 1 - sum(p for _, p in rare), **dict(rare)}


def with_ends(maximizer, choices, rewards=None, objective="reachability"):
    ends = [[{len(choices) + end: ONE}] for end in (0, 1)]
    return Small(
        [*maximizer, True, True], choices + ends, rewards and [*rewards, [0], [0]], objective
    )


def solved(small, **options):
    result = ssgopt.solve(small.game(), solver_options={"max_steps": MOST_STEPS}, **options)
    assert "limit_reached" not in result.work.solver_statuses
    return result


@pytest.mark.parametrize("growth", [1.0, 1.001])
def test_steps_in_one_direction_without_progress_lower_the_temperature(growth):
    schedule = Schedule(1.0, variables=3)
    for step in range(3 * STALL):
        schedule.observe(np.full(3, 50.0 * growth**step), np.ones(3))
    assert schedule.temperature < 1


def test_a_value_whose_square_overflows():
    choices = [[rarely(0, (1, TINY))], [{3: ONE}, rarely(1, (3, TINY))]]
    result = solved(with_ends([True, True], choices, [[1], [1, 1]], "reward_to_target"))
    assert result.status == "certified"
    assert result.value == pytest.approx(2e300)


@pytest.mark.parametrize("options", [{}, {"repair": False}, {"method": "si"}])
def test_a_value_beyond_doubles_is_named_and_gets_no_advice(options):
    choices = [[rarely(1, (3, TINY))], [{0: ONE}]]
    small = with_ends([True, True], choices, [[10**12], [0]], "reward_to_target")
    result = ssgopt.solve(small.game(), **options)
    assert result.status == "uncertified"
    assert [kind_of(note) for note in result.work.notes] == ["limit"]
    assert "beyond the range of doubles" in result.work.notes[0]


def test_minimizer_leaves_a_cycle_that_earns_very_slowly():
    """The cycle 0, 1, 2 earns 1e-9 a round, and so is worth ∞. The way out by 3 is worth 5,000."""
    choices = [
        [rarely(1, (2, Fraction(1, 10**6)))],
        [{0: ONE}, {3: ONE}],
        [{4: ONE}, {0: ONE}],
        [rarely(0, (4, Fraction(1, 5_000)))],
    ]
    rewards = [[0], [0, 0], [1_000, Fraction(1, 1_000)], [1]]
    small = with_ends([True, False, True, True], choices, rewards, "total_reward")
    result = solved(small, repair=False)
    assert_solved(small, result)
    assert result.value == pytest.approx(5_000, rel=1e-4)


def test_a_vertex_just_above_its_upper_bound_still_shows_the_better_choice():
    """Rounding in the program puts the values of Minimizer's worse choice slightly above 1."""
    rare, (sink, target) = Fraction(1, 10**12), (5, 6)
    choices = [
        [rarely(2, (sink, rare), (target, rare))],
        [{4: ONE}, {3: ONE}],
        [rarely(1, (target, rare))],
        [rarely(2, (0, Fraction(1, 4))), rarely(1, (2, Fraction(1, 2)))],
        [{2: ONE}, {1: ONE}],
    ]
    small = with_ends([False, True, True, False, False], choices)
    assert float(brute_force(small)[0]) == pytest.approx(5 / 6)
    assert_solved(small, solved(small, repair=False))


@pytest.mark.parametrize("seed", [3495, 852], ids=["just above its bound", "cycling vertices"])
def test_games_on_which_the_last_crossover_needs_care(seed):
    result = solved(rare_game(seed, DOWN_TO_1E_12), repair=False)
    assert (result.status, result.work.solver_statuses) == ("certified", {"global_optimum": 1})


@pytest.mark.parametrize("seed", range(25))
def test_rare_branches_down_to_1e_12_need_no_repair(seed):
    small = rare_game(seed, DOWN_TO_1E_12, most_states=6)
    assert_solved(small, solved(small, repair=False))


@pytest.mark.parametrize("seed", range(12))
def test_rare_branches_down_to_1e_300_never_keep_it_running(seed):
    result = solved(rare_game(seed, DOWN_TO_1E_300, most_states=12))
    assert result.status == "certified" or "limit" in map(kind_of, result.work.notes)
