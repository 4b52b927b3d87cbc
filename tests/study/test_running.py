"""Real runs: their rows, their limits, and which of them a second study repeats."""

import html
import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from click.testing import CliRunner

import ssgopt
from ssgopt.cli import commands, timed
from ssgopt.game.generators import generate
from ssgopt.study import compare, machine, runner, versions
from ssgopt.study.supervisor import Job, supervised
from ssgopt.support import clock, isolation, kernels
from ssgopt.support.compiler import COMPILE_MARK
from tests.corpus import ROOT
from tests.study.helpers import (
    GAMES,
    GATED,
    SAMPLE,
    SI,
    VALUES,
    have_ended,
    instance,
    read_rows,
    write_suite,
)

pytestmark = pytest.mark.usefixtures("quick_studies")


def test_every_failure_is_a_row(tmp_path):
    suite = write_suite(
        tmp_path,
        instance(tmp_path, 0),
        '[[config]]\nname = "dies"\nencoding = "tests.study.misbehaving:dying"\n',
        '[[config]]\nname = "no solver"\nsolver = "asl:./not-installed"\n',
        '[[config]]\nname = "huge"\nencoding = "condon"\nchain_length = 100_000_000\n',
        '[[config]]\nname = "hog"\nencoding = "tests.study.misbehaving:greedy"\n',
        'memory_limit = "400 MB"\n',
        '[[config]]\nname = "fine"\nencoding = "milp"\nwarm-start = "none"\n',
    )
    ran = CliRunner().invoke(commands, ["compare", str(suite), "-o", str(tmp_path), "--json"])
    assert ran.exit_code == 0
    assert json.loads(ran.stdout)["solved"][0] == {
        **{"config": "fine", "start": "cold", "raw": 1, "rounded": 1, "repaired": 1},
        "by_start": 0,
    }
    assert "[5/5] g0 | fine: certified" in ran.stderr
    dies, no_solver, huge, hog, fine = read_rows(tmp_path)
    assert list(fine)[:5] == ["instance", "config", "status", "value", "seconds"]
    assert (dies["status"], dies["message"]) == ("crashed", "its process ended with status 9")
    assert no_solver["status"] == "no_solver"
    assert "not-installed" in no_solver["message"]
    assert huge["status"] == "too_large"
    assert hog["status"] == "memory_limit"
    assert float(hog["peak_mb"]) > 400
    assert float(fine["value"]) == pytest.approx(VALUES[0], abs=1e-9)
    assert int(fine["states"]) == len(GAMES[0].choices)
    assert int(fine["binaries"]) > 0
    assert 0 < float(fine["seconds_solve"]) < float(fine["seconds"])
    assert fine["solver_version"] == pytest.importorskip("highspy").Highs().version()
    assert "--no-repair" in fine["command"]
    assert float(fine["memory_gb"]) == pytest.approx(psutil.virtual_memory().total / 1e9, abs=0.1)
    assert f"<dt>CPU</dt><dd>{html.escape(fine['cpu'])}" in (tmp_path / "report.html").read_text()


def test_a_study_with_default_settings_credits_no_solver(tmp_path):
    suite = write_suite(tmp_path, instance(tmp_path, 0))
    ran = CliRunner().invoke(commands, ["compare", str(suite), "-o", str(tmp_path), "--by=Pivots"])
    assert "raw answer / after rounding / by the start" in ran.stdout
    assert "0 / 0 / 1" in ran.stdout
    assert "The start did the work in 1 of 1 runs" in ran.stdout
    assert r"& (0) \\" in (tmp_path / "table.tex").read_text()


def test_an_instance_with_several_queries_is_bad_input(tmp_path):
    robot = ROOT / "examples" / "robot"
    text = f"[[instance]]\nmodel = '{robot}.prism'\nprops = '{robot}.props'\n"
    (row,) = compare(write_suite(tmp_path, text, SI), tmp_path).rows
    assert row["status"] == "bad_input"


def test_a_run_that_ignores_its_limit_is_killed(tmp_path, gate, monkeypatch):
    monkeypatch.setattr(runner, "GRACE", 0.01 - 100 * (1 + runner.GRACE_FRACTION))
    monkeypatch.setattr(runner, "_STARTUP", 1e6)  # so that only the run's own mark starts the clock
    suite = write_suite(tmp_path, "time_limit = 900\n", instance(tmp_path, 0), GATED)
    (row,) = compare(suite, tmp_path, time_limit=100).rows
    assert (row["status"], row["value"]) == ("time_limit", None)
    assert row["message"] == "It was killed for passing the time limit."


@pytest.mark.parametrize("blow", [signal.SIGTERM, signal.SIGKILL], ids=["term", "kill"])
def test_a_run_does_not_outlive_its_supervisor(gate, blow):
    job = Job(["-c", "from tests.study.misbehaving import wait_at_gate; wait_at_gate()"])
    with ThreadPoolExecutor() as threads:
        record = threads.submit(machine.Machine(machine.Visit("", ())).perform, job, lambda: False)
        run, helper = map(psutil.Process, gate.arrival()["pids"])
        run.parent().send_signal(blow)
        assert record.result()["status"] == "crashed"
    if blow == signal.SIGKILL:  # only the supervisor knew of the one that left the session
        helper.kill()
    assert have_ended([run.pid, helper.pid])


def test_the_start_of_a_solvers_process_is_not_solve_time():
    isolation.end_idle_workers()
    with clock.recording() as seconds, clock.phase("solve"):
        assert isolation.isolated(os.getpid) != os.getpid()
    assert seconds.keys() == {"solve", "startup"}


def test_a_timed_run_interprets_only_while_all_is_tiny(monkeypatch):
    monkeypatch.delenv("SSGOPT_KERNELS", raising=False)
    for name, value in (("_is_timed", False), ("_in_use", False), ("_interpreted_seconds", 0)):
        monkeypatch.setattr(kernels.Kernel, name, value)
    tiny, small = np.zeros(kernels.TINY), np.zeros(kernels.TINY + 1)
    assert kernels.is_interpreted(small)
    timed.prepare()
    assert kernels.is_interpreted(tiny) and not kernels.is_interpreted(small)
    with clock.phase("read"):
        assert kernels.is_interpreted(small)
    kernels.Kernel._in_use = True
    assert not kernels.is_interpreted(tiny)


def test_value_iteration_is_caught_on_haddad_monmege(tmp_path):
    """There is no reference here: SI's certificate refutes it."""
    ssgopt.save(generate("haddad-monmege", 60, 0), tmp_path / "hm.json")
    text = '[[instance]]\nmodel = "hm.json"\n[[config]]\nmethod = ["vi", "si"]\n'
    vi, si = compare(write_suite(tmp_path, text), tmp_path, jobs=2).rows
    assert (vi["status"], vi["own_status"], si["status"]) == ("wrong", "uncertified", "certified")
    assert "method=si" in vi["message"]


def test_only_what_changed_runs_again(tmp_path):
    first, out = tmp_path / "first", tmp_path / "out"
    first.mkdir()
    tables = [instance(first, 0, "tra"), instance(first, 1), SI]
    before = compare(write_suite(first, *tables), out, jobs=2)
    assert before.ran == 2

    # Neither names, folders, references nor a limit that was not met make a run another run.
    moved = shutil.copytree(first, tmp_path / "modèles à part")
    text = "".join(tables).replace('"SI"', '"new name"').replace(f'"{VALUES[1]}"', "0.987")
    suite = write_suite(moved, "time_limit = 500\n", text)
    after = compare(suite, out)
    assert after.ran == 0
    assert [row["seconds"] for row in after.rows] == [row["seconds"] for row in before.rows]
    assert [row["status"] for row in after.rows] == ["certified", "wrong"]
    assert compare(suite, out, again=["wrong"]).ran == 1

    (moved / "g0.lab").write_text('0="init" 1="goal"\n0: 0 1\n')
    changed = compare(suite, out)
    assert (changed.ran, changed.rows[0]["value"]) == (1, 1)


def test_a_changed_automaton_runs_again(tmp_path):
    (tmp_path / "coin.prism").write_text(
        "dtmc module m s:[0..2]; [] s=0 -> 0.25:(s'=1) + 0.75:(s'=2); [] s>0 -> true; endmodule\n"
        'label "a" = s=1;'
    )
    (tmp_path / "coin.props").write_text('P=? [ HOA: { "often.hoa" } ]')
    suite = write_suite(tmp_path, '[[instance]]\nmodel = "coin.prism"\nprops = "coin.props"\n', SI)
    head = 'HOA: v1 States: 1 Start: 0 AP: 1 "a" Acceptance: 1 Inf(0) --BODY-- State: 0'
    for edges, value in (("[0] 0 {0} [!0] 0", 0.25), ("[0] 0 [!0] 0 {0}", 0.75)):
        (tmp_path / "often.hoa").write_text(f"{head} {edges} --END--")
        assert compare(suite, tmp_path / "out").rows[0]["value"] == pytest.approx(value)


def test_a_users_encoding_has_a_new_version_when_its_file_changes(tmp_path, monkeypatch, capsys):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "argv", ["versions", "encoding:edited:encode"])
    found = []
    for body in ("pass", "return None"):
        (tmp_path / "edited.py").write_text(f"def encode(request): {body}")
        versions.main()
        found.append(json.loads(capsys.readouterr().out)["encoding:edited:encode"])
    assert None not in found and found[0] != found[1]


def test_a_reward_file_counts_as_part_of_its_model(tmp_path):
    builder = ssgopt.GameBuilder().state("work", reward=3).state("done")
    builder.choice("work", {"work": "1/2", "done": "1/2"}).reward_to_target("done")
    ssgopt.save(builder.build(), tmp_path / "job.tra")
    text = "[[instance]]\nmodel = \"job.tra\"\nproperty = '<<1>> Rmax=? [ F {} ]'\nvalue = {}\n"
    tables = text.format('"goal"', 6), text.format("false", "inf")
    suite = write_suite(tmp_path, *tables, SI)
    rows = compare(suite, tmp_path / "out", jobs=2).rows
    assert [(row["status"], row["infinite"]) for row in rows] == [
        ("certified", 0),
        ("certified", 2),
    ]

    rewards = tmp_path / "job.srew"
    rewards.write_text(rewards.read_text().replace(" 3", " 5"))
    (row,) = compare(write_suite(tmp_path, tables[0], SI), tmp_path / "out").rows
    assert (row["status"], row["value"]) == ("wrong", pytest.approx(10))


def test_generated_instances_are_written_once_chosen_and_their_runs_stand(tmp_path):
    text = '[[instance]]\nname = "d{size}"\ngenerate = { family = "delay", size = [3, 4] }\n'
    suite, out = write_suite(tmp_path, text, 'value = "1/2"\n', SI), tmp_path / "out"
    (row,) = compare(suite, out, instances="d4").rows
    assert (row["status"], row["states"]) == ("certified", 7)
    assert [path.name for path in out.glob("runs/games/*")] == ["delay-4-0.json"]
    assert compare(suite, out.rename(tmp_path / "moved"), instances="d4").ran == 0


def test_no_run_is_charged_for_compiling(tmp_path, monkeypatch):
    done = tmp_path / "compiled"
    monkeypatch.setattr(machine, "_COMPILE", f"open({str(done)!r}, 'w')")
    script = f"""
import os, sys, threading
if not os.path.exists({str(done)!r}):
    open(os.environ["{COMPILE_MARK}"], "w")
    threading.Event().wait(300)
if not os.path.getsize({str(done)!r}):
    open(os.environ["{COMPILE_MARK}"], "w")
    open({str(done)!r}, "w").write("one more kernel")
print('{{"status": "certified", "notes": []}}')
"""
    here = machine.Machine(machine.Visit("", ()))
    record = here.perform(Job(["-c", script], 100), lambda: False)
    assert (record["status"], record["message"]) == ("certified", "")


def test_real_compilation_is_noticed(tmp_path, monkeypatch):
    instance(tmp_path, 0)
    monkeypatch.setenv("SSGOPT_KERNELS", "compiled")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "empty"))
    job = Job(["-m", "ssgopt", "solve", str(tmp_path / "g0.json")], may_compile=False)
    assert supervised(job, lambda: False).stopped == "compiling"


def test_only_a_report_loads_matplotlib_and_only_a_cluster_needs_an_extra(tmp_path):
    script = f"""
import sys
sys.modules.update(matplotlib=None, distributed=None, dask=None)
from ssgopt.study import compare
compare({str(SAMPLE / "suite.toml")!r}, {str(tmp_path)!r}, scheduler="anywhere")
"""
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "InputError: --scheduler needs Dask: pip install 'ssgopt[cluster]'" in said
