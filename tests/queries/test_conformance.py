"""PRISM-games' own tests: each file gives its `RESULT`s from one command."""

import json
import re
from fractions import Fraction

import pytest
from click.testing import CliRunner

from ssgopt.cli import commands
from tests.corpus import CORPUS, needs_corpus

FOLDER = CORPUS / "conformance"
FILES = sorted(path.relative_to(FOLDER).as_posix() for path in FOLDER.rglob("*.props"))
CONSTANTS = {
    "constrefs": "N=0,x=6",
    "smg_example": "k=0:5",
    "step-bounded": "k=0:10",
    "investor": "vmax=5,vinit=2",
}


def expected_results(text):
    """For each query, its results by the constants that they are for."""
    queries, results = [], {}
    for line in map(str.strip, text.splitlines()):
        if found := re.match(r"// RESULT(?: \((.*)\))?: *(\S+)", line):
            results[found[1]] = found[2]
        elif line and not line.startswith(("//", "const")):
            queries.append(results)
            results = {}
    return queries


@needs_corpus
@pytest.mark.parametrize("name", FILES)
def test_every_query_gives_its_result(name):
    props = FOLDER / name
    const = CONSTANTS.get(props.name.partition(".")[0])
    words = [
        "solve",
        str(props.with_suffix("")),
        str(props),
        "--json",
        *["--const", const] * bool(const),
    ]
    done = CliRunner().invoke(commands, words, catch_exceptions=False)
    printed, expected = json.loads(done.stdout), expected_results(props.read_text())
    assert done.exit_code == 0, done.output
    rows = printed.get("results", [{"number": 1, "const": {"vmax": 5, "vinit": 2}, **printed}])
    assert {row["number"] for row in rows} == set(range(1, len(expected) + 1))
    for row in rows:
        results = expected[row["number"] - 1]
        wanted = results.get(
            ",".join(f"{n}={v}" for n, v in row["const"].items()), results.get(None)
        )
        assert row["status"] == "certified", row
        if wanted in ("true", "false"):
            assert row["holds"] is (wanted == "true"), row
        elif wanted == "Infinity":
            assert row["value"] == "Infinity", row
        else:
            assert row["value"] == pytest.approx(float(Fraction(wanted)), rel=1e-5, abs=1e-12), row
