from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from ssgopt.errors import InputError
from ssgopt.game.builder import GameBuilder
from ssgopt.game.networkx import from_networkx, to_networkx
from ssgopt.readers import ask
from tests.games import choices_of, facts_of, goal_of, members


def coin(heads="1/3", tails="2/3"):
    builder = GameBuilder().state("toss").state("heads").state("tails")
    return builder.choice("toss", {"heads": heads, "tails": tails})


def test_states_and_choices_in_any_order():
    builder = GameBuilder(["ann", "bob", "eve"])
    builder.choice("b", (0, 1), "jump").choice("a", "b").choice("b", [("a", 0.5), ("a", "1/2")])
    builder.state("a", labels="start", variables={"x": 1})
    builder.state("b", "eve", labels=["start", "risky"], variables={"x": 2})
    builder.state((0, 1), "bob", variables={"x": 3})
    game = builder.reach((0, 1), maximizers=["ann", "eve"], avoid="a").build(initial="b")
    assert facts_of(game) == {
        "choices": [[{1: 1}], [{2: 1}, {0: 1}], [{2: 1}]],
        "owners": ["ann", "eve", "bob"],
        "initial": 1,
        "actions": ["", "jump", "", ""],
        "labels": {"start": [0, 1], "risky": [1], "goal": [2], "avoid": [0]},
        "variables": {"x": [1, 2, 3]},
    }
    assert game.state_names == ("a", "b", "(0, 1)")
    assert goal_of(game) == ({0, 2}, [2], [0], False, None)
    assert goal_of(ask(game, game.goal.text)) == goal_of(game)


@pytest.mark.parametrize(
    "tenth", ["1/10", " 0.1", 0.1, np.float64(0.1), Decimal("0.1"), Fraction(1, 10)]
)
def test_a_tenth_is_exact_however_it_is_written(tenth):
    assert choices_of(coin(tenth, 0.9).build())[0] == [{1: Fraction(1, 10), 2: Fraction(9, 10)}]


def test_computed_floats_are_not_exact():
    game = coin(1 / 3, 2 / 3).build()
    assert game.exact is None
    assert choices_of(game)[0] == [{1: 1 / 3, 2: 2 / 3}]


def test_a_label_called_goal_keeps_its_meaning():
    game = coin().state("other", labels="goal").reach("heads").build()
    assert members(game.labels["goal"]) == [3]
    assert members(ask(game, game.goal.text).goal.target) == [1]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: GameBuilder(), "no state"),
        (lambda: GameBuilder(["a", "a"]), "different name"),
        (lambda: coin("1/3", "1/3"), "choice 0 of the state 'toss': .* sum to 0.66"),
        (lambda: coin("half", 0.5), "'toss': 'half' is not a probability"),
        (lambda: coin(float("nan"), 0.5), "not a probability"),
        (lambda: coin(-0.5, 1.5), "not between 0 and 1"),
        (lambda: coin().state("toss"), "added twice"),
        (lambda: coin().state(1).state("1"), "both print as '1'"),
        (lambda: coin().state("x", "maximiser"), "did you mean 'maximizer'"),
        (lambda: coin().state("x", variables={"v": 1}), "in every state"),
        (lambda: coin().choice("toss", "heads"), "needs a player"),
        (lambda: coin().choice("heads", "tail"), "did you mean 'tails'"),
        (lambda: coin().choice("head", "tails"), "did you mean 'heads'"),
        (lambda: coin().choice("heads", {}, "stop"), "'stop' .* no successor"),
        (lambda: coin().choice("heads", ["toss", "tails"]), "with its probability"),
        (lambda: coin().reach("head"), "never added"),
        (lambda: coin().reach(["heads"]), "one by one"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake().build()


def test_long_run_goals_also_through_networkx():
    builder = GameBuilder(["me"]).state("a", priority=1, reward=1).state("b", priority=2)
    builder.choice("a", "a").choice("a", "b").choice("b", "a")
    parity = from_networkx(to_networkx(builder.parity().build())).goal
    assert (parity.objective, parity.priorities.tolist()) == ("parity", [1, 2])
    mean = from_networkx(to_networkx(builder.mean_payoff(minimizers="me").build())).goal
    assert (mean.objective, mean.text) == ("mean_payoff", '<<1>> R{"reward"}min=? [ S ]')
    with pytest.raises(InputError, match="'c' needs a priority"):
        builder.state("c").parity().build()
    with pytest.raises(InputError, match="whole priority"):
        builder.state("d", priority=-1)
