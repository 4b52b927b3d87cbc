"""CTL's A and E, against the plays of small graphs."""

import random

import pytest

import ssgopt
from tests.automata.formulas import (
    random_conjunction,
    random_formula,
    random_labelled,
    text,
    truths,
)
from tests.automata.test_values import game_of
from tests.readers.prism.helpers import module, read


def lassos(choices, start, longest):
    """Each play that is a path of at most `longest` states and then a loop back into it."""
    paths = [[start]]
    for path in paths:
        for t in set().union(*choices[path[-1]]):
            yield from ((path, i) for i, s in enumerate(path) if s == t)
            paths += [[*path, t]] * (len(path) < longest)


def test_a_and_e_agree_with_the_plays():
    rng, mixed = random.Random(6), 0
    for k in range(50):
        _, choices, letters = parts = random_labelled(rng.random(), 3)
        formula = random_formula(rng, 1 + k % 2, rng.choice(["safe", "co-safe"]))
        formula = random_conjunction(rng, bounds=False) if k % 5 == 0 else formula
        plays = lassos(choices, 0, 5)
        verdicts = {truths(formula, [letters[s] for s in path], loop)[0] for path, loop in plays}
        for letter, expected in (("E", any(verdicts)), ("A", all(verdicts))):
            result = ssgopt.answer(game_of(*parts), f"{letter} [ {text(formula)} ]")
            assert (result.holds, result.work.method) == (expected, "graph"), text(formula)
        mixed += len(verdicts) == 2
    assert mixed >= 10


@pytest.mark.parametrize(
    ("query", "holds"),
    [
        ("P>=1 [ F x=1 ]", True),
        ("A [ F x=1 ]", False),
        ("E [ G x=0 ]", True),
        ("A [ G E [ F x=1 ] ]", True),
        ("A [ G (x=1 => P>=1 [ X x=2 ]) ]", True),
        ("P>=1 [ F A [ X x=3 ] ]", True),
        ("filter(count, E [ X x=1 ]) = 2", True),
        ("filter(forall, E [ F=9999999 x=1 ], x=1)", True),
        ("filter(exists, E [ F=10000000 x=1 ], x=1)", False),
    ],
)
def test_a_play_counts_even_if_it_has_probability_0(query, holds):
    game = read(module("[] x=0 -> 0.5 : true + 0.5 : (x'=1); [] x>0 -> (x'=mod(x, 3) + 1);"))
    result = ssgopt.answer(game, query)
    assert (result.status, result.holds) == ("certified", holds)
