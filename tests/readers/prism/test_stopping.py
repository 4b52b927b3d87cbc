"""`--stop-at-target` builds a smaller game with the same value."""

from fractions import Fraction

import pytest

from ssgopt import InputError, answer, answer_all, ask, load, solve
from ssgopt.errors import TooLargeError
from ssgopt.readers.prism import exploration
from tests.cli.test_commands import facts, run

WALK = """mdp const N = 30;
module m x : [0..N] init 2;
  [fair] x>0 & x<N -> 1/2 : (x'=x+1) + 1/2 : (x'=x-1);
  [bold] x>0 & x<N -> 1/3 : (x'=x+1) + 2/3 : (x'=x-1);
endmodule
label "far" = x>=5;
rewards [fair] true : 1; x=5 : 100; endrewards"""


@pytest.fixture
def walk(tmp_path):
    (path := tmp_path / "walk.prism").write_text(WALK)
    return path


@pytest.mark.parametrize(
    ("query", "states", "value"),
    [
        ('Pmax=? [ F "far" ]', 6, Fraction(2, 5)),
        ('Pmin=? [ G !"far" ]', 6, Fraction(3, 5)),
        ("Pmax=? [ x>1 U x=5 ]", 5, Fraction(1, 4)),
        ('Rmax=? [ F "far" | x=0 ]', 6, 6),
        ('Pmax=? [ F<=3 "far" ]', 6, Fraction(1, 8)),
        ('Pmax=? [ F "deadlock" ]', 31, 1),
        ("Pmax=? [ F[4,4] x=6 ]", 31, Fraction(1, 16)),
        ('Pmax=? [ F "far" & Pmax>0 [ X x=6 ] ]', 31, Fraction(2, 5)),
    ],
)
def test_the_value_stays(walk, query, states, value, caplog):
    (row,) = answer_all(walk, property=query, stop_at_target=True, exact=True, method="si")
    assert (row.result.game.states, row.result.exact) == (states, value)
    assert ("has no effect" in caplog.text) == (states == 31)


def test_each_query_of_a_batch_gets_its_own_game(walk):
    queries = ["Pmax=? [ F x=4 ]", "Pmax=? [ F x=8 ]", "Pmax=? [ X x=3 ]"]
    rows = list(answer_all(walk, property=queries, stop_at_target=True, method="si"))
    assert [row.result.game.states for row in rows] == [5, 9, 31]
    assert [row.result.value for row in rows] == pytest.approx([1 / 2, 1 / 4, 1 / 2])


def test_a_stopped_game_refuses_a_query_that_goes_further(walk):
    game = load(walk, property='Pmax=? [ F "far" ]', stop_at_target=True)
    assert game.labels["deadlock"].tolist() == [True] + [False] * 5
    assert solve(ask(game, "Pmax=? [ F x>=4 ]"), method="si").value == pytest.approx(1 / 2)
    for asking in (ask, answer):
        with pytest.raises(InputError, match="load the model again"):
            asking(game, "Pmax=? [ F x=6 ]")


def test_it_is_suggested_only_where_it_would_help(walk, monkeypatch, caplog):
    monkeypatch.setattr(exploration, "_LARGE", 10)
    for target, helps in {"x=0": False, "x>3": True}.items():
        query = f"Pmax=? [ F {target} ]"
        with pytest.raises(TooLargeError) as caught:
            load(walk, property=query, max_states=20)
        load(walk, property=query)
        assert ("--stop-at-target" in str(caught.value)) == helps
        assert ("--stop-at-target" in caplog.text) == helps


def test_a_certificate_is_verified_with_the_same_flag(walk, tmp_path):
    model, proof = [walk, "-p", 'Pmax>=0.3 [ F "far" ]'], tmp_path / "proof.json"
    run("solve", *model, "--stop-at-target", "--method", "si", "--certificate", proof)
    verified = facts("verify", proof, *model, "--stop-at-target")
    assert (verified["states"], verified["holds"]) == (6, True)
    run("verify", proof, *model, status=1)
