"""A study that is killed, or loses a worker, ends with the rows of one that ran through."""

import json
import signal
import socket
import subprocess
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from ssgopt import InputError
from ssgopt.study import cluster, compare
from tests.study.helpers import (
    GATED,
    PATIENCE,
    SI,
    VALUES,
    descendants,
    have_ended,
    instance,
    read_rows,
    started,
    without_measurements,
    write_suite,
)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory, quick_studies):
    """A suite whose second and fourth runs wait at the gate, and its rows with the gate open."""
    folder = tmp_path_factory.mktemp("unbroken")
    missing = '[[instance]]\nmodel = "missing.prism"\n'
    suite = write_suite(folder, instance(folder, 0), instance(folder, 1, "tra"), missing, SI, GATED)
    rows = compare(suite, folder / "out", jobs=2).rows
    assert [row["status"] for row in rows] == ["certified"] * 4 + ["bad_input"] * 2
    assert [row["value"] for row in rows[:4:2]] == pytest.approx(VALUES, abs=1e-9)
    return SimpleNamespace(suite=suite, rows=without_measurements(read_rows(folder / "out")))


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT], ids=["kill", "ctrl-c"])
def test_a_killed_study_leaves_nothing_behind_and_goes_on(unbroken, tmp_path, gate, blow):
    out, scratch = tmp_path / "out", tmp_path / "scratch"
    with started("ssgopt", "compare", unbroken.suite, "-o", out, "-j2", scratch=scratch) as runner:
        gate.arrival(), gate.arrival()
        family = descendants(runner)
        runner.send_signal(blow)
        assert runner.wait(PATIENCE) == (130 if blow == signal.SIGINT else -blow)
    assert len(family) >= 6
    assert have_ended(family)
    assert not [*scratch.iterdir(), *out.rglob("*.part")]
    before = read_rows(out)
    assert {row["config"] for row in before} == {"SI"}
    if blow == signal.SIGINT:
        assert "2 of 6 runs" in (out / "report.html").read_text()
        return  # going on is the same after either blow

    gate.open()
    assert compare(unbroken.suite, out, jobs=2).ran == 4
    assert without_measurements(read_rows(out)) == unbroken.rows
    assert all(row in read_rows(out) for row in before)


@pytest.fixture
def dask(tmp_path, gate):
    distributed = pytest.importorskip("distributed")
    with ExitStack() as stack:
        scheduler = distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", protocol="tcp", dashboard_address="127.0.0.1:0"
        )
        address = stack.enter_context(scheduler).scheduler_address
        command = ["dask", "worker", address, "--nthreads", 1, "--no-nanny", "--no-dashboard"]
        command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        workers = [
            stack.enter_context(
                started(*command, scratch=tmp_path / name, stderr=subprocess.DEVNULL)
            )
            for name in ("w0", "w1")
        ]
        yield SimpleNamespace(address=address, workers=workers)


def test_a_cluster_outlives_a_runner_and_a_worker(unbroken, tmp_path, gate, dask):
    out, scratch = tmp_path / "out", tmp_path / "scratch"
    command = ("ssgopt", "compare", unbroken.suite, "-o", out, "--scheduler", dask.address)

    with started(*command, scratch=scratch):
        notes = gate.arrival(), gate.arrival()
        family = [pid for worker in dask.workers for pid in descendants(worker)]
    assert have_ended(family)
    for note in notes:
        assert set(note["pids"]) <= set(family)
        # The run read a copy that came with the job, and not the user's file.
        assert note["arguments"][2].startswith(str(tmp_path / "w"))

    with started(*command, "--json", scratch=scratch, stdout=subprocess.PIPE) as runner:
        gate.arrival(), gate.arrival()
        orphans = descendants(dask.workers[0])
        dask.workers[0].kill()
        assert len(orphans) >= 3
        assert have_ended(orphans)
        gate.open()
        assert json.loads(runner.communicate(timeout=PATIENCE)[0])["ran"] == 4
    assert runner.returncode == 0
    assert without_measurements(read_rows(out)) == unbroken.rows
    assert not list(tmp_path.glob("w*/ssgopt-*"))


def test_an_address_without_a_scheduler_is_refused(unbroken, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            compare(unbroken.suite, tmp_path, scheduler=address)
