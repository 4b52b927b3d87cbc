"""Reading suites."""

import codecs
import csv
import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ssgopt
from ssgopt import InputError
from ssgopt.cli.solve import command as solve
from ssgopt.game.generators import generate
from ssgopt.study import defaults, keys
from ssgopt.study.runs import plan
from ssgopt.study.suite import read_suite
from tests.corpus import CORPUS, ROOT, needs_corpus
from tests.study.helpers import write_suite

GAME = '[[instance]]\nmodel = "m.prism"\n'
GRID = """# Křetínský's grid
time-limit = 60
repeats = 2
seed = 7

[[instance]]
name = "hm"
model = "models/hm é.prism"
const = { N = [10, 20], p = 0.5 }
value = [0.25, "1/2"]
time_limit = 10

[[config]]
name = "{encoding} by SCIP"
encoding = ["qp", "hop"]
solver = "scip"
topological = [true, false]
solver_option = { "limits/gap" = 0.01 }
memory_limit = "1.5 GB"
time_limit = 20
"""


def runs_of(path, *chosen):
    return plan(read_suite(path), {}, *(chosen or ((), ())))


def flags(*words):
    return set(f" {' '.join(words)}".split(" --"))


def test_lists_spread_into_a_grid(tmp_path):
    suite = read_suite(write_suite(tmp_path, GRID))
    assert [(i.name, i.reference) for i in suite.instances] == [
        ("hm, N=10", 0.25),
        ("hm, N=20", 0.5),
    ]
    assert [config.name for config in suite.configs] == [
        f"{encoding} by SCIP, topological={flag}"
        for encoding in ("qp", "hop")
        for flag in ("true", "false")
    ]
    runs = plan(suite, {}, (), ())
    assert len({run.key for run in runs}) == len(runs) == 16
    assert runs[-1].limits == {"time_limit": 10, "memory_limit": 1500}


def test_the_command_gets_what_the_suite_says(tmp_path):
    run = runs_of(write_suite(tmp_path, GRID))[-1]
    parsed = solve.make_context("solve", keys.arguments(run.settings | run.limits)).params
    expected = {
        **{"warm_start": "vi"},
        **{"model": str(tmp_path / "models" / "hm é.prism"), "const": ("N=20", "p=0.5")},
        **{"encoding": "hop", "solver": "scip", "topological": False, "repair": False},
        **{"solver_options": {"limits/gap": "0.01"}, "seed": 7, "time_limit": 10},
    }
    assert {key: parsed[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ("", "--encoding qp --solver highs --warm-start vi"),
        ("solver = 'scip'", "--encoding qp --solver scip --warm-start vi"),
        (
            "encoding = 'HOP'\nwarm_start = 'None'",
            "--encoding hop --solver highs --warm-start none",
        ),
        ("encoding = 'My:Own'", "--encoding My:Own --solver highs --warm-start vi"),
        ("method = 'SI'", "--method si --warm-start vi"),
        ("method = 'brtdp'", "--method brtdp"),
        ("solver = 'newton'", "--encoding lcp --solver newton --warm-start none"),
        ("encoding = 'lcp'", "--encoding lcp --solver newton --warm-start none"),
        ("mec = 'Least'", "--encoding lcp --mec least --solver newton --warm-start none"),
        ("encoding = 'qp'\nsolver = 'Newton'", "--encoding qp --solver Newton --warm-start none"),
    ],
)
def test_the_command_is_told_what_a_suite_leaves_out(tmp_path, config, words):
    (run,) = runs_of(write_suite(tmp_path, GAME, f"[[config]]\n{config}\n"))
    assert flags(*keys.arguments(run.settings)[1:]) == flags(words, "--no-repair --presolve none")


@pytest.mark.parametrize(
    ("config", "expected"),
    [
        ("", ("lcp", "newton", "none")),
        ("solver = 'scip'", ("qp", "scip", "none")),
        ("encoding = 'milp'", ("milp", "highs", "none")),
        ("warm_start = 'vi'", ("lcp", "newton", "vi")),
        ("solver_option = 'max_steps=50'", ("lcp", "newton", "none")),
        ("method = 'si'", (None, None, "none")),
    ],
)
def test_version_2_has_the_defaults_of_solve_but_is_cold(tmp_path, config, expected):
    (run,) = runs_of(write_suite(tmp_path, "version = 2\n", GAME, f"[[config]]\n{config}\n"))
    assert tuple(map(run.settings.get, ("encoding", "solver", "warm_start"))) == expected
    assert ("--solver" in keys.arguments(run.settings)) == config.startswith("solver =")


@pytest.mark.parametrize("stops", [True, False])
def test_an_instance_can_stop_at_the_target(tmp_path, stops):
    (run,) = runs_of(write_suite(tmp_path, GAME, f"stop-at-target = {keys.text(stops)}\n"))
    assert (
        solve.make_context("solve", keys.arguments(run.settings)).params["stop_at_target"] == stops
    )


@pytest.mark.parametrize(
    ("top", "warns"), [("", True), ("version = 2\n", False), ("warm_start = 'vi'\n", False)]
)
def test_a_suite_that_mixes_cold_and_warm_runs_unasked_gets_a_warning(tmp_path, top, warns):
    suite = read_suite(write_suite(tmp_path, top, GAME, "[[config]]\nencoding = ['qp', 'lcp']\n"))
    assert ("default for 'encoding=qp'." in (suite.warning() or "")) == warns


@pytest.mark.parametrize(
    ("version", "name", "configs"), [(1, "c", 3), (2, "c", 1), (2, "c {permutation}", 3)]
)
def test_from_version_2_a_list_of_seeds_makes_repeats(tmp_path, version, name, configs):
    config = f"[[config]]\nname = '{name}'\npermutation = [7, 8, 9]\n"
    runs = runs_of(write_suite(tmp_path, f"version = {version}\nrepeats = 2\n", GAME, config))
    assert [run.settings["permutation"] for run in runs] == [7, 7, 8, 8, 9, 9]
    assert len({run.config.name for run in runs}) == configs
    assert len({(run.config.name, run.repeat) for run in runs}) == len({r.key for r in runs}) == 6


def test_a_reference_value_may_be_large_or_infinite(tmp_path):
    text = 'const.N = [1, 2, 3, 4]\nvalue = [1e9, "-7/2", inf, "Infinity"]\n'
    suite = read_suite(write_suite(tmp_path, GAME, text))
    assert [entry.reference for entry in suite.instances] == [1e9, -3.5, math.inf, math.inf]


def test_repair_can_be_asked_for(tmp_path):
    (run,) = runs_of(write_suite(tmp_path, GAME, "[[config]]\nrepair = true\n"))
    assert "--repair" in keys.arguments(run.settings)


def test_tables_without_names_are_named_by_their_settings(tmp_path):
    text = 'const = "N=3"\n[[config]]\n[[config]]\nmethod = "bvi"\nwarm_start = ["none", "si"]\n'
    suite = read_suite(write_suite(tmp_path, GAME, text))
    assert [entry.name for entry in suite.instances + suite.configs] == [
        *("m, const=N=3", "default", "method=bvi, warm_start=none", "method=bvi, warm_start=si")
    ]


def test_choosing_by_name_keeps_the_keys(tmp_path):
    path = write_suite(tmp_path, GRID)
    chosen = runs_of(path, ["hm, N=20"], ["hop*false"])
    assert [run.key for run in chosen] == [run.key for run in runs_of(path)[-2:]]
    with pytest.raises(InputError, match="did you mean 'hm, N=20'"):
        runs_of(path, ["hm N=20"], [])


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + GRID.encode(),
        GRID.encode("utf-16"),
        GRID.encode("cp1252", "replace"),
        GRID.replace("\n", "\r\n").encode(),
        GRID.replace("\n", "\r").encode(),
        GRID.replace('"models/hm é.prism"', r"'models\hm é.prism'").encode(),
    ],
    ids=["bom", "utf-16", "cp1252", "crlf", "cr", "backslash"],
)
def test_however_it_was_saved(tmp_path, saved):
    expected = read_suite(write_suite(tmp_path, GRID))
    (tmp_path / "suite.TOML").write_bytes(saved)
    assert read_suite(tmp_path / "suite.TOML") == expected


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", None, "there is no instance"),
        ("version = 3\nnew_key = 1\n", 1, "version 3"),
        ("[instance]\nmodel = 'm'\n", None, "double brackets"),
        (GAME + "[[instance]]\nname = 'x'\n", 3, "no model"),
        (GAME + "generate = { family = 'delay', size = 3 }\n", 3, "not both"),
        ("[[instance]]\ngenerate = 'delay'\n", 2, "write it as"),
        ("[[instance]]\ngenerate = { family = 'dealy', size = 3 }\n", 2, "did you mean 'delay'"),
        ("[[instance]]\ngenerate = { family = 'delay' }\n", 2, "whole size from 1"),
        ("[[instance]]\ngenerate = { family = 'delay', size = 1, seed = -1 }\n", 2, "whole seed"),
        ("[[instance]]\ngenerate = { family = 'delay', sise = 1 }\n", 2, "did you mean 'size'"),
        (GAME + GAME, 3, "two instances are named 'm'"),
        (GAME + "[[config]]\n[[config]]\nencodng = 'qp'\n", 5, "did you mean 'encoding'"),
        (GAME + "[[config]]\nrepeats = 3\n", 4, "repeats belongs before the first table"),
        (GAME + "solver = 'scip'\n", 3, "or in [[config]]"),
        (GAME + "[[config]]\nvalues = 'v.csv'\n", 4, "unknown key"),
        (GAME + "[[config]]\nmethod = 'simplex'\n", 4, "'simplex' is not one of"),
        (GAME + "[[config]]\nrepair = 'false'\n", 4, "without quotes"),
        (GAME + "[[config]]\nseed = 1.5\n", 4, "not a valid integer"),
        (GAME + "[[config]]\nencoding = []\n", 4, "empty"),
        (GAME + "[[config]]\nwarm_start = 'vi'\nwarm-start = 'si'\n", 4, "twice"),
        (GAME + "value = nan\n", 3, "must be a number"),
        (GAME + "value = '1/0'\n", 3, "must be a number"),
        ("version = 2\nepsilon = 2\n" + GAME, 2, "epsilon is 2, but must be"),
        ("version = 2\n" + GAME + "[[config]]\npermutation = [1, -1]\n", 5, "at least 0"),
        ("penalty = 0.5\n" + GAME, 1, "from 1 to"),
        ("tolerance = 2\n" + GAME, 1, "from 0 to 1"),
        (GAME + "value = [0, 1]\n", 3, "2 values for a grid of 1"),
        (GAME + "value = 0,5\n", 3, "decimal point"),
        (GAME + "name = “m”\n", 3, "straight quotes"),
        (GAME + "name = m\n", 3, "between quotes"),
        (GAME + 'props = "C:\\models\\m.props"\n', 3, "write a path with /"),
        (GAME + 'props = "models\\new.props"\n', 3, "control character"),
        ("time_limit = -1\n" + GAME, 1, "above 0"),
        ("time_limit = [1, 2]\n" + GAME, 1, "not a list"),
        ("memory_limit = '1,5 GB'\n" + GAME, 1, "such as"),
        ("repeats = 0\n" + GAME, 1, "from 1"),
        ("repeats = 1_000_000\n" + GAME, None, "over 100,000 runs"),
        pytest.param(
            GAME + "".join(f"const.{name} = {[*range(99)]}\n" for name in "abcdefgh"),
            *(None, "over 100,000 runs"),
            id="vast grid",
        ),
        pytest.param("a = " + "[" * 10_000, None, "nested too deeply", id="deep"),
        pytest.param("seed = " + "9" * 10_000, None, "not TOML", id="long number"),
    ],
)
def test_bad_suites_are_refused_with_line_and_cause(tmp_path, text, line, cause):
    with pytest.raises(InputError) as caught:
        read_suite(write_suite(tmp_path, text))
    assert cause in caught.value.cause
    assert caught.value.line == line


VALUES = st.sampled_from(
    [
        *("0", "-1", "2", "1e999", "nan", "true", '""', '"x"', '"{x}"', '"1/3"', '"\\u0000"'),
        *("2020-06-29", "[]", "[1, 2]", "[[1]]", '["a", 1]', "{}", "{a = [1]}", "{a = {}}", "[{}]"),
    ]
)
KEYS = st.sampled_from(
    ["name", "value", "repeats", "config", "generate", "shift", *keys.LIMITS, *defaults.BASELINE]
)
TABLES = st.dictionaries(KEYS, VALUES, max_size=2).map(
    lambda table: "".join(f"{key} = {value}\n" for key, value in table.items())
)


@given(TABLES, st.integers(0, 2))
def test_any_value_of_any_key_gives_runs_or_a_message(tmp_path, table, place):
    parts = ["", GAME, "[[config]]\n"]
    parts[place] += table
    with suppress(InputError):
        for run in runs_of(write_suite(tmp_path, *parts)):
            assert keys.arguments(run.settings | run.limits)[0].startswith(str(tmp_path))


def test_the_papers_suite_has_seven_methods_cold_and_warm_and_lcp_cold():
    suite = read_suite(ROOT / "examples" / "paper.toml")
    assert len(suite.instances) == 34
    assert {
        (c.settings.get("encoding") or c.settings["method"], c.settings["warm_start"])
        for c in suite.configs
    } == {
        (method, start)
        for method in ("bvi", "si", "condon", "condon-eps", "qp", "hop", "milp")
        for start in ("none", "vi")
    } | {("lcp", "none")}
    chosen = plan(suite, {}, (), ["*start none"])
    assert chosen == [run for run in plan(suite, {}, (), ()) if run.is_cold]
    assert not any(run.option("repair") for run in chosen)


def test_the_generated_suite_has_the_values_of_its_games():
    suite = read_suite(ROOT / "examples" / "generated.toml")
    assert all(run.is_cold and run.option("method") != "bvi" for run in plan(suite, {}, (), ()))
    for entry in suite.instances:
        # BVI cannot close the families whose values are known by construction.
        is_known = entry.reference in (0.5, 0.9)
        options = {"method": "si", "exact": True} if is_known else {"method": "bvi"}
        result = ssgopt.solve(generate(*entry.recipe), epsilon=1e-8, **options)
        assert (result.status, result.value) == ("certified", pytest.approx(entry.reference, 1e-7))


@needs_corpus
def test_the_papers_suite_agrees_with_the_corpus():
    with (CORPUS / "instances.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["set"] == "paper"]
    suite = read_suite(ROOT / "examples" / "paper.toml", CORPUS / "paper")
    for entry, row in zip(suite.instances, rows, strict=True):
        assert (entry.name, entry.reference) == (row["name"], float(row["value"]))
        assert entry.settings == {
            **{key: CORPUS.absolute() / row[key] for key in ("model", "props")},
            **{key: row[key] for key in ("property", "const") if row[key]},
        }
