"""Reward blocks. The expected amounts are worked out by hand, or by Python in fractions."""

import pickle
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ssgopt.errors import InputError
from ssgopt.game.weights import Irrational
from tests.readers.prism.helpers import module, read

WALK = "[go] x<2 -> (x'=x+1); [stay] x<2 -> true; [] x=2 -> (x'=3);"


def listed(weights):
    exact = [weights.exact.table[i] for i in weights.exact.index]
    assert weights.doubles.tolist() == [float(number) for number in exact]
    return exact


def earned(text, number=0, **options):
    """What the states earn, and what the choices do."""
    return tuple(map(listed, read(text, **options).rewards[number].amounts))


def walk(items, before=""):
    """The choices are go, stay; go, stay; one without an action; and a deadlock's loop."""
    return module(WALK, before, f"\nrewards\n{items}\nendrewards")


def test_amounts_may_be_negative():
    states, _ = earned(walk("true : 0.5-x; x=2 : -pow(0.25, 0.5);"))
    assert states == [0.5, -0.5, -2, -2.5]


def test_items_that_match_add_up():
    states, choices = earned(walk("true : 0.1; x>1 : 0.2; [go] true : 1; [go] x=1 : 1/3;"))
    assert states == [Fraction(1, 10), Fraction(1, 10), Fraction(3, 10), Fraction(3, 10)]
    assert choices == [1, 0, Fraction(4, 3), 0, 0, 0]


def test_a_deadlock_earns_its_states_reward_and_no_actions():
    assert earned(walk("[] true : 10; x=3 : 1;")) == ([0, 0, 0, 1], [0, 0, 0, 0, 10, 0])


def test_amounts_that_depend_on_the_state_are_exact():
    before = "const double c = 0.1; formula left = 3-x;"
    states, choices = earned(walk("true : x=1 ? c : left/7; [stay] true : pow(c, x+1);", before))
    assert states == [Fraction(3, 7), Fraction(1, 10), Fraction(1, 7), 0]
    assert choices == [0, Fraction(1, 10), 0, Fraction(1, 100), 0, 0]


def test_an_irrational_amount_leaves_the_others_exact():
    states, _ = earned(walk("x<3 : 0.1; x=2 : pow(x, 0.5); x=3 : 0.5;"))
    assert states == [Fraction(1, 10), Fraction(1, 10), 1.514213562373095, Fraction(1, 2)]
    assert [type(amount) for amount in states] == [Fraction, Fraction, Irrational, Fraction]


def test_structures_keep_their_order_and_need_no_name_or_item():
    after = 'rewards true : 1; endrewards rewards "b" endrewards rewards true : 3; endrewards'
    game = read(module(WALK, after=after))
    assert [rewards.name for rewards in game.rewards] == ["", "b", ""]
    assert [rewards.amounts.states.doubles[0] for rewards in game.rewards] == [1, 0, 3]
    assert read(module(WALK)).rewards == ()


def test_a_synchronised_action_earns_once_and_a_renamed_one_by_its_new_name():
    text = """mdp formula mine = x;
    module a x : [0..1]; [both] x=0 -> (x'=1); [own] mine=1 -> true; endmodule
    module b = a [x=y, own=other] endmodule
    rewards [both] true : 1; [own] true : 2 + mine; [other] true : 5; endrewards"""
    assert earned(text)[1] == [1, 3, 5]


def test_merged_choices_earn_once():
    body = "[a] true -> true; [a] true -> true; [b] true -> true;"
    assert earned(module(body, after="rewards [a] true : 3; [b] true : 7; endrewards"))[1] == [3, 7]


def test_a_hidden_action_earns_as_one_without_a_name():
    after = "system m / {go} endsystem rewards [go] true : 1; [] true : 2; endrewards"
    assert earned(module(WALK, after=after))[1] == [2, 0, 2, 0, 2, 0]


def test_a_chain_earns_the_mean_over_its_enabled_commands():
    text = """dtmc
    module m x : [0..2];
      [a] x=0 -> (x'=1); [a] x=0 -> (x'=1); [] x=0 -> (x'=2); [b] x<2 -> (x'=2);
    endmodule
    module n [a] true -> true; [a] true -> true; endmodule
    rewards [a] true : 1-2*x; [] true : 10; [b] true : 100; true : 7; endrewards"""
    assert earned(text) == ([7, 7, 7], [Fraction(4 * 1 + 10 + 100, 6), 100, 0])


def test_an_item_is_evaluated_only_where_it_applies():
    states, choices = earned(walk("x>0 : mod(5, x) + 1/x; [go] mod(1, 2-x)>=0 : 1-x; x>3 : -1;"))
    assert states == [0, 1, Fraction(3, 2), Fraction(7, 3)]
    assert choices == [1, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("items", "column", "cause"),
    [
        ("[stay] true : -1/(x-1);", 17, "in state (x=1), the reward is -inf; it must be finite"),
        ("true : 1/x;", 9, "in state (x=0), the reward is inf;"),
        ("true : x/x;", 9, "in state (x=0), the reward is nan;"),
        ("true : 1e308; x=1 : 1e308;", 21, "in state (x=1), the sum of the rewards is inf;"),
        ("x=1 : 1e-200*1e-200;", 13, "not 0, but too small for a double"),
        ("[] true : mod(1, x-2);", 11, "in state (x=2), mod(1, 0) has no value"),
        ("true : 1; [og] true : 1;", 11, "no command has the action 'og'"),
        ("true : y;", 8, "unknown name 'y'"),
        ("x : 1;", 1, "a guard must be a Boolean"),
        ("true : x=1;", 9, "a reward must be a number"),
    ],
)
def test_a_bad_block_is_refused_only_when_it_is_used(items, column, cause):
    game = read(walk(items) + " rewards true : 1; endrewards")
    assert game.rewards[1].amounts.states.doubles.tolist() == [1] * 4
    with pytest.raises(InputError) as refusal:
        _ = game.rewards[0].amounts
    assert (refusal.value.line, refusal.value.column) == (6, column)
    assert cause in refusal.value.cause


def test_a_constant_of_a_block_needs_a_value_only_when_the_block_is_used():
    text = walk("true : c;", "const double c;")
    game = read(text)
    with pytest.raises(InputError, match="add --const c=VALUE"):
        _ = game.rewards[0].amounts
    assert earned(text, const="c=1/3")[0] == [Fraction(1, 3)] * 4


def test_two_structures_of_one_name_are_both_refused():
    game = read(module(WALK, after='rewards "r" endrewards\nrewards "r" endrewards'))
    for rewards in game.rewards:
        with pytest.raises(InputError, match=r':5:1: there is already a reward structure named "r'):
            _ = rewards.amounts


def test_a_game_is_pickled_before_its_rewards_are_worked_out():
    game = pickle.loads(pickle.dumps(read(walk(f"true : {'+'.join(['x'] * 2000)};"))))
    assert listed(game.rewards[0].amounts.states) == [0, 2000, 4000, 6000]


def test_many_states_with_many_amounts(monkeypatch):
    monkeypatch.setattr("ssgopt.readers.prism.traces._VALUES_AT_ONCE", 100)
    text = """mdp module m x : [0..19]; y : [0..19];
    [a] x<19 -> (x'=x+1); [b] true -> (y'=mod(y+1, 20)); endmodule
    rewards true : x/(y+1); x>y : 0.1*y; [b] true : x*y; endrewards"""
    grid = [(x, y) for x in range(20) for y in range(20)]
    states, choices = earned(text)
    assert states == [Fraction(x, y + 1) + (x > y) * Fraction(y, 10) for x, y in grid]
    assert choices == [r for x, y in grid for r in [0] * (x < 19) + [x * y]]


def _amounts(depth):
    """Pairs of a text and its exact value as a function of x."""
    numbers = st.sampled_from(["0.1", "3.0", "0.37", "1e-7", "123456789.123", "1e15", "1e-30"])
    leaves = numbers.map(lambda text: (text, lambda x: Fraction(text))) | st.just(
        ("(x/1)", Fraction)
    )
    if depth == 0:
        return leaves
    forms = {
        "({0} + {1})": lambda x, a, b: a + b,
        "({0} * {1})": lambda x, a, b: a * b,
        "(-{0} / (-1 - {1}))": lambda x, a, b: a / (1 + b),
        "max({0} - {1}, 0)": lambda x, a, b: max(a - b, 0),
        "min({0}, {1})": lambda x, a, b: min(a, b),
        "(x<2 ? {0} : {1})": lambda x, a, b: a if x < 2 else b,
        "(pow({0}, 2) + {1})": lambda x, a, b: a**2 + b,
    }
    return leaves | st.builds(
        lambda form, a, b: (form.format(a[0], b[0]), lambda x: forms[form](x, a[1](x), b[1](x))),
        st.sampled_from(list(forms)),
        *[_amounts(depth - 1)] * 2,
    )


@pytest.mark.parametrize("kernels", ["interpreted", "compiled"])
@given(st.lists(_amounts(3), min_size=1, max_size=4))
def test_sums_are_those_of_pythons_fractions(kernels, amounts):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SSGOPT_KERNELS", kernels)
        states, _ = earned(walk("".join(f"x!={n} : {a[0]};" for n, a in enumerate(amounts))))
    assert states == [sum(a[1](x) for n, a in enumerate(amounts) if x != n) for x in range(4)]
