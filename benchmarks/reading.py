"""Time the PRISM reader: python benchmarks/reading.py CORPUS [--runs 3] [NAME ...]

Each run is a fresh process, so the times include loading Numba and the cached kernels, though not
importing ssgopt. Ratios are to the first model, from the same run. Needs a Unix for peak memory.
"""

import argparse
import logging
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

MODELS = {
    "HW10_10": ("paper/hallway10_10.prism", {}),
    "AV15_15": ("paper/AV15_15.prism", {}),
    "random_act10": ("random/random_act10.prism.gz", {}),
    "BigMec_e5": ("paper/BigMec.prism", {"const": "N=100000"}),
    "safe_nav8x8_D": ("suite/safe_nav8x8_D.prism", {"initial": "!hm"}),
    "consensus": ("qvbs/consensus.6.prism", {"const": "K=2"}),
    "charlton": ("paper/charlton.prism", {}),
    "cdmsn": ("paper/cdmsn.prism", {}),
}


def read(path: Path, options: dict) -> tuple[float, float, float, int, int, bool]:
    """Seconds, CPU seconds, peak megabytes, states, transitions, and whether Numba was needed."""
    from ssgopt.readers import load

    logging.getLogger("ssgopt").setLevel(logging.ERROR)
    start, cpu_start = time.perf_counter(), time.process_time()
    game = load(path, **options)
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu_start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return seconds, cpu, megabytes, game.states, game.transitions, "numba" in sys.modules


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder that holds paper/, qvbs/ and so on")
    parser.add_argument("names", nargs="*", default=list(MODELS), help=", ".join(MODELS))
    parser.add_argument("--runs", type=int, default=3, help="the best one is shown")
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.names) - set(MODELS):
        parser.error(f"unknown models: {', '.join(sorted(unknown))}")
    print("| model | states | transitions | seconds | ratio | CPU seconds | peak MB | Numba |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: | --- |")
    context, first = multiprocessing.get_context("spawn"), None
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        for name in arguments.names:
            file, options = MODELS[name]
            runs = [
                pool.submit(read, arguments.corpus / file, options).result()
                for _ in range(arguments.runs)
            ]
            seconds, cpu, megabytes, states, transitions, compiled = min(runs)
            first = first or seconds
            print(
                f"| {name} | {states:,} | {transitions:,} | {seconds:.2f} | {seconds / first:.2f} "
                f"| {cpu:.2f} | {megabytes:,.0f} | {'yes' if compiled else 'no'} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
