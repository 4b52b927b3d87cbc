"""The results folder, and which of its records still stand."""

import json
import shutil
from contextlib import closing

import pytest

from ssgopt import InputError
from ssgopt.study import compare
from ssgopt.study.report.setup import setup_section
from ssgopt.study.report.summary import Summary
from ssgopt.study.rows import rows_of
from ssgopt.study.runner import standing
from ssgopt.study.runs import plan
from ssgopt.study.store import Store
from ssgopt.study.suite import read_suite
from tests.study.helpers import SAMPLE, sample_record, write_suite


@pytest.fixture
def results(tmp_path):
    return shutil.copytree(SAMPLE / "results", tmp_path / "results")


def records_in(folder):
    with closing(Store(folder)) as store:
        return store.records()


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_version_1_is_read(results):
    runs, stored = plan(read_suite(SAMPLE / "suite.toml"), {}, (), ()), records_in(results)
    finished = [(run, standing(run, stored[run.key], [{"ssgopt": "0.1.0"}])) for run in runs]
    assert [(row["instance"], row["status"], row["value"]) for row in rows_of(finished, 1e-6)] == [
        ("coin, p=0.25", "certified", 0.5),
        ("coin, p=0.75", "certified", 0.75),
    ]


def test_a_stored_study_of_programs_keeps_its_runs_and_their_meaning(results):
    runs, stored = plan(read_suite(SAMPLE / "programs.toml"), {}, (), ()), records_in(results)
    rows = rows_of([(run, stored[run.key][0]) for run in runs], 1e-6)
    columns = ("config", "encoding", "solver", "warm_start", "start_did_the_work")
    assert [tuple(map(row.get, columns)) for row in rows] == [
        ("nothing named", "qp", "highs", "vi", True),
        ("cold", "qp", "highs", "none", False),
        ("milp", "milp", "HiGHS", "vi", False),
        ("SI", None, None, "vi", True),
    ]
    assert "<dt>CPU</dt><dd>not recorded" in setup_section(Summary(rows))


def test_a_stored_study_of_a_suite_of_version_2_keeps_its_runs_and_their_meaning(tmp_path):
    sample = shutil.copytree(SAMPLE.with_name("version-2"), tmp_path / "sample")
    suite = read_suite(sample / "suite.toml", SAMPLE)
    stored = records_in(sample / "results")
    rows = rows_of([(run, stored[run.key][0]) for run in plan(suite, {}, (), ())], 1e-6)
    columns = ("config", "repeat", "permutation", "encoding", "solver", "start", "status")
    assert [tuple(map(row.get, columns)) for row in rows] == [
        ("milp", 1, 3, "milp", "highs", "cold", "certified"),
        ("milp", 2, 4, "milp", "highs", "cold", "certified"),
    ]


def test_a_users_file_beside_the_results_of_an_early_release_is_not_overwritten(results):
    (results / "summary.tex").write_text("mine")
    with pytest.raises(InputError, match="move yours out of the way"):
        Store(results)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("results.csv", "mine", "not from a study"),
        ("report.html", "mine", "not from a study"),
        ("study.json", '{"version": 1}', "not from a study"),
        ("study.json", "[", "not from a study"),
        ("study.json", '{"format": "ssgopt-study", "version": 2}', "version 2"),
    ],
)
def test_a_folder_that_is_not_ours_to_write_is_left_alone(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=cause):
        compare(SAMPLE / "suite.toml", tmp_path)
    assert contents(tmp_path) == before


def test_a_folder_takes_one_study_at_a_time(results):
    with closing(Store(results)):
        (results / "runs" / ".half.json.0123.part").touch()
        before = contents(results)
        with pytest.raises(InputError, match="another study is running"):
            compare(SAMPLE / "suite.toml", results)
        assert contents(results) == before
    assert len(records_in(results)) == 6


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot keep results here"):
        Store(tmp_path / "file")


def test_a_damaged_record_costs_only_its_run(results, caplog):
    cut, *whole = sorted(results.glob("runs/*"))
    cut.write_text(cut.read_text()[:100])
    (results / "runs" / ".half.json.0123.part").touch()
    assert set(records_in(results)) == {json.loads(path.read_text())["key"] for path in whole}
    assert "damaged" in caplog.text
    assert not list(results.rglob("*.part"))


def test_only_our_own_old_plots_are_removed(results):
    marker = {"format": "ssgopt-study", "version": 1, "plots": ["plots/old.svg", "../notes.txt"]}
    (results / "study.json").write_text(json.dumps(marker))
    (results / "plots").mkdir()
    for name in ("plots/old.svg", "plots/mine.svg", "../notes.txt"):
        (results / name).touch()
    with closing(Store(results)) as store:
        store.publish({"plots/new.svg": ""})
    assert {path.name for path in results.glob("plots/*")} == {"mine.svg", "new.svg"}
    assert (results.parent / "notes.txt").exists()


@pytest.mark.parametrize(
    ("status", "seconds", "limit", "solver", "stands"),
    [
        ("certified", 30, 60, "1.0", True),
        ("certified", 30, 900, "1.0", True),
        ("certified", 30, 10, "1.0", False),
        ("time_limit", 61, 60, "1.0", True),
        ("time_limit", 61, 900, "1.0", False),
        ("time_limit", 61, None, "1.0", False),
        ("crashed", 30, 60, "1.0", False),
        ("certified", 30, 60, "2.0", False),
        ("certified", 30, 60, None, True),
    ],
)
def test_what_stands_of_a_run_with_60_seconds(tmp_path, status, seconds, limit, solver, stands):
    suite = read_suite(write_suite(tmp_path, '[[instance]]\nmodel = "m"\n'))
    (run,) = plan(suite, {"time_limit": limit}, (), ())
    then = {"ssgopt": "0.1.0", "solver:highs": "1.0", "encoding:qp": "0.1.0"}
    record = sample_record() | {"status": status, "seconds": seconds, "versions": then}
    assert (standing(run, [record], [then | {"solver:highs": solver}]) is record) == stands
