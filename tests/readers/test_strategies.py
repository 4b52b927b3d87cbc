"""Strategy tables, as they are written and as people edit them."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from ssgopt.errors import InputError
from ssgopt.game.builder import GameBuilder
from ssgopt.readers.tables.strategies import read_strategy
from ssgopt.readers.tables.values import is_values_table, read_values
from ssgopt.support.files import writing
from ssgopt.writers.tables import write_strategy, write_values

NAMES = ["hall", "-1", 'two\n\n# "lines"', "end"]


def sample():
    builder = GameBuilder()
    for number, name in enumerate(NAMES):
        builder.state(name, "maximizer", variables={"action": number, "Choice": 1}, reward=1)
    builder.choice("hall", "-1", "left").choice("hall", NAMES[2], "=right")
    builder.choice("-1", "hall", "go").choice("-1", "end", "go").choice("-1", "end", "stop")
    builder.choice(NAMES[2], "end").choice(NAMES[2], {"hall": 0.5, "end": 0.5})
    return builder.reward_to_target("end").build()


GAME = sample()
VALUES = np.array([np.inf, 1e7, 0.5, 0])
RESULT = SimpleNamespace(
    game=GAME,
    strategy=np.array([1, 1, 1, 0]),
    values=VALUES,
    lower_bounds=VALUES,
    upper_bounds=VALUES,
)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "s.csv").write_text(text, encoding=encoding)
        return read_strategy(tmp_path / "s.csv", GAME).tolist()

    return read


@pytest.mark.parametrize("ending", ["csv", "tsv", "txt", "csv.gz"])
def test_our_own_tables_are_read_back(tmp_path, ending):
    strategy, values, reached = (tmp_path / f"{name}.{ending}" for name in "svr")
    with writing() as outputs:
        write_strategy(RESULT, strategy, outputs)
        write_strategy(RESULT, reached, outputs, reachable=True)
        write_values(RESULT, values, outputs)
    assert read_strategy(strategy, GAME).tolist() == [1, 1, 1, 0]
    assert read_strategy(reached, GAME).tolist() == [1, -1, 1, 0]
    assert read_values(values, GAME).tolist() == VALUES.tolist()
    assert is_values_table(values, GAME) and not is_values_table(strategy, GAME)


def test_tsv_has_tabs_and_infinity_is_inf(tmp_path):
    with writing() as outputs:
        write_values(RESULT, tmp_path / "v.tsv", outputs)
    assert (tmp_path / "v.tsv").read_text().splitlines()[1] == "0\tinf\tinf\tinf\thall\t0\t1"


@pytest.mark.parametrize("name", ["v.svg", "v.DOT", "v.xlsx", "v.json.gz"])
def test_no_table_goes_under_the_name_of_another_format(tmp_path, name):
    with pytest.raises(InputError, match=r"end the name in \.csv"), writing() as outputs:
        write_values(RESULT, tmp_path / name, outputs)
    assert not list(tmp_path.iterdir())


def test_the_stored_sample_of_version_1():
    builder = GameBuilder()
    for state, actions in enumerate(
        [["left", "right"], ["back", "safe"], ["a", "b", "bold"], [], []]
    ):
        builder.state(state, "maximizer")
        for action in actions:
            builder.choice(state, 0, action)
    path = Path(__file__).parents[1] / "cli" / "samples" / "strategy_1.csv"
    assert read_strategy(path, builder.build()).tolist() == [1, 1, 2, 0, 0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("state,choice\n2,1\n0,0\n", [0, -1, 1, -1]),
        ("My controller;\n\nSTATE;Action\n1;stop\n0;'=right\n;\n", [1, 2, -1, -1]),
        ("sep=;\nstate;choice;action\n0;1,0;=right\n1;;stop\n2;0;\n3;;\n", [1, 2, 0, -1]),
        ("state,action,successors\n0,left,2\n1,go,3\n2,,0 3\n3,,3\n", [0, 1, 1, 0]),
        ("state,action,Choice\n0,left,1\n1,,1\n", [0, -1, -1, -1]),
        ("action\tstate\tchoice\n\t2\t1\nleft\t0\n", [0, -1, 1, -1]),
        ("# mine\nstate,choice\n1E+00,2.00\n", [-1, 2, -1, -1]),
        ("state,action\nhall,left\n'-1,stop\n", [0, 2, -1, -1]),
    ],
)
def test_edited_tables(read, text, expected, encoding):
    assert read(text, encoding) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a header"),
        ("state,value\n0,1\n", "needs a header"),
        ("state,choice\n", "no row"),
        ("state,choice,choice\n0,0,1\n", "csv:1: two columns"),
        ("state,choice,action\n0,0,=right\n", "csv:2: .* disagree: .* is choice 1; empty the cell"),
        ("state,action\n0,left\n1,go\n", "csv:3: the choices 0, 1 of state 1 .* column 'choice'"),
        ("state,action\n2,\n", "all have no action"),
        ("state,action,successors\n1,go,2\n", "all have the action 'go'"),
        ("state,action\n0,lefft\n", "did you mean 'left'"),
        ("state,action\n2,left\n", "have no names"),
        ("state,choice\n0,2\n", "its choices are 0 to 1"),
        ("state,choice\n0,-1\n", "no choice '-1'"),
        ("state,choice\n0,0\n0,1\n", "csv:3: state 0 has two rows"),
        ("state,choice\n#N/A,0\n1,1\n", "csv:2: '#N/A' is not a state"),
        ("state,choice\n1,1\n#REF!,0\n", "csv:3: '#REF!' is not a state"),
        ("state,choice\n1.000,0\n", "'1.000' is not a state"),
        ("state,choice\n1.2E+03,0\n", "is not a state"),
        ("state,choice\n4,0\n", "only the states 0 to 3"),
        ("state,choice,model.action\n0,0,3\n", "another game: .* action=0"),
        ("state,choice,name\n0,0,end\n", "another game: .* is 'hall'"),
        ('state,choice,name\n0,0,"hall\n1,0,-1\n', "csv:2: a quote is not closed"),
    ],
)
def test_faults_are_located(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
