"""The package as a whole: its start-up, and an installation outside the checkout."""

import os
import runpy
import shutil
import subprocess
import sys
import venv
import zipfile

import pytest

import ssgopt
from tests import pages
from tests.corpus import ROOT

ROBOT = [str(ROOT / "examples/robot.prism"), str(ROOT / "examples/robot.props"), "-p", "1"]
EXTRAS = ["gurobipy", "cplex", "amplpy", "pounce", "dask", "distributed", "stormpy", "pandas"]


def test_the_catalogues_hold_no_python():
    assert not [*(ROOT / "encodings").rglob("*.py"), *(ROOT / "solvers").rglob("*.py")]


def test_every_public_name_is_there():
    assert all(getattr(ssgopt, name).__name__ == name for name in ssgopt.__all__)


def test_the_citation_has_this_version():
    assert f"\nversion: {ssgopt.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_bootstrap_says_how_to_have_ssgopt_on_the_path(tmp_path, monkeypatch, capsys):
    environment = tmp_path / "my environment"
    venv.create(environment)
    monkeypatch.setenv("SSGOPT_VENV", str(environment))
    monkeypatch.setattr(sys, "argv", ["bootstrap.py"])
    main = runpy.run_path(str(ROOT / "bootstrap.py"))["main"]
    monkeypatch.setitem(main.__globals__, "prepare", lambda folder, _: folder / "bin")  # no pip
    assert main() == 0
    script = capsys.readouterr().err.partition("run: ")[2] + "command -v python"
    found = subprocess.check_output(["bash", "-c", script], text=True)
    assert found.strip() == str(environment / "bin" / "python")


def modules_loaded_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "ssgopt", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.rpartition("|")[2].strip() for line in log.splitlines()}


def test_help_loads_nothing_heavy():
    assert not modules_loaded_by("--help") & {"numpy", "numba", "pyomo", "highspy", "pyscipopt"}


def test_a_small_game_needs_no_compiler():
    assert not modules_loaded_by("solve", *ROBOT) & {"numba", "pyomo", "networkx"}


def test_shell_completion():
    asked = {
        "_SSGOPT_COMPLETE": "bash_complete",
        "COMP_WORDS": "ssgopt solve --me",
        "COMP_CWORD": "2",
    }
    offered = subprocess.check_output([sys.executable, "-m", "ssgopt"], env=os.environ | asked)
    assert offered.decode().split() == ["plain,--method", "plain,--mec"]


def test_the_tutorial_runs_from_a_wheel_in_an_empty_folder(tmp_path):
    source, site, empty = tmp_path / "source", tmp_path / "site", tmp_path / "empty"
    for folder in ("ssgopt", "examples"):
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    files = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    examples = {name for name in files if name.startswith("examples/")}
    for name in ("pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    backend = pytest.importorskip("setuptools.build_meta").__name__
    build = f"import {backend} as backend; backend.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next((source / "dist").glob("*.whl"))) as wheel:
        packed = {name.replace("ssgopt/example_files/", "examples/") for name in wheel.namelist()}
        assert files <= packed and "ssgopt/py.typed" in files
        wheel.extractall(site)
    # Compiling the kernels again would take minutes. Numba's cache goes by its source's time stamp.
    for name in files - examples:
        shutil.copystat(source / name, site / name)
    for cached in ROOT.glob("ssgopt/**/__pycache__"):
        shutil.copytree(cached, site / cached.relative_to(ROOT))
    empty.mkdir()
    check = f"```python\nassert ssgopt.__file__.startswith({str(site)!r})\n```\n"
    (page := tmp_path / "page.md").write_text(
        (ROOT / "docs/tutorial.md").read_text("utf-8") + check, "utf-8"
    )
    command = [sys.executable, "-P", pages.__file__, page, *EXTRAS]
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(command, cwd=empty, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    copied = {path.relative_to(empty).as_posix() for path in (empty / "examples").rglob("*")}
    assert examples <= copied


def test_copying_the_examples_loses_nothing(tmp_path):
    (tmp_path / "robot.prism").write_text("mine")
    files, kept = ssgopt.copy_examples(tmp_path)
    assert kept == [tmp_path / "robot.prism"] and kept[0].read_text() == "mine"
    assert ssgopt.copy_examples(tmp_path) == (files, kept)
    with pytest.raises(ssgopt.InputError, match="cannot make the folder"):
        ssgopt.copy_examples(kept[0] / "inside")


@pytest.mark.parametrize("name", ["tiny.prism", "tiny.props"])
def test_the_tutorials_game_is_that_of_the_catalogue(name):
    assert (ROOT / "examples" / name).read_bytes() == (ROOT / "encodings" / name).read_bytes()
