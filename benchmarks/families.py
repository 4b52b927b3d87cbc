"""`newton`, cold and without repair, on every generated family that it takes.

    python benchmarks/families.py [--states N ...] [--only FAMILY ...] [--time-limit SECONDS]

Each game gets a process of its own. The seconds are those of `ssgopt.solve` on a game in memory,
with the kernels loaded. The memory is the peak of that process. The last two columns compare a row
with the family's row before it. Once a family runs out of time, its larger games are left out.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import ssgopt
from ssgopt.game.generators import FAMILIES, generate
from ssgopt.pipeline.prepare import compile_the_default

COLD = {"encoding": "lcp", "solver": "newton", "warm_start": "none", "repair": False}
TAKEN = [family for family in FAMILIES if family not in ("random-average", "random-parity")]


class Run(NamedTuple):
    seconds: float
    megabytes: float
    status: str
    cells: str


def run(family: str, states: int, time_limit: float) -> Run:
    compile_the_default()
    states_per_size = round(generate(family, 100).states / 100)
    game, start = generate(family, max(1, states // states_per_size)), time.perf_counter()
    result = ssgopt.solve(game, time_limit=time_limit, **COLD)
    seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    cells = f"{game.states:,} | {seconds:.1f} | {result.seconds.get('solve', 0):.1f}"
    cells += f" | {result.work.steps} | {megabytes:,.0f} | {result.status}"
    return Run(seconds, megabytes, result.status, cells)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--states", type=int, nargs="+", default=[10**5, 10**6])
    parser.add_argument("--only", nargs="+", choices=TAKEN, default=TAKEN)
    parser.add_argument("--time-limit", type=float, default=120)
    given = parser.parse_args()
    compile_the_default()
    print("| family | states | seconds | in the solver | steps | MB | status | time | memory |")
    print("| --- |" + " ---: |" * 5 + " --- | ---: | ---: |")
    for family in given.only:
        before = None
        for states in sorted(given.states):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                now = pool.submit(run, family, states, given.time_limit).result()
            growth = [f"{now[k] / before[k]:.1f}" if before else "" for k in (0, 1)]
            print(f"| `{family}` | {now.cells} | {' | '.join(growth)} |", flush=True)
            if (before := now).status == "time_limit":
                break


if __name__ == "__main__":
    main()
