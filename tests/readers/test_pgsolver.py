"""PGSolver's parity games."""

import pytest

import ssgopt
from ssgopt.errors import InputError


def loaded(tmp_path, text, name="game.pg", **keywords):
    (tmp_path / name).write_text(text)
    return ssgopt.load(tmp_path / name, **keywords)


def test_nodes_in_any_order_become_states_with_a_parity_goal(tmp_path):
    game = loaded(tmp_path, 'parity 2;\n2 1 1 2,0 "c";\n0 2 0 1,0 "a";\n1 3 0 1,2 "b";')
    assert game.state_names == ("a", "b", "c") and game.goal.priorities.tolist() == [2, 3, 1]
    result = ssgopt.solve(game)
    assert (result.values.tolist(), result.strategy[[0, 2]].tolist()) == ([1, 0, 0], [1, 0])


@pytest.mark.parametrize(
    "text",
    [
        "parity 8;start 7;3 0 0 7;7 1 1 3 , 7;",
        '# from a tool\nstart 7;\n\n3\t0\t0\t7 ;\r\n7 1 1 3,\n7 "x;y";\n',
    ],
)
def test_layouts_gaps_in_the_numbers_and_a_start(text, tmp_path):
    game = loaded(tmp_path, text, "game.gm")
    assert (game.initial, game.successors.tolist(), game.state(node=7)) == (1, [1, 0, 1], 1)


def test_the_goal_survives_json(tmp_path):
    ssgopt.save(game := loaded(tmp_path, "0 2 0 0,1; 1 5 1 1;"), tmp_path / "game.json")
    assert ssgopt.load(tmp_path / "game.json").goal.priorities.tolist() == [2, 5]
    assert ssgopt.solve(game).values.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("", None, "empty"),
        ("0 1 0 0;\n1 1 0 0", 2, "semicolon"),
        ("0 1 0 0;\n1 1 0 0 1;", 2, "commas"),
        ("0 1 0 ;", 1, "successors"),
        ("0 -1 0 0;", 1, "priority"),
        ("0 9999999999 0 0;", 1, "at most"),
        ("0 1 2 0;", 1, "owner must be"),
        ("0 1 0 0;\n0 2 0 0;", 2, "earlier node"),
        ("0 1 0 0;\n1 1 0 2;", 2, "successor 2 is no node"),
        ("parity 5;\n0 1 0 0;", 1, "cut"),
        ("start 3;\n0 1 0 0;", 1, "no node 3"),
        ("parity 0;\nparity 0;\n0 1 0 0;", 2, "second"),
    ],
)
def test_a_fault_has_its_line_and_cause(text, line, words, tmp_path):
    with pytest.raises(InputError, match=words) as raised:
        loaded(tmp_path, text)
    assert raised.value.line == line


def test_the_state_limit_and_another_extension(tmp_path):
    with pytest.raises(InputError, match="limit of 1"):
        loaded(tmp_path, "0 1 0 0; 1 1 0 0;", max_states=1)
    with pytest.raises(InputError, match=r"must end in \.pg"):
        loaded(tmp_path, "parity 0;\n0 1 0 0;", "game.txt")
