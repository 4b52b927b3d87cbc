"""`ssgopt.certify`: check an answer from outside. It rounds, but never repairs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ssgopt.game.game import Game
from ssgopt.game.negative_rewards import needs_shift
from ssgopt.objectives import analyse, is_long_run
from ssgopt.options import (
    TOLERANCE,
    Options,
    names_in,
    options_from,
    require_between,
    with_keywords,
)
from ssgopt.pipeline.accuracy import Accuracy
from ssgopt.pipeline.conclusion import Conclusion
from ssgopt.pipeline.method import Method
from ssgopt.pipeline.negative_rewards import run_shifted
from ssgopt.pipeline.outside_answer import EASIER, Columns, Given, OutsideAnswer, read_answer
from ssgopt.pipeline.parts import Part, whole
from ssgopt.pipeline.presolving import credit_presolve, lift
from ssgopt.pipeline.refinement import Refiner
from ssgopt.pipeline.solution_state import SolutionState
from ssgopt.result import Result
from ssgopt.support import clock


class _Given(Method):
    """Rounds an outside answer, as one part."""

    name, has_raw_answer, takes_start = "check", True, False

    def solve(self, part: Part) -> None:
        refiner = Refiner.of(self.solution, part, repair=False)
        refiner.refine(refiner.proof_from(self.solution.raw[part.states]))

    def advice(self) -> str:
        return f"The strategies read from the answer are not optimal. {EASIER}"


KEYWORDS = names_in("accuracy", "preprocessing")


@with_keywords(KEYWORDS)
def certify(
    game: Game,
    solution: Given,
    *,
    tolerance: float = TOLERANCE,
    columns: Callable[[], Sequence[str]] | None = None,
    **options: Any,
) -> Result:
    """Read strategies from an outside answer, and certify the values that they secure.

    Args:
        game: The game that was encoded, with its goal.
        solution: A solver's solution file, a table of values, a mapping from names such as `v_12`
            to numbers, or the query's value for each state.
        tolerance: How far the answer's own values may be from the certified ones.
        columns: Gives the variables' names in order, for an AMPL solution with no `.col` file.
        **options: `epsilon`, `relative`, `exact` and `time_limit` as for `solve`, and `presolve`,
            `value_one` and `reachable` as they were for the export.

    Returns:
        What the answer's strategies secure. They are never repaired. The status is `inaccurate`
        if they are optimal, but the answer's values are off by over `tolerance`.

    Raises:
        InputError: The answer cannot be read, or is for another game.
    """
    names = None if columns is None else lambda _: columns()
    return certify_with(game, solution, options_from(options, KEYWORDS), tolerance, names)


def certify_with(
    game: Game,
    solution: Given,
    options: Options,
    tolerance: float,
    columns: Columns | None,
) -> Result:
    """`certify`, for options that are already checked."""
    require_between("tolerance", tolerance, 0, 1)
    if needs_shift(game.required_goal()):
        return run_shifted(
            lambda other, own: certify_with(other, solution, own, tolerance, columns), game, options
        )
    with clock.limit(options.time_limit), clock.recording() as seconds:
        if is_long_run(game):
            from ssgopt.pipeline.long_run.check import certify_long_run

            result = certify_long_run(game, solution, options, tolerance, columns, seconds)
        else:
            result = _certify(game, solution, options, columns, seconds)
    if result.solver_error is None or result.solver_error <= tolerance:
        return result
    result.work.note(
        f"The answer's own values are off by up to {result.solver_error:.2g}. "
        f"The value shown is what its strategies are certified to secure. {EASIER}"
    )
    return replace(result, status="inaccurate")


def _certify(
    game: Game,
    solution: Given,
    options: Options,
    columns: Columns | None,
    seconds: dict[str, float],
) -> Result:
    analysis = analyse(game, decide_one=options.value_one, reachable_only=options.reachable)
    cold = options.changed(repair=False, warm_start="none", topological=False)
    method = _Given(SolutionState(analysis, Accuracy.of(options)), cold)
    answer = read_answer(analysis, solution, options, columns)
    conclusion = Conclusion(method)
    with conclusion.watching():
        _round(method, answer)
        conclusion.refine()
    return conclusion.result(seconds)


def _round(method: _Given, answer: OutsideAnswer) -> None:
    """Round the answer on the game that was encoded. After presolve, lift the strategies."""
    remainder, work, inner = answer.remainder, method.work, method
    work.solver = answer.point.solver if answer.point else None
    remainder.record_in(work)
    if remainder.presolved is not None:
        inner = _Given(SolutionState(remainder.analysis, method.solution.accuracy), method.options)
    inner.solution.raw = answer.values
    if len(remainder.analysis.undecided):
        inner.solve(whole(remainder.analysis, topological=False))
    if remainder.presolved is not None:
        if credit_presolve(remainder, inner.solution, work):
            work.solver = None
        lift(remainder, inner, method.solution)
