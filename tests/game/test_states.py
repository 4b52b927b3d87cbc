"""States by name and by values: in the library, in `--initial`, in tables and in PRISM's files."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import ssgopt
from ssgopt import InputError
from ssgopt.readers.tables.strategies import read_strategy
from ssgopt.readers.tables.values import read_values

MODEL = """smg
player a [left], [right], [stay] endplayer
player b [up], [down] endplayer
module m
  x : [-1..1] init -1;
  lit : bool;
  [left]  x=-1 & !lit -> (lit'=true);
  [right] x=-1 & !lit -> 0.25 : (x'=1) + 0.75 : (x'=0);
  [up]    x=-1 & lit  -> 0.5 : (x'=1) & (lit'=false) + 0.5 : (x'=0) & (lit'=false);
  [down]  x=-1 & lit  -> 0.125 : (x'=0) & (lit'=false) + 0.875 : (lit'=false);
  [stay]  x>=0 -> true;
endmodule
"""


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("states") / "m.prism"
    path.write_text(MODEL)
    return path


@pytest.fixture(scope="module")
def game(model):
    return ssgopt.load(model, property="<<a>> Pmax=? [ F x=1 ]")


@pytest.fixture
def file(tmp_path):
    def file(text, name="given.txt"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return file


def named(first, second):
    """`right` wins half the time from the first state, and `left` always from the second."""
    builder = ssgopt.GameBuilder(["me"]).state(first).state(second).state("won").state("lost")
    builder.choice(first, "lost", "left").choice(first, {"won": 0.5, "lost": 0.5}, "right")
    builder.choice(second, "won", "left").choice(second, "lost", "right")
    return builder.reach("won").build(second)


def test_a_state_by_its_name():
    result = ssgopt.solve(named((2, 0), "hall"))
    assert result.game.state((2, 0)) == result.game.state(np.array([2, 0])) == 0
    assert (result.action((2, 0)), result.action("hall")) == ("right", "left")
    assert (result.action(0), result.action(state=np.int64(1))) == ("right", "left")
    with pytest.raises(InputError, match="no state is named 'hal'; did you mean 'hall'"):
        result.action("hal")
    with pytest.raises(InputError, match="no state -1; the states are 0 to 3"):
        result.action(-1)


def test_a_state_by_its_values(game):
    assert game.state(x=-1, lit=True) == game.state({"lit": 1, "x": -1}) == 1
    assert game.state((-1, True)) == game.state(game.state_name(1)) == 1
    assert game.state(x=1) == 3 and ssgopt.solve(game).action(x=-1, lit=False) == "right"


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"x": 2, "lit": False}, "the nearest has x=1, lit=false"),
        ({"x": -1}, "2 states have x=-1; give lit too"),
        ({"x": 0, "lid": False}, "did you mean 'lit'"),
        ({"x": "one"}, "give a number"),
        ({}, "name a state"),
    ],
)
def test_wrong_values_get_the_nearest_match(game, values, message):
    with pytest.raises(InputError, match=message):
        game.state(**values)


def test_an_integer_that_is_a_number_and_another_states_name(caplog):
    result = ssgopt.solve(named(1, 0))
    assert result.action("0") == result.action("name:0") == "left"
    assert result.action(result.game.state(0)) == "left" and result.action("number:0") == "right"
    assert not caplog.text
    assert result.action(0) == "right" and "write 'name:0' or 'number:0'" in caplog.text
    with pytest.raises(InputError, match="write 'name:0'"):
        ssgopt.solve_fixed(result.game, {0: "left"})
    assert ssgopt.solve(named(10, 20)).action(20) == "left"


def test_the_initial_state(model, tmp_path, caplog):
    ssgopt.save(named(1, 0), path := tmp_path / "g.json")
    starts = [ssgopt.load(path, initial=s).initial for s in ("name:0", "number:0", "lost")]
    assert starts == [1, 0, 3] and not caplog.text
    assert ssgopt.load(path, initial="0").initial == 0 and "'name:0'" in caplog.text
    with pytest.raises(InputError, match="did you mean 'lost'"):
        ssgopt.load(path, initial="lots")
    for given in ("(x=-1, lit=true)", "x=-1 & lit", {"x": -1, "lit": True}, 1):
        assert ssgopt.load(model, initial=given).initial == 1


def test_an_action_may_be_named_0():
    graph = nx.MultiDiGraph([("s", "t", {"action": 0}), ("s", "u", {"action": 1})])
    graph.nodes["s"]["player"] = "maximizer"
    assert ssgopt.solve(ssgopt.from_networkx(graph, targets=["t"])).action("s") == "0"


@pytest.mark.parametrize(
    ("names", "table", "expected"),
    [
        ((1, 0), "name,action\n0,left\n1.0,right\n", [1, 0]),
        ((1, 0), "state_number,action\n0,left\n1,right\n", [0, 1]),
        ((1, 0), "state,action\nname:0,left\nnumber:0,right\n", [1, 0]),
        ((1, 0), "state,action,name\n0,left,1\n1,right,0\n", [0, 1]),
        ((10, 20), "state,action\n20,left\n10,right\n", [1, 0]),
        ((10, 20), "state,action\n1,left\n0,right\n", [1, 0]),
    ],
)
def test_tables_of_states_named_by_integers(file, names, table, expected):
    assert read_strategy(file(table), named(*names))[:2].tolist() == expected


@pytest.mark.parametrize(
    ("names", "rows"),
    [((1, 0), "0,{}\n1,{}"), ((10, 20), "1,{}\n10,{}"), ((10, 20), "10,{}\n1,{}")],
)
def test_a_table_that_may_mean_names_or_numbers_is_refused(file, names, rows):
    for read, heading in ((read_strategy, "choice"), (read_values, "value")):
        with pytest.raises(InputError, match="head the column 'name' if it has names"):
            read(file(f"state,{heading}\n{rows.format(0, 1)}"), named(*names))


def test_our_own_table_keeps_its_meaning(tmp_path):
    result = ssgopt.solve(named(1, 0))
    ssgopt.save_strategy(result, tmp_path / "s.csv")
    assert ssgopt.solve_fixed(result.game, tmp_path / "s.csv").value == 1


def test_tables_keyed_by_variables(game, file):
    table = file("My action by x\nLIT;X;Action\nTRUE;-1;down\nfalse;-1,0;left\n")
    assert read_strategy(table, game).tolist() == [0, 1, -1, -1]
    values = read_values(file("x,lit,value\n1,false,1\n-1,true,0.25\n"), game)
    assert np.array_equal(values, [np.nan, 0.25, np.nan, 1], equal_nan=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,lit,action\n2,false,stay\n", ":2: no state has x=2, lit=0.*the nearest has x=1"),
        ("x,action\n-1,left\n", ":2: 2 states have x=-1; give lit too"),
        ("x;lit;action\n1.000;false;stay\n", "thousands separator"),
        ("x,lit,action\n,false,stay\n", "x is ''"),
        ("(-1,false)=left\n(-1,false)=right\n", ":2: state 0 .* has two lines"),
        ("(-1)=left\n", "has 1 values, and the game has 2 variables"),
        ("(-1,false)=lfet\n", "did you mean 'left'"),
        ("(-1,false),0=left\n", "has memory"),
        ("0=0.5:left+0.5:right\n", "randomised"),
        ("0=2\n", "its choices are 0 to 1"),
        ("4=stay\n", "no state 4"),
        ("0=left\n1\n", ":2: expected a line of PRISM's"),
    ],
)
def test_faults_in_strategies(game, file, text, message):
    with pytest.raises(InputError, match=message):
        read_strategy(file(text), game)


@pytest.mark.parametrize(
    "text",
    ["(-1,false)=right\n(-1,true)=down\n(0,false)=stay\n", "0=right\n2=?", "0=1\n", "0:right\n"],
)
def test_prisms_strategies(game, file, text):
    assert ssgopt.solve_fixed(game, file(text), exact=True).exact == Fraction(1, 4)


def test_prisms_vector(game, file):
    result = ssgopt.certify(game, file("0.24999999\n2.1875E-1\n0.0\n1.0\n"), exact=True)
    assert (result.status, result.exact) == ("certified", Fraction(1, 4))
    with pytest.raises(InputError, match="3 values for 4 states"):
        ssgopt.certify(game, file("0.25\n0.21875\n0.0\n"))


def test_strategies_as_dictionaries_and_functions(game):
    for strategy in ({(-1, False): "right"}, {0: 1}, lambda state: "right"):
        assert ssgopt.solve_fixed(game, strategy).value == 0.25
    with pytest.raises(InputError, match="two actions for state 0"):
        ssgopt.solve_fixed(game, {0: "left", (-1, False): "right"})
    with pytest.raises(InputError, match="no action '2'; choose from left, right"):
        ssgopt.solve_fixed(game, {0: 2})
