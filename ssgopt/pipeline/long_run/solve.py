"""`solve` for a long-run objective: by strategy iteration, unless a program is asked for."""

from __future__ import annotations

from ssgopt.errors import Unsupported
from ssgopt.game.game import Game
from ssgopt.longrun import problem_of
from ssgopt.longrun.switching import best_by_values
from ssgopt.options import Options, names_in
from ssgopt.pipeline.given_values import warm_start_of
from ssgopt.pipeline.long_run.run import RATIONAL_STATES, Run
from ssgopt.result import Result, Work
from ssgopt.support import clock

_PROGRAM_OPTIONS = {*names_in("encoding"), "solver", "solver_options"}
"""Naming one of these asks for a program."""


def solve_long_run(game: Game, options: Options, seconds: dict[str, float]) -> Result:
    """`solve`, inside its time limit. `seconds` is its account of the phases."""
    is_default = not {"method", *_PROGRAM_OPTIONS} & options.named.keys()
    if is_default:
        options = options.changed(method="si")
    refuse_what_does_not_apply(game, options)
    run = Run(problem_of(game), options, Work(options.method))
    if is_default:
        meaning = game.required_goal().declaration.meaning
        run.work.note(f"Strategy iteration is the default for the {meaning}.")
    with run.watching():
        _by_si(run)
        run.refine()
    advice = (
        "Strategy iteration did not close the bounds in double precision. The usual cause is a "
        "set of states that plays leave only after very many steps. Try a larger --epsilon"
    )
    return run.result(seconds, advice + (", or --exact." if game.states > RATIONAL_STATES else "."))


def refuse_what_does_not_apply(game: Game, options: Options) -> None:
    """Refuse, by name, each option that needs a Bellman system."""
    start = options.warm_start if isinstance(options.warm_start, str) else None
    refused = {
        f"--method {options.method}": (options.method not in ("program", "si"), "--method si"),
        f"--presolve {options.presolve}": (options.presolve not in (None, "none"), "none"),
        f"--opponent {options.opponent}": (options.opponent != "si", "si"),
        f"--mec {options.mec}": (options.mec not in ("auto", "progress"), "auto"),
        "--warm-start bvi": (start == "bvi", "none, vi, si or a file of values"),
    }
    for option, (is_refused, instead) in refused.items():
        if is_refused:
            meaning = game.required_goal().declaration.meaning
            raise Unsupported(f"{option} is not available for the {meaning}; use {instead}")


def _by_si(run: Run) -> None:
    problem, start = run.problem, warm_start_of(run.game, run.options)
    preferred = problem.all_choices()
    if isinstance(start, str):
        run.work.warm_start = "none" if start == "none" else problem.start
    else:
        run.work.warm_start, preferred = "given values", best_by_values(run.doubles, start)
    with clock.phase("solve"):
        first = problem.first_strategy(preferred, warm=run.work.warm_start != "none")
        run.iterate(first, problem.all_choices())
