"""Certificate files of version 2."""

import copy
import json
import random
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from pathlib import Path

import pytest

import ssgopt
from tests.certificate_files.files import passes, saved, verdicts
from tests.certificate_files.test_mutations import JUNK
from tests.longrun.oracle import OBJECTIVES, Endless, random_endless, secured

SAMPLES = Path(__file__).parents[1] / "certificate_files/samples"


def assert_true(file):
    """Each strategy secures its bound in the file's game, as docs/certificates.md describes it."""
    game = file["game"]
    branches = zip(game["successors"], map(Fraction, game["weights"]), strict=True)

    def distribution(size):
        own = list(islice(branches, size))
        return {t: sum(w for u, w in own if u == t) / sum(w for _, w in own) for t, _ in own}

    distributions, earned = (
        map(distribution, game["branches"]),
        map(Fraction, game["rewards"] or ()),
    )
    small = Endless(
        [*map(bool, game["maximizer"])],
        [list(islice(distributions, count)) for count in game["choices"]],
        game["rewards"] and [list(islice(earned, count)) for count in game["choices"]],
        file["goal"]["priorities"],
    )
    low, high = (secured(small, file["strategy"], side) for side in (True, False))
    for lower, a, b, upper in zip(file["lower"], low, high, file["upper"], strict=True):
        assert Fraction(lower) <= a and b <= Fraction(upper)


def mutate(rng, file):
    def nudged(text):
        step = Fraction(rng.choice([-1, 1]), 10 ** rng.choice([0, 1, 13, 16, 17, 33]))
        return str(Fraction(text) + step) if rng.random() < 0.8 else rng.choice(["0", "1"])

    game, side = file["game"], rng.choice(["lower", "upper"])
    lists = [
        *[(file[side], nudged)] * 2,
        (file[f"{side}_bias"], nudged),
        (file[f"{side}_ranks"], lambda _: rng.randrange(4)),
        (file["goal"]["priorities"], lambda k: k + 2 * rng.randrange(2)),
        (file["strategy"], lambda _: rng.randrange(2)),
        (game["maximizer"], lambda owner: 1 - owner),
        (game["successors"], lambda _: rng.randrange(len(file[side]))),
        (game["rewards"], nudged),
    ]
    items, change = rng.choice([pair for pair in lists if pair[0]])
    old = items[place := rng.randrange(len(items))]
    items[place] = new = change(old)
    if items is file[side] and rng.random() < 0.6:  # a whole class at once keeps the steps
        items[:] = [new if item == old else item for item in items]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_on_mutated_files_the_checkers_agree_and_accept_only_what_is_true(objective, tmp_path):
    outcomes, path = [], tmp_path / "proof.json"
    for seed in range(12):
        rng, game = random.Random(seed), random_endless(seed, objective, 4).game()
        true = saved(ssgopt.solve(game, exact=seed % 2 == 0), path)
        for _ in range(15):
            file = copy.deepcopy(true)
            for _ in range(rng.choice([1, 1, 2])):
                mutate(rng, file)
            outcomes.append(passes(file, path))
            if outcomes[-1]:
                assert_true(file)
    assert min(outcomes.count(True), outcomes.count(False)) > 25


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_sample_of_version_2_passes_and_junk_in_it_gets_a_verdict(objective, tmp_path):
    true = json.loads((SAMPLES / f"certificate_2_{objective}.json").read_text())
    path = tmp_path / "proof.json"
    assert passes(true, path)
    assert not passes(true | {"version": 1}, path)
    new = [(None, f"{side}_{what}") for side in ("lower", "upper") for what in ("ranks", "bias")]
    for part, key in [*new, (None, "rank"), ("goal", "priorities"), ("goal", "objective")]:
        for junk in JUNK:
            file = copy.deepcopy(true)
            members = file.get(part, file)
            wholes = [junk, [junk, *(members[key] or [])[1:]]]
            for members[key] in wholes:
                if passes(file, path):
                    assert_true(file)


def test_version_1_has_no_signs(tmp_path):
    file = json.loads((SAMPLES / "certificate_1.json").read_text())
    assert not passes(file | {"lower": ["-1", *file["lower"][1:]]}, path := tmp_path / "proof.json")
    assert "below 0" in verdicts(path)[0]


def test_verify_compares_the_priorities_with_the_model(tmp_path):
    game = random_endless(1, "parity").game()
    ssgopt.save_certificate(ssgopt.solve(game), path := tmp_path / "proof.json")
    other = game.with_goal(replace(game.goal, priorities=game.goal.priorities + 1))
    assert ssgopt.verify(path, game) and "the priorities" in ssgopt.verify(path, other).reason
