"""`test-encoding` convicts unsound encodings, and no sound one."""

import json
import re

import numpy as np
import pytest
from click.testing import CliRunner

import ssgopt
from ssgopt.cli import commands
from ssgopt.encodings.registry import find_encoding
from ssgopt.workbench import check_encoding
from ssgopt.workbench.brute_force import true_values
from ssgopt.workbench.hunt import Hunter, Undecided
from ssgopt.workbench.samples import samples
from ssgopt.workbench.search import OBJECTIVES
from ssgopt.workbench.shrinking import simpler
from ssgopt.workbench.sketch import LONG_RUN, SINK, TARGET, Choice, Sketch, State

UNSOUND = "tests.workbench.unsound:"
LOOP = Sketch(
    "reachability", (State(True, (Choice.of([(0, 1)]), Choice.of([(TARGET, 1), (SINK, 1)]))),)
)


def run(*words):
    return CliRunner().invoke(commands, ["test-encoding", *map(str, words)])


@pytest.mark.parametrize("objective", [*OBJECTIVES, *LONG_RUN])
def test_brute_force_agrees_with_certified_values(objective):
    for sample in samples(objective, 8, 0):
        # The simpler games have the values 0, 1 and ∞ that the samples avoid.
        for sketch in (sample, *simpler(sample)[::20]):
            result = ssgopt.solve(sketch.game(), method="si", warm_start="none")
            assert result.status == "certified"
            assert result.values == pytest.approx([*map(float, true_values(sketch))], rel=1e-6)


def test_the_seed_decides_the_games():
    first, again, other = ([*samples("reachability", 5, seed)] for seed in (1, 1, 2))
    assert first == again != other


def test_no_rows_for_end_components(tmp_path):
    ran = run(UNSOUND + "no_end_components", "-o", tmp_path / "wrong.json", "--json")
    assert ran.exit_code == 1
    said = json.loads(ran.stdout)
    assert (said["status"], said["files"]) == ("counterexample", [str(tmp_path / "wrong.json")])
    state, target, sink = said["counterexample"]["states"]
    assert sorted(state["choices"]) == ["1/2 target + 1/2 sink", "s0"]
    assert (state["value"], state["point"], target["value"], sink["value"]) == ("1/2", 1, "1", "0")
    assert ssgopt.solve(ssgopt.load(tmp_path / "wrong.json"), method="si").value == 0.5


def test_the_wrong_point_is_found_where_the_solver_would_return_the_right_one():
    found = check_encoding(UNSOUND + "first_state_only").counterexample
    assert found.kind == "wrong_optimum"
    assert any(x > found.values[state] + 0.1 for state, x in found.point.items())


@pytest.mark.parametrize(
    ("encoding", "options", "kinds", "states"),
    [
        ("qp", {"horizon": 2}, "infeasible optimum_above_zero", 4),
        (UNSOUND + "horizon_by_states", {}, "infeasible optimum_above_zero", 6),
        (UNSOUND + "only_inequalities", {}, "wrong_optimum", 3),
        (UNSOUND + "no_rows", {}, "negative_factor", 3),
        (UNSOUND + "capped", {}, "infeasible", 3),
        (UNSOUND + "two_choices_only", {}, "error", 3),
        (UNSOUND + "unstated_shift", {}, "wrong_optimum", 3),
        (
            UNSOUND + "quadratic_rows",
            {"encoding_options": {"end_components": "off"}},
            "wrong_optimum",
            3,
        ),
    ],
)
def test_a_mistake_is_caught_on_a_small_game(encoding, options, kinds, states):
    found = check_encoding(encoding, **options).counterexample
    assert found.kind in kinds.split()
    assert found.game.states <= states


@pytest.mark.parametrize(
    ("encoding", "mec"),
    [
        *(("qp", "enumerate"), ("hop", "progress"), ("milp", None)),
        *(("lcp", "progress"), ("lcp", "least"), (UNSOUND + "renamed", None)),
    ],
)
def test_exact_encodings_pass(encoding, mec):
    trial = check_encoding(encoding, mec=mec, games=5)
    assert (trial.counterexample, trial.undecided, trial.shift) == (None, 0, 0)
    expected = OBJECTIVES[: 3 if find_encoding(encoding).takes_rewards else 1]
    is_long_run = (encoding, mec) in (("milp", None), ("lcp", "progress"))
    assert tuple(trial.games) == expected + LONG_RUN * is_long_run


def test_smooth_passes_within_its_shift():
    trial = check_encoding("smooth", games=1)
    assert (trial.status, trial.games) == ("passed", dict.fromkeys(OBJECTIVES, 1))
    assert trial.shift > 0


def test_an_exception_in_the_encoding_is_an_error_with_its_place(tmp_path):
    ran = run(UNSOUND + "two_choices_only", "--json", "-o", tmp_path / "game.json")
    said = json.loads(ran.stdout)
    assert (ran.exit_code, said["status"], said["counterexample"]) == (2, "error", None)
    assert re.search(r"IndexError: a third choice \(.*unsound.py, line \d+\)", ran.stderr)
    assert max(np.diff(ssgopt.load(tmp_path / "game.json").choice_offsets)) == 3


def test_a_search_that_is_stopped_says_what_it_had_tried():
    def interrupt(trial):
        if trial.games["reachability"] == 2:
            raise KeyboardInterrupt

    trial = check_encoding("milp", on_game=interrupt)
    assert (trial.status, trial.games) == ("interrupted", {"reachability": 2})
    ran = run("milp", "--time-limit", 0)
    assert ran.exit_code == 1
    assert "the time limit passed" in ran.stdout


def test_a_point_within_the_solvers_tolerance_is_no_evidence():
    program = ssgopt.encode(LOOP.game(), "condon-eps", leak=1e-10)
    with pytest.raises(Undecided):
        Hunter(presolve=False).fault(program, np.array([0.5]))


def test_the_text_shows_the_game_the_values_and_the_point():
    lines = [line.split() for line in run(UNSOUND + "no_end_components").stdout.splitlines()]
    assert ["s0", "maximizer", "1/2", "1"] in [line[:4] for line in lines]


def test_a_pass_writes_nothing(tmp_path):
    ran = run("MILP", "--games", 1, "-o", tmp_path / "none.json")
    assert (ran.exit_code, list(tmp_path.iterdir())) == (0, [])
    assert "no counterexample found" in ran.stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("qpp", "did you mean 'qp'"),
        ("nowhere:nothing", "cannot load"),
        ("builtins:repr", "must return a Program"),
        ("qp --horizon 0", "--horizon is 0"),
        ("qp --smoothing 0.1", "is for --encoding smooth"),
        ("qp --games 0", "--games is 0"),
        ("qp -o game.txt", "end the name in"),
        ("qp -o no/folder/game.json", "there is no folder"),
    ],
)
def test_bad_usage(words, cause):
    ran = run(*words.split())
    assert ran.exit_code == 2
    assert cause in ran.stderr
