"""Rewards in JSON, UMB and PRISM's explicit exports."""

import gzip
import math
import pickle
from fractions import Fraction
from pathlib import Path

import pytest

from ssgopt.errors import InputError
from ssgopt.game.goal import Threshold
from ssgopt.readers import load
from ssgopt.readers.explicit.companions import files_beside
from ssgopt.readers.sniffing import reader_of
from tests.corpus import CORPUS, needs_corpus
from tests.games import facts_of, rewards_of
from tests.readers.test_explicit import EXPECTED, LAB, STA, TRA
from tests.readers.umb_files import archive, packed, parts

JSON = (Path(__file__).parent / "samples" / "game_v2.json").read_text()
SREW = '# Reward structure "cost"\n# State rewards\n3 2\n0 1/3\n2 2.5\n'
TREW = '# Reward structure "cost"\n# Transition rewards\n3 4 3\n1 0 0 8\n1 0 2 1/3\n1 1 1 7\n'
FILES = {".tra": TRA, ".lab": LAB, ".srew": SREW, ".trew": TREW}
COST = ("cost", [Fraction(1, 3), 0, 2.5], [0, Fraction(9, 4), 7, 0])
PEXP = f"{TRA}\n# States\n{STA}\n# Labels\n{LAB}\n{SREW}\n{TREW}"


@pytest.fixture
def read(tmp_path):
    """Write files that end as the keys do, and read the first."""

    def read(files):
        for ending, text in files.items():
            if text is not None:
                data = text if isinstance(text, bytes) else text.encode()
                (tmp_path / f"game{ending}").write_bytes(data)
        return load(tmp_path / f"game{next(iter(files))}")

    return read


def test_version_2_of_json(read):
    game = read({".json": JSON})
    assert rewards_of(game) == [
        ("time", [1, 2, 0, 0], [0.5, 0, 0, 0, 0, 0]),
        ("fuel", [0, 0, 0, 0], [Fraction(7, 3), 0, 0, 0, math.sqrt(2), 0]),
    ]
    goal = game.goal
    assert (goal.objective, goal.rewards) == ("total_reward", game.rewards[1])
    assert (goal.discount, goal.threshold) == (Fraction(9, 10), Threshold("<", Fraction(25, 2)))
    assert (goal.maximizers, goal.coalition_maximizes) == ({1}, False)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 2', '"version": 1', "json:3: .* has version 2"),
        ('{"time": 2}', '{"time": -2e300}', r"json:20: states\[1\].rewards.time: .* not between"),
        ('{"time": 2}', '{"time": Infinity}', "json:20: .* expected a reward"),
        ('{"time": 2}', '{"time": 1e400}', "json:20: .* not between"),
        ('{"time": 2}', '{"tme": 2}', "json:20: .* did you mean 'time'"),
        ('{"time": 2}', "2", "json:20: .* expected an object"),
        ('"rewards": ["time", "fuel"],', "", "json:16: .* name the structures"),
        ('["time", "fuel"]', '["time", "time"]', "used twice"),
        ('"rewards": "fuel"', '"rewards": "fule"', "json:10: .* did you mean 'fuel'"),
        ("total_reward", "reward_to_target", "json:11: goal.discount: .* does not go with"),
        ('"objective": "total_reward",', "", "json:10: goal.rewards: .* does not go with"),
        ("total_reward", "mean", "json:9: .* no objective 'mean'"),
        ('"discount": 0.9', '"discount": 0', "json:11: .* above 0"),
        ('"discount": 0.9', '"avoid": []', "does not go with"),
    ],
)
def test_faults_in_json_are_located(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read({".json": JSON.replace(old, new)})


def test_files_beside_a_tra(read, tmp_path):
    game = pickle.loads(pickle.dumps(read(FILES)))
    assert rewards_of(game) == [COST]
    assert [path.suffix for path in files_beside(tmp_path / "game.tra")] == list(FILES)[1:]


def test_several_structures_with_or_without_a_name_or_a_part(read, tmp_path):
    game = read(
        {
            ".tra": TRA,
            ".lab": LAB,
            "1.trew": "3 4 1\n1 0 2 4\n",
            "2.SREW": SREW.encode("utf-16"),
            "2.trew.gz": gzip.compress(TREW.encode()),
        }
    )
    assert rewards_of(game) == [("", [0, 0, 0], [0, 3, 0, 0]), COST]
    assert len(files_beside(tmp_path / "game.tra")) == 4
    assert read({".tra": TRA, "1.tra": TRA}).rewards == ()


def test_exports_whose_names_run_into_each_other(read, tmp_path):
    for size in ("1", "11"):
        rewards = {f"{size}{n}.srew": f"3 1\n0 {size}{n}\n" for n in (1, 2)}
        read({f"{size}.tra": TRA, f"{size}.lab": LAB, **rewards})
    for size, expected in (("1", [11, 12]), ("11", [111, 112])):
        game = load(tmp_path / f"game{size}.tra")
        assert [states[0] for _, states, _ in rewards_of(game)] == expected


def test_a_chain_and_a_state_without_a_row(read):
    chain = "3 4\n1 0 1/2 a\n1 0 1/4 b\n1 2 1/4 b\n2 2 1\n"
    game = read(FILES | {".tra": chain, ".trew": "3 3\n1 0 2\n1 0 4\n2 2 5\n"})
    assert rewards_of(game) == [("cost", COST[1], [0, 2, 5])]
    with pytest.raises(InputError, match=r"trew:2: .* does not say which"):
        rewards_of(read(FILES | {".tra": chain, ".trew": "3 1\n1 0 2\n"}))


def test_the_same_reward_on_all_branches_is_exact_whatever_the_probabilities(read):
    tra = TRA.replace("0.25", "0.3333333333333333").replace("0.75", "0.6666666666666667")
    same = read(FILES | {".tra": tra, ".trew": TREW.replace(" 8", " 1/3")})
    assert rewards_of(same)[0][2][1] == Fraction(1, 3)
    assert type(rewards_of(read(FILES | {".tra": tra}))[0][2][1]) is float


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        (".srew", "3 2", "4 2", "srew:3: .* another game: .* 4 states"),
        (".trew", "3 4 3", "3 5 3", "trew:3: .* another game: .* 5 choices"),
        (".srew", "3 2", "3 3", "srew:3: the file is cut"),
        (".srew", "3 2", "3 1", "srew:3: .* declares 1 rewards and has 2"),
        (".srew", "3 2\n", "", "srew:3: expected the counts"),
        (".srew", "2 2.5", "0 2.5", "srew:5: .* two rows"),
        (".srew", "2 2.5", "3 2.5", "srew:5: the state must be"),
        (".srew", "2.5", "-2e300", "srew:5: .* not between"),
        (".srew", "2.5", "Infinity", "srew:5: .* finite"),
        (".srew", "2.5", "2,5", "srew:5: '2,5' is not a reward"),
        (".srew", "State", "Transition", "srew:2: expected 'State'"),
        (".trew", "cost", "time", "trew:1: expected 'cost'"),
        (".trew", "1 1 1 7", "1 2 1 7", "trew:6: .* no such choice"),
        (".trew", "1 1 1 7", "1 1 2 7", "trew:6: .* no such transition"),
        (".trew", "1 1 1 7", "1 0 0 7", "trew:6: .* two rows"),
        (".trew", "1 1 1 7", "1 1 7", "trew:6: expected 'state choice target reward'"),
    ],
)
def test_a_fault_in_a_reward_file_is_located_once_the_rewards_are_used(
    read, kind, old, new, message
):
    game = read(FILES | {kind: FILES[kind].replace(old, new)})
    with pytest.raises(InputError, match=message):
        rewards_of(game)


def test_every_cut_of_a_reward_file_is_noticed(read, caplog):
    for length in range(len(SREW) - 1):
        caplog.clear()
        try:
            rewards_of(read(FILES | {".srew": SREW[:length]}))
        except InputError:
            continue
        assert "may be cut" in caplog.text


def test_one_file_with_sections(read, tmp_path):
    unnamed = "\n# Reward structure\n# State rewards\n3 0\n"
    unnamed += "\n# Reward structure\n# Transition rewards\n3 4 1\n2 0 2 6\n"
    game = read({".pexp": PEXP + unnamed, ".out": PEXP})
    assert facts_of(game) == EXPECTED
    assert rewards_of(game) == [COST, ("", [0, 0, 0], [0, 0, 0, 6])]
    assert reader_of(tmp_path / "game.out") == "explicit.pexp"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2:(12", "1:(12", "pexp:12: .* two rows"),
        ("1 1 1 7", "1 1 1 x", "pexp:31: 'x' is not a reward"),
        ("# States", "# Labels", "pexp:15: .* section twice"),
        (PEXP[PEXP.index("# Labels") :], "", "no section '# Labels'"),
    ],
    ids=range(4),
)
def test_faults_in_a_section_have_the_line_of_the_file(read, old, new, message):
    with pytest.raises(InputError, match=message):
        rewards_of(read({".pexp": PEXP.replace(old, new)}))


def umb(kind, **values):
    index, files = parts()
    described = {"alias": "cost", "applies-to": list(values), "type": {"type": kind}}
    index["annotations"]["rewards"] = {"r": described}
    if kind == "rational":
        index["transition-system"]["branch-probability-type"] = {"type": kind}
        files["branch-to-probability.bin"] = packed("q", 1, 1, 1, 4, 3, 4, 1, 1, 1, 1)
    for earners, numbers in values.items():
        ratios = [part for n in numbers if kind == "rational" for part in n.as_integer_ratio()]
        data = packed("q", *ratios) if ratios else packed("d", *numbers)
        files[f"annotations/rewards/r/{earners}/values.bin"] = data
    return {".umb": archive(index, files)}


@pytest.mark.parametrize(("kind", "third"), [("rational", Fraction(1, 3)), ("double", 1 / 3)])
def test_umb_folds_branches_into_choices(read, kind, third):
    files = umb(kind, states=[third, 0, 2], choices=[0, 1, 2, 0], branches=[third, 8, 4, 0, 0])
    game = pickle.loads(pickle.dumps(read(files)))
    assert rewards_of(game) == [("cost", [third, 0, 2], [third, 6, 2, 0])]


def test_a_tiny_reward_on_a_rare_branch_still_earns(read):
    game = read(umb("double", branches=[0, 5e-324, 0, 0, 0]))
    assert rewards_of(game)[0][2][1] > 0


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (umb("double", states=[0, -2e300, 0]), "state 1: the reward -2e"),
        (umb("double", choices=[0, 0, math.nan, 0]), "choice 2: the reward nan"),
        (umb("double", branches=[0, 0, 0, math.inf, 0]), "branch 3: the reward inf"),
        (umb("double", states=[0, 0]), "has 16 bytes"),
        (umb("double", players=[0, 0]), "states, choices and branches"),
        (umb("double-interval", states=[0] * 6), "type double-interval"),
    ],
)
def test_a_fault_in_umb_is_located_once_the_rewards_are_used(read, files, message):
    game = read(files)
    with pytest.raises(InputError, match=message):
        rewards_of(game)


@needs_corpus
def test_the_exports_of_prism_agree_with_each_other():
    tra, umb = (load(CORPUS / "exports" / f"adt_rewards.{kind}") for kind in ("tra", "umb"))
    assert rewards_of(tra) == rewards_of(umb)
    assert rewards_of(tra)[0][2][:3] == [100, 20, 80]
    one, several = (load(CORPUS / "exports" / f"coins.{kind}") for kind in ("pexp", "tra"))
    assert facts_of(one)["choices"] == facts_of(several)["choices"]
    assert sum(rewards_of(one)[0][1]) == 30
