"""Presolve in the pipeline: what is left to encode, and how its answer becomes the game's."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ssgopt.errors import Unsupported
from ssgopt.iteration.strategies import ending, kept_proper
from ssgopt.iteration.warm import WarmStart
from ssgopt.objectives import Analysis, analyse
from ssgopt.options import Options
from ssgopt.pipeline.method import Method
from ssgopt.pipeline.parts import whole
from ssgopt.pipeline.refinement import Refiner
from ssgopt.pipeline.solution_state import SolutionState
from ssgopt.result import Work
from ssgopt.support import clock
from ssgopt.support.arrays import Floats, Ints

if TYPE_CHECKING:
    from ssgopt.presolve import Presolved

_LAST_SECONDS = 0.3
"""How long lifting may go on after the time limit, to keep what the method has found."""


def level_of(options: Options) -> str:
    return options.presolve or "none"


@dataclass(frozen=True, eq=False)
class Remainder:
    """What graph analysis and presolve leave of a game. Without presolve it is the game itself."""

    original: Analysis
    analysis: Analysis
    """That of the game which is encoded."""
    level: str
    presolved: Presolved | None = None

    @classmethod
    def of(cls, original: Analysis, options: Options) -> Remainder:
        if (level := level_of(options)) == "none":
            return cls(original, original, level)
        from ssgopt.presolve import presolve_analysed

        presolved = presolve_analysed(original, level)
        with clock.phase("presolve"):
            analysis = analyse(presolved.game, decide_one=options.value_one)
        return cls(original, analysis, level, presolved)

    @property
    def names(self) -> Ints:
        """The numbers in the original game of the states that are left, in rising order."""
        return self.in_original(np.sort(self.analysis.undecided))

    def in_original(self, states: Ints) -> Ints:
        """The numbers in the original game of these states that are left."""
        return states if self.presolved is None else self.presolved.states[states]

    def restricted(self, values: Floats) -> Floats:
        """From a value for each original state to one for each state of the encoded game."""
        known, left = self.analysis.lower(), self.analysis.undecided
        known[left] = values[self.in_original(left)]
        return known

    def start(self, given: WarmStart) -> WarmStart:
        return given if isinstance(given, str) else self.restricted(given)

    def record_in(self, work: Work) -> None:
        work.presolve = self.level
        if self.presolved is not None:
            work.presolved_states = len(self.analysis.undecided)


def run_with_presolve(
    method: Method,
    method_for: Callable[[SolutionState, Options], Method],
    run: Callable[[Method], None],
) -> Method:
    """Fill in the method's solution, and return the method that ran.

    Without presolve that is the method itself. With it, another of its kind runs on the presolved
    game, and its strategies are lifted.
    """
    solution, options, work = method.solution, method.options, method.work
    if level_of(options) == "none":
        run(method)
        return method
    if method.initial_only:
        raise Unsupported(
            f"{method.name} solves for the initial state alone, which presolve may remove; "
            "use --presolve none, or another --method"
        )
    remainder = Remainder.of(solution.analysis, options)
    if not isinstance(method.start, str):
        options = options.changed(warm_start=remainder.start(method.start))
    inner = method_for(SolutionState(remainder.analysis, solution.accuracy), options)
    remainder.record_in(inner.work)
    try:
        run(inner)
    except (clock.OutOfTime, KeyboardInterrupt):
        with suppress(clock.OutOfTime), clock.allowance(_LAST_SECONDS):
            lift(remainder, inner, solution, refine=False)
        raise
    finally:
        vars(work).update(vars(inner.work))  # the result reports the work of the method that ran
    if credit_presolve(remainder, inner.solution, work):
        work.encoding = work.solver = work.warm_start = None
    lift(remainder, inner, solution)
    return inner


def credit_presolve(remainder: Remainder, solved: SolutionState, work: Work) -> bool:
    """If presolve left nothing that needs a solver, say so. Returns whether it did."""
    left = remainder.analysis.undecided
    if not len(remainder.original.undecided) or not solved.substituted[left].all():
        return False
    rest = "only states that follow from their successors" if len(left) else "no state"
    work.note(f"Presolve did all the work: it left {rest}, so no solver was needed.")
    work.presolve_did_the_work = True
    return True


def lift(
    remainder: Remainder, inner: Method, solution: SolutionState, *, refine: bool = True
) -> None:
    """Record the bounds that the inner method's strategies secure in the original game."""
    presolved, solved, analysis = remainder.presolved, inner.solution, solution.analysis
    assert presolved is not None
    if not len(analysis.undecided):
        return
    positions = solved.certificate().strategy - presolved.game.choice_offsets[:-1]
    values, positions = presolved.lift(positions, solved.values)
    solution.improved[remainder.in_original(np.flatnonzero(solved.improved))] = True
    if inner.has_raw_answer:
        is_whole = not np.isnan(solved.raw).any()
        solution.raw[:] = presolved.lift_values(solved.raw) if is_whole else np.nan
    part = whole(analysis, topological=inner.options.topological)
    with clock.phase("certify"):
        refiner = Refiner.of(solution, part, repair=inner.repair)
        strategy, values = _in_system(refiner, positions), values[part.states]
    if not inner.rounds:
        bounds = refiner.in_doubles(strategy, values)
        own = presolved.lift_values(solved.values)[part.states]
        solution.record(refiner.system, bounds._replace(values=own))
    elif refine:
        refiner.refine(refiner.proof(strategy, values))
    else:
        solution.record(refiner.system, refiner.in_doubles(strategy, values))


def _in_system(refiner: Refiner, positions: Ints) -> Ints:
    """A strategy of the game as one of the refiner's system, whose chain ends."""
    analysis, system = refiner.solution.analysis, refiner.system
    states = system.state_numbers
    # The analysis may have left out choices, which changes the positions of the others.
    in_game = analysis.game.choice_offsets[states] + positions[states]
    in_graph = np.searchsorted(analysis.choice_numbers, in_game)
    strategy = system.graph.choice_offsets[:-1] + in_graph - analysis.graph.choice_offsets[states]
    strategy = kept_proper(system, strategy, refiner.solution.strategy_in(system))
    return ending(system, strategy, system.open_choices(strategy, system.proper_player))
