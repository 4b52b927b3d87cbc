"""On mutated certificates the two checkers agree, and what they accept is true."""

import copy
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ssgopt
from tests.certificate_files.files import assert_true, number, passes, saved, small_of
from tests.oracle import (
    REWARD_OBJECTIVES,
    games_with_a_wrong_fixed_point,
    inflated,
    random_earning,
    random_small,
    with_rare_branches,
)

OBJECTIVES = ("reachability", *REWARD_OBJECTIVES)
SIDES = ("lower", "upper")
JUNK = (None, True, -1, 10**30, 0.5, "", "-1", "nan", "1/0", "0", [], [[]], {}, "inf")


def random_game(rng, objective):
    seed, states = rng.getrandbits(30), rng.randint(1, 3)
    if objective != "reachability":
        return random_earning(seed, objective, states).game()
    game = with_rare_branches(random_small(seed, states), seed, rng.choice([1, 1, 20])).game()
    avoid = np.arange(game.states) == rng.randint(0, 12)
    return game.with_goal(replace(game.goal, avoid=avoid, complement=rng.random() < 0.3))


def nudged(rng, text):
    """Mostly so near that doubles cannot tell the difference."""
    if text == "inf" or rng.random() < 0.25:
        return rng.choice(["0", "1", "1/2", "7", "inf", "1e-400", "1e300"])
    step = Fraction(rng.choice([-1, 1]), 10 ** rng.choice([1, 6, 13, 15, 16, 17, 31, 33, 60]))
    return str(abs(number(text) * (1 + step) or step))


def mutate(rng, file):
    game, goal = file["game"], file["goal"]
    s, t = (rng.randrange(len(file["lower"])) for _ in range(2))
    side, other = rng.sample(SIDES, 2)
    b, c = rng.randrange(len(game["weights"])), rng.randrange(len(game["branches"]))
    rewards, rank = game["rewards"] or ["0"] * (c + 1), file["rank"] or [0] * (s + 1)
    ends, bound = rng.choice(["target", "avoid"]), nudged(rng, file[side][s])
    changes = [
        *[[(file[side], s, bound)]] * 4,
        *[[(file[side], s, bound), (file[other], s, bound)]] * 2,
        [(file[side], s, file[other][s])],
        [(file[side], s, file[side][t])],
        [(file, side, [bound if x == file[side][s] else x for x in file[side]])],
        [(file, each, [bound if x == file[each][s] else x for x in file[each]]) for each in SIDES],
        [(file, "upper", [bound] * len(file["upper"]))],
        *[[(file["strategy"], s, rng.randrange(game["choices"][s]))]] * 2,
        [(game["maximizer"], s, 1 - game["maximizer"][s])],
        [(game["successors"], b, t)],
        [(game["weights"], b, nudged(rng, game["weights"][b]))],
        [(rewards, c, nudged(rng, rewards[c]))],
        [(rank, s, rng.randrange(4))],
        [(goal, ends, sorted(set(goal[ends]) ^ {s}))],
        [(goal, "discount", nudged(rng, goal["discount"]))],
        [(goal, "objective", rng.choice(OBJECTIVES))],
        [(goal, "complement", not goal["complement"])],
    ]
    for place, key, value in rng.choice(changes):
        place[key] = value


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("mutants") / "proof.json"


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_checkers_agree_and_accept_only_what_is_true(objective, path):
    outcomes = []

    @settings(max_examples=30)
    @given(st.integers(0, 10**9))
    def mutants_of_a_true_certificate(seed):
        rng = random.Random(seed)
        result = ssgopt.solve(random_game(rng, objective), method="si", exact=rng.random() < 0.5)
        true = saved(result, path)
        assert passes(true, path)
        assert_true(true)
        for _ in range(20):
            file = copy.deepcopy(true)
            for _ in range(rng.choice([1, 1, 2, 3])):
                mutate(rng, file)
            if file != true:
                outcomes.append(passes(file, path))
                if outcomes[-1]:
                    assert_true(file)

    mutants_of_a_true_certificate()
    assert min(outcomes.count(True), outcomes.count(False)) > 50


def test_junk_in_any_place_gets_a_verdict(path):
    true = saved(ssgopt.solve(random_earning(3, "total_reward", 2).game(), method="si"), path)
    for part in (None, "goal", "game"):
        for key in true.get(part, true):
            for junk in JUNK:
                file = copy.deepcopy(true)
                members = file.get(part, file)
                wholes = [junk, [junk, *members[key][1:]]] if type(members[key]) is list else [junk]
                for members[key] in wholes:
                    if passes(file, path):
                        assert_true(file)


def test_a_wrong_fixed_point_is_rejected_with_every_strategy(path):
    for small in games_with_a_wrong_fixed_point(3, states=3):
        result = ssgopt.solve(small.game(), method="si", exact=True)
        file = saved(result, path)
        wrong = [Fraction(x).limit_denominator(10**6) for x in inflated(small, result.values)]
        file["lower"] = file["upper"] = list(map(str, wrong))
        reasons = set()
        for picks in np.ndindex(*map(len, small_of(file).choices[:-1])):
            assert not passes(file | {"strategy": picks}, path)
            reasons.add(ssgopt.verify(path).reason[-13:])
        assert "(condition 4)" in reasons
