"""`ssgopt.encode`."""

from __future__ import annotations

from dataclasses import replace

from numpy.typing import ArrayLike

from ssgopt import __version__
from ssgopt.encodings.registry import find_encoding
from ssgopt.encodings.request import Request
from ssgopt.game.game import Game
from ssgopt.iteration.warm import guess_for
from ssgopt.objectives import Analysis, analyse
from ssgopt.options import LEAK, EncodingOptions
from ssgopt.pipeline.solve import warm_start_of
from ssgopt.program.program import Program
from ssgopt.support import clock
from ssgopt.support.files import PathLike


def encode(
    game: Game,
    encoding: str = "qp",
    *,
    mec: str = "auto",
    warm_start: str | PathLike | ArrayLike = "none",
    value_one: bool = True,
    reachable: bool = False,
    horizon: float | None = None,
    chain_length: int | None = None,
    leak: float = LEAK,
) -> Program:
    """The game as one program. Variable `v_12` is the value of state 12.

    Args:
        game: A game with a goal.
        encoding: `qp`, `hop`, `lcp`, `milp`, `condon`, `condon-eps`, or one of your own.
        mec: How end components are encoded: `auto`, `progress`, `enumerate` or `least`.
        warm_start: `none`, or what the program's start is made from: `vi`, `bvi`, `si`, a values
            file, or the query's value for each state.
        value_one: Decide the states of value 1 on the graph.
        reachable: Keep only the states that the initial one depends on.
        horizon: W in the progress constraints. By default it is computed to be long enough.
        chain_length: The length of the stopping chains of `condon`.
        leak: The ε of `condon-eps`.

    Returns:
        The program. States that graph analysis decides have no variable in it.

    Raises:
        InputError: An option is bad, the encoding does not take the goal, or a limit is passed.
    """
    options = EncodingOptions(encoding, mec, horizon, chain_length, leak)
    function, start = find_encoding(encoding), warm_start_of(game, warm_start)
    function.require_support(game.required_goal())
    analysis = analyse(game, decide_one=value_one, reachable_only=reachable)
    with clock.phase("encode"):
        system = analysis.system()
        program = function(Request(system, options, system.state_numbers, guess_for(system, start)))
    return replace(program, notes=(*_preamble(analysis, function.name), *program.notes))


def _preamble(analysis: Analysis, encoding: str) -> list[str]:
    game, goal = analysis.game, analysis.game.required_goal()
    notes = [f"Encoding {encoding}, written by ssgopt {__version__}."]
    if goal.text:
        notes.append(f"Query: {goal.text}")
    if (value := analysis.lower()[game.initial]) == analysis.upper()[game.initial]:
        meaning = analysis.objective.meaning
        notes.append(f"The initial state needs no variable: its {meaning} is {value:g}.")
    else:
        notes.append(f"The initial state's variable is v_{game.initial}.")
    if goal.complement:
        notes.append("The target is where the G formula fails, so the query's value is 1 minus v.")
    return notes
