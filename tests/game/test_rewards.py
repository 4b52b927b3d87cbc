"""Rewards in the builder, in NetworkX and in the generated families."""

import math
import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from ssgopt.errors import InputError
from ssgopt.game.amounts import expectation, folded
from ssgopt.game.builder import GameBuilder
from ssgopt.game.networkx import from_networkx
from ssgopt.game.weights import Weights
from tests.games import members, rewards_of


def builder():
    made = (
        GameBuilder(["ann", "bob"]).state("end", reward=3).state("a", "bob", reward={"fuel": 0.1})
    )
    return made.choice("a", "end", reward="1/3").choice("a", "a", reward={"fuel": 2})


def test_a_lone_number_and_named_structures():
    assert rewards_of(pickle.loads(pickle.dumps(builder().build()))) == [
        ("reward", [3, 0], [0, Fraction(1, 3), 0]),
        ("fuel", [0, Fraction(1, 10)], [0, 0, 2]),
    ]


def test_goals():
    goal = builder().total_reward(discount=0.9).build().goal
    assert (goal.text, goal.maximizers) == ('<<1>> R{"reward",disc=9/10}max=? [ C ]', {0})
    goal = builder().reward_to_target("end", rewards="fuel", minimizers="bob").build().goal
    assert (goal.text, goal.maximizers) == ('<<2>> R{"fuel"}min=? [ F "goal" ]', {0})
    assert (members(goal.target), goal.coalition_maximizes) == ([0], False)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda b: b.state("b", reward=-2e300), "the state 'b': the reward .* is not between"),
        (lambda b: b.choice("a", "a", reward={"x": math.inf}), "a choice of 'a': inf is not a"),
        (lambda b: b.state("b", reward=math.nan), "nan is not a reward"),
        (lambda b: b.total_reward(rewards="feul"), "did you mean 'fuel'"),
        (lambda b: b.total_reward(discount=0), "above 0"),
        (lambda b: b.total_reward(maximizers="ann", minimizers="bob"), "maximizers or the"),
        (lambda b: GameBuilder().state(0).total_reward(), "nothing in the game has a reward"),
    ],
)
def test_slips(slip, message):
    with pytest.raises(InputError, match=message):
        slip(builder()).build()


def graph(**attributes):
    made = nx.DiGraph(**attributes)
    made.add_node("lost", reward=5)
    made.add_edge("coin", "won", probability="1/4", reward=2)
    made.add_edge("coin", "lost", probability="3/4")
    return made


def test_an_edge_earns_when_it_is_taken():
    game = from_networkx(graph(objective="total_reward", discount="1/2"))
    assert rewards_of(game) == [("reward", [5, 0, 0], [0, Fraction(1, 2), 0])]
    assert game.goal.text == '<<1>> R{"reward",disc=1/2}max=? [ C ]'


def test_bad_rewards_in_a_graph_matter_only_when_they_are_used():
    odd = graph()
    odd.edges["coin", "lost"]["reward"] = "much"
    game = from_networkx(odd, targets=["won"])
    with pytest.raises(InputError, match="the node 'coin' or an edge from it"):
        rewards_of(game)


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"objective": "total-reward"}, "did you mean 'total_reward'"),
        ({"objective": "reward_to_target", "discount": 0.5}, "a discount goes only"),
        ({"objective": "total_reward", "complement": True}, "nor a complement"),
    ],
)
def test_goals_that_a_graph_cannot_have(attributes, message):
    with pytest.raises(InputError, match=message):
        from_networkx(graph(**attributes), targets=["won"])


@pytest.mark.parametrize(
    ("rewards", "mean"),
    [([-1.0, -3.0], -2), ([1e17, 1.0, -1e17], 1 / 3), ([-5e-324, 0.0], -5e-324)],
)
def test_the_mean_of_rewards_in_doubles_keeps_its_sign_and_its_digits(rewards, mean):
    chances, offsets = np.full(len(rewards), 1 / len(rewards)), np.array([0, len(rewards)])
    assert folded(Weights(np.array(rewards), None), Weights(chances, None), offsets).doubles == mean
    assert expectation(rewards, chances.tolist()) == mean
