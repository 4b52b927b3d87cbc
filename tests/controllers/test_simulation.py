"""Seeded plays, against the exact value of the chain that the strategies leave."""

import math
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest

import ssgopt
from tests.controllers.test_choices import corridor
from tests.oracle import chain_values, earning_games, small_games
from tests.pipeline.test_negative_rewards import random_signed


@pytest.fixture(scope="module")
def result():
    return ssgopt.solve(corridor())


SIGNED = st.builds(random_signed, st.integers(0, 10**9), st.integers(1, 3), st.just(0))


@settings(max_examples=25)
@given(st.one_of(small_games(4), earning_games(3, digits=0), SIGNED), st.integers(0, 1000))
def test_the_interval_holds_the_chains_value(small, seed):
    rng, solved = random.Random(seed), ssgopt.solve(small.game(), method="si")
    picks = [rng.randrange(len(choices)) for choices in small.choices]
    played = ssgopt.simulate(
        solved, 1000, seed, strategy=picks, opponent=picks, max_steps=300, confidence=0.99999
    )
    assert played.lower - 1e-9 <= chain_values(small, picks)[0] <= played.upper + 1e-9


def test_paths_and_the_interval(result):
    played = ssgopt.simulate(result, runs=200, seed=1)
    wins = sum(path.states[-1] == result.game.state("won") for path in played.paths)
    assert {(*path.states[:2], path.actions[0], len(path.actions)) for path in played.paths} == {
        (0, 1, "on", 2)
    }
    assert [path.outcome for path in played.paths] == played.outcomes.tolist()
    assert played.estimate == wins / 200 and 80 < wins < 120 and played.unfinished == 0
    assert (played.lower, played.upper) == pytest.approx(binomtest(wins, 200).proportion_ci())


def test_a_seed_repeats_the_plays(result):
    first = ssgopt.simulate(result, 100)
    assert ssgopt.simulate(result, 100, first.seed).paths == first.paths
    assert ssgopt.simulate(result, 100, first.seed + 1).paths != first.paths


def test_a_play_that_never_ends_stops_at_once(result):
    played = ssgopt.simulate(result, 10, 0, strategy={"b": "back"}, max_steps=10**12)
    assert (played.estimate, played.unfinished, played.steps.max()) == (0, 0, 0)
    safe = ssgopt.solve(ssgopt.ask(corridor(), 'Pmax=? [ G !"goal" ]'))
    assert ssgopt.simulate(safe, 10, 0).estimate == 1


def test_unfinished_plays_widen_the_interval():
    builder = ssgopt.GameBuilder(["me"]).state("a", reward=1).state("end")
    builder.choice("a", {"a": 1 - Fraction(1, 10**9), "end": Fraction(1, 10**9)})
    for goal, top in ((builder.reach, 1), (builder.reward_to_target, math.inf)):
        played = ssgopt.simulate(ssgopt.solve(goal("end").build()), 20, 0, max_steps=50)
        assert (played.unfinished, played.upper) == (20, top) and played.lower <= 50
        assert not played.paths[0].is_finished and len(played.paths[0].actions) == 50


def test_another_start_and_a_function(result):
    played = ssgopt.simulate(result, 2000, 0, initial="b", strategy=lambda s: ["on", "poor"][s])
    assert played.lower < 0.25 < played.upper < 0.3 and played.paths[0].actions == ["poor"]


def test_long_run_goals():
    builder = ssgopt.GameBuilder(["me"]).state("start", priority=3, reward=100)
    builder.state("a", priority=1, reward=4).state("b", priority=2).state(
        "c", priority=1, reward=-2
    )
    builder.choice("start", {"a": 0.75, "c": 0.25}).choice("a", "b").choice("b", "a")
    for goal, value, outcomes in (
        (builder.parity, 0.75, {0, 1}),
        (builder.mean_payoff, 1, {-2, 2}),
    ):
        played = ssgopt.simulate(ssgopt.solve(goal().build()), 500, 0, max_steps=101)
        assert played.lower < value < played.upper and set(played.outcomes) == outcomes


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"runs": 0}, "runs is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"max_steps": 1.5}, "max_steps is 1.5"),
        ({"confidence": 95}, "confidence is 95"),
        ({"initial": "wonn"}, "did you mean 'won'"),
        ({"strategy": {"a": "wiat"}}, "did you mean 'wait'"),
    ],
)
def test_bad_arguments(result, keywords, message):
    with pytest.raises(ssgopt.InputError, match=message):
        ssgopt.simulate(result, **keywords)


def test_a_step_bounded_query_has_no_strategy():
    with pytest.raises(ssgopt.InputError, match="no strategy to play"):
        ssgopt.simulate(ssgopt.answer(corridor(), 'Pmax=? [ F<=3 "goal" ]'))
