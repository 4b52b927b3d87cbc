"""What each choice is worth and which are optimal, against brute force in fractions."""

import math
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ssgopt
from tests.oracle import Small, best_reply, brute_force, earning_games, small_games
from tests.pipeline.test_negative_rewards import SIGNED


def worth(small, truth, state, position):
    if state == small.target:
        return truth[state]
    later = sum(p * truth[t] for t, p in small.choices[state][position].items())
    return small.rewards[state][position] + small.discount * later if small.rewards else later


@settings(max_examples=60)
@given(st.one_of(small_games(4), earning_games(3, digits=2), SIGNED))
def test_values_and_optimal_choices(small):
    result, truth = ssgopt.solve(small.game(), method="si"), brute_force(small)
    listed = [result.choices(state) for state in range(len(truth))]
    for state, choices in enumerate(listed):
        assert [c.is_optimal for c in choices if c.is_chosen] == [True]
        for choice in choices:
            true = worth(small, truth, state, choice.position)
            assert choice.lower <= true <= choice.upper
            assert choice.value == pytest.approx(true, rel=1e-6, abs=1e-6)
            assert choice.has_best_value or true != truth[state]
            if small.discount < 1 and true == truth[state]:
                assert choice.is_optimal
    for side in (True, False):
        options = [
            [c.position for c in choices if c.is_optimal] if owner == side else [0]
            for choices, owner in zip(listed, small.maximizer, strict=True)
        ]
        for picks in product(*options):
            assert best_reply(small, picks, side) == pytest.approx(truth, rel=1e-6, abs=1e-6)


def verdicts(result, state):
    return {c.action: c.is_optimal for c in result.choices(state)}


def corridor(leak=Fraction(0)):
    builder = ssgopt.GameBuilder(["me"]).state("a").state("b").state("won").state("lost")
    builder.choice("a", {"a": 1 - leak, "lost": leak}, "wait").choice("a", "b", "on")
    builder.choice("b", "a", "back").choice("b", {"won": 0.25, "lost": 0.75}, "poor")
    for action in ("left", "right"):
        builder.choice("b", {"won": 0.5, "lost": 0.5}, action)
    return builder.reach("won").build()


def test_a_choice_with_the_right_value_that_never_arrives():
    result = ssgopt.solve(corridor())
    assert [(c.value, c.has_best_value) for c in result.choices("a")] == [(0.5, True)] * 2
    assert verdicts(result, "a") == {"wait": False, "on": True}
    assert verdicts(result, "b") == {"back": False, "poor": False, "left": True, "right": True}


def test_the_side_that_avoids_the_target_may_stay():
    result = ssgopt.solve(ssgopt.ask(corridor(), 'Pmax=? [ G !"goal" ]'))
    assert verdicts(result, "b") == {"back": True, "poor": False, "left": False, "right": False}
    assert result.choices("b")[1].value == 0.75


def test_a_loss_too_small_for_the_bounds_is_not_called_optimal():
    assert verdicts(ssgopt.solve(corridor(Fraction(1, 10**30))), "a")["wait"] is None


def test_an_infinite_value_does_not_make_a_choice_optimal():
    """Choice 0 risks the target for nothing, although all that it may lead to sums to ∞."""
    choices = [[{0: Fraction(1, 2), 2: Fraction(1, 2)}, {0: Fraction(1)}], [{1: 1}], [{2: 1}]]
    result = ssgopt.solve(Small([True] * 3, choices, [[0, 1], [0], [0]], "total_reward").game())
    assert [(c.value, c.is_optimal) for c in result.choices(0)] == [
        (math.inf, None),
        (math.inf, True),
    ]


def test_results_that_cannot_say():
    unproved = replace(ssgopt.solve(corridor()), status="uncertified")
    assert verdicts(unproved, "b") == {"back": None, "poor": False, "left": None, "right": None}
    graded = ssgopt.solve_fixed(corridor(), {"a": "on", "b": "poor"})
    assert set(verdicts(graded, "b").values()) == {None}
    assert [c.action for c in graded.choices("b") if c.has_best_value] == ["left", "right"]


def test_long_run_goals():
    builder = ssgopt.GameBuilder(["me"]).state("start", priority=1).state("trap", priority=1)
    builder.state("loop", priority=2).choice("start", "trap", "fall")
    builder.choice("start", "loop", "one").choice("start", "loop", "two")
    for action, reward in (("idle", 0), ("work", 3), ("toil", 3)):
        builder.choice("loop", "loop", action, reward=reward)
    parity, mean = (
        ssgopt.solve(builder.parity().build()),
        ssgopt.solve(builder.mean_payoff().build()),
    )
    for result in (parity, mean):
        assert verdicts(result, "start") == {"fall": False, "one": True, "two": True}
    assert verdicts(mean, "loop") == {"idle": None, "work": True, "toil": True}
    assert [c.value for c in mean.choices("loop")] == pytest.approx([3] * 3)


def test_data_frames():
    pytest.importorskip("pandas")
    result = ssgopt.solve(corridor())
    policy, choices = result.to_dataframe(), result.to_dataframe(choices=True)
    assert policy.loc[0, ["name", "action", "value"]].tolist() == ["a", "on", 0.5]
    assert choices[choices.is_optimal].loc[1, "action"].tolist() == ["left", "right"]
    policy.loc[0, "value"] = 7
    assert result.value == 0.5


def test_without_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        ssgopt.solve(corridor()).to_dataframe()
