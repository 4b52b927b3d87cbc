"""Run what the pages and the examples show."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests import pages
from tests.corpus import ROOT
from tests.pages import BLOCK, VARYING

PAGES = sorted(
    page.relative_to(ROOT).as_posix()
    for pattern in ("*.md", "docs/**/*.md", "encodings/**/*.md", "solvers/**/*.md")
    for page in ROOT.glob(pattern)
)


@pytest.fixture
def checkout(tmp_path):
    for folder in ("examples", "encodings", "solvers"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "ssgopt").symlink_to(ROOT / "ssgopt")
    return tmp_path


def run(arguments, folder):
    done = subprocess.run(arguments, cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def follow(page, folder):
    return run([sys.executable, "-P", pages.__file__, page], folder)


@pytest.mark.parametrize(
    "block",
    [
        "console\n$ ssgopt solve missing.prism",
        "console\n$ ssgopt --version  # exits with 1",
        "console\n$ ssgopt --version\nsomething else",
        "console\n$ python -c 'exit(3)'",
        "python\nassert False",
        "python\nprint(1)\n```\n\n```text\n2",
    ],
)
def test_a_page_that_is_wrong_fails(block):
    with pytest.raises(AssertionError):
        pages.follow(f"```{block}\n```\n")


# test_package.py follows the tutorial, from a wheel.
RUN = [p for p in PAGES if pages.steps((ROOT / p).read_text("utf-8")) and p != "docs/tutorial.md"]


@pytest.mark.parametrize("page", RUN)
def test_a_page_runs_and_the_files_that_it_shows_are_current(page, checkout):
    for kept in (checkout / "encodings/files").iterdir():
        kept.unlink()
    follow(ROOT / page, checkout)
    for made in (checkout / "encodings/files").iterdir():
        kept = ROOT / "encodings/files" / made.name
        if os.environ.get("SSGOPT_UPDATE"):
            shutil.copy(made, kept)
        assert made.read_text("utf-8") == kept.read_text("utf-8")


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", (ROOT / page).read_text("utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        target = (ROOT / page).parent / path if path else ROOT / page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_shows_the_real_output_of_its_first_command(checkout):
    blocks = BLOCK.findall((ROOT / "README.md").read_text("utf-8"))
    command = re.search(r"^python3 bootstrap.py (ssgopt [^#\n]*)", blocks[0][1], re.MULTILINE)[1]
    printed = run([sys.executable, "-m", *shlex.split(command)], checkout).splitlines()
    shown = [line for line in blocks[1][1].splitlines() if not line.startswith(VARYING)]
    assert shown == [line for line in printed if not line.startswith(VARYING)]


@pytest.mark.parametrize("script", sorted(path.name for path in (ROOT / "examples").glob("*.py")))
def test_an_example_runs(script, checkout):
    assert run([sys.executable, f"examples/{script}"], checkout).strip()


def test_the_notebook_runs(checkout):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(checkout / "examples/encodings.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=checkout / "examples")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    kinds = {kind for output in outputs for kind in output.get("data", {})}
    assert {"image/svg+xml", "text/html", "text/latex"} <= kinds
    assert "".join(o.get("text", "") for o in outputs).count(" certified  0.375000") == 6
