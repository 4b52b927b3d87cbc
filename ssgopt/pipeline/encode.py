"""`ssgopt.encode`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ssgopt import __version__
from ssgopt.encodings.registry import encoding_for
from ssgopt.encodings.request import Request
from ssgopt.game.game import Game
from ssgopt.game.negative_rewards import offset_of
from ssgopt.iteration.warm import guess_for
from ssgopt.notes import Note
from ssgopt.objectives import analyse, is_long_run
from ssgopt.options import Options, names_in, options_from, with_keywords
from ssgopt.pipeline.given_values import warm_start_of
from ssgopt.pipeline.presolving import Remainder
from ssgopt.program.program import Program
from ssgopt.support import clock

KEYWORDS = names_in("encoding", "preprocessing", "warm_start")


@with_keywords(KEYWORDS)
def encode(game: Game, encoding: str = "qp", **options: Any) -> Program:
    """The game as one program. Variable `v_12` is the value of state 12.

    Args:
        game: A game with a goal.
        encoding: `qp`, `hop`, `lcp`, `milp`, `smooth`, `condon`, `condon-eps`, or one of your own.
        **options: Those of `solve` that shape a program, such as `presolve`, `mec` and `reachable`.
            The program has a start only if `warm_start` is given.

    Returns:
        The program. States that graph analysis decides, or that presolve removes, have no variable.

    Raises:
        InputError: An option is bad, the encoding does not take the goal, or a limit is passed.
    """
    chosen = options_from(options | {"encoding": encoding}, KEYWORDS)
    return encode_with(game, chosen.with_defaults(warm_start="none"))


def encode_with(game: Game, options: Options) -> Program:
    """`encode`, for options that are already checked."""
    if is_long_run(game):
        from ssgopt.pipeline.long_run.encode import encode_long_run

        program = encode_long_run(game, options)
        return replace(program, notes=(*_heading(game, encoding_for(options).name), *program.notes))
    function, start = encoding_for(options), warm_start_of(game, options)
    function.require_support(game.required_goal())
    analysis = analyse(game, decide_one=options.value_one, reachable_only=options.reachable)
    remainder = Remainder.of(analysis, options)
    with clock.phase("encode"):
        system = remainder.analysis.system()
        guess = guess_for(system, remainder.start(start))
        program = function(Request(system, options, remainder.names, guess))
    return replace(program, notes=(*_preamble(remainder, function.name), *program.notes))


def _heading(game: Game, encoding: str) -> Iterator[str]:
    yield Note(f"Encoding {encoding}, written by ssgopt {__version__}.", "preamble")
    if query := game.required_goal().text:
        yield Note(f"Query: {query}", "preamble")


def _preamble(remainder: Remainder, encoding: str) -> Iterator[str]:
    analysis = remainder.original
    game, goal = analysis.game, analysis.game.required_goal()
    yield from _heading(game, encoding)
    if remainder.presolved is not None and len(analysis.undecided):
        yield _what_presolve_did(remainder)
    if (value := analysis.lower()[game.initial]) == analysis.upper()[game.initial]:
        meaning = analysis.objective.meaning
        yield f"The initial state needs no variable: its {meaning} is {value:g}."
    elif remainder.presolved is None or game.initial in remainder.names:
        yield f"The initial state's variable is v_{game.initial}."
    else:
        yield "Presolve removed the initial state. `ssgopt check` works out its value."
    if goal.complement:
        yield "The target is where the G formula fails, so the query's value is 1 minus v."
    if offset := offset_of(goal):
        shown = f"{float(offset):.17g}"
        yield f"The rewards are raised to be positive, so the query's value is v minus {shown}."


def _what_presolve_did(remainder: Remainder) -> str:
    flag, left = f"--presolve {remainder.level}", len(remainder.names)
    if not left:
        return (
            f"Presolve did all the work: {flag} leaves no state, so the program is empty. "
            f"`ssgopt solve {flag}` gives the values."
        )
    undecided = len(remainder.original.undecided)
    return f"Presolve left {left:,} of {undecided:,} undecided states. Give `check` {flag} too."
