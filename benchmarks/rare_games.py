"""The default `solve` on seeded games with tiny probabilities: does it end, and without repair?

    python -m benchmarks.rare_games [--games N] [--first SEED] [--down-to 12 300]

Run it from the root of a checkout, since the games come from the tests. It lists the seeds of all
games that are not certified by `newton` alone, and exits with 1 if a run does not end.
"""

import argparse
import sys
import time
from collections import defaultdict

import ssgopt
from tests.rare_games import DOWN_TO_1E_12, DOWN_TO_1E_300, rare_game

EXPONENTS = {12: DOWN_TO_1E_12, 300: DOWN_TO_1E_300}


def outcome_of(result: ssgopt.Result) -> str:
    if result.status != "certified":
        return result.status
    return "repaired" if result.work.repaired else "certified"


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--games", type=int, default=2_000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--down-to", type=int, nargs="+", choices=EXPONENTS, default=[12, 300])
    given, all_end = parser.parse_args(), True
    for smallest in given.down_to:
        seeds, most_steps, start = defaultdict(list), 0, time.process_time()
        for seed in range(given.first, given.first + given.games):
            result = ssgopt.solve(rare_game(seed, EXPONENTS[smallest]).game(), time_limit=60)
            seeds[outcome_of(result)].append(seed)
            most_steps = max(most_steps, result.work.steps)
        seconds = time.process_time() - start
        print(f"down to 1e-{smallest}: at most {most_steps} steps, {seconds:.0f} CPU seconds")
        for outcome, each in sorted(seeds.items()):
            print(f"  {outcome}: {len(each)}", *([] if outcome == "certified" else [each[:30]]))
        all_end &= "time_limit" not in seeds
    sys.exit(not all_end)


if __name__ == "__main__":
    main()
