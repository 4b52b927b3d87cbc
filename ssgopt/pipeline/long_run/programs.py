"""The method `program` for a long-run objective: encode, call a solver, and round its point."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ssgopt.certificate.certificate import LOWER, UPPER
from ssgopt.notes import kind_of
from ssgopt.options import TOLERANCE
from ssgopt.pipeline.long_run.encode import Encoder, encoding_name
from ssgopt.pipeline.long_run.points import Picks
from ssgopt.pipeline.long_run.run import LAST_SECONDS, Run
from ssgopt.pipeline.solver_calls import Oversized, SolverCalls
from ssgopt.support import clock
from ssgopt.support.arrays import Floats, Ints


def by_program(run: Run) -> None:
    """Prove what the solver's strategies secure. With repair, SI finishes a poor answer."""
    encoding, work = encoding_name(run.game, run.options), run.work
    # Rows for end components are what `newton` does not take, so they select another default.
    options = run.options.changed(encoding=encoding, mec="progress")
    options = options.with_defaults(warm_start="none")
    calls = SolverCalls(options, work, may_presolve=False)
    work.encoding = encoding
    work.warm_start = options.warm_start if isinstance(options.warm_start, str) else "given values"
    program = Encoder(run.problem).program(encoding, options)
    work.notes += [note for note in program.notes if kind_of(note) == "horizon"]

    def picks(point: Floats) -> Picks:
        return Picks.of(program, point, run.doubles)

    try:
        calls.count_sizes(fitted := calls.fit(program))
        answer = calls.run(fitted, lambda point: _is_solution(run, picks(point)))
    except Oversized as oversized:
        raise oversized.error from None
    is_cut_short = answer.status == "interrupted" or not clock.remaining()
    if answer.values is not None:
        run.raw = picks(answer.values).values
        seconds = LAST_SECONDS if is_cut_short else clock.remaining()
        with suppress(clock.OutOfTime), clock.allowance(seconds):
            run.evaluate(picks(answer.values).strategy(run.doubles))
    if answer.status == "interrupted":
        raise KeyboardInterrupt
    clock.check()
    if answer.values is None:
        calls.note_no_point(answer)
    if options.repair and (answer.values is None or not run.is_close()):
        _repair(run, None if answer.values is None else run.strategy)
    elif work.warm_start == "si" and not work.pivots:
        work.start_did_the_work = True
        work.note("The warm start did the work: it left nothing to improve.")


def _is_solution(run: Run, picks: Picks) -> bool:
    """Whether both strategies of a point secure its own values, so that the solver may stop."""
    strategy = picks.strategy(run.doubles)
    allowed = min(run.accuracy.epsilon, TOLERANCE) * np.maximum(1, np.abs(picks.values)) / 4
    replies = (run.problem.reply(run.doubles, strategy, side) for side in (LOWER, UPPER))
    return all((np.abs(reply.values - picks.values) <= allowed).all() for reply in replies)


def _repair(run: Run, strategy: Ints | None) -> None:
    with clock.phase("repair"):
        first = run.problem.strategy_from(run.doubles, "vi") if strategy is None else strategy
        run.iterate(first, run.problem.all_choices())
    run.work.repaired = int(strategy is None or run.work.switches > 0)
