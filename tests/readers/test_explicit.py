import gzip
from fractions import Fraction

import pytest

from ssgopt.errors import InputError, TooLargeError
from ssgopt.readers import rows
from ssgopt.readers.explicit import tra as explicit
from tests.games import choices_of, facts_of, members

TRA = """\
# Transitions (SMG)
3:2 4 5
0:0 0 0 1
1:1 0 0 0.25 run
1:1 0 2 0.75 run
1:1 1 1 1 wait
2:0 0 2 1
"""
LAB = '0="init" 1="deadlock" 2="goal" 3="two words"\n1: 0 3\n2: 2 3\n'
STA = "(x,on)\n0:(-1,false)\n1:(0,true)\n2:(12,true)\n"
FILES = {"tra": TRA, "lab": LAB, "sta": STA}
EXPECTED = {
    "choices": [[{0: 1}], [{0: 0.25, 2: 0.75}, {1: 1}], [{2: 1}]],
    "owners": ["1", "2", "1"],
    "initial": 1,
    "actions": ["", "run", "wait", ""],
    "labels": {"goal": [2], "two words": [1, 2]},
    "variables": {"x": [-1, 0, 12], "on": [False, True, True]},
}


@pytest.fixture
def read(tmp_path):
    def read(initial=None, **texts):
        for kind, text in (FILES | texts).items():
            if text is not None:
                (tmp_path / f"game.{kind}").write_text(text, encoding="utf-8")
        return explicit.read(tmp_path / "game.tra", initial=initial)

    return read


@pytest.mark.parametrize("block", [48, 53, 1000])
def test_a_game_in_blocks_of_any_size(read, monkeypatch, block):
    monkeypatch.setattr(rows, "MAX_LINE", block)
    assert facts_of(read()) == EXPECTED
    with pytest.raises(InputError, match=r"game\.tra:7: the target"):
        read(tra=TRA.replace("2:0 0 2", "2:0 0 3"))


def test_rows_in_any_order(read):
    head, body = TRA.splitlines()[:2], TRA.splitlines()[2:]
    assert facts_of(read(tra="\n".join(head + body[::-1]))) == EXPECTED


def test_gzipped_and_in_upper_case(tmp_path):
    for kind, text in FILES.items():
        (tmp_path / f"Mon jeu.é.{kind.upper()}.gz").write_bytes(gzip.compress(text.encode()))
    assert facts_of(explicit.read(tmp_path / "Mon jeu.é.TRA.gz")) == EXPECTED


def test_an_mdp_and_a_chain(read):
    mdp = "3 4 5\n0 0 0 1\n1 0 0 0.25 run\n1 0 2 0.75 run\n1 1 1 1 wait\n2 0 2 1\n"
    assert facts_of(read(tra=mdp)) == EXPECTED | {"owners": ["1"] * 3}
    chain = read(tra="3 4\n0 0 1\n1 0 0.5 a\n1 2 0.5 b\n2 2 1\n")
    assert choices_of(chain) == [[{0: 1}], [{0: 0.5, 2: 0.5}], [{2: 1}]]


@pytest.mark.parametrize("action", ["", " go"])
def test_the_rows_of_an_mdp_under_the_header_of_a_chain(read, action):
    game = read(tra=f"3 5\n0 0 0 1{action}\n1 0 0 0.25\n1 0 2 0.75\n1 1 1 1\n2 0 2 1\n")
    assert choices_of(game) == EXPECTED["choices"]
    chain = read(tra=f"3 3\n0 1 1{action}\n1 2 1\n2 2 1\n")
    assert choices_of(chain) == [[{1: 1}], [{2: 1}], [{2: 1}]]


@pytest.mark.parametrize(
    ("first", "second", "weight"),
    [
        ("1/3", "2/3", Fraction(1, 3)),
        ("0.1", ".9", Fraction(1, 10)),
        ("1.0E-13", "0.9999999999999", Fraction(1, 10**13)),
        ("0.50000000000000000", "0.5", 0.5),
        ("0.500000", "0.50000000000000000", Fraction(1, 2)),
        ("4.9E-324", "1", 5e-324),
        ("0.3333333333333333", "0.6666666666666666", 1 / 3),
    ],
)
def test_only_fractions_and_short_decimals_are_exact(read, first, second, weight):
    game = read(tra=TRA.replace("0.25", first).replace("0.75", second))
    assert choices_of(game)[1][0][0] == weight
    assert type(choices_of(game)[1][0][0]) is type(weight)


def test_a_near_sum_is_scaled_with_a_warning(read, caplog):
    game = read(tra=TRA.replace("0.75", "0.749999"))
    assert game.probabilities[1] == pytest.approx(0.25 / 0.999999, rel=1e-15)
    assert "game.tra:4: the probabilities sum to 0.999999" in caplog.text


def test_zero_branches_go_and_deadlocks_loop(read, caplog):
    game = read(tra="3:2 1 2\n1:1 0 0 0 a\n1:1 0 2 1 a\n")
    assert choices_of(game) == [[{0: 1}], [{2: 1}], [{2: 1}]]
    assert facts_of(game)["actions"] == ["", "a", ""]
    assert members(game.labels["deadlock"]) == [0, 2]
    assert "self-loop" in caplog.text


def test_without_companions_the_initial_state_must_be_given(read):
    with pytest.raises(InputError, match=r"no \.lab file"):
        read(lab=None, sta=None)
    assert read(lab=None, sta=None, initial=2).initial == 2
    with pytest.raises(InputError, match="states are 0 to 2"):
        read(initial=3)


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("tra", "SMG", "CTMC", "type is CTMC"),
        ("tra", "SMG", "S" * 99, "type is S{40}, "),
        ("tra", "3:2 4 5", "3:2 4 5 6", "tra:2: expected the counts"),
        ("tra", "3:2 4 5", "3:2 5 5", "declares 5 choices"),
        ("tra", "3:2 4 5", "3:2 4 4", "tra:7: .* only 4 transitions"),
        ("tra", "3:2 4 5", "3:2 4 99999999999", "is cut"),
        ("tra", "3:2 4 5", "40000000:2 4 5", "cannot connect"),
        ("tra", "3:2 4 5", "99999999999:2 4 5", "--max-states"),
        ("tra", "3:2 4 5", "3:99999999999 4 5", "players"),
        ("tra", "0.25", "0.2", "tra:4: .* sum to 0.95"),
        ("tra", "0.25", "0,25", "tra:4: '0,25' is not a probability"),
        ("tra", "0.25", "-0.25", "not between 0 and 1"),
        ("tra", "0.25", "1e999999999", "not a probability"),
        ("tra", "0.25", "1e-400", "too small"),
        ("tra", "0.25", "1.2345678901234567e-400", "too small"),
        ("tra", "0.25", "1/0", "not a probability"),
        ("tra", "0.25", "[0.2,0.3]", "interval"),
        ("tra", "wait", "[a,b]", "concurrent"),
        ("tra", "1:1 1", "1:0 1", "tra:6: .* another player"),
        ("tra", "1:1 1", "1:2 1", "tra:6: the player"),
        ("tra", "1:1 1", "1:1 2", "tra:6: .* without a gap"),
        ("tra", "0.75 run", "0.75 hop", "tra:5: .* another action"),
        ("tra", "0:0 0 0 1", "0 0 0 1 1", "tra:3: expected 'state:player"),
        ("lab", "1: 0 3", "1: 3", "no state is marked"),
        ("lab", "2: 2", "2: 0", "2 states are initial"),
        ("lab", "2: 2", "3: 2", "lab:3: the state"),
        ("lab", '2="goal"', "", "lab:3: .* does not declare"),
        ("lab", '"goal"', '"init"', "same name"),
        ("lab", '"goal"', "goal", "lab:1: expected the labels"),
        ("sta", "2:(", "1:(", "two rows"),
        ("sta", "12,true", "12", "sta:4: .* 2 values"),
        ("sta", "12", "true", "both numbers and true"),
        ("sta", "12", "1e999", "neither a number"),
    ],
)
def test_faults_are_named(read, kind, old, new, message):
    with pytest.raises(InputError, match=message):
        read(**{kind: FILES[kind].replace(old, new)})


@pytest.mark.parametrize("kind", ["tra", "sta"])
def test_every_cut_is_noticed(read, kind):
    for length in range(len(FILES[kind].rstrip())):
        with pytest.raises(InputError):
            read(**{kind: FILES[kind][:length]})


def test_a_cut_lab_file_is_noticed_by_its_count_or_by_its_last_line(read, caplog):
    with pytest.raises(InputError, match="is cut"):
        read(lab="# Rows: 2\n" + LAB.removesuffix("2: 2 3\n"))
    read(lab=LAB.removesuffix(" 3\n"))
    assert "may be cut" in caplog.text


def test_an_endless_line_is_refused(read):
    with pytest.raises(TooLargeError, match="tra:8: the line has over"):
        read(tra=TRA + "0 " * rows.MAX_LINE)
