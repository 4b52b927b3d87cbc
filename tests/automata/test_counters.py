"""Reward bounds and `F0`, against a recursion over the sum so far in fractions."""

import functools
import math
import operator
import random
from fractions import Fraction

import networkx as nx
import pytest

import ssgopt
from ssgopt.errors import InputError, TooLargeError, Unsupported
from tests.automata.formulas import random_labelled
from tests.automata.test_values import game_of
from tests.readers.prism.helpers import read

RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
RELATIONS["="] = operator.eq


def random_acyclic(rng, states=7):
    """Every choice leads forwards, and the last two states are absorbing and earn nothing."""
    maximizer, choices, letters = random_labelled(rng.random(), states)
    for s in range(states):
        for d in choices[s]:
            weights = list(d.values())
            d.clear()
            for weight in weights:
                t = rng.randint(s + 1, min(s + 3, states - 1)) if s < states - 2 else s
                d[t] = d.get(t, 0) + weight
    amounts = [0, Fraction(1, 10), Fraction(2, 10), Fraction(1, 3), 1]
    rewards = [[rng.choice(amounts) * (s < states - 2) for _ in choices[s]] for s in range(states)]
    return maximizer, choices, letters, rewards


def by_recursion(maximizer, choices, rewards, outcome):
    """`outcome(state, sum)` is what the play is worth if it ends there, and otherwise None."""

    @functools.cache
    def value(s, total):
        if (ended := outcome(s, total)) is not None or s >= len(choices) - 2:
            return ended or 0
        pairs = zip(choices[s], rewards[s], strict=True)
        options = (sum(p * value(t, total + r) for t, p in d.items()) for d, r in pairs)
        return (max if maximizer[s] else min)(options)

    return [value(s, 0) for s in range(len(choices))]


@pytest.mark.parametrize("relation", RELATIONS)
def test_a_reward_bound_agrees_with_the_recursion(relation):
    rng = random.Random(relation)
    for bound in ("0.3", "0.3", "1/3", "0", "1.1", "0.25"):
        maximizer, choices, letters, rewards = parts = random_acyclic(rng)

        def outcome(s, total, letters=letters, bound=bound):
            if "a" in letters[s] and RELATIONS[relation](total, Fraction(bound)):
                return 1
            return None if letters[s] else 0

        truth, game = by_recursion(maximizer, choices, rewards, outcome), game_of(*parts)
        until = f'("a" | "b" | "c") U{{"r"}}{relation}{bound} "a"'
        release = f'!("a" | "b" | "c") R^{{rew{{"r"}}{relation}{bound}}} !"a"'
        found = ssgopt.answer(game, f"<<1>> Pmax=? [ {until} ]").values[: game.states]
        negated = ssgopt.answer(game, f"<<1>> Pmin=? [ {release} ]").values[: game.states]
        assert list(found) == pytest.approx(truth) == list(1 - negated)


def test_f0_agrees_with_the_recursion():
    rng = random.Random(5)
    for _ in range(5):
        maximizer, choices, _, rewards = random_acyclic(rng)
        game = game_of(maximizer, choices, [""] * 6 + ["a"], rewards)
        truth = by_recursion(maximizer, choices, rewards, lambda s, x: x if s == 6 else None)
        result = ssgopt.answer(game, '<<1>> Rmax=? [ F0 "a" ]', exact=True)
        assert (result.status, result.exact) == ("certified", truth[0])
        assert all(result.lower_bounds <= truth) and all(truth <= result.upper_bounds)
        assert list(result.values) == pytest.approx(truth)


GAMBLE = """mdp module m x : [0..2];
    [more] x=0 -> CHANCE : true + 1 - CHANCE : (x'=2); [stop] x=0 -> (x'=1); endmodule
    rewards "r" [more] true : REWARD; endrewards"""


def gamble(chance="3/4", reward="1", **options):
    return read(GAMBLE.replace("CHANCE", chance).replace("REWARD", reward), **options)


def test_f0_remembers_the_sum():
    """To stop after k rounds is worth k·(3/4)^k, which no strategy without memory gets."""
    result = ssgopt.answer(gamble(), "Rmax=? [ F0 x=1 ]")
    assert result.status == "certified"
    assert result.lower <= max(k * Fraction(3, 4) ** k for k in range(20)) <= result.upper


def test_f0_is_infinite_where_the_sum_can_grow_without_risk():
    result = ssgopt.answer(gamble("1"), "Rmax=? [ F0 x=1 ]")
    assert (result.status, result.value) == ("certified", math.inf)
    assert ssgopt.answer(gamble("1"), "Rmax=? [ F0 x=2 ]").value == 0


def test_f0_keeps_true_bounds_when_its_product_gets_too_large(tmp_path):
    (tmp_path / "m.nm").write_text(GAMBLE.replace("CHANCE", "0.99").replace("REWARD", "1"))
    (row,) = ssgopt.answer_all(tmp_path / "m.nm", property="Rmax=? [ F0 x=1 ]", max_states=40)
    assert (
        row.status == "uncertified" and 0 < row.result.lower <= 100 * 0.99**100 <= row.result.upper
    )


def test_the_product_shows_each_sum():
    game = gamble(reward="0.5", property='Pmax=? [ F{"r"}[1,1.5],steps<=3 x=1 ]')
    assert ssgopt.solve(game, exact=True).exact == Fraction(9, 16)
    assert max(game.variables["sum_r"]) == 1.5 and max(game.variables["sum_steps"]) == 3


@pytest.mark.parametrize(
    ("reward", "path", "kind", "cause"),
    [
        ("-1", 'F{"r"}<=2', Unsupported, "1:1: .*none may be negative"),
        ("pow(2, 0.5)", 'F{"r"}<=2', Unsupported, "1:1: .*only as a double"),
        ("pow(pow(0.5, 0.5), 2)", 'F{"r"}<=0.5', Unsupported, "1:1: .*only as a double"),
        ("1", 'F{"r"}<=pow(2, 0.5)', Unsupported, "1:18: .*a decimal or a fraction"),
        ("1", 'F{"r"}<=-1', InputError, "1:18: .*at least 0"),
        ("1", 'F{"s"}<=1', InputError, "1:12: unknown reward structure"),
        ("1", 'F{"r"}<=1e30', TooLargeError, "1:1: .*60 bits"),
        ("1e30", 'F{"r"}<=1', TooLargeError, "1:1: .*60 bits"),
        ("1", 'x=0 W{"r"}>=1', Unsupported, "lower bound"),
    ],
)
def test_what_cannot_be_counted_is_refused(reward, path, kind, cause):
    with pytest.raises(kind, match=cause):
        gamble(reward=reward, property=f"Pmax=? [ {path} x=1 ]")


def on_branches(tmp_path, reward):
    """Two games in which state 0 earns 0 on the way to the goal, and `reward` on the other."""
    graph = nx.DiGraph()
    graph.add_node(0), graph.add_node(1, labels=["goal"]), graph.add_node(2)
    graph.add_edge(0, 1, probability=0.5, reward=0)
    graph.add_edge(0, 2, probability=0.5, reward=reward)
    (tmp_path / "g.tra").write_text("3 4\n0 1 0.5\n0 2 0.5\n1 1 1\n2 2 1\n")
    (tmp_path / "g.lab").write_text('0="init" 1="goal"\n0: 0\n1: 1\n')
    (tmp_path / "g.trew").write_text(f"3 1\n0 2 {reward}\n")
    return ssgopt.from_networkx(graph), ssgopt.load(tmp_path / "g.tra")


@pytest.mark.parametrize("query", ['Pmax=? [ F{1}<=1 "goal" ]', 'Rmax=? [ F0 "goal" ]'])
def test_a_mean_over_branches_is_not_summed_along_a_play(query, tmp_path):
    for game in on_branches(tmp_path, 4):
        with pytest.raises(Unsupported, match="differ between the branches"):
            ssgopt.answer(game, query)
    for game in on_branches(tmp_path, 0):
        assert ssgopt.answer(game, query).value == (0.5 if query[0] == "P" else 0)
