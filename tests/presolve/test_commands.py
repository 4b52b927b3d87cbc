"""`--presolve` in `export`, `check`, `info` and `solve`, with real solvers in between."""

import json
from pathlib import Path

import pytest

import ssgopt
from ssgopt.game.generators import generate
from ssgopt.pipeline import methods
from ssgopt.support import clock
from tests.cli.test_commands import facts, rows, run
from tests.corpus import instances, load_instance
from tests.presolve.test_presolve import HALF, coin, small
from tests.program import outside

GAME, CHAIN = "game.json", "chain.json"


@pytest.fixture(autouse=True)
def games(tmp_path, monkeypatch):
    """Each level leaves fewer states of GAME. Of CHAIN, which has no choice, none is left."""
    monkeypatch.chdir(tmp_path)
    ssgopt.save(generate("random", 20, 8), GAME)
    ssgopt.save(generate("haddad-monmege", 5, 0), CHAIN)


def by_scip(*export):
    answer = facts("export", *export, "--encoding", "milp", "-o", "p.lp")
    model = outside.scip_model("p.lp")
    model.optimize()
    model.writeBestSol("p.sol")
    return answer


def values(model=GAME):
    return ssgopt.solve(ssgopt.load(model), method="si").values


def test_info_shows_what_each_level_leaves_and_export_agrees():
    shown = facts("info", GAME, "--presolve", "full", "--chain-length", 1)
    left = [level["states"] for level in shown["levels"].values()]
    assert shown["undecided"] == left[0] > left[1] > left[2] == shown["presolved_states"] > 0
    for level, count in zip(shown["levels"], left, strict=True):
        written = facts("export", GAME, "--presolve", level, "--encoding", "milp", "-o", "p.lp")
        assert (written["presolve"], written["presolved_states"]) == (level, count)
    assert written["variables"] == shown["encodings"]["milp"]["variables"]
    assert "states left" in run("info", CHAIN, "--chain-length", 1).stdout


@pytest.mark.parametrize("level", ["structure", "full"])
def test_a_variable_has_the_value_of_the_original_state_that_names_it(level):
    by_scip(GAME, "--presolve", level, "--table", "variables.csv")
    found, expected = outside.scip_model("p.lp"), values()
    found.optimize()
    named = {v.name: found.getVal(v) for v in found.getVars() if v.name.startswith("v_")}
    assert named == pytest.approx({name: expected[int(name[2:])] for name in named}, abs=1e-5)
    assert [row["variable"] for row in rows("variables.csv")] == sorted(
        named, key=lambda name: int(name[2:])
    )
    result = ssgopt.certify(ssgopt.load(GAME), "p.sol", presolve=level)
    assert (result.status, result.scope, result.work.solver) == ("certified", "every state", "scip")
    assert result.values == pytest.approx(expected, abs=1e-6)


def test_check_does_not_repair_a_wrong_answer_after_presolve():
    game, expected = ssgopt.load(GAME), values()
    names = ssgopt.encode(game, presolve="structure").variables.families[0].numbers
    wrong = {f"v_{s}": 1 - expected[s] for s in names}
    result = ssgopt.certify(game, wrong, presolve="structure")
    assert (result.status, result.repaired) == ("uncertified", 0)
    assert (result.lower_bounds <= expected + 1e-9).all()
    off = {f"v_{s}": 0.999 * expected[s] for s in names}
    assert ssgopt.certify(game, off, presolve="structure").status in ("inaccurate", "uncertified")


@pytest.mark.parametrize(
    ("made", "told"), [("structure", "none"), ("none", "full"), ("full", "structure")]
)
def test_a_solution_of_another_level_is_named_as_such(made, told):
    by_scip(GAME, "--presolve", made)
    done = run("check", GAME, "--solution", "p.sol", "--presolve", told, status=2)
    assert f"check it with --presolve {made}" in done.stderr


def test_so_is_one_without_names():
    run("export", GAME, "--presolve", "full", "--encoding", "milp", "-o", "p.lp")
    outside.run("glpsol", "--lp", "p.lp", "-w", "p.sol", cwd=".")
    check = "check", GAME, "--solution", "p.sol", "--encoding", "milp"
    assert "check it with --presolve full" in run(*check, status=2).stderr
    assert facts(*check, "--presolve", "full")["status"] == "certified"


def test_no_solver_gets_credit_for_what_presolve_did():
    exported = by_scip(CHAIN, "--presolve", "structure")
    assert exported["presolved_states"] == 0
    assert any("Presolve did all the work" in note for note in exported["notes"])
    assert (
        "with --presolve structure" in run("check", CHAIN, "--solution", "p.sol", status=2).stderr
    )
    for command in (("check", "--solution", "p.sol"), ("solve", "--solver", "scip"), ("solve",)):
        answer = facts(*command, CHAIN, "--presolve", "structure")
        assert (answer["status"], answer["value"]) == ("certified", pytest.approx(values(CHAIN)[0]))
        assert (answer["presolve_did_the_work"], answer["presolved_states"]) == (True, 0)
        assert (answer["solver"], answer["solver_calls"]) == (None, 0)
    solved = facts("solve", GAME, "--presolve", "structure")
    assert (solved["presolve_did_the_work"], solved["solver"]) == (False, "newton")
    assert solved["solver_calls"] > 0
    assert solved["variables"] < facts("solve", GAME)["variables"]


@pytest.mark.parametrize(
    "options",
    [
        *({"encoding": name} for name in ("qp", "hop", "milp", "condon-eps")),
        *({"method": name} for name in ("si", "bvi")),
        {"reachable": True},
        {"value_one": False},
        {"topological": False},
    ],
    ids=json.dumps,
)
def test_presolve_goes_before_each_encoding_and_method(options):
    game = ssgopt.load(GAME)
    result = ssgopt.solve(game, presolve="structure", repair=False, **options)
    assert (result.status, result.value) == ("certified", pytest.approx(values()[0], abs=1e-6))


def test_a_start_for_the_original_states_reaches_the_program():
    game, expected = ssgopt.load(GAME), values()
    program = ssgopt.encode(game, "milp", presolve="full", warm_start=expected)
    states = program.variables.families[0].numbers
    assert program.start.values[: len(states)] == pytest.approx(expected[states])
    assert ssgopt.solve(
        game, presolve="full", method="si", warm_start=expected
    ).work.start_did_the_work


def test_a_table_needs_only_the_states_that_are_left():
    left = ssgopt.encode(ssgopt.load(GAME), presolve="full").variables.families[0].numbers
    lines = [f"{s},{value}\n" for s, value in zip(left, values()[left], strict=True)]
    Path("v.csv").write_text("".join(["state,value\n", *lines]))
    assert (
        facts("check", GAME, "--solution", "v.csv", "--presolve", "full")["status"] == "certified"
    )
    assert "has no value" in run("check", GAME, "--solution", "v.csv", status=2).stderr


def test_a_run_that_is_cut_short_keeps_what_it_found(monkeypatch):
    solve = methods.BySi.solve

    def then_stop(self, part):
        solve(self, part)
        raise clock.OutOfTime

    monkeypatch.setattr(methods.BySi, "solve", then_stop)
    monkeypatch.setattr("ssgopt.pipeline.presolving._LAST_SECONDS", 600)
    game = ssgopt.load(GAME)
    result = ssgopt.solve(game, presolve="full", method="si", topological=False)
    assert result.upper - result.lower < 1e-6


def test_what_presolve_does_not_take_is_refused_by_name():
    assert "brtdp" in run("solve", GAME, "--presolve", "full", "--method", "brtdp", status=2).stderr
    assert "'structure'" in run("export", GAME, "-o", "p.lp", "--presolve", "all", status=2).stderr


def test_a_program_that_is_too_large_for_a_licence_is_told_of_presolve_and_then_fits():
    pytest.importorskip("cplex")
    ring = ([{(s + 1) % 1_100: 1}, coin(HALF)] for s in range(1_100))
    game = small("+" * 1_100, *ring).game()
    options = {"solver": "cplex", "encoding": "milp", "warm_start": "none", "repair": False}
    with pytest.raises(ssgopt.SolverError, match=r"too small .* try --presolve structure"):
        ssgopt.solve(game, **options)
    assert ssgopt.solve(game, presolve="structure", **options).status == "certified"


@pytest.mark.parametrize("row", instances("paper", max_states=3_000))
def test_the_papers_smaller_instances_shrink_and_lift(row):
    game = load_instance(row)
    result = ssgopt.solve(game, presolve="structure", repair=False)
    assert result.status == "certified"
    assert result.values.mean() == pytest.approx(float(row["mean"]), abs=1e-6)
    assert result.work.presolved_states <= 300
