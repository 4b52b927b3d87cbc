"""The methods that fill in the solution state without a program: VI, BVI, BRTDP and SI."""

from __future__ import annotations

import math

import numpy as np

from ssgopt.errors import Unsupported
from ssgopt.iteration.brtdp import brtdp
from ssgopt.iteration.bvi import IMPATIENT, PATIENT, Bvi, Pace
from ssgopt.iteration.si import conceding, first_strategy, improve, strategy_iteration
from ssgopt.iteration.strategies import read_strategies
from ssgopt.iteration.vi import value_iteration
from ssgopt.iteration.warm import guess_for
from ssgopt.options import TOLERANCE, Options
from ssgopt.pipeline.method import Method
from ssgopt.pipeline.parts import Part
from ssgopt.pipeline.refinement import Refiner
from ssgopt.pipeline.solution_state import SolutionState

VI_SWEEPS = 100_000
"""The most sweeps that `--method vi` gives one component."""


class WithoutProgram(Method):
    """The method `program` on a game that needs none. It spares the run the encodings' imports."""

    name, has_raw_answer = "program", True
    toy = 100  # whoever tries a solver on a tiny game wants to see it run

    def __init__(self, solution: SolutionState, options: Options) -> None:
        super().__init__(solution, options)
        self.work.encoding, self.work.solver = options.encoding, options.solver

    def solve(self, part: Part) -> None:
        raise AssertionError("this part needs a program")


class ByVi(Method):
    name, rounds, takes_start = "vi", False, False

    def solve(self, part: Part) -> None:
        system = self.solution.system(part)
        values = value_iteration(system, VI_SWEEPS)
        refiner = Refiner.of(self.solution, part, repair=False, system=system)
        bounds = refiner.in_doubles(read_strategies(refiner.system, values), values)
        self.solution.record(system, bounds._replace(values=values))

    def advice(self) -> str:
        return "VI stopped short of the values. Try --method si."


class BySi(Method):
    name, is_si = "si", True
    _moved = False

    def solve(self, part: Part) -> None:
        refiner = Refiner.of(self.solution, part, repair=True)
        first, guess = first_strategy(refiner.system, guess_for(refiner.system, self.start))
        refiner.refine(refiner.proof(*improve(refiner.system, first, guess, self.options.opponent)))
        self.work.switches += int((self.solution.strategy_in(refiner.system) != first).sum())
        self._moved |= not np.allclose(
            guess, self.solution.values[part.states], TOLERANCE, TOLERANCE
        )

    def was_idle(self) -> bool:
        return self.work.switches == 0 and not self._moved


class ByBvi(Method):
    name, uses_whole_graph = "bvi", True

    def __init__(self, solution: SolutionState, options: Options) -> None:
        super().__init__(solution, options)
        patience = IMPATIENT if self.repair else PATIENT
        pace = Pace(options.deflate_every, patience, solution.accuracy.unit)
        self.bvi = Bvi(solution.graph, solution.bounds, solution.analysis.objective.least, pace)

    def solve(self, part: Part) -> None:
        while len(part.states):
            done = self._close(part)
            if done == len(part.components) - 1:
                return
            stalled = part.between(done, done + 1) if part.topological else part
            part = part.between(done + 1 if part.topological else part.sccs, part.sccs)
            self.work.note("BVI stalled in double precision.")
            self.solution.forget(part.states)
            if self.repair:
                guess = self.solution.bounds.lower[stalled.states]
                Refiner.of(self.solution, stalled, repair=True).hand_to_si(guess)

    def was_idle(self) -> bool:
        return self.work.sweeps == 0

    def _close(self, part: Part) -> int:
        solution, refiner = self.solution, Refiner.of(self.solution, part, repair=False)
        self._start(refiner)
        # Each component may add its allowance to the gap. With one ε for all, a chain would stall.
        allowances = solution.allowance(part) * part.components[1:] / part.components[-1]
        try:
            return self.bvi.close(
                part.states, part.components, solution.inherited(refiner.system) + allowances
            )
        finally:
            self.work.sweeps = self.bvi.sweeps
            _take_middle(solution, part)

    def _start(self, refiner: Refiner) -> None:
        """A guess is no bound. What the strategies read from it are shown to secure is one."""
        system, solution = refiner.system, self.solution
        if (guess := guess_for(system, self.start)) is not None:
            solution.record(system, refiner.in_doubles(read_strategies(system, guess), guess))
        if np.isinf(solution.bounds.upper[system.state_numbers]).any():
            # No step lowers ∞ on a cycle, so Minimizer's strategy from the graph gives a start.
            conceded, safe = conceding(system)
            strategy = np.where(system.graph.maximizer, solution.strategy_in(system), safe)
            bounds = refiner.in_doubles(strategy, strategy_iteration(conceded)[1])
            states = system.state_numbers
            lower = bounds.lower._replace(doubles=solution.bounds.lower[states])
            solution.record(system, bounds._replace(lower=lower))


class ByBrtdp(Method):
    name, initial_only, takes_start = "brtdp", True, False
    uses_whole_graph = True

    def __init__(self, solution: SolutionState, options: Options) -> None:
        if math.isinf(solution.analysis.objective.top):
            raise Unsupported("brtdp does not solve for rewards; use --method bvi or si")
        super().__init__(solution, options)

    def solve(self, part: Part) -> None:
        solution, (epsilon, unit) = self.solution, self.solution.accuracy

        def gap(lower: float) -> float:
            return 0.9 * epsilon * max(unit, lower)

        try:
            brtdp(
                solution.graph,
                solution.analysis.game.initial,
                solution.bounds,
                gap,
                self.options.seed,
            )
        finally:
            _take_middle(solution, part)

    def advice(self) -> str:
        return "BRTDP stalled. Try --method si."


def _take_middle(solution: SolutionState, part: Part) -> None:
    lower, upper = solution.bounds.lower[part.states], solution.bounds.upper[part.states]
    solution.values[part.states] = np.where(np.isinf(upper), lower, lower / 2 + upper / 2)
