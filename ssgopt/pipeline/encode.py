"""`ssgopt.encode`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ssgopt import __version__
from ssgopt.encodings.registry import find_encoding
from ssgopt.encodings.request import Request
from ssgopt.game.game import Game
from ssgopt.iteration.warm import guess_for
from ssgopt.notes import Note
from ssgopt.objectives import Analysis, analyse
from ssgopt.options import Options, names_in, options_from, with_keywords
from ssgopt.pipeline.given_values import warm_start_of
from ssgopt.program.program import Program
from ssgopt.support import clock

KEYWORDS = names_in("encoding", "preprocessing", "warm_start")


@with_keywords(KEYWORDS)
def encode(game: Game, encoding: str = "qp", **options: Any) -> Program:
    """The game as one program. Variable `v_12` is the value of state 12.

    Args:
        game: A game with a goal.
        encoding: `qp`, `hop`, `lcp`, `milp`, `condon`, `condon-eps`, or one of your own.
        **options: Those of `solve` that shape a program, such as `mec`, `horizon` and `reachable`.
            The program has a start only if `warm_start` is given.

    Returns:
        The program. States that graph analysis decides have no variable in it.

    Raises:
        InputError: An option is bad, the encoding does not take the goal, or a limit is passed.
    """
    chosen = options_from(options | {"encoding": encoding}, KEYWORDS)
    return encode_with(game, chosen.with_defaults(warm_start="none"))


def encode_with(game: Game, options: Options) -> Program:
    """`encode`, for options that are already checked."""
    function, start = find_encoding(options.encoding), warm_start_of(game, options)
    function.require_support(game.required_goal())
    analysis = analyse(game, decide_one=options.value_one, reachable_only=options.reachable)
    with clock.phase("encode"):
        system = analysis.system()
        program = function(Request(system, options, system.state_numbers, guess_for(system, start)))
    return replace(program, notes=(*_preamble(analysis, function.name), *program.notes))


def _preamble(analysis: Analysis, encoding: str) -> list[str]:
    game, goal = analysis.game, analysis.game.required_goal()
    notes: list[str] = [Note(f"Encoding {encoding}, written by ssgopt {__version__}.", "preamble")]
    if goal.text:
        notes.append(Note(f"Query: {goal.text}", "preamble"))
    if (value := analysis.lower()[game.initial]) == analysis.upper()[game.initial]:
        meaning = analysis.objective.meaning
        notes.append(f"The initial state needs no variable: its {meaning} is {value:g}.")
    else:
        notes.append(f"The initial state's variable is v_{game.initial}.")
    if goal.complement:
        notes.append("The target is where the G formula fails, so the query's value is 1 minus v.")
    return notes
