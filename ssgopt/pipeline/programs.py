"""The method `program`: encode a part, hand it to a solver, and round the answer."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ssgopt.encodings.registry import encoding_for
from ssgopt.encodings.request import Request
from ssgopt.errors import TooLargeError
from ssgopt.iteration.strategies import rounded
from ssgopt.iteration.warm import guess_for
from ssgopt.options import Options
from ssgopt.pipeline.method import Method
from ssgopt.pipeline.methods import WithoutProgram
from ssgopt.pipeline.parts import Part
from ssgopt.pipeline.refinement import Refiner
from ssgopt.pipeline.solution_state import PartBounds, SolutionState
from ssgopt.pipeline.solver_calls import Oversized, SolverCalls
from ssgopt.program.program import Program, Start
from ssgopt.solvers import Answer
from ssgopt.solvers.vertex import is_at_zero
from ssgopt.support import clock
from ssgopt.support.arrays import Floats, Ints

_STRETCHES = (2.0, 32.0, 1_000.0, 1e6)
"""The factors on the estimated horizon, tried in turn while the optimum stays above 0."""
_LAST_SECONDS, _LAST_CHOICES = 0.3, 300_000
"""After the time limit, a last point may take this long. A larger system would need longer."""
_OPTIMA = ("global_optimum", "local_optimum", "accepted")
_CONTINUED = (
    "The solver did not solve a program in one step, so it was led there by a falling leak and "
    "smoothing."
)


@dataclass
class _PointChecker:
    """Proves what a solver's points secure, and remembers the last, which is often the answer."""

    refiner: Refiner
    last: tuple[Floats, PartBounds] | None = None

    def bounds(self, point: Floats, chosen: Ints | None = None) -> PartBounds:
        raw = point[: self.refiner.system.states]
        last = self.last
        if last and np.array_equal(last[0], raw) and (last[1].is_close or chosen is None):
            return last[1]
        self.last = raw.copy(), self.refiner.proof_from(raw, chosen)
        return self.last[1]

    def accepts(self, point: Floats) -> bool:
        """Whether a point is within ε of close bounds that its own strategies secure."""
        system, epsilon = self.refiner.system, self.refiner.solution.accuracy.epsilon
        raw = point[: system.states]
        rounding = rounded(system, raw)
        values = rounding[1]
        # This is cheap, and rules out most of the incumbents of a search.
        if not (np.abs(values - raw) <= epsilon * np.maximum(1, values)).all():
            return False
        self.last = raw.copy(), self.refiner.proof_from(raw, rounding=rounding)
        return self.last[1].is_close


class ByProgram(Method):
    name, has_raw_answer, toy = "program", True, WithoutProgram.toy

    def __init__(self, solution: SolutionState, options: Options) -> None:
        super().__init__(solution, options)
        self.encoding, self.calls = encoding_for(options), SolverCalls(options, self.work)
        solver = self.solver = self.calls.solver
        self.encoding.require_support(solution.analysis.game.required_goal())
        self.work.encoding = self.encoding.name
        if options.mec == "auto" and solver.picks_least and self.encoding.name == "lcp":
            self.options = options.changed(mec="least")
        is_plain_lcp = self.encoding.name == "lcp" and self.options.mec == "least"
        self._takes_any_bounds = solver.picks_least and is_plain_lcp
        self.batch = int(min(solver.batch, self.encoding.batch(options)))

    def solve(self, part: Part) -> None:
        try:
            self._solve(part)
        except Oversized as oversized:
            if part.sccs == 1 or not part.topological:
                raise oversized.error from None
            self.batch = min(self.batch, len(part.states) // 2)
            self._solve_in_batches(part)

    def was_idle(self) -> bool:
        work = self.work
        # One step only evaluates the start's strategies, and one node is the root.
        has_searched = max(work.steps, work.nodes) > work.solver_calls
        return work.solver_calls > 0 and not (work.pivots or work.sweeps or has_searched)

    def _solve_in_batches(self, part: Part) -> None:
        for batch in part.batches(self.batch):
            if batch.is_trivial:
                self.solution.substitute(batch)
            else:
                self.solve(batch)

    def _solve(self, part: Part) -> None:
        if part.topological and part.sccs > 1 and len(part.states) > self.batch:
            return self._solve_in_batches(part)
        system = self.solution.system(part)
        checker = _PointChecker(Refiner.of(self.solution, part, repair=self.repair, system=system))
        guess, program = guess_for(checker.refiner.system, self.start), None
        self.solution.raw[part.states] = np.nan
        for stretch in _STRETCHES:
            replaced = program
            needs = self.solver.takes_least, not self._takes_any_bounds
            request = Request(system, self.options, part.states, guess, stretch, *needs)
            program = self._encode(request)
            self.calls.count_sizes(program, replaced)
            answer = self._run(checker, program)
            if not self._needs_longer_horizon(checker, program, answer):
                break
        answer = self._continued(checker, request, answer)
        if answer.values is None:
            return self._do_without_answer(checker.refiner, guess, answer)
        self.solution.raw[part.states] = answer.values[: system.states]
        # A solver's rows name choices only if no transformation or constraint has added to them.
        is_plain = program and np.array_equal(program.rows.subject, system.graph.state_of)
        return checker.refiner.refine(
            checker.bounds(answer.values, answer.tight if is_plain else None)
        )

    def _continued(self, checker: _PointChecker, request: Request, answer: Answer) -> Answer:
        """The answer if it will do. Otherwise that at the end of the encoding's continuation."""
        steps, point = self.encoding.continuation(request.options), answer.values
        if len(steps) < 2 or answer.status == "failed":
            return answer
        if answer.status in _OPTIMA and point is not None and checker.bounds(point).is_close:
            return answer
        self.work.note(_CONTINUED)
        point = None
        for options in steps:
            program = self._encode(replace(request, options=options))
            if point is not None:
                program = replace(program, start=Start(point, np.full(len(point), -1)))
            answer = self._run(checker, program)
            point = point if answer.values is None else answer.values
        return replace(answer, values=point)

    def _encode(self, request: Request) -> Program:
        with clock.phase("encode"):
            try:
                program = self.encoding(request)
            except TooLargeError as error:
                raise Oversized(error) from None
        return self.calls.fit(program)

    def _run(self, checker: _PointChecker, program: Program) -> Answer:
        answer = self.calls.run(program, checker.accepts)
        if answer.status == "interrupted" or not clock.remaining():
            _keep_last_point(checker.refiner, answer)
            raise KeyboardInterrupt if answer.status == "interrupted" else clock.OutOfTime
        return answer

    def _needs_longer_horizon(
        self, checker: _PointChecker, program: Program, answer: Answer
    ) -> bool:
        """A horizon that is too short shows as infeasibility or as an optimum above 0."""
        if not program.estimated:
            return False
        if answer.values is None or answer.status == "limit_reached":
            return answer.status == "infeasible"
        return not is_at_zero(program, answer.values) and not checker.accepts(answer.values)

    def _do_without_answer(self, refiner: Refiner, guess: Floats | None, answer: Answer) -> None:
        self.calls.note_no_point(answer)
        if self.repair:
            refiner.hand_to_si(guess)
        elif refiner.system.choices == refiner.system.states and answer.status != "failed":
            refiner.refine(refiner.proof_from(refiner.system.values()))
            self.work.note("A program with no choices is a linear system, and was solved as one.")


def _keep_last_point(refiner: Refiner, answer: Answer) -> None:
    """Even a poor point gives strategies, and those secure better bounds than none."""
    if answer.values is not None and refiner.system.choices <= _LAST_CHOICES:
        with suppress(clock.OutOfTime), clock.allowance(_LAST_SECONDS), clock.phase("certify"):
            refiner.solution.raw[refiner.part.states] = answer.values[: refiner.system.states]
            bounds = refiner.in_doubles(*rounded(refiner.system, answer.values))
            refiner.solution.record(refiner.system, bounds)
