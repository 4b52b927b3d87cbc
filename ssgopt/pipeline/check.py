"""`ssgopt.certify`: check an answer from outside. It rounds, but never repairs."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.game.negative_rewards import needs_shift
from ssgopt.objectives import analyse, is_long_run
from ssgopt.options import (
    FEASIBILITY_TOLERANCE,
    TOLERANCE,
    Options,
    names_in,
    options_from,
    require_between,
    with_keywords,
)
from ssgopt.pipeline.accuracy import Accuracy
from ssgopt.pipeline.conclusion import Conclusion
from ssgopt.pipeline.exported import Export, wrong_count
from ssgopt.pipeline.method import Method
from ssgopt.pipeline.negative_rewards import run_shifted
from ssgopt.pipeline.outside_answer import (
    EASIER,
    Given,
    Namer,
    OutsideAnswer,
    Point,
    answer_in,
    read_point,
)
from ssgopt.pipeline.parts import Part, whole
from ssgopt.pipeline.presolving import credit_presolve, lift
from ssgopt.pipeline.program_check import ResultWithProgram, check_point
from ssgopt.pipeline.refinement import Refiner
from ssgopt.pipeline.solution_state import SolutionState
from ssgopt.program.solutions import Solution
from ssgopt.result import Result
from ssgopt.support import clock
from ssgopt.support.files import PathLike


class _Given(Method):
    """Rounds an outside answer, as one part."""

    name, has_raw_answer, takes_start = "check", True, False

    def solve(self, part: Part) -> None:
        refiner = Refiner.of(self.solution, part, repair=False)
        refiner.refine(refiner.proof_from(self.solution.raw[part.states]))

    def advice(self) -> str:
        return f"The strategies read from the answer are not optimal. {EASIER}"


KEYWORDS = names_in("accuracy", "preprocessing", "encoding", "reduce_degree")


@with_keywords(KEYWORDS)
def certify(
    game: Game,
    solution: PathLike | Mapping[str, float] | ArrayLike,
    *,
    tolerance: float = TOLERANCE,
    columns: Callable[[], Sequence[str]] | None = None,
    check_program: bool = False,
    feasibility_tolerance: float = FEASIBILITY_TOLERANCE,
    extrema: str = "binaries",
    complementarity: str = "native",
    **options: Any,
) -> Result:
    """Read strategies from an outside answer, and certify the values that they secure.

    Args:
        game: The game that was encoded, with its goal.
        solution: A solver's solution file, a table of values, a mapping from names such as `v_12`
            to numbers, or the query's value for each state.
        tolerance: How far the answer's own values may be from the certified ones.
        columns: Gives the variables' names in order, for a solution file that has none. With
            `encoding` it is not needed.
        check_program: Whether to check the point as a solution of the program too. The result
            then has the attribute `program`, with `objective`, `max_violation`, `violated`,
            `violated_kind` and `feasible`. Its `status` is still about the game alone.
        feasibility_tolerance: How far a feasible point may miss a constraint.
        extrema: As it was for `Program.write`.
        complementarity: As it was for `Program.write`.
        **options: `epsilon`, `relative`, `exact` and `time_limit` as for `solve`, and `presolve`,
            `value_one` and `reachable` as they were for the export. With `check_program`, also
            give `encoding` and its options as they were.

    Returns:
        What the answer's strategies secure. They are never repaired. The status is `inaccurate`
        if they are optimal, but the answer's values are off by over `tolerance`.

    Raises:
        InputError: The answer cannot be read, or is for another game.
    """
    chosen = options_from(options, KEYWORDS)
    export = Export(game, chosen.with_defaults(encoding="qp"), extrema, complementarity)
    knows_export = columns is None and (check_program or "encoding" in chosen.named)
    with clock.limit(chosen.time_limit), clock.recording():
        given = read_point(solution, game, export.names_for if knows_export else _namer(columns))
        feasibility = feasibility_tolerance if check_program else None
        return certify_export(export, given, tolerance, feasibility)


def _namer(columns: Callable[[], Sequence[str]] | None) -> Namer:
    def names_for(found: Solution, path: PathLike) -> dict[str, float]:
        if columns is None or found.positional is None:
            beside = "put the export's .col file beside it, or " * (".nl" in found.formats)
            raise InputError(f"the solution has no names; {beside}give the export's encoding", path)
        if len(names := columns()) != len(found.positional):
            raise wrong_count(len(found.positional), len(names), path)
        return dict(zip(names, found.positional.tolist(), strict=True))

    return names_for


def certify_export(
    export: Export, given: Given, tolerance: float, feasibility: float | None
) -> Result:
    """`certify` for what `read_point` has returned. With `feasibility`, check the program too."""
    require_between("tolerance", tolerance, 0, 1)
    require_between("feasibility-tolerance", feasibility, 0, 1)
    if feasibility is None:
        return _certify_values(export.game, given, export.options, tolerance)
    if not isinstance(given, Point):
        raise InputError(
            "--check-program needs a value for each of the program's variables, as a solver's "
            "file has them, and not a value for each state"
        )
    result = _certify_values(export.game, given, export.options, tolerance)
    with clock.phase("certify"), clock.allowance(math.inf):  # it takes as long as an export
        return ResultWithProgram.of(result, check_point(*export.at(given), feasibility))


def _certify_values(game: Game, solution: Given, options: Options, tolerance: float) -> Result:
    if needs_shift(game.required_goal()):
        return run_shifted(
            lambda other, own: _certify_values(other, solution, own, tolerance), game, options
        )
    with clock.limit(options.time_limit), clock.recording() as seconds:
        if is_long_run(game):
            from ssgopt.pipeline.long_run.check import certify_long_run

            result = certify_long_run(game, solution, options, tolerance, seconds)
        else:
            result = _by_rounding(game, solution, options, seconds)
    if result.solver_error is None or result.solver_error <= tolerance:
        return result
    result.work.note(
        f"The answer's own values are off by up to {result.solver_error:.2g}. "
        f"The value shown is what its strategies are certified to secure. {EASIER}"
    )
    return replace(result, status="inaccurate")


def _by_rounding(
    game: Game, solution: Given, options: Options, seconds: dict[str, float]
) -> Result:
    analysis = analyse(game, decide_one=options.value_one, reachable_only=options.reachable)
    cold = options.changed(repair=False, warm_start="none", topological=False)
    method = _Given(SolutionState(analysis, Accuracy.of(options)), cold)
    conclusion = Conclusion(method)
    with conclusion.watching():
        _round(method, answer_in(solution, analysis, options))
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
