"""Compile kernels ahead of their use, so that no later or timed run is charged for it."""

from __future__ import annotations

import contextvars
import functools
import tempfile
from dataclasses import replace
from pathlib import Path

from ssgopt.game.builder import GameBuilder
from ssgopt.game.game import Game
from ssgopt.game.generators import generate
from ssgopt.pipeline.solve import solve
from ssgopt.readers import load
from ssgopt.support.kernels import compiled_only

_MODEL = """mdp
module coin
  x : [0..2];
  [] x=0 -> (x+1)/3 : (x'=1) + 1-(x+1)/3 : (x'=2);
endmodule
rewards x=0 : x+1; endrewards
"""


def compile_kernels() -> None:
    """Read and solve small games in every way, with all kernels compiled and cached."""
    compile_the_default()
    with compiled_only():
        for game in (generate("random", 200, 0), generate("random-profit", 200, 0)):
            for method in ("si", "bvi") if game.required_goal().rewards else ("si", "bvi", "brtdp"):
                for warm_start in ("none", "vi"):
                    solve(game, method=method, warm_start=warm_start, time_limit=120)
        solve(generate("random", 200, 0), presolve="full", time_limit=120)
        for family in ("random-average", "random-parity"):
            solve(generate(family, 200, 0), time_limit=120)


@functools.cache
def compile_the_default() -> None:
    """Compile all that a plain `solve` may need, for any game."""
    # In a context of its own, it has neither the caller's time limit nor its account of seconds.
    contextvars.Context().run(_use_the_default)


def _use_the_default() -> None:
    with compiled_only(), tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "game.prism")
        model.write_text(_MODEL)
        for game in (load(model, property="Rmax=? [ Fc x=1 ]"), _coin_tosses()):
            solve(game, reachable=True, time_limit=600)
        _solve_games_with_cycles()


def _solve_games_with_cycles() -> None:
    solve(_one_player(generate("random", 3_000, 0)), time_limit=600)
    for family, size in (("random", 3_000), ("mec-chain", 30), ("haddad-monmege", 30)):
        solve(generate(family, size, 0), time_limit=600)


def _one_player(game: Game) -> Game:
    """The same game as an MDP, on which `newton` begins with sweeps."""
    return game.with_goal(replace(game.required_goal(), maximizers=frozenset()))


def _coin_tosses() -> Game:
    """A game without a cycle, which has kernels of its own unless it is tiny."""
    builder, tosses = GameBuilder(players=["player"]), 200
    for name in (*range(tosses + 1), "lost"):
        builder.state(str(name), "player")
    for toss in range(tosses):
        builder.choice(str(toss), {str(toss + 1): 0.5, "lost": 0.5})
    return builder.reach(str(tosses), maximizers=["player"]).build(initial="0")


if __name__ == "__main__":
    # This is the second compiler (`support/compiler.py`). The process that started it is busy with
    # the kernels for reading and for graph analysis, so it begins with the others.
    with compiled_only(except_in_phase="analyse"):
        _solve_games_with_cycles()
    compile_the_default()
