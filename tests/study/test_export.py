"""A suite as a benchmark set. SCIP, reading only the files, says whether the points are optimal."""

import csv
import json
import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from pyscipopt import Model

import ssgopt
from ssgopt import InputError
from ssgopt.cli import commands
from ssgopt.game.generators import generate
from ssgopt.options import Options
from ssgopt.study import export_suite
from ssgopt.study.export import points
from ssgopt.study.export.folder import claimed, recorded_rows
from ssgopt.study.export.tasks import checked_forms, tasks_of
from ssgopt.study.suite import read_suite
from tests.study.helpers import GAMES, SAMPLE, SI, VALUES, instance, write_suite

CONFIGS = """
[[config]]
name = "dies"
encoding = "tests.study.misbehaving:dying"
[[config]]
name = "{encoding}"
encoding = ["lcp", "qp", "milp"]
"""
GENERATED = '[[instance]]\nname = "é/../{size}"\ngenerate = { family = "delay", size = 3 }\n'
KEYWORDS = {"formats": "lp,mps,nl", "complementarity": "sos1"}


def manifest(folder):
    with (folder / "manifest.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    wrong = GENERATED + "value = 0.75\n"
    suite = write_suite(folder, "version = 2\n", instance(folder, 0), wrong, CONFIGS, SI)
    words = ["--format", "lp,mps", "--format=NL", "--complementarity", "sos1", "-j2", "--json"]
    ran = CliRunner().invoke(commands, ["export", str(suite), "-o", str(folder / "out"), *words])
    assert ran.exit_code == 0, ran.output
    return SimpleNamespace(suite=suite, out=folder / "out", ran=ran, rows=manifest(folder / "out"))


def test_each_failure_is_a_row_and_costs_nothing_else(exported):
    facts = json.loads(exported.ran.stdout)
    assert facts["statuses"] == {"crashed": 3, "ok": 9, "wrong": 12}
    assert facts["notes"] == ["These configurations have no program: SI."]
    assert "/2] g0: 3 crashed (its process ended with status 9), 9 ok" in exported.ran.stderr
    last = exported.rows[-1]
    assert last["message"] == "The certified value is 0.5, but the suite says 0.75."
    assert [last[name] for name in ("family", "size", "seed", "file")] == ["delay", "3", "0", ""]


@pytest.mark.parametrize("number", range(9))
def test_scip_accepts_the_point_and_finds_no_better_one(exported, number):
    row = [row for row in exported.rows if row["status"] == "ok"][number]
    assert row["file"] == f"programs/g0_{row['config']}.{row['format']}"
    assert (row["source"], float(row["value"])) == ("g0.json", pytest.approx(VALUES[0]))
    assert (
        row["class"].removeprefix("MI") == {"lcp": "LCP", "qp": "QP", "milp": "LP"}[row["config"]]
    )
    assert "g0" in (exported.out / row["file"]).read_text()[:200]
    model, objective = Model(), pytest.approx(float(row["objective"]), abs=1e-5)
    model.hideOutput()
    model.readProblem(str(exported.out / row["file"]))
    lines = (exported.out / row["solution"]).read_text().splitlines()
    assert {line.split()[0] for line in lines} == {variable.name for variable in model.getVars()}
    point = model.readSolFile(str(exported.out / row["solution"]))
    assert model.checkSol(point, original=True)
    assert model.getSolObjVal(point) == objective
    if row["config"] == "milp":  # the optimum of the others is 0 by construction
        model.optimize()
        assert model.getDualbound() == objective
    optima = [line.split() for line in (exported.out / "optima.solu").read_text().splitlines()]
    assert ["=opt=", f"g0_{row['config']}", row["objective"]] in optima


def test_it_goes_on_where_it_stopped_and_writes_the_same_bytes_anywhere(exported, tmp_path):
    moved = shutil.copytree(exported.suite.parent, tmp_path / "moved")
    out, chosen = moved / "out", {"instances": "g0", "configs": ["lcp", "qp", "milp"]}
    (out / "records" / "g0_lcp.json").unlink()
    (out / "programs" / "g0_qp.mps").write_text("cut short")
    (out / "programs" / ".g0_milp.lp.0123.part").touch()
    assert export_suite(moved / "suite.toml", out, **chosen, **KEYWORDS).written == 6
    assert export_suite(moved / "suite.toml", out, **chosen, **KEYWORDS).written == 0
    assert manifest(out) == [row for row in exported.rows if row["status"] == "ok"]
    changed = contents(out).items() ^ contents(exported.out).items()
    assert {path.name for path, _ in changed} == {"manifest.csv", "README.md"}

    ssgopt.save(GAMES[1].game(), moved / "g0.json")
    forms = checked_forms("lp,mps,nl", "binaries", "sos1")
    ((task,),) = tasks_of(read_suite(moved / "suite.toml"), forms, ["g0"], ["lcp"])
    assert recorded_rows(out, task) is None


def test_names_of_files_are_plain_and_distinct(tmp_path):
    names = ["../é b.1", "E B 1", "…"]
    text = "".join(f'[[instance]]\nname = "{name}"\nmodel = "m"\n' for name in names)
    suite, forms = read_suite(write_suite(tmp_path, text)), checked_forms("lp", "native", "native")
    assert [task.name for (task,) in tasks_of(suite, forms, (), ())] == [
        *("e-b-1_default", "E-B-1_default-2", "game_default")
    ]
    assert tasks_of(suite, forms, ["E B 1"], ())[0][0].name == "E-B-1_default-2"


@pytest.mark.parametrize(
    ("present", "keywords", "cause"),
    [
        ({"README.md": "mine"}, {}, "not from an export"),
        ({"export.json": '{"format": "ssgopt-export", "version": 2}'}, {}, "version 2"),
        ({}, {"formats": "lp,mpz"}, "did you mean 'mps'"),
        ({}, {"formats": ""}, "unknown --format"),
        ({}, {"formats": "mod", "complementarity": "sos1"}, "not to .mod"),
        ({}, {"configs": "SI"}, "no configuration has a program"),
        ({}, {"jobs": 0}, "at least 1"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, present, keywords, cause):
    for name, text in present.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        export_suite(SAMPLE / "programs.toml", tmp_path, **keywords)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == present


def test_a_folder_takes_one_export_at_a_time(tmp_path):
    with claimed(tmp_path), pytest.raises(InputError, match="is running in this folder"):
        export_suite(SAMPLE / "programs.toml", tmp_path)


@pytest.fixture(scope="module")
def result():
    return ssgopt.solve(GAMES[0].game())


def test_a_point_that_is_not_optimal_is_refused(result):
    milp, _ = points.with_optimal_start(result, Options(encoding="milp"))
    qp, _ = points.with_optimal_start(result, Options(encoding="qp"))
    assert points.fault_of(milp, result) is points.fault_of(qp, result) is None

    def moved(program, change):
        x = program.start.values.copy()
        x[: len(program.variables.families[0])] = change(x[: len(program.variables.families[0])])
        return points.fault_of(replace(program, start=replace(program.start, values=x)), result)

    assert "misses a constraint" in moved(milp, lambda v: v - 0.01)
    costly = replace(qp, cost=qp.cost + 1)
    assert "and the optimum is 0" in points.fault_of(costly, result)
    other = replace(result, values=result.values / 2)
    assert "from the certified values" in points.fault_of(milp, other)


def test_a_mean_payoff_game_has_its_point_from_strategy_iteration():
    result = ssgopt.solve(generate("random-average", 4, 0))
    program, source = points.with_optimal_start(result, Options(encoding="lcp"), solver="newton")
    assert (source, points.fault_of(program, result)) == ("si", None)


def test_a_stored_export_of_version_1_opens_and_keeps_its_rows(tmp_path):
    out = shutil.copytree(SAMPLE / "export", tmp_path / "export")
    export_suite(SAMPLE / "programs.toml", out, configs="milp")
    (now,), (then,) = manifest(out), manifest(SAMPLE / "export")
    assert then.keys() <= now.keys()
    assert all(now[name] == then[name] for name in ("file", "solution", "objective", "value"))


def test_the_solver_finds_the_point_of_an_encoding_without_a_start(result):
    options = Options(encoding="tests.study.misbehaving:without_start")
    program, source = points.with_optimal_start(result, options)
    assert (source, points.fault_of(program, result)) == ("highs", None)
