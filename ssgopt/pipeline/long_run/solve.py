"""`solve` for a long-run objective: by strategy iteration, unless a program is asked for."""

from __future__ import annotations

from ssgopt.game.game import Game
from ssgopt.longrun import problem_of
from ssgopt.options import Options, names_in
from ssgopt.pipeline.given_values import warm_start_of
from ssgopt.pipeline.long_run.options import refuse_what_does_not_apply
from ssgopt.pipeline.long_run.run import Run
from ssgopt.result import Result, Work
from ssgopt.support import clock

_NAMING_A_METHOD = {"method", *names_in("encoding"), "solver", "solver_options"}
_NO_REPAIR = "Try --repair, which lets SI finish, or --method si."
_BEYOND_DOUBLES = (
    "Strategy iteration did not close the bounds in double precision. The usual cause is a set of "
    "states that plays leave only after very many steps. Try a larger --epsilon, or --exact."
)


def solve_long_run(game: Game, options: Options, seconds: dict[str, float]) -> Result:
    """`solve`, inside its time limit. `seconds` is its account of the phases."""
    if is_default := not _NAMING_A_METHOD & options.named.keys():
        options = options.changed(method="si")
    refuse_what_does_not_apply(game, options)
    run = Run(problem_of(game), options, Work(options.method))
    if is_default:
        run.work.note("Strategy iteration is the default method for this objective.")
    with run.watching():
        if options.method == "si":
            _by_si(run)
        else:
            from ssgopt.pipeline.long_run.programs import by_program

            by_program(run)
        run.refine()
    return run.result(seconds, _BEYOND_DOUBLES if run.may_improve else _NO_REPAIR)


def _by_si(run: Run) -> None:
    problem, start = run.problem, warm_start_of(run.game, run.options)
    if not isinstance(start, str):
        run.work.warm_start = "given values"
    else:
        run.work.warm_start = "none" if start == "none" else problem.start
    with clock.phase("solve"):
        run.iterate(problem.strategy_from(run.doubles, start), problem.all_choices())
