"""`ssgopt.solve`."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ssgopt import options
from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.iteration.warm import WarmStart
from ssgopt.objectives import analyse
from ssgopt.options import EncodingOptions, require_between, require_one_of
from ssgopt.pipeline.accuracy import Accuracy
from ssgopt.pipeline.conclusion import Conclusion
from ssgopt.pipeline.method import Method
from ssgopt.pipeline.methods import ByBrtdp, ByBvi, BySi, ByVi, WithoutProgram
from ssgopt.pipeline.parts import whole
from ssgopt.pipeline.solution_state import SolutionState
from ssgopt.result import Result
from ssgopt.support import clock
from ssgopt.support.arrays import Floats
from ssgopt.support.bars import progress
from ssgopt.support.files import PathLike
from ssgopt.support.kernels import is_filling_the_cache


def solve(
    game: Game,
    *,
    method: str = "program",
    encoding: str | None = None,
    mec: str | None = None,
    solver: str | None = None,
    warm_start: str | PathLike | ArrayLike | None = None,
    topological: bool = True,
    repair: bool = True,
    epsilon: float = options.EPSILON,
    relative: bool = False,
    exact: bool = False,
    time_limit: float | None = None,
    value_one: bool = True,
    reachable: bool = False,
    horizon: float | None = None,
    chain_length: int | None = None,
    leak: float = options.LEAK,
    reduce_degree: bool = False,
    opponent: str = "si",
    deflate_every: int = options.DEFLATE_EVERY,
    seed: int = 0,
    threads: int | None = None,
    solver_options: Mapping[str, object] | None = None,
    solver_log: bool = False,
) -> Result:
    """Solve a game for its goal, and certify the answer.

    With nothing named, it solves `lcp` with `newton`, cold. A call that names another encoding or
    solver, a start, or an option of theirs gets `qp`, `highs` and `vi` for what it leaves out.

    Args:
        game: A game with a goal, as `load` or `ask` give it.
        method: `program`, `si`, `bvi`, `brtdp` or `vi`.
        encoding: `lcp`, `qp`, `hop`, `milp`, `condon`, `condon-eps`, or one of your own.
        mec: How end components are encoded: `auto`, `progress`, `enumerate` or `least`.
        solver: `newton`, `highs`, `scip`, `gurobi`, `cplex`, `minos`, `asl:EXECUTABLE`,
            `ampl:NAME` or `pyomo:NAME`.
        warm_start: `none`, `vi`, `bvi`, `si`, a values file, or the query's value for each state,
            with NaN where there is no guess.
        topological: Solve SCC by SCC, and not the whole game at once.
        repair: Let SI finish an answer whose bounds are not close.
        epsilon: The widest gap that is certified. For a value over 1 it is a share of the value.
        relative: Make `epsilon` a share of the value, however small that is.
        exact: Prove the value as a fraction.
        time_limit: Seconds after which the run ends with the bounds that it has.
        value_one: Decide the states of value 1 on the graph.
        reachable: Solve only the states that the initial one depends on.
        horizon: W in the progress constraints. It is estimated, and lengthened, by default.
        chain_length: The length of the stopping chains of `condon`.
        leak: The ε of `condon-eps`.
        reduce_degree: Make a higher-order objective quadratic.
        opponent: How SI solves the opponent's MDP: `si`, `bvi` or `lp`.
        deflate_every: BVI's sweeps between two deflations.
        seed: For solvers and BRTDP.
        threads: For the solver.
        solver_options: The solver's own parameters.
        solver_log: Copy the solver's log to standard error.

    Returns:
        The values with their checked bounds and both strategies. A run that is cut short by the
        time limit or by Ctrl-C returns too, so look at its `status`.

    Raises:
        InputError: The game has no goal, an option is bad, or a limit is passed.
        SolverError: The solver is missing, unlicensed or unfit for the program.
    """
    method = require_one_of("method", method, options.METHODS)
    opponent = require_one_of("opponent", opponent, options.OPPONENTS)
    require_between("time-limit", time_limit, 0, math.inf)
    require_between("deflate-every", deflate_every, 1, 2**62)
    require_between("threads", threads, 1, 1024)
    require_between("seed", seed, 0, 2**31 - 1)
    accuracy = Accuracy.asked(epsilon, relative)
    is_tuned = bool(
        horizon or chain_length or leak != options.LEAK or reduce_degree or solver_options
    )
    chosen = options.defaults(method, encoding, mec, solver, warm_start is not None, is_tuned)
    encoding_options = EncodingOptions(chosen.encoding, mec or "auto", horizon, chain_length, leak)
    start = warm_start_of(game, chosen.warm_start if warm_start is None else warm_start)

    def by_program(solution: SolutionState) -> Method:
        is_needed = whole(solution.analysis, topological=topological).needs_a_method(
            WithoutProgram.toy
        )
        # Any other encoding or solver has to be found all the same, so that a wrong one is refused.
        if not is_needed and chosen[:2] == options.defaults()[:2]:
            return WithoutProgram(
                solution, chosen.encoding, chosen.solver, repair=repair, start=start
            )
        from ssgopt.pipeline.programs import ByProgram
        from ssgopt.solvers import Settings, find_solver

        own = {key: str(value) for key, value in (solver_options or {}).items()}
        backend = find_solver(chosen.solver), Settings(threads, seed, own, solver_log)
        return ByProgram(
            solution,
            encoding_options,
            *backend,
            start=start,
            repair=repair,
            reduce_degree=reduce_degree,
        )

    methods: dict[str, Callable[[SolutionState], Method]] = {
        "program": by_program,
        "si": partial(BySi, start=start, opponent=opponent),
        "bvi": partial(ByBvi, repair=repair, start=start, deflate_every=deflate_every),
        "brtdp": partial(ByBrtdp, repair=repair, seed=seed),
        "vi": partial(ByVi, repair=repair),
    }
    with clock.limit(time_limit), clock.recording() as seconds:
        analysis = analyse(game, decide_one=value_one, reachable_only=reachable)
        conclusion = Conclusion(methods[method](SolutionState(analysis, accuracy)), exact=exact)
        with conclusion.watching():
            _solve_parts(conclusion.method, topological)
            conclusion.refine()
        result = conclusion.result(seconds)
        if is_filling_the_cache() and clock.remaining() == math.inf:
            from ssgopt.pipeline.prepare import compile_the_default

            with clock.phase("compile"), suppress(KeyboardInterrupt):
                compile_the_default()  # so that the user waits only once
        return result


def _solve_parts(method: Method, topological: bool) -> None:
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


def warm_start_of(game: Game, given: str | PathLike | ArrayLike) -> WarmStart:
    """The name of a method as it is; a values file or an array as the objective's values."""
    if isinstance(given, str) and (given in options.WARM_STARTS or not Path(given).exists()):
        if given.lower() in options.WARM_STARTS:
            return given.lower()
        known = ", ".join(options.WARM_STARTS)
        raise InputError(f"--warm-start is {given!r}, which is neither a file nor one of {known}")
    if isinstance(given, str | os.PathLike):
        from ssgopt.readers.tables.values import read_values

        given = read_values(given, game)
    return objective_values(game, given)


def objective_values(game: Game, values: ArrayLike) -> Floats:
    """The query's values for each state, as the objective's: for `G` those are 1 minus them."""
    array = np.array(values, np.float64)
    if array.shape != (game.states,):
        raise InputError(
            f"there are {array.size:,} values, but the game has {game.states:,} states"
        )
    return 1 - array if game.required_goal().complement else array
