"""One options object: its defaults, and its checks for every kind of query."""

import inspect
import json
import pickle

import pytest
from click.testing import CliRunner

import ssgopt
from ssgopt.cli import commands
from ssgopt.game.generators import generate
from ssgopt.notes import Note, kind_of
from ssgopt.options import SPECS, Options, flag_of
from tests.corpus import ROOT

ROBOT = ROOT / "examples/robot.prism"
GOAL = '<<robot>> Pmax=? [ F "delivered" ]'
QUERIES = [GOAL, '<<robot>> Pmax=? [ F<=3 "delivered" ]', f"1 - ({GOAL})", "1 + 1"]


def chosen(**keywords):
    options = Options(**keywords)
    return options.encoding, options.solver, options.warm_start


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({}, "lcp newton none"),
        ({"warm_start": "vi"}, "lcp newton vi"),
        ({"mec": "least"}, "lcp newton none"),
        ({"solver": "scip"}, "qp scip vi"),
        ({"mec": "progress"}, "qp highs vi"),
        ({"horizon": 50}, "qp highs vi"),
        ({"slack_variables": True}, "qp highs vi"),
        ({"encoding": "milp"}, "milp highs vi"),
        ({"encoding": "lcp", "solver": "scip"}, "lcp scip none"),
        ({"encoding": "lcp", "mec": "progress"}, "lcp scip none"),
        ({"solver_options": {"max_steps": 50}}, "lcp newton none"),
        ({"solver_options": {"presolve": "off"}}, "qp highs vi"),
        ({"encoding": "lcp", "solver_options": {"presolve": "off"}}, "lcp highs none"),
        ({"method": "si"}, "lcp newton vi"),
    ],
)
def test_the_table_of_defaults(keywords, expected):
    assert chosen(**keywords) == tuple(expected.split())


@pytest.mark.parametrize("name", SPECS)
def test_naming_a_default_changes_nothing(name):
    plain = Options()
    named = Options(**{name: getattr(plain, name)})
    assert [getattr(named, each) for each in SPECS] == [getattr(plain, each) for each in SPECS]


def run(*words):
    outcome = CliRunner().invoke(commands, ["solve", str(ROBOT), *words, "--json"])
    return outcome.exit_code, json.loads(outcome.stdout)


def test_a_start_keeps_the_encoding_and_the_solver():
    facts = run("-p", GOAL, "--warm-start", "none")[1]
    assert (facts["encoding"], facts["solver"], facts["status"]) == ("lcp", "newton", "certified")


def test_a_solver_option_reaches_the_solver_that_has_it():
    facts = run("-p", GOAL, "--solver-option", "max_steps=1", "--no-repair")[1]
    assert (facts["solver"], facts["solver_statuses"]) == ("newton", {"limit_reached": 1})
    facts = run("-p", GOAL, "--solver-option", "presolve=off")[1]
    assert facts["solver"] == "highs" and "went to HiGHS" in " ".join(facts["notes"])
    status, facts = run("-p", GOAL, "--solver-option", "presolve=sideways")
    assert status == 2 and "presolve" in facts["error"]


@pytest.mark.parametrize("query", QUERIES)
@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"epsilom": 1e-9}, "did you mean 'epsilon'"),
        ({"solver": "nonsense"}, "no solver 'nonsense'"),
        ({"encoding": "nonsense"}, "unknown encoding"),
        ({"warm_start": "nonsense"}, "neither a file"),
        ({"seed": 0.5}, "a whole number"),
        ({"epsilon": "small"}, "must be a number"),
        ({"exact": "no"}, "True or False"),
        ({"threads": 0}, "at least 1"),
    ],
)
def test_a_bad_option_is_an_error_for_every_kind_of_query(query, keywords, cause):
    with pytest.raises(ssgopt.InputError, match=cause):
        ssgopt.answer(ssgopt.load(ROBOT), query, **keywords)
    with pytest.raises(ssgopt.InputError, match=cause):
        ssgopt.answer_all(ROBOT, property=query, **keywords)


def test_a_keyword_that_a_function_does_not_take_is_also_a_type_error():
    game = generate("random", 5, 0)
    with pytest.raises(TypeError):
        ssgopt.encode(game, solver="scip")
    with pytest.raises(TypeError):
        ssgopt.certify(game, [0] * game.states, repair=True)


def test_every_option_is_a_keyword_and_a_flag_of_solve():
    assert set(SPECS) <= set(inspect.signature(ssgopt.solve).parameters)
    page = CliRunner().invoke(commands, ["solve", "--help"]).stdout
    assert [name for name in SPECS if f"--{flag_of(name)}" not in page] == []
    assert all(title in page for title in ("Encoding:", "Solver:", "Defaults:", "Examples:"))


def test_a_note_keeps_its_kind_on_the_way_to_another_process():
    note = pickle.loads(pickle.dumps(Note("Mind the gap.", "warning")))
    assert (note, kind_of(note), kind_of("Mind the gap.")) == ("Mind the gap.", "warning", "remark")
