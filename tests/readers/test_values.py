from dataclasses import replace
from math import inf, nan

import numpy as np
import pytest

from ssgopt.errors import InputError
from ssgopt.game.builder import GameBuilder
from ssgopt.readers.tables.values import is_values_table, read_values

OWN = (
    "state,value,lower,upper,state,on\n0,0.25,0.2,0.3,7,true\n1,0,0,0,8,false\n2,1.0,1,1,-9,true\n"
)


def game_of(*names):
    builder = GameBuilder()
    for name in names:
        builder.state(name)
    return builder.build()


GAME = replace(
    game_of("a", "b", "c"),
    variables={"state": np.array([7, 8, -9]), "on": np.array([True, False, True])},
)


@pytest.fixture
def read(tmp_path):
    def read(text, game=GAME):
        (tmp_path / "values.csv").write_text(text, encoding="utf-8")
        return read_values(tmp_path / "values.csv", game).tolist()

    return read


@pytest.mark.parametrize(
    "text",
    [
        OWN,
        OWN.replace(",", ";").replace(".", ",").replace("true", "WAHR").replace("false", "FALSCH"),
        OWN.replace(",", "\t").upper(),
        "Values of run 3,,,,,\n,,,,,\n" + OWN,
        "sep=;\nState;Value\n2;1\n0;2,5E-1\n1;0\n;\n",
        '"value","state"\n"0,25","0"\n"0","1"\n"1","2"\n',
        ",state,value\n0,2.0,1\n1,1.0,0\n2,0.0,.25\n",
        "state value\n0 0,25\n1 0\n2 1\n",
        "value\n0,25\n0\n1\n",
        "0,0.25\n1,0\n2,1\n",
        "1,0\n2,1\n0,1/4\n",
        "0;0,25\n1;0\n2;1\n",
        "0 0,25\n1 0\n2 1\n",
        "0  0.25\n1  0\n2  1\n",
        "a, 25%\nb, 0\nc, 100 %\n",
        "# a guess\n0.25\n\n0\n1",
        "1/4\n0\n1\n",
        "0.25\n-1e-12\n1.0000000000000002\n",
        "0,25\n0\n1\n",
        "0,25\n0,0\n1,0\n",
    ],
)
def test_every_form_gives_the_same_values(read, text):
    assert read(text) == [0.25, 0, 1]


@pytest.mark.parametrize(
    "text", ["state,value\n1,0.5\n", "state,value\n0,\n1,0.5\n2,nan\n", "0\t\n1\t0.5\n", "1,0.5"]
)
def test_states_left_out_are_nan(read, text):
    np.testing.assert_array_equal(read(text), [nan, 0.5, nan])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no value"),
        ("state,value\n", "no value"),
        ("0.5\n0.5\n", "2 values for 3 states"),
        ("0.5\n" * 4, "csv:4: .* states 0 to 2"),
        ("0,0.5\n3,0.5\n", "csv:2: .* states 0 to 2"),
        ("0,0.5\n0,0.5\n", "csv:2: state 0 has two rows"),
        ("0,1.5\n", "1.5 is not between 0 and 1"),
        ("0;-0,1\n", "not between 0 and 1"),
        ("0,inf\n", "not a number"),
        ("0;04.Jan\n", "not a number"),
        ("state,value\n0,0,25\n", "csv:2: .* decimal commas need semicolons"),
        ("state;value\n1.000;0,5\n", "not a state's number"),
        ("s,v\n0,0.5\n", "a header must name"),
        ("id,value\n2,0.5\n1,0.5\n0,1\n", "csv:1: name the column"),
        (OWN.replace(",8,", ",5,"), "csv:3: .* another game: .* state=8"),
        (OWN[:-10], "csv:4: .* may be cut"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


EARNING = GameBuilder().state("a", reward=1).state("b").state("c").total_reward().build()


@pytest.mark.parametrize(
    "text",
    [
        "state,value,lower,upper\n0,12.5,12,13\n1,inf,inf,inf\n2,0.0,0,0\n",
        "state;value\n0;12,5\n1;Infinity\n2;-1E-12\n",
        "0,25/2\n1,∞\n2,0\n",
        "12,5\nInf\n0\n",
    ],
)
def test_the_values_of_a_reward_goal_go_up_to_infinity(read, text):
    assert read(text, EARNING) == [12.5, inf, 0]


def test_commas_among_large_values(read):
    assert read("0,12\n1,30\n2,7\n", EARNING) == [12, 30, 7]
    assert read("12,5\n30,25\n7,0\n", EARNING) == [12.5, 30.25, 7]
    with pytest.raises(InputError, match="add the header"):
        read("2,5\n0,25\n1,5\n", EARNING)


@pytest.mark.parametrize("value", ["-1", "-inf", "1e999"])
def test_what_no_reward_can_be(read, value):
    with pytest.raises(InputError, match=f"csv:2: .*{value}"):
        read(f"state,value\n0,{value}\n", EARNING)


@pytest.mark.parametrize("text", ["# Objective value = 0\nv_0 0.5\n", 'a "open quote\nb 1\n'])
def test_a_solution_is_not_taken_for_a_table(tmp_path, text):
    (tmp_path / "x.sol").write_text(text)
    assert not is_values_table(tmp_path / "x.sol", GAME)


def test_an_ambiguous_comma_is_not_guessed(read):
    with pytest.raises(InputError, match="add the header"):
        read("0,1\n1,0\n", game_of("a", "b"))
    assert read("value\n0,1\n1,0\n", game_of("a", "b")) == [0.1, 1]
    assert read("state,value\n0,1\n1,0\n", game_of("a", "b")) == [1, 0]
