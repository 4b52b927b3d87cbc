"""Co-safe LTL on games: the default `solve` beside PRISM-games' explicit engine.

    python benchmarks/co_safe.py CORPUS [--prism COMMAND] [--only NAME ...]

COMMAND starts PRISM-games, and is `prism` by default. Each tool runs as a process of its own, from
the model's text to the value, and the two take turns. Their values must agree to 10⁻⁴: PRISM's
value iteration bounds no error. It needs a Unix.
"""

import argparse
import json
import os
import re
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

CASES = {
    "dice": ("suite/dice.prism", "N=50", '<<P1>> Pmax=? [ (F x=1) & (F "p1win") ]'),
    "avoid": (
        "suite/avoid.prism",
        "X_MAX=10,Y_MAX=10",
        '<<p1>> Pmax=? [ !"caught" U ("found_item" & (F "at_exit")) ]',
    ),
    "investors": (
        "suite/investors2.prism",
        "vmax=20",
        '<<investor1>> Pmax=? [ (F v<5) & (F ("done1" & v>5)) ]',
    ),
}


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    output: str


def measured(command: list[str]) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        if process.returncode:
            sys.exit(f"failed: {shlex.join(command)}\n{output.read()}")
        return Run(seconds, usage.ru_utime + usage.ru_stime, output.read())


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--prism", type=shlex.split, default="prism")
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    given, ratios = parser.parse_args(), []
    print(
        "| game | states | product | seconds | CPU | PRISM-games: seconds | CPU | speed | by CPU |"
    )
    print("| --- |" + " ---: |" * 8)
    for name in given.only:
        model, const, query = CASES[name]
        arguments = [str(given.corpus / model), "-pf", query, *["-const", const] * bool(const)]
        solve = [sys.executable, "-m", "ssgopt", "solve", *arguments, "--json"]
        if "compile" in json.loads((ours := measured(solve)).output)["seconds"]:
            ours = measured(solve)  # the first run on a machine compiles the kernels
        prism = measured([*given.prism, *arguments, "-explicit", "-maxiters", "1000000"])
        facts, value = json.loads(ours.output), re.findall(r"Result: (\S+)", prism.output)
        if not value or abs(float(value[0]) - facts["value"]) > 1e-4:
            sys.exit(f"{name} is worth {facts['value']}, but PRISM-games says:\n{prism.output}")
        ratios.append((prism.seconds / ours.seconds, prism.cpu_seconds / ours.cpu_seconds))
        figures = (*ours[:2], *prism[:2], *ratios[-1])
        sizes = f"{facts['model_states']:,} | {facts['states']:,}"
        print(f"| {name} | {sizes} | {' | '.join(f'{x:.1f}' for x in figures)} |", flush=True)
    speed, cpu = map(statistics.geometric_mean, zip(*ratios, strict=True))
    print(f"\nIn the geometric mean ssgopt is {speed:.1f} times as fast ({cpu:.1f} by CPU time).")


if __name__ == "__main__":
    main()
