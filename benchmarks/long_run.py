"""Time mean payoff and parity on large games, and mean payoff on MDPs beside Storm.

    python benchmarks/long_run.py MODELS [--only NAME ...] [--tables TABLE ...] [--limit SECONDS]

MODELS is the folder with the paper's models. Each choice gets a seeded random reward from 0 to 100,
or each state one of six priorities. For an MDP, all states go to Maximizer. Times are CPU seconds
for solving and certifying, without reading. The table `storm` needs `pip install stormpy`.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

import ssgopt
from ssgopt.game.game import Game
from ssgopt.game.generators import generate
from ssgopt.game.goal import Goal
from ssgopt.game.rewards import Amounts, Rewards
from ssgopt.game.weights import Weights

PAPER = {
    "dice50": ("dice50.prism", "dice.props", 1),
    "mdsm": ("mdsm.prism", "mdsm.props", 1),
    "AV10_10": ("AV10_10.prism", "AV.props", 1),
    "HW8_8": ("hallway8_8.prism", "hallway.props", 1),
    "two_inv": ("two_investors.prism", "two_investors.props", 4),
    "BigMec": ("BigMec.prism", "BigMec.props", 1, "N=50000"),
}
GENERATED = ("random-average", "random-parity")
SIZE = 100_000
WITH_STORM = """
import sys, time, stormpy
model = stormpy.build_model_from_umb(sys.argv[1])
(query,) = stormpy.parse_properties('Rmax=? [ LRA ]')
environment = stormpy.environments.sound() if sys.argv[2] == 'sound' else stormpy.Environment()
start = time.process_time()
result = stormpy.model_checking(model, query, environment=environment)
print(time.process_time() - start, result.get_value(model.initial_states[0]))
"""


def games(models: Path, names: list[str]) -> Iterator[tuple[str, Game]]:
    for name in names:
        if name in GENERATED:
            yield name, generate(name, SIZE)
        else:
            model, props, query, *const = PAPER[name]
            constants = const[0] if const else None
            yield name, ssgopt.load(models / model, models / props, property=query, const=constants)


def with_rewards(game: Game, seed: int) -> Game:
    earned = np.random.RandomState(seed).randint(101, size=game.choices)
    amounts = Weights.zeros(game.states), Weights.of([*map(Fraction, range(101))], earned)
    rewards = Rewards("r", partial(Amounts, *amounts))
    goal = replace(_endless(game), objective="mean_payoff", rewards=rewards)
    return replace(game, rewards=(rewards,), goal=goal)


def with_priorities(game: Game, seed: int) -> Game:
    priorities = np.random.RandomState(seed).randint(6, size=game.states)
    return game.with_goal(replace(_endless(game), objective="parity", priorities=priorities))


def _endless(game: Game) -> Goal:
    return Goal(game.required_goal().maximizers, np.zeros(game.states, np.bool_))


def as_mdp(game: Game) -> Game:
    goal = replace(game.required_goal(), maximizers=frozenset({0}))
    return replace(game, players=("1",), owners=np.zeros(game.states, np.int32), goal=goal)


def solved(game: Game, limit: float) -> tuple[ssgopt.Result, str]:
    """The result, and its cells of a table."""
    start = time.process_time()
    result = ssgopt.solve(game, time_limit=limit)
    seconds, gap = time.process_time() - start, result.to_dict()["gap"]
    return result, f"{game.states:,} | {result.status} | {gap:.0e} | {seconds:.1f}"


def by_storm(game: Game, value: float, limit: float) -> str:
    """For Storm's default and its sound setting: the seconds, and the distance from our value."""
    cells = []
    with tempfile.TemporaryDirectory() as folder:
        ssgopt.save(game, path := Path(folder, "mdp.umb"))
        for setting in ("default", "sound"):
            command = [sys.executable, "-c", WITH_STORM, str(path), setting]
            try:
                printed = subprocess.check_output(command, text=True, timeout=limit)
            except subprocess.TimeoutExpired:
                cells.append("stopped | ")
            except subprocess.CalledProcessError:
                cells.append("failed | ")
            else:
                seconds, theirs = map(float, printed.split()[-2:])
                cells.append(f"{seconds:.1f} | {abs(theirs - value) / max(1, abs(value)):.0e}")
    return " | ".join(cells)


def main() -> None:
    tables, names = ("mean-payoff", "parity", "storm"), (*PAPER, *GENERATED)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=Path)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--tables", nargs="+", choices=tables, default=tables)
    parser.add_argument("--limit", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    for family in GENERATED:  # so that no row pays for compiling
        ssgopt.solve(generate(family, 20_000))
    print("| table | game | states | status | widest gap | CPU s | Storm s | off | sound s | off |")
    for name, game in games(given.models, given.only):
        for table in given.tables:
            posed = (with_priorities if table == "parity" else with_rewards)(game, given.seed)
            if name in GENERATED and posed.required_goal().rules == game.required_goal().rules:
                posed = game
            result, cells = solved(
                posed := as_mdp(posed) if table == "storm" else posed, given.limit
            )
            if table == "storm":
                cells += f" | {by_storm(posed, result.value, given.limit)}"
            print(f"| {table} | {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
