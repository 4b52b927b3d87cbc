"""Time whole `ssgopt solve` processes on the paper's 34 instances, beside other tools.

    python benchmarks/processes.py MODELS [--prism EXECUTABLE] [--paynt PYTHON]
        [--baseline CHECKOUT] [--rewards CSV] [--only NAME ...] [-- OPTION ...]

MODELS is the folder with the paper's models. Options after `--` go to `ssgopt solve`. A process
of any tool that takes under 10 s is run three times, and the quickest counts. Memory is the peak of
the whole process tree. Where a peer is stopped, its ratio is a lower bound; where it fails, it has
none.
"""

import argparse
import csv
import json
import math
import re
import statistics
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ssgopt.pipeline.prepare import compile_kernels
from ssgopt.readers import list_queries
from ssgopt.study.keys import arguments
from ssgopt.study.suite import SuiteEntry, read_suite
from ssgopt.study.supervisor import Ending, Job, supervised

SUITE = Path(__file__).parents[1] / "examples/paper.toml"
LAUNCH = "import os, sys; os.execvp(sys.argv[1], sys.argv[1:])"
FROM_CHECKOUT = "import os, sys; sys.path[0] = os.environ['PYTHONPATH'] = sys.argv.pop(1); "

Peer = Callable[[SuiteEntry, str], list[str]]
"""From an instance and its query's text, to the arguments of a Python that runs another tool."""


def quickest(*jobs: Job) -> list[Ending]:
    """The jobs take turns, since a shared machine's speed drifts."""
    runs = [[supervised(job, lambda: False)] for job in jobs]
    for _ in range(2):
        for job, endings in zip(jobs, runs, strict=True):
            if endings[0].code == 0 and endings[0].seconds < 10:
                endings.append(supervised(job, lambda: False))
    return [
        min(endings, key=lambda e: (e.code == 0, e.seconds)) for endings in runs
    ]  # or a failure


def solving(words: list[str], limit: float | None = None) -> Job:
    return Job(["-m", "ssgopt", "solve", *words, "--json"], limit)


def answer_of(ending: Ending) -> dict:
    """What a process of ours printed, which has to be certified."""
    if ending.code != 0:
        sys.exit(f"not certified:\n{ending.output}{ending.log}")
    return json.loads(ending.output)


def run_ssgopt(words: list[str]) -> tuple[Ending, dict]:
    (ending,) = quickest(solving(words))
    return ending, answer_of(ending)


def prism(executable: str, instance: SuiteEntry, query: str) -> list[str]:
    """PRISM-games' explicit engine."""
    settings = instance.settings
    words = [settings["model"], "-pf", query, "-explicit"]
    words += ["-javamaxmem", "8g", "-javastack", "1g", "-maxiters", 10**9]
    words.append("-noprobchecks")  # or it refuses charlton, whose probabilities sum to 0.999999
    words += ["-const", settings["const"]] if "const" in settings else []
    return ["-c", LAUNCH, executable, *map(str, words)]


def paynt(python: str, instance: SuiteEntry, query: str) -> list[str]:
    script, settings = Path(__file__).with_name("with_paynt.py"), instance.settings
    words = [script, settings["model"], query, settings.get("const", "")]
    return ["-c", LAUNCH, python, *map(str, words)]


def baseline(checkout: str, instance: SuiteEntry, query: str) -> list[str]:
    """The default `solve` of another checkout of ssgopt."""
    code = FROM_CHECKOUT + "from ssgopt.cli import main; main()"
    return ["-c", code, checkout, "solve", *arguments(instance.settings), "--json"]


def peers_of(given: argparse.Namespace) -> dict[str, Peer]:
    if given.baseline:
        code = FROM_CHECKOUT + "from ssgopt.pipeline.prepare import *; compile_kernels()"
        subprocess.run([sys.executable, "-c", code, given.baseline], check=True)
    named = {
        "baseline": (baseline, given.baseline),
        "PRISM-games": (prism, given.prism),
        "PAYNT": (paynt, given.paynt),
    }
    return {name: partial(peer, where) for name, (peer, where) in named.items() if where}


def error_of(value: float, reference: float) -> float:
    """As a share of the reference where that is over 1."""
    if math.isinf(value) or math.isinf(reference):
        return 0.0 if value == reference else math.inf
    return abs(value - reference) / max(1, reference)


def query_of(instance: SuiteEntry) -> str:
    wanted, props = instance.settings["property"], instance.settings.get("props")
    return wanted if props is None else list_queries(props)[int(wanted) - 1].text


def own_cells(instance: SuiteEntry, ours: Ending) -> list[str]:
    answer = answer_of(ours)
    if error_of(float(answer["value"]), instance.reference) > 1e-6:
        sys.exit(f"wrong value for {instance.name}: {answer['value']}")
    phases = answer["seconds"]
    work = sum(seconds for phase, seconds in phases.items() if phase not in ("read", "startup"))
    numbers = f"{answer['states']:,} | {ours.seconds:.1f} | {work:.1f} | {ours.megabytes:,.0f}"
    return [instance.name, numbers]


def compared(theirs: Ending, ours: Ending, reference: float) -> tuple[float | None, str]:
    """A peer's time as a multiple of ours, and the cells with that and with its error."""
    ratio = theirs.seconds / ours.seconds
    if theirs.stopped:
        return ratio, f"over {ratio:.0f} | stopped"
    result = re.search(r'(?:^Result:|"value":) "?([-+.\dEe]+|Infinity)', theirs.output, re.M)
    if result is None:
        return None, " | fails"
    return ratio, f"{ratio:.1f} | {error_of(float(result[1]), reference):.0e}".replace("0e+00", "0")


def reward_instances(table: Path) -> list[SuiteEntry]:
    """The rows of a table with `set`, `name`, `model`, `property` and `value` that are on the
    paper's models."""
    with table.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["set"] == "paper"]
    return [
        SuiteEntry(
            row["name"],
            {"model": table.parent / row["model"], "property": row["property"]},
            float(row["value"]),
        )
        for row in rows
    ]


def parsed() -> tuple[argparse.Namespace, list[str]]:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("models", type=Path)
    parser.add_argument("--prism", help="the PRISM-games executable")
    parser.add_argument("--paynt", help="a Python that has PAYNT")
    parser.add_argument("--baseline", help="another checkout of ssgopt")
    parser.add_argument("--rewards", type=Path, help="a table of reward queries to run instead")
    parser.add_argument("--only", nargs="+", help="the names of some instances")
    parser.add_argument("--limit", type=float, default=40, help="seconds for a peer")
    split = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    return parser.parse_args(sys.argv[1:split]), sys.argv[split + 1 :]


def main() -> None:
    given, options = parsed()
    compile_kernels()
    peers = peers_of(given)
    ratios: dict[str, list[float]] = {name: [] for name in peers}
    headings = ["states", "seconds", "after reading", "MB"]
    headings += [heading for name in peers for heading in (f"{name}, ratio", "its error")]
    print("| instance |", " | ".join(headings), "|\n| --- |" + " ---: |" * len(headings))
    suite = read_suite(SUITE, given.models).instances
    for instance in reward_instances(given.rewards) if given.rewards else suite:
        if given.only and instance.name not in given.only:
            continue
        job, query = solving([*arguments(instance.settings), *options]), query_of(instance)
        others = (Job(peer(instance, query), given.limit) for peer in peers.values())
        ours, *endings = quickest(job, *others)
        cells = own_cells(instance, ours)
        for name, theirs in zip(peers, endings, strict=True):
            ratio, text = compared(theirs, ours, instance.reference)
            ratios[name] += [ratio] if ratio else []
            cells.append(text)
        print("|", " | ".join(cells), "|", flush=True)
    for name, found in ratios.items():
        mean = statistics.geometric_mean(found)
        print(f"\n{name}: geometric mean {mean:.2f} of {len(found)}, least {min(found):.2f}")


if __name__ == "__main__":
    main()
