"""Formulas and their automata: against the meaning of LTL on words, and against Spot."""

import logging
import random
import stat
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import ssgopt
from ssgopt.automata import automaton, ltl, progression, spot
from ssgopt.automata.translation import parity_specification
from ssgopt.errors import InputError, TooLargeError, Unsupported
from tests.automata.formulas import (
    CONNECTIVES,
    LABELS,
    chain_of,
    needs_spot,
    random_conjunction,
    random_formula,
    random_words,
    text,
    truths,
)

WORDS = list(random_words(1, 25))
ALL_LETTERS = (np.arange(8)[:, None] >> np.arange(3)) % 2 == 1
RESPONSE = 'Pmax=? [ G ("a" => F "b") ]'


@pytest.fixture(scope="module")
def chain():
    return chain_of(WORDS)


@pytest.fixture
def without_spot(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))


def assert_right_on_words(chain, formula, operator="E"):
    expected = [x for word, loop in WORDS for x in truths(formula, word, loop)]
    result = ssgopt.answer(chain, f"{operator} [ {text(formula)} ]")
    assert result.status == "certified"
    assert result.values[: chain.states].tolist() == expected, text(formula)


@pytest.mark.parametrize("kind", ["co-safe", "safe", "bounded", "conjunction"])
def test_our_automata_accept_the_words_that_satisfy_the_formula(chain, kind, without_spot):
    rng = random.Random(kind)
    for operator in ["E", "A"] * 15 + ["P=?"] * 3:
        is_conjunction = kind == "conjunction"
        formula = random_conjunction(rng) if is_conjunction else random_formula(rng, 3, kind)
        assert_right_on_words(chain, formula, operator)


@needs_spot
def test_so_do_those_from_spot(chain):
    rng = random.Random(2)
    for operator in ["E", "A", "P=?"] * 6:
        both = (("G", None, random_formula(rng, 2)), ("F", None, random_formula(rng, 2)))
        assert_right_on_words(chain, (rng.choice(["|", "<=>"]), *both), operator)


def as_ltl(formula):
    if isinstance(formula, str):
        return ltl.proposition(LABELS.index(formula))
    symbol, *parts = formula
    if symbol == "!":
        return as_ltl(parts[0]).negation
    window = () if symbol in CONNECTIVES else parts.pop(0) or ()
    left, right = as_ltl(parts[0]), as_ltl(parts[-1])
    return {
        "&": ltl.all_of(left, right),
        "|": ltl.any_of(left, right),
        "=>": ltl.any_of(left.negation, right),
        "<=>": ltl.if_then_else(left, right, right.negation),
        "X": ltl.next_step(right),
        "F": ltl.eventually(right, *window),
        "G": ltl.always(right, *window),
        "U": ltl.until(left, right, *window),
        "W": ltl.release(right, ltl.any_of(left, right), *window),
        "R": ltl.release(left, right, *window),
    }[symbol]


def disagree(first, second):
    """Whether some word is accepted by only one: a cycle of both with tops of unlike parity."""
    pairs, edges = [(0, 0)], []
    for p, q in pairs:
        for letter in range(len(ALL_LETTERS)):
            following = first.successors[p, letter], second.successors[q, letter]
            pairs += [following] * (following not in pairs)
            tops = first.priorities[p, letter], second.priorities[q, letter]
            edges.append(((p, q), following, *tops))
    for i in {edge[2] for edge in edges}:
        for j in {edge[3] for edge in edges if edge[3] % 2 != i % 2}:
            kept = [edge for edge in edges if edge[2] <= i and edge[3] <= j]
            for part in nx.strongly_connected_components(nx.DiGraph(e[:2] for e in kept)):
                inside = [edge for edge in kept if edge[0] in part and edge[1] in part]
                if any(edge[2] == i for edge in inside) and any(edge[3] == j for edge in inside):
                    return True
    return False


@needs_spot
def test_our_automata_accept_the_same_words_as_those_of_spot():
    rng, differing = random.Random(3), 0
    earlier = parity_specification(ltl.TRUE)(ALL_LETTERS)
    for k in range(30):
        written = random_conjunction(rng) if k % 2 else random_formula(rng, 3, "co-safe")
        ours = parity_specification(as_ltl(written))(ALL_LETTERS)
        theirs = spot.translated_by_spot(as_ltl(written))(ALL_LETTERS)
        assert not disagree(ours, theirs), text(written)
        differing, earlier = differing + disagree(earlier, theirs), ours
    assert differing > 20  # so the comparison can fail


@pytest.mark.parametrize(
    ("path", "memories"),
    [
        ('G F "a"', 1),
        ('F G ("a" | !"b")', 1),
        ('(G F "a") & (F G "b")', 1),
        ('(G F "a") & (G F "b") & (G !"c")', 3),
        ('G (!"c" & (F "a"))', 2),
        ('(F "a") & (F "b")', 4),
        ('G ("a" => F<=30 "b")', 32),
    ],
)
def test_automata_are_as_small_as_they_can_be(path, memories, without_spot):
    builder = ssgopt.GameBuilder(["only"])
    for letter in range(8):
        builder.state(letter, "only", labels=[x for k, x in enumerate(LABELS) if letter >> k & 1])
        builder.choice(letter, dict.fromkeys(range(8), "1/8"))
    assert ssgopt.ask(builder.build(), f"Pmax=? [ {path} ]").states == 8 * memories


def test_an_operand_that_reaches_over_a_connective_gets_a_warning(chain, caplog):
    with caplog.at_level(logging.WARNING):
        meant = ssgopt.answer(chain, 'E [ F ("a" & F "b") ]').values
        ssgopt.answer(chain, 'E [ (F "a") & F "b" ]')
        assert not caplog.messages
        assert (ssgopt.answer(chain, 'E [ F "a" & F "b" ]').values == meant).all()
    assert "query:1:5: this F reaches over '&'" in caplog.messages[0]


def test_without_spot_the_message_says_how_to_get_it(chain, without_spot):
    with pytest.raises(Unsupported, match=r"query:1:10: .*ltl2tgba.*conda-forge spot"):
        ssgopt.ask(chain, RESPONSE)


@pytest.fixture
def stand_in(without_spot, tmp_path):
    """Installs a script as `ltl2tgba`, to see its arguments and to make it fail."""

    def install(code):
        path = tmp_path / "ltl2tgba"
        path.write_text(f"#!{sys.executable} -S\nimport sys\n{code}")
        path.chmod(path.stat().st_mode | stat.S_IXUSR)

    return install


def test_spot_gets_only_our_own_names(stand_in, tmp_path):
    label, seen = "$(touch x); F G", tmp_path / "arguments"
    stand_in(f"open({str(seen)!r}, 'w').write(sys.argv[-1]); sys.exit('no\\x1b memory')")
    game = ssgopt.GameBuilder().state(0, labels=[label, "b"]).build()
    with pytest.raises(
        InputError, match="query:1:10: ltl2tgba failed with exit status 1: no"
    ) as error:
        ssgopt.ask(game, RESPONSE.replace('"a"', f'"{label}"'))
    assert "\x1b" not in str(error.value)
    assert Path(seen).read_text() == "(false R (!p0 | (true U p1)))"


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("print('hello')", "from ltl2tgba is of no use: expected 'HOA: v1'"),
        ("print('HOA: v1 States: 0 AP: 1 \"z\" Acceptance: 0 t --BODY-- --END--')", "'z'"),
        ("while True: pass", "took over"),
    ],
)
def test_a_bad_answer_of_spot_is_an_error(chain, stand_in, monkeypatch, code, cause):
    stand_in(code)
    monkeypatch.setattr(spot, "MAX_SECONDS", 0.01 if "while" in code else 60)
    with pytest.raises(InputError, match=f"query:1:10: .*{cause}"):
        ssgopt.ask(chain, RESPONSE)


def test_a_step_bound_is_not_written_out_for_spot_without_end(chain, stand_in):
    stand_in("sys.exit(1)")
    with pytest.raises(TooLargeError, match=r"query:1:10: .*30,000 characters"):
        ssgopt.ask(chain, 'Pmax=? [ G ("a" => F ("b" & F<=9999999 "c")) ]')


@pytest.mark.parametrize(
    ("module", "limit", "cause"),
    [
        (automaton, "MAX_AUTOMATON_STATES", "over 500 states"),
        (automaton, "MAX_TABLE", "limit on their product is 500"),
        (progression, "MAX_WORK", "over 500 steps"),
    ],
)
def test_an_oversized_automaton_is_refused_at_its_query(chain, monkeypatch, module, limit, cause):
    monkeypatch.setattr(module, limit, 500)
    with pytest.raises(TooLargeError, match=f"query:1:1: .*{cause}"):
        ssgopt.ask(chain, 'Pmax=? [ X F[9999,9999] "a" ]')
