"""`ssgopt.solve`."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ssgopt.game.game import Game
from ssgopt.game.negative_rewards import needs_shift
from ssgopt.objectives import analyse, is_long_run
from ssgopt.options import SPECS, Options, options_from, with_keywords
from ssgopt.pipeline.accuracy import Accuracy
from ssgopt.pipeline.conclusion import Conclusion
from ssgopt.pipeline.method import Method
from ssgopt.pipeline.methods import ByBrtdp, ByBvi, BySi, ByVi, WithoutProgram
from ssgopt.pipeline.negative_rewards import run_shifted
from ssgopt.pipeline.parts import whole
from ssgopt.pipeline.presolving import run_with_presolve
from ssgopt.pipeline.solution_state import SolutionState
from ssgopt.result import Result
from ssgopt.support import clock
from ssgopt.support.bars import progress
from ssgopt.support.kernels import is_filling_the_cache
from ssgopt.support.memory import release_freed_memory


@with_keywords(SPECS)
def solve(game: Game, **options: Any) -> Result:
    """Solve a game for its goal, and certify the answer.

    Args:
        game: A game with a goal, as `load` or `ask` give it.
        **options: The attributes of `ssgopt.options.Options`, such as `encoding`, `solver`,
            `epsilon` and `time_limit`. With none, it solves `lcp` with `newton`, from no start.

    Returns:
        The values with their checked bounds and both strategies. A run that is cut short by the
        time limit or by Ctrl-C returns too, so look at its `status`.

    Raises:
        InputError: The game has no goal, an option is bad, or a limit is passed.
        SolverError: The solver is missing, unlicensed or unfit for the program.
    """
    return solve_with(game, known_options(options))


def known_options(keywords: dict[str, Any]) -> Options:
    """The options, after a check that the encoding and the solver exist, needed or not."""
    options = options_from(keywords)
    if "encoding" in options.named:
        from ssgopt.encodings.registry import encoding_for

        encoding_for(options)
    if "solver" in options.named:
        from ssgopt.solvers.registry import backend

        backend(options.solver)
    return options


def solve_with(game: Game, options: Options) -> Result:
    """`solve`, for options that are already checked."""
    if needs_shift(game.required_goal()):
        return run_shifted(solve_with, game, options)
    with clock.limit(options.time_limit), clock.recording() as seconds:
        if is_long_run(game):
            from ssgopt.pipeline.long_run.solve import solve_long_run

            return solve_long_run(game, options, seconds)
        analysis = analyse(game, decide_one=options.value_one, reachable_only=options.reachable)
        method_for = _METHODS[options.method]
        method = method_for(SolutionState(analysis, Accuracy.of(options)), options)
        del analysis  # the method may have made a smaller one
        conclusion = Conclusion(method)
        _release_memory(game)
        with conclusion.solving():
            conclusion.worker = run_with_presolve(method, method_for, _solve_parts)
            conclusion.refine()
        _release_memory(game)
        result = conclusion.result(seconds)
        if is_filling_the_cache() and clock.remaining() == math.inf:
            from ssgopt.pipeline.prepare import compile_the_default

            with clock.phase("compile"), suppress(KeyboardInterrupt):
                compile_the_default()  # so that the user waits only once
        return result


def _release_memory(game: Game) -> None:
    if game.transitions > 500_000:  # after a smaller game it is not worth the time
        release_freed_memory()


def _by_program(solution: SolutionState, options: Options) -> Method:
    everything = whole(solution.analysis, topological=options.topological)
    # Any other encoding or solver is loaded all the same, so that an unfit one is refused.
    is_default = (options.encoding, options.solver) == ("lcp", "newton")
    if is_default and not everything.needs_a_method(WithoutProgram.toy):
        return WithoutProgram(solution, options)
    from ssgopt.pipeline.programs import ByProgram

    return ByProgram(solution, options)


_METHODS: dict[str, Callable[[SolutionState, Options], Method]] = {
    "program": _by_program,
    "si": BySi,
    "bvi": ByBvi,
    "brtdp": ByBrtdp,
    "vi": ByVi,
}


def _solve_parts(method: Method) -> None:
    topological = method.options.topological
    everything = whole(
        method.solution.analysis, topological=topological and not method.initial_only
    )
    size = len(everything.states)
    is_toy = everything.is_trivial and everything.needs_a_method(method.toy)
    in_batches = everything.topological and not is_toy
    with progress("solving", "states", size) as advance, clock.phase("solve"):
        for part in everything.batches(method.batch) if in_batches or not size else [everything]:
            clock.check()
            if part.is_trivial and not is_toy:
                method.solution.substitute(part)
            else:
                method.solve(part)
            advance(len(part.states))
