"""The default `solve` beside Storm's sound method: time, CPU time and peak memory.

    python benchmarks/beside_storm.py CORPUS/qvbs.csv [--only NAME ...] [--runs N] [--limit SECONDS]

The table has the columns `name`, `model`, `props`, `property`, `const` and `value`, with paths
relative to its folder. Each tool runs as a process of its own, and the two take turns. Of several
runs, the quickest counts. Both answers must agree with `value`. It needs stormpy, and a Unix.
If Storm is stopped at the limit, its time and memory until then count, which favours Storm.

Storm builds no state beyond a target. ssgopt does so unless it is given `--stop-at-target`. Only
the rows named by `--stop-at-target-for` get that flag, and they are left out of the means.
"""

import argparse
import csv
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

from ssgopt.pipeline.prepare import compile_kernels
from ssgopt.readers import list_queries


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str
    was_stopped: bool


def measured(arguments: list[str], limit: float) -> Run:
    """Run a Python with these arguments. It has to succeed, unless it reaches the limit."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *arguments], stdout=output)
        timer = threading.Timer(limit, process.kill)
        timer.start()
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        timer.cancel()
        output.seek(0)
        was_stopped = process.returncode != 0 and seconds >= limit
        if process.returncode and not was_stopped:
            sys.exit(f"failed: {arguments}\n{output.read()}")
        megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
        return Run(seconds, usage.ru_utime + usage.ru_stime, megabytes, output.read(), was_stopped)


def commands(row: dict[str, str], folder: Path, stop_at_target: bool) -> list[list[str]]:
    """The arguments of our process, and those of Storm's."""
    model, props = str(folder / row["model"]), str(folder / row["props"])
    ours = ["-m", "ssgopt", "solve", model, props, "-p", row["property"], "--json"]
    ours += ["--const", row["const"]] if row["const"] else []
    ours += ["--stop-at-target"] if stop_at_target else []
    (query,) = (each.text for each in list_queries(props) if each.name == row["property"])
    return [ours, [str(Path(__file__).with_name("with_storm.py")), model, query, row["const"]]]


def require_agreement(row: dict[str, str], ours: Run, storm: Run) -> None:
    if ours.was_stopped:
        sys.exit(f"{row['name']}: ssgopt was stopped after {ours.seconds:.0f} s")
    reference, values = float(row["value"]), [json.loads(ours.output)["value"]]
    values += [] if storm.was_stopped else [re.findall(r"Result: (\S+)", storm.output)[-1]]
    if any(abs(float(value) - reference) > 2e-6 * max(1, reference) for value in values):
        sys.exit(f"{row['name']} is worth {reference}, but ssgopt and Storm say {values}")


def cells(run: Run) -> str:
    over = "over " * run.was_stopped
    return f"{over}{run.seconds:.1f} | {run.cpu_seconds:.1f} | {run.megabytes:,.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("--only", nargs="+", help="the names of some rows")
    parser.add_argument("--stop-at-target-for", nargs="*", default=["rabin_live"])
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--limit", type=float, default=90, help="seconds for one process")
    given = parser.parse_args()
    compile_kernels()
    with given.table.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["name"] in (given.only or [row["name"]])]
    print("| query | states | seconds | CPU | MB | Storm: seconds | CPU | MB | speed | memory |")
    print("| --- |" + " ---: |" * 9)
    ratios = []
    for row in rows:
        stops = row["name"] in given.stop_at_target_for
        both = commands(row, given.table.parent, stops)
        turns = [[measured(each, given.limit) for each in both] for _ in range(given.runs)]
        ours, storm = (min(runs) for runs in zip(*turns, strict=True))
        require_agreement(row, ours, storm)
        speed, memory = storm.seconds / ours.seconds, ours.megabytes / storm.megabytes
        ratios += [] if stops else [(speed, storm.cpu_seconds / ours.cpu_seconds, memory)]
        name = row["name"] + (", with `--stop-at-target`" if stops else "")
        sizes = f"{json.loads(ours.output)['states']:,} | {cells(ours)} | {cells(storm)}"
        print(f"| {name} | {sizes} | {speed:.2f} | {memory:.2f} |", flush=True)
    if ratios:
        speed, cpu, memory = map(statistics.geometric_mean, zip(*ratios, strict=True))
        print(
            f"\nIn the geometric mean of {len(ratios)} queries, ssgopt is {speed:.2f} times as "
            f"fast as Storm ({cpu:.2f} by CPU time), and takes {memory:.2f} times its memory. "
            f"Its lowest speed is {min(ratios)[0]:.2f} times Storm's."
        )


if __name__ == "__main__":
    main()
