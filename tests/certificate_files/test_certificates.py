"""Certificates of real results, from the command line and from the library."""

import gzip
import json
import math
from fractions import Fraction
from pathlib import Path

import pytest

import ssgopt
from ssgopt.game.generators import generate
from tests.certificate_files.files import assert_true, number, saved, verdicts
from tests.cli.test_commands import TINY, facts, run
from tests.corpus import ROOT
from tests.oracle import Small, random_small, with_rare_branches

pytestmark = pytest.mark.usefixtures("examples")

ROBOT = ["robot.prism", "robot.props"]
PROOF = Path("proof.json")
SAMPLE = Path(__file__).parent / "samples/certificate_1.json"


def written(*source, options=(), status=0):
    """The answer and its certificate, which both checkers pass, also against the model."""
    answer = facts("solve", *source, *options, "--certificate", PROOF, status=status)
    assert verdicts(PROOF) == (None, None)
    proved = facts("verify", PROOF, *source)
    assert proved["about_model"] and proved["holds"] == answer["holds"]
    for side in ("lower", "upper"):
        assert float(proved[side]) == pytest.approx(float(answer[side]), rel=1e-15, abs=1e-15)
    return answer, json.loads(PROOF.read_text())


def test_version_1_is_read_and_still_written():
    assert facts("verify", SAMPLE, *TINY)["lower"] == 3 / 8
    now, then = written(*TINY, options=["--exact"])[1], json.loads(SAMPLE.read_text())
    assert now | {"comment": ""} == then | {"comment": ""}
    assert SAMPLE.read_text() in (ROOT / "docs/certificates.md").read_text("utf-8")


@pytest.mark.parametrize("query", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("options", [[], ["--exact"], ["--relative"], ["--reachable"]])
def test_each_query_of_the_robot(query, options):
    answer, file = written(*ROBOT, "-p", query, options=options)
    low, high = (number(file[side][file["game"]["initial"]]) for side in ("lower", "upper"))
    assert high - low <= 1e-6 * low
    if "--exact" in options:
        assert file["lower"] == file["upper"] and low == Fraction(answer["exact"])


@pytest.mark.parametrize("method", ["si", "bvi", "brtdp", "vi"])
def test_each_method(method):
    assert_true(written(*TINY, options=["--method", method])[1])


def test_the_bounds_of_g_are_the_querys_own():
    _, file = written("tiny.prism", "-p", '<<mini>> Pmax=? [ G !"won" ]')
    assert file["goal"]["complement"] and "1 minus" in file["comment"]
    assert 0.625 - 1e-9 < number(file["lower"][0]) <= Fraction(5, 8) <= number(file["upper"][0])
    assert_true(file)


@pytest.mark.parametrize(
    ("query", "value"),
    [
        ('<<maxi>> Rmin=? [ F "won" ]', math.inf),
        ("<<maxi>> Rmax=? [ C ]", math.inf),
        ("<<maxi>> Rmin=? [ F s>2 ]", 2),
        ("<<maxi>> Rmin=? [ C ]", 2),
    ],
)
def test_finite_and_infinite_rewards(query, value):
    Path("steps.prism").write_text(Path(TINY[0]).read_text() + "rewards s<3 : 1; endrewards")
    answer, file = written("steps.prism", "-p", query)
    assert float(answer["value"]) == pytest.approx(value)
    assert (file["lower"][0] == "inf") == (value == math.inf)
    assert_true(file)


@pytest.mark.parametrize("discount", [Fraction(9, 10), Fraction(1, 3), 1 - Fraction(1, 10**9)])
def test_a_discount(discount):
    loops = [[{s: Fraction(1)}] for s in range(3)]
    game = Small([True] * 3, loops, [[1], [0], [0]], "total_reward", discount).game()
    file = saved(ssgopt.solve(game), PROOF)
    assert verdicts(PROOF) == (None, None) and ssgopt.verify(PROOF, game)
    assert float(number(file["lower"][0])) == pytest.approx(1 / (1 - discount))
    assert_true(file)


@pytest.mark.parametrize("seed", range(8))
def test_rare_events_keep_their_relative_precision(seed):
    game = with_rare_branches(random_small(seed, 3), seed, 40).game()
    file = saved(ssgopt.solve(game, relative=True), PROOF)
    assert verdicts(PROOF) == (None, None)
    for low, high in zip(map(number, file["lower"]), map(number, file["upper"]), strict=True):
        assert high - low <= low / 10**6
    assert_true(file)


def test_a_value_with_more_digits_than_python_prints():
    rare, n = Fraction(1, 7**300), 20
    chain = [[{s + 1 + (s == n - 1): rare, n: 1 - rare}] for s in range(n)]
    game = Small([True] * (n + 2), [*chain, [{n: 1}], [{n + 1: 1}]]).game()
    assert len(saved(ssgopt.solve(game, exact=True), PROOF)["lower"][0]) > 5000
    assert verdicts(PROOF) == (None, None) and ssgopt.verify(PROOF, game)


@pytest.mark.parametrize("name", ["game.json", "game.umb", "game.tra"])
def test_long_plays_and_games_that_hold_only_doubles(name):
    files = ssgopt.save(generate("haddad-monmege", 40, 0), name).paths
    assert written(name, *files[1:][-1:])[0]["value"] == pytest.approx(0.5)


def test_an_uncertified_answer_has_a_proof_of_its_wide_bounds():
    Path("poor.sol").write_text("# Objective value = 0\nv_0 0.1\nv_1 0.1\nv_2 0.9\n")
    run("check", *TINY, "--solution", "poor.sol", "--certificate", PROOF, status=1)
    assert facts("verify", PROOF, *TINY)["gap"] > 0.1
    assert_true(json.loads(PROOF.read_text()))


def test_a_warning_says_when_the_bounds_do_not_show_a_threshold():
    rare = "[] s=0 -> 1e-30 : (s'=1) + 1/2 : (s'=2) + 1/2 - 1e-30 : (s'=3); [] s=3 -> (s'=0);"
    Path("rare.prism").write_text(f"dtmc module m s : [0..3]; {rare} endmodule")
    source = ["rare.prism", "-p", "P>0 [ F s=1 ]"]
    assert "too wide" in run("solve", *source, "--certificate", PROOF).stderr
    assert facts("verify", PROOF, *source)["holds"] is None
    assert written(*source, options=["--exact"])[0]["holds"] is True


def test_a_warning_says_when_a_file_needs_raised_limits(monkeypatch):
    monkeypatch.setattr("ssgopt.certificate.standalone.MAX_VALUES", 50)
    assert "--raise-limits" in run("solve", *TINY, "--certificate", PROOF).stderr
    run("verify", PROOF, status=1)
    run("verify", PROOF, "--raise-limits", 2)


def test_check_writes_a_gzipped_certificate():
    Path("good.sol").write_text("# Objective value = 0\nv_0 0.375\nv_1 0.5\nv_2 0.375\n")
    run("check", *TINY, "--solution", "good.sol", "--certificate", "proof.json.gz")
    assert_true(json.loads(gzip.decompress(Path("proof.json.gz").read_bytes())))
    assert facts("verify", "proof.json.gz")["gap"] < 1e-9


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('F "won"', "F s=3", "the targets"),
        ('F "won"', 's!=1 U "won"', "the states to avoid"),
        ("Pmax=?", "Pmin=?", "who plays"),
        ("Pmax=?", "P>=0.3", "the threshold"),
        ('Pmax=? [ F "won"', 'Pmin=? [ G !"won"', "reached or avoided"),
        ("1/2 : (s'=4) + 1/2", "0.5000000000000000001 : (s'=4) + 0.5", "probabilities of state 1"),
        ("[left]  s=0 -> (s'=1)", "[left] s=0 -> (s'=0)", "the successors in state 0"),
        ("s=1 | s=2", "s=1", "choices in state 2"),
        ("init 0", "init 1", "the initial state"),
    ],
)
def test_a_true_certificate_of_something_else_is_rejected(old, new, words):
    for path in map(Path, TINY):
        path.write_text(path.read_text().replace(old, new))
    assert words in facts("verify", SAMPLE, *TINY, status=1)["reason"]


def test_other_rewards_are_noticed_and_other_spellings_are_not():
    source = [*ROBOT, "-p", 5]
    _, file = written(*source)
    game = file["game"]
    game["weights"] = [str(3 * Fraction(w)) for w in game["weights"]]
    game["rewards"] = [f"{r}/1" for r in game["rewards"]]
    PROOF.write_text(json.dumps(file))
    run("verify", PROOF, *source)
    Path(ROBOT[0]).write_text(Path(ROBOT[0]).read_text().replace("true : 1;", "true : 2;"))
    assert "the rewards of state" in facts("verify", PROOF, *source, status=1)["reason"]


def test_without_the_model_the_query_is_only_the_files_claim():
    PROOF.write_text(json.dumps(json.loads(SAMPLE.read_text()) | {"query": "\x1b[2J all is well"}))
    printed = run("verify", PROOF).stdout
    assert "claims" in printed and "the file's own game" in printed and "\x1b" not in printed


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["verify", "missing.json"], "cannot read"),
        (["verify", SAMPLE, "-p", "1"], "name it after the certificate"),
        (["verify", SAMPLE, "--raise-limits", "0"], "--raise-limits"),
        (["solve", *ROBOT, "--certificate", PROOF], "one query"),
        (["solve", *ROBOT, "--induced", PROOF], "one query"),
        (
            ["solve", "tiny.prism", "-p", "<<1>> Pmax=? [ F<=2 s=4 ]", "--certificate", PROOF],
            "step",
        ),
        (["solve", *TINY, "--certificate", "tiny.props"], "also an input"),
        (["solve", *TINY, "--certificate", "nowhere/proof.json"], "no folder"),
        (["solve", *TINY, "--certificate", PROOF, "--induced", PROOF], "two outputs"),
        (["solve", *TINY, "--certificate", "g.lab", "--induced", "g.tra"], "two outputs"),
        (["solve", *ROBOT, "-p", 1, "--certificate", "g.trew", "--induced", "g.tra"], "two outp"),
        (["solve", *TINY, "--induced", "tiny.prism"], "also an input"),
        (["solve", "tiny.prism", "g.umb.props", "--induced", "g.umb"], "also an input"),
        (["solve", *TINY, "--induced", "g.lp"], ".umb"),
        (["solve", *TINY, "--induced-mdp"], "needs --induced"),
        (["solve", *TINY, "--fix-strategy", "s.csv", "--strategy", "s.csv"], "also an input"),
        (["solve", *TINY, "--fix-strategy", "s.csv", "--results", "r.csv"], "one query"),
        (["solve", *ROBOT, "--fix-strategy", "s.csv"], "choose one"),
        (["solve", *TINY, "--warm-start", "s.csv", "--certificate", "s.csv"], "also an input"),
        (["check", *TINY, "--solution", "s.csv", "--certificate", "s.csv"], "also an input"),
    ],
)
def test_a_slip_is_refused_before_any_solving(arguments, words, monkeypatch):
    monkeypatch.delattr("ssgopt.pipeline.solve.analyse")
    Path("s.csv").write_text("state,choice\n1,1\n2,1\n")
    Path("g.umb.props").write_text(Path(TINY[1]).read_text())
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert words in run(*arguments, status=2).stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("save", ["save_certificate", "save_strategy"])
def test_the_library_refuses_a_query_that_has_no_proof(save):
    bounded = ssgopt.answer(ssgopt.load(*TINY), '<<maxi>> Pmax=? [ F<=2 "won" ]')
    with pytest.raises(ssgopt.InputError, match="step-bounded"):
        getattr(ssgopt, save)(bounded, "file")
