"""`encode` for a long-run objective."""

from __future__ import annotations

from dataclasses import replace

from ssgopt.certificate.certificate import LOWER
from ssgopt.encodings.registry import encoding_for
from ssgopt.game.game import Game
from ssgopt.longrun import Evaluation, Problem, problem_of
from ssgopt.longrun.arithmetic import Doubles
from ssgopt.longrun.encodings.frame import ENCODINGS, Frame
from ssgopt.options import Options
from ssgopt.pipeline.given_values import warm_start_of
from ssgopt.pipeline.long_run.options import refusal, refuse_what_does_not_apply
from ssgopt.program.lowerings import with_slack_variables
from ssgopt.program.program import Program
from ssgopt.support import clock


def encode_long_run(game: Game, options: Options) -> Program:
    """The whole game as one program, in which every state has a variable."""
    refuse_what_does_not_apply(game, options)
    encoding = encoding_name(game, options)
    program = Encoder(problem_of(game)).program(encoding, options)
    return replace(
        program, notes=(f"The initial state's variable is v_{game.initial}.", *program.notes)
    )


def encoding_name(game: Game, options: Options) -> str:
    """The encoding that the options name, if it takes long-run objectives."""
    encoding = encoding_for(options)
    if encoding.name not in ENCODINGS or encoding.function.__module__.split(".")[0] != "ssgopt":
        raise refusal(game, f"the encoding {encoding.name}", "--encoding lcp, qp or milp")
    return encoding.name


class Encoder:
    """Makes the programs of one problem.

    Their auxiliary variables need bounds, and the least that suffice can be exponential. So it
    first solves the game by strategy iteration, and takes the bounds from that solution.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.doubles = problem, Doubles(problem.game, problem.graph)
        with clock.phase("encode"):
            first = problem.strategy_from(self.doubles, "vi")
            self.optimal = problem.solved(self.doubles, first)

    def program(self, encoding: str, options: Options) -> Program:
        with clock.phase("encode"):
            frame = Frame(
                self.problem, self.doubles, encoding, options.horizon, self._start(options)
            )
            self.problem.add_rows(frame, self.optimal)
            program = frame.build()
            return with_slack_variables(program) if options.slack_variables else program

    def _start(self, options: Options) -> Evaluation | None:
        start = warm_start_of(self.problem.game, options)
        if isinstance(start, str) and start in ("none", "si"):
            return self.optimal if start == "si" else None
        strategy = self.problem.strategy_from(self.doubles, start)
        return self.problem.reply(self.doubles, strategy, LOWER)
