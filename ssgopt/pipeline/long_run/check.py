"""`certify` for a long-run objective. It rounds an answer from outside, and never repairs it."""

from __future__ import annotations

import re

import numpy as np

from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.longrun import problem_of
from ssgopt.longrun.switching import best_by_values
from ssgopt.options import Options
from ssgopt.pipeline.long_run.options import refuse_what_does_not_apply
from ssgopt.pipeline.long_run.points import SIGNS, Picks
from ssgopt.pipeline.long_run.run import Run
from ssgopt.pipeline.outside_answer import EASIER, OTHER_MODEL, Given, Point, values_by_state
from ssgopt.result import Result, Work
from ssgopt.support import clock
from ssgopt.support.arrays import Floats
from ssgopt.support.files import PathLike

_VARIABLE = re.compile(r"([vtb])(?:_|[\[(])(\d{1,18})[\])]?", re.ASCII)
_ONLY_VALUES = (
    "The answer has only values, and those do not say how to play inside an end component. So "
    "strategy iteration chose among the choices that they call equally good."
)


def certify_long_run(
    game: Game,
    solution: Given,
    options: Options,
    tolerance: float,
    seconds: dict[str, float],
) -> Result:
    """`certify`, inside its time limit. `seconds` is its account of the phases."""
    refuse_what_does_not_apply(game, options)
    run = Run(problem_of(game), options.changed(repair=False), Work("check"))
    given, path = _read(game, solution)
    if isinstance(given, Point):
        picks, run.work.solver = _picks(game, given), given.solver
        has_only_values = all(name.startswith(("v_", "v[", "v(")) for name in given.named)
    else:
        picks, has_only_values = Picks(given, np.zeros(game.choices)), True
    if not (is_number := np.isfinite(picks.values)).all():
        raise InputError(f"state {np.argmin(is_number)} has no finite value", path)
    run.raw = picks.values
    with run.watching():
        run.evaluate(picks.strategy(run.doubles))
        if has_only_values and not run.is_close():
            run.work.note(_ONLY_VALUES)
            with clock.phase("solve"):
                tied = best_by_values(run.doubles, picks.values, tolerance)
                run.iterate(run.problem.first_strategy(tied, warm=True), tied)
        run.refine()
    return run.result(seconds, f"The strategies read from the answer are not optimal. {EASIER}")


def _read(game: Game, given: Given) -> tuple[Point | Floats, PathLike | None]:
    """The answer as a point or as a value for each state, and its file."""
    if isinstance(given, Point):
        return given, given.path
    return values_by_state(given, game)


def _picks(game: Game, point: Point) -> Picks:
    values = np.full(game.states, 0.0 if point.omits_zeros else np.nan)
    picks = Picks(values, np.zeros(game.choices))
    for name, value in point.named.items():
        if match := _VARIABLE.fullmatch(name):
            prefix, number = match[1], int(match[2])
            array = picks.values if prefix == "v" else picks.against
            if number >= len(array):
                cause = f"the solution has {name}, and this game's program does not"
                raise InputError(f"{cause}, {OTHER_MODEL}", point.path)
            array[number] = SIGNS.get(prefix, 1.0) * value
    if (missing := np.isnan(values)).any():
        cause = f"the solution has no value for v_{np.argmax(missing)}"
        raise InputError(f"{cause}, {OTHER_MODEL}", point.path)
    return picks
