"""The values and controllers of LTL queries on games: against brute force, SCIP and Storm."""

import math
import random
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import ssgopt
from ssgopt.automata import unfolding
from ssgopt.automata.translation import parity_specification
from ssgopt.errors import TooLargeError
from ssgopt.support.kernels import compiled_only
from tests.automata.formulas import (
    LABELS,
    needs_spot,
    random_conjunction,
    random_formula,
    random_labelled,
    text,
    with_labels,
)
from tests.automata.test_translation import ALL_LETTERS, as_ltl
from tests.certificate_files.files import verdicts
from tests.cli.test_commands import facts, rows
from tests.corpus import CORPUS, ROOT, instances
from tests.games import choices_of
from tests.longrun.oracle import Endless, brute_force, chain_values, secured
from tests.oracle import Small
from tests.program import outside

PATROL = [ROOT / "examples/patrol.prism", ROOT / "examples/patrol.props"]


def game_of(maximizer, choices, letters, rewards=None):
    return with_labels(Small(maximizer, choices, rewards).game(), letters)


def plain_product(automaton, maximizer, choices, letters):
    """The textbook product from state 0, as a parity game."""
    successors, priorities = automaton
    read = [sum(1 << LABELS.index(x) for x in letter) for letter in letters]
    pairs, distributions = [(0, 0)], []
    for s, q in pairs:
        after = successors[q, read[s]]
        pairs += [(t, after) for t in set().union(*choices[s]) if (t, after) not in pairs]
        distributions.append(
            [{pairs.index((t, after)): p for t, p in d.items()} for d in choices[s]]
        )
    tops = [int(priorities[q, read[s]]) for s, q in pairs]
    return Endless([maximizer[s] for s, _ in pairs], distributions, priorities=tops)


def cases(kind, count):
    """Games and formulas whose product is small enough for brute force, and is undecided."""
    rng = random.Random(kind)
    while count:
        formula = random_conjunction(rng) if kind == "conjunction" else random_formula(rng, 2, kind)
        automaton = parity_specification(as_ltl(formula))(ALL_LETTERS)
        if not 1 < len(automaton.successors) <= 5:
            continue
        for parts in (random_labelled(rng.random(), 4) for _ in range(10)):
            plain = plain_product(automaton, *parts)
            is_small = len(plain.choices) <= 9 and sum(len(c) - 1 for c in plain.choices) <= 4
            if is_small and 0 < chain_values(plain, [0] * len(plain.choices))[0] < 1:
                # With `false |`, even a single step-bounded operator gets a product.
                game = ssgopt.ask(game_of(*parts), f"<<1>> Pmax=? [ false | ({text(formula)}) ]")
                if game.choices - game.states <= 5 and 0 < (value := brute_force(plain)[0]) < 1:
                    count -= 1
                    yield game, value
                    break


def as_parity_game(game):
    """A product for the oracle. Its targets are followed only by targets, so they are a cycle."""
    goal = game.goal
    priorities = goal.priorities if goal.objective == "parity" else 1 + goal.target
    maximizer = [owner in goal.maximizers for owner in game.owners]
    return Endless(maximizer, choices_of(game), priorities=priorities.tolist())


@pytest.mark.parametrize("kind", ["co-safe", "safe", "conjunction"])
def test_values_strategies_checkers_and_scip_agree_with_brute_force(kind, tmp_path):
    for game, value in cases(kind, 5):
        result, query = ssgopt.solve(game, exact=True), game.goal.text
        assert (result.status, result.exact) == ("certified", value), query
        own = 1 - value if game.goal.complement else value
        for maximizer in (True, False):
            assert secured(as_parity_game(game), result.strategy, maximizer)[0] == own, query
        ssgopt.save_certificate(result, tmp_path / "c.json")
        assert verdicts(tmp_path / "c.json") == (None, None)
        ssgopt.encode(game, "milp").write(tmp_path / "g.lp")
        checked = ssgopt.certify(game, outside.scip(tmp_path / "g.lp").values)
        assert checked.status == "certified" and checked.value == pytest.approx(float(value))


def storm_values(stormpy, path, query):
    program = stormpy.parse_prism_program(str(path))
    (asked,) = stormpy.parse_properties(query, program)
    model = stormpy.build_model(program, [asked])
    settings = {"environment": stormpy.environments.sound(), "only_initial_states": True}
    values = stormpy.model_checking(model, asked, **settings)
    return float(values[model.initial_states[0]])


def write_mdp(path, choices, letters, rewards):
    lines = [f"mdp module m s : [0..{len(choices) - 1}];"]
    for s, distributions in enumerate(choices):
        for k, d in enumerate(distributions):
            lines.append(
                f"[k{k}] s={s} -> " + " + ".join(f"{p}:(s'={t})" for t, p in d.items()) + ";"
            )
    lines.append("endmodule")
    for x in LABELS:
        holding = [f"s={s}" for s, letter in enumerate(letters) if x in letter]
        lines.append(f'label "{x}" = {" | ".join(holding) or "false"};')
    path.write_text("\n".join([*lines, rewards]))


@needs_spot
def test_values_on_mdps_agree_with_storm(tmp_path):
    stormpy, rng, between = pytest.importorskip("stormpy"), random.Random(4), 0
    paths = [
        '(F "a") & (F "b")',
        'F ("a" & (X ("b" U "c")))',
        'G ("a" | (X "b"))',
        '(G F "a") & (G F "b")',
        '(F G "a") & (G !"c")',
        'G (!"a" | (F "b"))',
        '(G F "a") | (F G "c")',
        'F{"r"}<=3 "a"',
        # No reward-bounded U: stormpy 2.0 gave 1 where neither side holds at the start.
        'F{"r"}<=4,{"t"}>=1 "a"',
    ]
    rewards = 'rewards "r" [k0] true : 1; s=1 : 2; endrewards rewards "t" [k1] true : 1; endrewards'
    for path in paths * 3:
        write_mdp(tmp_path / "m.nm", *random_labelled(rng.random(), 6)[1:], rewards)
        query = f"P{rng.choice(['max', 'min'])}=? [ {path} ]"
        result = ssgopt.solve(ssgopt.load(tmp_path / "m.nm", property=query))
        expected = storm_values(stormpy, tmp_path / "m.nm", query)
        assert (result.status, result.value) == ("certified", pytest.approx(expected, abs=1e-5)), (
            query
        )
        between += 0 < expected < 1
    assert between >= 5


@pytest.mark.parametrize("row", instances("ltl", table="long_run.csv"))
def test_the_corpus(row):
    if row["name"] == "simple_ltl_4" and not shutil.which("ltl2tgba"):
        pytest.skip("ltl2tgba is not installed")
    result = ssgopt.solve(ssgopt.load(CORPUS / row["model"], property=row["property"]))
    assert (result.status, result.value) == ("certified", pytest.approx(float(row["value"])))


@pytest.mark.parametrize(
    ("path", "steps"),
    [
        ("true", 0),
        ('"a"', 0),
        ('"b"', math.inf),
        ("X true", 1),
        ("X X true", 2),
        ('(X "b") | (X !"b")', 1),
        ('F X "c"', 2),
        ('"a" U "b"', 1),
        ('"a" U "c"', math.inf),
        ('F<=1 "c"', math.inf),
        ('F<=2 "c"', 2),
        ('!(G !"c")', 2),
        ('F ("c" & (F "b"))', 4),
        ('F^{steps>=3} "c"', 5),
    ],
)
def test_rewards_count_until_the_formula_is_settled(path, steps):
    ring = game_of([True] * 3, [[{(s + 1) % 3: Fraction(1)}] for s in range(3)], ["a", "b", "c"])
    assert ssgopt.answer(ring, f"T=? [ {path} ]").value == steps


def test_nested_queries_and_filters_are_about_the_states_of_the_model():
    game = ssgopt.load(PATROL[0])
    inner = '<<robot>> Pmax=? [ (F "east") & (F "west") ]'
    values = ssgopt.answer(game, inner).values[: game.states]
    assert ssgopt.answer(game, f"filter(avg, {inner})").value == pytest.approx(values.mean())
    likely = inner.replace("max=?", ">0.85")
    assert ssgopt.answer(game, f"filter(count, {likely})").value == (values > 0.85).sum()
    relabelled = with_labels(game, ["a" * bool(value > 0.85) for value in values])
    expected = ssgopt.answer(relabelled, '<<robot>> Pmin=? [ X X "a" ]').value
    assert ssgopt.answer(game, f"<<robot>> Pmin=? [ X X {likely} ]").value == pytest.approx(
        expected
    )


def test_an_undecided_condition_inside_a_formula_gives_no_false_bounds(tmp_path):
    half = "pow(2, 0.5) * pow(2, 0.5) / 4 : (x'=1) + pow(pow(0.5, 0.5), 2) : (x'=2)"
    (tmp_path / "m.pm").write_text(f"dtmc module m x : [0..2]; [] x=0 -> {half}; endmodule")
    inner = "P>=0.5 [ F x=1 ]"
    result = ssgopt.answer(ssgopt.load(tmp_path / "m.pm"), f"P=? [ {inner} & X X true ]")
    assert (result.status, result.lower, result.upper) == ("uncertified", 0, 1)


@pytest.mark.parametrize("query", ["both", "patrol", "budget"])
def test_a_controller_with_memory_goes_through_every_file(query, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = [*PATROL, "-p", query]
    outputs = "--strategy", "s.csv", "--certificate", "c.json", "--induced", "g.json"
    best = facts("solve", *source, *outputs)
    assert best["model_states"] == ssgopt.load(PATROL[0]).states < best["states"]
    assert len({row["memory"] for row in rows("s.csv")}) > 1
    assert facts("verify", "c.json", *source)["about_model"]
    other = Path(PATROL[1]).read_text().replace('"east"', '"dock"')
    Path("other.props").write_text(other)
    assert not facts("verify", "c.json", PATROL[0], "other.props", "-p", query, status=1)["valid"]
    for again in ([*source, "--fix-strategy", "s.csv"], ["g.json"]):
        assert facts("solve", *again)["value"] == pytest.approx(best["value"])
    played = ssgopt.simulate(ssgopt.solve(ssgopt.load(*PATROL, property=query)), 500, seed=1)
    assert abs(played.estimate - best["value"]) < 0.08


def test_the_product_has_the_plays_of_the_model():
    game = ssgopt.load(PATROL[0])
    product = ssgopt.ask(game, '<<robot>> Pmax=? [ (F "east") & (F "west") ]')
    copied = product.model_states
    assert (copied[: game.states] == np.arange(game.states)).all()
    own, memory, following = (
        choices_of(game),
        *map(product.variables.get, ("memory", "next_memory")),
    )
    for s, distributions in enumerate(choices_of(product)):
        assert [{copied[t]: p for t, p in d.items()} for d in distributions] == own[copied[s]]
        assert {memory[t] for d in distributions for t in d} == {following[s]}
    query = '<<robot>> R{"energy"}min=? [ F "east" | broken ]'
    assert ssgopt.answer(product, query).value == pytest.approx(ssgopt.answer(game, query).value)


def test_copies_of_named_states_get_names_of_their_own():
    builder = ssgopt.GameBuilder().state("x", labels=["a"]).state("x (memory 1)")
    product = ssgopt.ask(builder.build(), 'Pmax=? [ "a" & X "a" ]')
    assert len(set(product.state_names)) == product.states > 2
    assert product.state("x") == 0


def test_compiled_kernels_build_the_same_product():
    game, query = ssgopt.load(PATROL[0]), 'Pmax=? [ F{"energy"}<=9 "east" ]'
    interpreted = ssgopt.ask(game, query)
    with compiled_only():
        assert (ssgopt.ask(game, query).successors == interpreted.successors).all()


def test_a_product_past_a_limit_is_refused_at_its_query(monkeypatch):
    query, states = 'Pmax=? [ F{"energy"}<=1000000 "east" ]', ssgopt.load(PATROL[0]).states
    with pytest.raises(TooLargeError, match=r"query:1:1: .*over 900 states.*--max-states"):
        ssgopt.load(PATROL[0], property=query, max_states=900)
    monkeypatch.setattr(unfolding, "MAX_ADDED_STATES", 100)
    with pytest.raises(TooLargeError, match=f"query:1:1: .*over {states + 100} states"):
        ssgopt.load(PATROL[0], property=query)
    monkeypatch.setattr(unfolding, "MAX_ADDED_STATES", 10**6)
    monkeypatch.setattr(unfolding, "MAX_ADDED_BRANCHES", 100)
    with pytest.raises(TooLargeError, match=r"query:1:1: .*100 more transitions"):
        ssgopt.load(PATROL[0], property=query)
