"""Expected rewards against brute force in fractions."""

import json
import math
from fractions import Fraction

import pytest
from hypothesis import given, settings

import ssgopt
from ssgopt.errors import Unsupported
from ssgopt.objectives import analyse
from ssgopt.transforms import half_probabilities, two_act
from tests.oracle import Small, best_reply, brute_force, earning_games, random_earning
from tests.promises import assert_solved, assert_true_bounds, label

METHODS = [
    *({"method": "si", "warm_start": start} for start in ("none", "vi", "bvi", "si")),
    *({"method": "si", "warm_start": "none", "opponent": o} for o in ("bvi", "lp")),
    *({"method": "bvi", "warm_start": start} for start in ("none", "vi")),
    {"method": "bvi", "warm_start": "none", "topological": False, "relative": True},
    {"method": "si", "topological": False, "relative": True},
    {"method": "vi"},
]


@pytest.mark.parametrize("options", METHODS, ids=label)
@settings(max_examples=60)
@given(small=earning_games())
def test_every_method_agrees_with_brute_force(options, small):
    result = ssgopt.solve(small.game(), repair=False, **options)
    assert_solved(small, result, unit=0 if options.get("relative") else 1)


@settings(max_examples=200)
@given(earning_games())
def test_the_graph_finds_the_values_0_and_infinity_and_strategies_for_the_rest(small):
    analysis, truth = analyse(small.game()), brute_force(small)
    assert analysis.decided.zero.tolist() == [value == 0 for value in truth]
    assert analysis.decided.full.tolist() == [value == math.inf for value in truth]
    choices = analysis.choice_numbers[analysis.decided.strategy]
    picks = (choices - analysis.game.choice_offsets[:-1]).tolist()
    for value, secured, conceded in zip(
        truth, best_reply(small, picks, True), best_reply(small, picks, False), strict=True
    ):
        assert (secured > 0, conceded < math.inf) == (value > 0, value < math.inf)


@pytest.mark.parametrize("method", ["si", "bvi", "vi"])
@settings(max_examples=50)
@given(small=earning_games())
def test_exact_rewards_and_strategies_are_those_of_brute_force(method, small):
    result, truth = ssgopt.solve(small.game(), method=method, exact=True), brute_force(small)
    assert (result.status, result.exact) == (
        "certified",
        None if truth[0] == math.inf else truth[0],
    )
    picks = result.strategy.tolist()
    assert best_reply(small, picks, True) == truth == best_reply(small, picks, False)


@given(earning_games())
def test_the_true_values_are_certified_as_an_outside_answer(small):
    assert_solved(small, ssgopt.certify(small.game(), list(map(float, brute_force(small)))))


@given(earning_games())
def test_no_time_at_all_still_gives_true_bounds(small):
    result = ssgopt.solve(small.game(), method="si", time_limit=0)
    assert result.certificate is not None
    assert_true_bounds(result, brute_force(small))


def test_kernels_for_rewards_are_right_when_compiled(monkeypatch):
    monkeypatch.setenv("SSGOPT_KERNELS", "compiled")
    for seed in range(20):
        small = random_earning(seed, "total_reward" if seed % 2 else "reward_to_target")
        for method in ("si", "bvi"):
            assert_solved(small, ssgopt.solve(small.game(), method=method, warm_start="none"))


def toll(objective):
    """Minimizer may idle for ever, or pay 5 and finish. From state 1 there is no way out."""
    choices = [[{0: 1}, {2: 1}], [{1: 1}], [{2: 1}]]
    return Small([False] * 3, choices, [[0, 5], [1], [0]], objective)


@pytest.mark.parametrize(("objective", "value"), [("total_reward", 0), ("reward_to_target", 5)])
def test_infinite_states_are_counted_and_left_out_of_the_mean(objective, value):
    result = ssgopt.solve(toll(objective).game(), method="si")
    facts = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (facts["infinite"], facts["value"], facts["mean"]) == (1, value, value / 2)
    assert ("infinite", "in 1 of 3 states") in result.summary()


def test_an_infinite_value_is_text_in_json():
    game = Small([True] * 2, [[{0: 1}], [{1: 1}]], [[1], [0]], "total_reward").game()
    result = ssgopt.solve(game, method="si", exact=True)
    facts = result.to_dict()
    assert [facts[key] for key in ("value", "lower", "upper")] == ["Infinity"] * 3
    assert (result.status, result.summary()[0]) == ("certified", ("value", "inf"))


def test_bvi_does_not_climb_round_a_cheap_cycle():
    cheap, dear = Fraction(1, 10**6), 10**6
    choices, rewards = [[{1: 1}, {2: 1}], [{0: 1}], [{2: 1}]], [[cheap, dear], [0], [0]]
    for objective in ("total_reward", "reward_to_target"):
        small = Small([False] * 3, choices, rewards, objective)
        assert_solved(
            small, ssgopt.solve(small.game(), method="bvi", warm_start="none", repair=False)
        )


def test_what_has_no_rewards_refuses_them_by_name():
    game = toll("reward_to_target").game()
    with pytest.raises(Unsupported, match="brtdp"):
        ssgopt.solve(game, method="brtdp")
    with pytest.raises(Unsupported, match="rewards"):
        half_probabilities(game)


@given(earning_games(objectives=["reward_to_target"]))
def test_two_act_keeps_the_rewards(small):
    transformed = two_act(small.game())
    result = ssgopt.solve(transformed.game, method="si", exact=True)
    assert_true_bounds(result, [*brute_force(small), *result.values[len(small.choices) :].tolist()])


def test_a_gain_below_the_last_digit_still_raises_the_bound_of_a_variable():
    """Cashing in at state 0 is worth 1.4e8. Going round is worth 9e9, by 2e-8 a round."""
    rare = Fraction(1, 10**9)
    choices = [
        [{1: 1 - 50 * rare, 4: 50 * rare}, {1: 1 - 6 * rare, 2: 6 * rare}],
        [{0: Fraction(1)}],
        [{1: 1 - rare / 3, 4: rare / 3}],
        [{3: Fraction(1)}],
        [{4: Fraction(1)}],
    ]
    small = Small([True] * 5, choices, [[7, 0], [0], [3], [0], [0]], "total_reward")
    assert brute_force(small)[0] == 9 * 10**9
    assert ssgopt.encode(small.game(), "lcp", mec="least").variables.upper.min() >= 9e9
