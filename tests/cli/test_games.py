"""`generate`, `convert` and `draw`, and the first example."""

import json
import runpy

import pytest
from click.testing import CliRunner

import ssgopt
from ssgopt.cli import commands
from ssgopt.game.generators import FAMILIES, generate
from ssgopt.objectives import is_long_run
from tests.corpus import CORPUS, ROOT, instances, needs_corpus
from tests.games import small_of
from tests.longrun.oracle import endless_values
from tests.oracle import brute_force

FORMATS = ["json", "umb", "tra", "prism"]


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)


def facts(*arguments):
    done = run(*arguments, "--json")
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_generated_game_is_solved_from_the_files_that_are_reported(family):
    assert f"{family} " in run("generate", "--help").stdout
    written = facts("generate", family, 1, "--seed", 5, "-o", "game.prism")
    assert written["files"] == ["game.prism", "game.prism.props"]
    solved = facts("solve", *written["files"], "--method", "si")
    game = generate(family, 1, 5)
    expected = (endless_values(game) if is_long_run(game) else brute_force(small_of(game)))[0]
    assert solved["value"] == pytest.approx(expected, abs=1e-9)
    assert solved["transitions"] == written["transitions"]


@pytest.mark.parametrize("row", instances(max_states=1500))
def test_counts_and_values_survive_every_format(row):
    source = [CORPUS / row[column] for column in ("model", "props") if row[column]]
    source += [f"--{column}={row[column]}" for column in ("property", "const") if row[column]]
    # Each format is read from the one before it, so a loss anywhere shows at the end.
    for step, kind in enumerate([*FORMATS, "json"]):
        written = facts("convert", *source, "-o", f"{step}.{kind}")
        source = [f"{step}.{kind}", *(written["files"][-1:] if written["query"] else [])]
        for count in ("states", "choices", "transitions"):
            assert written[count] == int(row[count])
    result = ssgopt.solve(ssgopt.load(*source), method="si")
    assert result.value == pytest.approx(float(row["value"]), abs=1e-6)
    assert result.values.mean() == pytest.approx(float(row["mean"]), abs=1e-6)


@needs_corpus
def test_rewards_survive_every_format():
    source = [CORPUS / "exports" / "adt_rewards.tra", "-p", '<<2>> R{"cost"}min=? [ F "end" ]']
    for step, kind in enumerate([*FORMATS, "json"]):
        written = facts("convert", *source, "-o", f"{step}.{kind}")
        source = [f"{step}.{kind}", *(written["files"][-1:] if written["query"] else [])]
    solved = facts("solve", *source, "--method", "si")
    assert (solved["value"], solved["mean"]) == pytest.approx((150, 12.9508196721))


def test_draw_reports_an_infinite_value():
    facts("generate", "toll-chain", 1, "-o", "game.json")
    assert facts("draw", "game.json", "--initial", 4, "-o", "game.svg")["value"] == "Infinity"


def test_convert_says_which_query_to_use_or_that_there_is_none():
    facts("generate", "big-mec", 4, "-o", "a.json")
    assert '<<1>> Pmax=? [ F "goal" ]' in run("convert", "a.json", "-o", "a.umb").stdout
    assert "no goal" in run("convert", "a.umb", "-o", "a.tra").stdout
    facts("convert", "a.json", "--exact", "-o", "b.umb")
    assert (ssgopt.load("a.umb").exact, bool(ssgopt.load("b.umb").exact)) == (None, True)


def test_draw_shows_values_unless_asked_not_to(tmp_path):
    facts("generate", "haddad-monmege", 2, "-o", "game.json")
    assert facts("draw", "game.json", "-o", "game.svg")["status"] == "certified"
    assert "v = 0.5" in (tmp_path / "game.svg").read_text()
    facts("draw", "game.json", "--no-solve", "-o", "game.dot")
    assert "v = " not in (tmp_path / "game.dot").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("generate chain 3 -o out.json", "did you mean 'mec-chain'"),
        ("generate random 3 -o out.lp", ".json, .umb"),
        ("generate random 3 -o missing/out.json", "cannot write"),
        ("convert game.json -o game.json", "also an input"),
        ("convert absent.json -o out.umb", "cannot read"),
        ("draw game.json -o out.svg", "write a .dot file"),
        ("draw game.json -o out.png", ".svg or .dot"),
    ],
)
def test_bad_usage_gets_a_message_and_no_file(tmp_path, line, message):
    facts("generate", "random", 200, "-o", "game.json")
    done = run(*line.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["game.json"]


def test_the_first_example(capsys):
    runpy.run_path(str(ROOT / "examples" / "first_game.py"))
    # By the cellar the thief wins with 0.2 / (0.2 + 0.3), which is less than the hall's 2/3.
    assert "probability 0.4 (certified)" in capsys.readouterr().out
    assert ssgopt.load("first_game.json").state_names[0] == "gate"


@pytest.mark.parametrize(
    "arguments",
    [
        ["convert", "a.tra", "b.umb.props", "-o", "b.umb"],
        ["convert", "a.tra", "a.tra.props", "-o", "a.TRA"],
        ["solve", "a.tra", "a.tra.props", "--values", "a.lab"],
        ["export", "a.tra", "a.tra.props", "-o", "a.lp", "--table", "a.sta"],
    ],
)
def test_files_beside_an_input_or_an_output_are_not_written_over(arguments, tmp_path):
    facts("generate", "random", 3, "-o", "a.tra")
    (tmp_path / "b.umb.props").write_text('// mine\n<<1>> Pmin=? [ F "goal" ]\n')
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = run(*arguments)
    assert done.exit_code == 2 and "also an input" in done.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
