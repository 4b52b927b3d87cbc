"""Whole properties files and ranges of constants, mostly as a user runs them."""

import json
from pathlib import Path

import pytest

import ssgopt
from ssgopt.game.generators import generate
from ssgopt.queries import answer_all, leaves
from ssgopt.readers import models
from ssgopt.support import clock
from tests.cli.test_commands import facts, rows, run

MODEL = """mdp const N; const double p = 0.5;
module m x : [0..N]; [try] x < N -> p : (x'=x+1) + 1-p : true; [quit] x = 0 -> true; endmodule
label "done" = x = N;"""
PROPS = """const k;
"soon": Pmax=? [ F<=k "done" ]
Pmin=? [ F "done" ]
"likely": "soon" >= 0.5
Pmaxmin=? [ F "done" ]"""
FILES = ["m.prism", "m.props", "--method", "si"]
SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.prism").write_text(MODEL)
    Path("m.props").write_text(PROPS)


def spy(monkeypatch, owner, name):
    """A list that gets the arguments of each call."""
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(a) or function(*a, **k))
    return calls


def test_every_query_is_a_row():
    results = facts("solve", *FILES, "--const", "N=2,k=3")["results"]
    assert [(r["number"], r["status"], r["value"], r["holds"]) for r in results] == [
        (1, "certified", pytest.approx(0.5), None),
        (2, "certified", 0, None),
        (3, "certified", None, True),
        (4, "unsupported", None, None),
    ]
    assert "two objectives" in results[3]["reason"]
    assert all(result["const"] == {"N": 2, "k": 3} for result in results)


def test_the_table_for_people():
    lines = run("solve", *FILES, "--const", "N=2,k=2:3").stdout.splitlines()
    assert lines[0].split() == ["k", "-p", "states", "value", "status", "method", "query"]
    assert lines[1].split()[:7] == ["2", "1", "3", "0.25", "certified", "induction", '"soon":']
    assert lines[3].split()[3] == "false" and "two objectives" in lines[5]


@pytest.mark.parametrize(
    "choice",
    [["-p", "2", "-p", "soon"], ["-prop", "2,soon"], ["-pf", 'Pmin=? [ F "done" ]; "soon"']],
)
def test_several_queries_may_be_chosen(choice):
    results = facts("solve", *FILES, "-const", "N=1,k=1", *choice)["results"]
    assert [result["value"] for result in results] == [0, pytest.approx(0.5)]


def test_one_composite_query_prints_one_object_and_has_values():
    answer = facts("solve", *FILES, "--const", "N=2,k=2", "-p", "soon", "--values", "v.csv")
    assert answer.keys() >= facts("solve", *FILES, "--const", "N=2", "-p", "2").keys()
    assert [float(row["value"]) for row in rows("v.csv")] == pytest.approx([0.25, 0.75, 1])
    assert "states" in facts("info", *FILES[:2], "--const", "N=2,k=2", "-p", "soon")


def test_work_is_shared(monkeypatch):
    builds, solves = spy(monkeypatch, models, "build_game"), spy(monkeypatch, leaves, "solve_with")
    steps = spy(monkeypatch, leaves.Induction, "in_doubles")
    batch = answer_all("m.prism", "m.props", property=[1, 2], const="k=0:2:20,N=1:2", method="si")
    values = {(*row.const.values(), row.number): row.result.value for row in batch}
    assert len(values) == len(batch) == 44
    assert values[1, 4, 1] == pytest.approx(15 / 16) and values[2, 4, 1] == pytest.approx(11 / 16)
    assert (len(builds), len(solves), sum(call[2] for call in steps)) == (2, 2, 40)


@pytest.mark.parametrize(
    ("const", "values"),
    [
        ("q=0.1:0.1:0.3", [0.1, 0.2, 0.3]),
        ("q=0.1:0.2:0.8", [0.1, 0.3, 0.5, 0.7]),
        ("q=-1:1", [-1, 0, 1]),
        ("q=1/3:1/3", [1 / 3]),
        ("q=true ? 2 : 3", [2]),
        ({"q": [0.5, 0.25]}, [0.5, 0.25]),
        ({"q": "1:2"}, [1, 2]),
    ],
)
def test_ranges(const, values):
    Path("m.prism").write_text(MODEL.replace("const N", "const N = 1"))
    found = list(answer_all("m.prism", property="const double q; q + 0", const=const))
    assert [row.const["q"] for row in found] == values
    assert [row.result.value for row in found] == pytest.approx(values)


def test_results_are_as_in_version_1():
    run("solve", *FILES, "--const", "N=2,k=2:3", "--exact", "--results", "r.csv")
    written, sample = rows("r.csv"), rows(SAMPLES / "results_1.csv")
    for row in written + sample:
        row["seconds"] = ""
        if row["status"] == "unsupported":  # the sample's refused query is answered by now
            row["query"] = row["reason"] = ""
    assert written == sample


def test_results_keep_text_as_text_and_columns_apart():
    run(
        "solve",
        *FILES[:1],
        "-p",
        "const value; -value / 0",
        "--const",
        "N=1,value=1:2",
        "--results",
        "r.csv",
    )
    row = rows("r.csv")[1]
    assert (row["query"], row["value"], row["const.value"]) == ("'-value / 0", "-inf", "2")


@pytest.mark.parametrize("as_json", [True, False])
def test_results_come_as_they_are_found_and_survive_ctrl_c(monkeypatch, as_json):
    build, seen = models.build_game, []

    def build_until_interrupted(model, *others):
        if model.variables[0].bounds == (0, 3):
            seen.extend(rows("r.csv"))
            raise KeyboardInterrupt
        return build(model, *others)

    monkeypatch.setattr(models, "build_game", build_until_interrupted)
    words = ["-p", "1", "--const", "N=1:5,k=2", "--results", "r.csv", "--plot", "p.svg"]
    done = run("solve", *FILES, *words, *["--json"] * as_json, status=1)
    assert seen and [float(row["value"]) for row in rows("r.csv")] == pytest.approx([0.75, 0.25])
    assert len(json.loads(done.stdout)["results"] if as_json else done.stdout.splitlines()[1:]) == 2
    assert "interrupted after 2 of 5" in done.stderr and Path("p.svg").exists()


def test_ctrl_c_inside_solve_ends_the_batch(monkeypatch):
    def interrupt():
        if clock._phase.get() == "solve":
            raise KeyboardInterrupt

    ssgopt.save(generate("haddad-monmege", 5, 0), "g.umb")
    monkeypatch.setattr("ssgopt.support.clock.check", interrupt)
    printed = facts("solve", "g.umb", "g.umb.props", "-p", "1,1", "--method", "si", status=1)
    assert [result["status"] for result in printed["results"]] == ["uncertified"]


def test_after_the_time_limit_each_row_says_so():
    results = list(answer_all("m.prism", "m.props", const="N=1,k=1", time_limit=0))
    assert [row.status for row in results] == ["time_limit"] * 3 + ["unsupported"]


@pytest.mark.parametrize(
    ("query", "upper"), [("Pmax=? [ F x=1 ]", 1), ("Tmax=? [ C ]", "Infinity")]
)
def test_no_time_to_read_gives_the_widest_bounds(query, upper):
    answer = facts("solve", "m.prism", "-p", query, "--const", "N=1", "--time-limit", 0, status=1)
    assert (answer["lower"], answer["upper"]) == (0, upper)


def test_a_slip_in_one_query_spoils_no_other_but_exits_2():
    done = run("solve", *FILES, "--const", "N=1", "--json", status=2)
    statuses = [result["status"] for result in json.loads(done.stdout)["results"]]
    assert statuses == ["error", "certified", "error", "unsupported"]
    assert done.stderr.count("m.props:1:7: the constant k has no value") == 1


def test_a_model_that_fails_for_one_value_is_built_once_for_it(monkeypatch):
    builds = spy(monkeypatch, models, "build_game")
    batch = answer_all(
        "m.prism", "m.props", property=[1, 2], const={"N": [9, 1], "k": 1}, max_states=5
    )
    assert [row.status for row in batch] == ["error"] * 2 + ["certified"] * 2
    assert len(builds) == 2


@pytest.mark.parametrize("extension", ["png", "pdf", "SVG"])
def test_plots(extension):
    run("solve", *FILES, "--const", "N=1:2,k=0:3", "--plot", f"p.{extension}")
    start = {"png": b"\x89PNG", "pdf": b"%PDF", "SVG": b"<?xml"}[extension]
    picture = Path(f"p.{extension}").read_bytes()
    assert picture.startswith(start)
    assert extension != "SVG" or all(text in picture for text in (b"N=2", b"soon", b"false"))


@pytest.mark.parametrize("model", ["m.prism", "m.tra"])
def test_a_filter_over_init_makes_several_initial_states_no_error(model):
    Path("m.prism").write_text(MODEL.replace("const N", "const N = 3") + " init x=1 | x=2 endinit")
    if model != "m.prism":
        Path("m.tra").write_text("3 3 5\n0 0 0 0.5\n0 0 1 0.5\n1 0 1 0.5\n1 0 2 0.5\n2 0 2 1\n")
        Path("m.lab").write_text('0="init" 1="done"\n0: 0\n1: 0\n2: 1\n')
    soon = 'Pmax=? [ F<=2 "done" ]'
    assert facts("solve", model, "-p", f'filter(avg, {soon}, "init")')["value"] == pytest.approx(
        0.5
    )
    assert facts("solve", model, "-p", f"filter(print, {soon})")["range"] == pytest.approx(
        [0.25, 0.75]
    )
    assert "--initial" in run("solve", model, "-p", soon, status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--const", "N=1:200000,k=1"], "the limit is 100,000"),
        (["--const", "N=1:300,k=1:100"], "120,000 runs"),
        (["--const", "N=3:1"], "ends below its start"),
        (["--const", "N=1:0:3"], "above 0"),
        (["--const", "N=1:10:2"], "FIRST:STEP:LAST"),
        (["--const", "N=1:0.5:3"], "must be an integer"),
        (["--const", "N=1:2,N=3"], "twice"),
        (["--const", "M=1:2"], "unknown constant"),
        ([], "add --const N="),
        (["--const", "N=1,k=1", "--strategy", "s.csv"], "--strategy is about one query"),
        (["--const", "N=1:2", "-p", "2", "--values", "v.csv"], "--values is about one query"),
        (["--const", "N=1,k=1", "-p", "1", "--strategy", "s.csv"], "step-bounded query is not"),
        (["--const", "N=1,k=1", "-p", '"soon"', "--strategy", "s.csv"], "is not supported here"),
        (["--const", "N=1,k=1", "--plot", "p.png"], "range"),
        (["--const", "N=1:2,k=1", "--plot", "p.txt"], ".png"),
        (["--const", "N=1:2,k=1", "--results", "m.props"], "also an input"),
        (["-exportstrat", "s.txt"], "--strategy FILE"),
        (["--exportresults", "r.csv"], "--results FILE"),
        (["-politer"], "--method si"),
        (["-javamaxmem", "4g"], "leave it out"),
        (["-solver", "highs"], "two dashes"),
    ],
)
def test_bad_usage_gets_a_message_and_writes_nothing(arguments, words):
    assert words in run("solve", *FILES, *arguments, status=2).stderr
    assert {path.name for path in Path().iterdir()} == {"m.prism", "m.props"}


def test_other_commands_take_one_query_and_one_value():
    export = ["export", *FILES[:2], "-o", "m.lp"]
    assert "one query" in run(*export, "-p", "1", "-p", "2", status=2).stderr
    assert "range" in run(*export, "-p", "2", "--const", "N=1:2", status=2).stderr
    assert "step-bounded" in run(*export, "-prop", "1", "--const", "N=1,k=1", status=2).stderr
    assert "ssgopt solve m.prism" in run(*FILES, status=2).stderr


def test_a_value_is_never_taken_for_one_of_prisms_flags():
    run("solve", "m.prism", "--const", "N=1", "-p", "Pmax=? [ F x=1 ]", "--values", "-exportstrat")
    assert len(rows("-exportstrat")) == 2


def test_a_query_cannot_name_itself():
    Path("m.props").write_text('"a": !"b" "b": "a" & true')
    done = run("solve", *FILES, "--const", "N=1", "-p", "a", status=2)
    assert "defined in terms of itself" in done.stderr
