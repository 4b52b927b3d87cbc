"""Suites on small games whose values come from brute force, and processes to run them in."""

import csv
import json
import os
import select
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest

import ssgopt
from ssgopt.study.rows import rows_of
from ssgopt.study.runs import plan
from ssgopt.study.suite import read_suite
from tests.corpus import ROOT
from tests.oracle import brute_force, games_with_a_wrong_fixed_point

SAMPLE = ROOT / "tests" / "study" / "samples" / "version-1"
GAMES = games_with_a_wrong_fixed_point(2)
VALUES = [brute_force(small)[0] for small in GAMES]
PATIENCE = 120
"""Seconds after which a test gives up on something that should happen at once."""

SI = '[[config]]\nname = "SI"\nmethod = "si"\n'
GATED = '[[config]]\nname = "gated"\nencoding = "tests.study.misbehaving:gated"\n'


def instance(folder, number, extension="json"):
    """Write one of the games, and return its table."""
    ssgopt.save(GAMES[number].game(), folder / f"g{number}.{extension}")
    query = "" if extension == "json" else "property = '<<1>> Pmax=? [ F \"goal\" ]'\n"
    return (
        f'[[instance]]\nname = "g{number}"\nmodel = "g{number}.{extension}"\n'
        f'value = "{VALUES[number]}"\n{query}'
    )


def write_suite(folder, *parts):
    path = folder / "suite.toml"
    path.write_text("".join(parts), encoding="utf-8")
    return path


def read_rows(folder):
    with (folder / "results.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def without_measurements(rows):
    return [
        {k: v for k, v in row.items() if not k.startswith(("seconds", "peak", "cpu_s"))}
        for row in rows
    ]


@contextmanager
def started(*arguments, scratch, **options):
    """A Python process with its temporary files in `scratch`. It is killed at the end."""
    scratch.mkdir(exist_ok=True)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(scratch)}
    command = [sys.executable, "-m", *map(str, arguments)]
    with subprocess.Popen(command, env=environment, cwd=scratch, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def have_ended(pids):
    """Wait for processes that are not our children, and say whether they all ended."""
    if not hasattr(os, "pidfd_open"):
        pytest.skip("this system cannot wait for another's child")
    for pid in pids:
        with suppress(ProcessLookupError), os.fdopen(os.pidfd_open(pid)) as process:
            if not select.select([process], [], [], PATIENCE)[0]:
                return False
    return True


def descendants(process):
    return [child.pid for child in psutil.Process(process.pid).children(recursive=True)]


def sample_record(**result):
    """A stored record of a certified run with the value 1/2, with changes to its result."""
    records = [json.loads(path.read_text()) for path in SAMPLE.glob("results/runs/*.json")]
    record = next(record for record in records if record["instance"] == "coin, p=0.25")
    record["result"] |= result
    return record | {"status": record["result"]["status"]}


def solved(seconds, **result):
    """A run whose process took half a second more than its solver."""
    counts = {"variables": 40, "constraints": 90, "solver_error": 0, "solver_calls": 1}
    counts |= {"method": "program", "pivots": round(100 / seconds), "seconds": {"solve": seconds}}
    return sample_record(**counts | result) | {"seconds": seconds + 0.5}


def rows_for(folder, text, records):
    runs = plan(read_suite(write_suite(folder, text)), {}, (), ())
    return rows_of(zip(runs, records, strict=True), 1e-6)
