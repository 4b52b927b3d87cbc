"""`check` on the files of more solvers, and `check --check-program`."""

import re
from pathlib import Path

import pytest

import ssgopt
from ssgopt.program.solutions import read_solution
from tests.cli.test_commands import TINY, facts, folder, run  # noqa: F401
from tests.program import outside

MILP = {"v_0": 0.375, "v_1": 0.5, "v_2": 0.375, "b_0": 0, "b_1": 1}
"""The optimum of the tiny game's `milp`, whose objective is v_0 + v_1 + v_2."""


def check(named, *more, status=0):
    Path("p.sol").write_text("".join(f"{name} {value}\n" for name, value in named.items()))
    return facts("check", *TINY, "--solution", "p.sol", "--check-program", *more, status=status)


@pytest.mark.parametrize(
    ("export", "solve"),
    [
        ("milp -o p.lp", "cbc p.lp solve solution p.sol"),
        ("lcp -o p.mps", "cbc p.mps solve solution p.sol"),
        ("milp -o p.lp", "cbc p.lp solve printingOptions csv solution p.csv"),
        ("milp -o p.mps", "glpsol --freemps p.mps -w p.sol"),
        ("milp -o p.mod", "glpsol -m p.mod -w p.sol"),
        # Without an objective, GLPK meets the variables of these two files in different orders.
        ("lcp --complementarity binaries -o p.lp", "glpsol --lp p.lp -w p.sol"),
        ("lcp --complementarity binaries -o p.mps", "glpsol --freemps p.mps -w p.sol"),
    ],
)
def test_cbc_and_glpk(export, solve):
    options = ["--encoding", *export.split()]
    run("export", *TINY, *options)
    outside.run(*solve.split(), cwd=".")
    answer = facts("check", *TINY, *options[:-2], "--solution", solve[-5:], "--check-program")
    assert (answer["value"], answer["feasible"]) == (pytest.approx(0.375), True)
    assert answer["solver"] in ("cbc", "glpk")


def test_scips_file_for_the_point_zero_is_a_wrong_answer_and_not_one_to_another_model():
    run("export", *TINY, "--encoding", "milp", "-o", "p.lp")
    model = outside.scip_model("p.lp")
    model.writeSol(model.createSol(), "p.sol")
    assert read_solution("p.sol").named == {}
    words = "check", *TINY, "--solution", "p.sol", "--encoding", "milp", "--check-program"
    answer = facts(*words, status=1)
    assert answer["status"] in ("inaccurate", "uncertified")
    assert (answer["objective"], answer["max_violation"], answer["violated"]) == (0, 1, "one_0")


@pytest.mark.parametrize(
    "export",
    [
        "--encoding qp -o p.lp",
        "--encoding qp --extrema products -o p.nl",
        "--encoding hop --reduce-degree -o p.mps",
        "--encoding lcp -o p.lp",
        "--encoding lcp --complementarity sos1 -o p.nl",
        "--encoding milp --presolve structure -o p.mps",
    ],
)
def test_the_objective_is_the_one_that_scip_finds(export):
    *options, _, file = export.split()
    run("export", *TINY, *export.split())
    model = outside.scip_model(file)
    model.setParam("limits/absgap", 1e-7)
    model.optimize()
    model.writeBestSol("p.sol")
    words = "check", *TINY, *options, "--solution", "p.sol", "--check-program", "--tolerance", 1
    answer = facts(*words)
    assert answer["objective"] == pytest.approx(model.getObjVal(), abs=1e-5)
    assert answer["max_violation"] <= 1e-5


@pytest.mark.parametrize("options", [["smooth"], ["qp", "--extrema", "native"]])
def test_an_ampl_answer_to_a_non_linear_program(options):
    run("export", *TINY, "--encoding", *options, "--warm-start", "vi", "-o", "p.nl")
    outside.run("gjh_asl_json", "p.nl", "-AMPL", cwd=".")  # it answers with the start
    answer = facts("check", *TINY, "--encoding", *options, "--solution", "p.sol", "--check-program")
    assert (answer["objective"], answer["feasible"]) == (pytest.approx(0, abs=1e-9), True)


@pytest.mark.parametrize(
    ("changes", "kind", "name", "amount"),
    [
        ({"v_1": 0.25}, "row", "choice_3", 0.25),
        ({"v_0": 1.0, "v_1": 1.5, "v_2": 1.25}, "bound", "v_1", 0.5),
        ({"b_0": 0.25, "b_1": 0.75}, "integer", "b_0", 0.25),
    ],
)
def test_the_worst_violation_is_named(changes, kind, name, amount):
    point = MILP | changes
    answer = check(point, "--encoding", "milp", status=1)
    assert (answer["violated_kind"], answer["violated"]) == (kind, name)
    assert (answer["max_violation"], answer["feasible"]) == (amount, False)
    assert answer["objective"] == point["v_0"] + point["v_1"] + point["v_2"]


def test_right_values_with_a_wrong_binary_are_certified_but_not_feasible():
    assert check(MILP | {"quadobjvar": 0}, "--encoding", "milp")["max_violation"] == 0
    answer = check(MILP | {"b_1": 0.999}, "--encoding", "milp", status=1)
    assert (answer["status"], answer["feasible"]) == ("certified", False)
    assert check(MILP | {"b_1": 0.999}, "--encoding", "milp", "--feasibility-tolerance", 0.01)
    assert "feasible" not in facts("check", *TINY, "--solution", "p.sol")


def test_a_broken_set_has_the_name_that_the_file_gives_it():
    """Without the sets, SCIP finds a point that meets every row."""
    game = ssgopt.load(*TINY)
    ssgopt.encode(game, "lcp").write("p.lp")
    model = outside.scip_model("p.lp")
    for constraint in model.getConss():
        if constraint.getConshdlrName() == "SOS1":
            model.delCons(constraint)
    model.setObjective(sum(v for v in model.getVars() if v.name[0] == "f"), "maximize")
    model.optimize()
    named = {v.name: model.getVal(v) for v in model.getVars()}
    sets = re.findall(r"(\S+): S1:: (\S+):1 (\S+):2", Path("p.lp").read_text())
    smaller = {name: min(named[first], named[second]) for name, first, second in sets}
    program = ssgopt.certify(game, named, encoding="lcp", check_program=True).program
    assert (program.violated_kind, program.feasible) == ("complementarity", False)
    assert program.max_violation == smaller[program.violated] == max(smaller.values())


def test_the_library_takes_pyomos_names_and_a_file_without_names():
    game = ssgopt.load(*TINY)
    named = {re.sub(r"_(\d+)", r"[\1]", name): value for name, value in MILP.items()}
    program = ssgopt.certify(game, named, encoding="milp", check_program=True).program
    assert program == (1.25, 0, None, None, True)
    ssgopt.encode(game, "milp").write("p.lp")
    outside.run("glpsol", "--lp", "p.lp", "-w", "p.sol", cwd=".")
    assert ssgopt.certify(game, "p.sol", encoding="milp").status == "certified"
    with pytest.raises(ssgopt.InputError, match="give the export's encoding"):
        ssgopt.certify(game, "p.sol")


def test_a_point_of_another_program_is_refused_with_the_cause():
    game = ssgopt.load(*TINY)
    with pytest.raises(ssgopt.InputError, match=r"has 'b_0'.*--encoding \(now qp\)"):
        ssgopt.certify(game, MILP, check_program=True)
    only_values = {name: value for name, value in MILP.items() if name[0] == "v"}
    with pytest.raises(ssgopt.InputError, match="no value for b_0"):
        ssgopt.certify(game, only_values, encoding="milp", check_program=True)
    with pytest.raises(ssgopt.InputError, match="not a value for each state"):
        ssgopt.certify(game, ssgopt.solve(game).values, check_program=True)
