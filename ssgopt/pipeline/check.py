"""`ssgopt.certify`: judge an answer from outside. It rounds, but never repairs."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.iteration.vi import value_iteration
from ssgopt.objectives import Analysis, analyse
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
from ssgopt.pipeline.given_values import objective_values
from ssgopt.pipeline.method import Method
from ssgopt.pipeline.parts import Part, whole
from ssgopt.pipeline.refinement import Refiner
from ssgopt.pipeline.solution_state import SolutionState
from ssgopt.readers.tables.values import is_values_table, read_values
from ssgopt.result import Result, Work
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats
from ssgopt.support.files import PathLike, extension

_STATE_VARIABLE = re.compile(r"v(?:_|[\[(])(\d{1,18})[\])]?", re.ASCII)
_EASIER = "SCIP, Gurobi and CPLEX do best with an export as --encoding lcp."
_OTHER_MODEL = "so it answers another model, query or constants, or was exported with other options"


class _Given(Method):
    """Rounds an outside answer, as one part."""

    name, has_raw_answer, takes_start = "check", True, False

    def solve(self, part: Part) -> None:
        refiner = Refiner.of(self.solution, part, repair=False)
        refiner.refine(refiner.proof_from(self.solution.raw[part.states]))

    def advice(self) -> str:
        return f"The strategies read from the answer are not optimal. {_EASIER}"


KEYWORDS = names_in("accuracy", "preprocessing")


@with_keywords(KEYWORDS)
def certify(
    game: Game,
    solution: PathLike | Mapping[str, float] | ArrayLike,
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
    return certify_with(game, solution, options_from(options, KEYWORDS), tolerance, columns)


def certify_with(
    game: Game,
    solution: PathLike | Mapping[str, float] | ArrayLike,
    options: Options,
    tolerance: float,
    columns: Callable[[], Sequence[str]] | None,
) -> Result:
    """`certify`, for options that are already checked."""
    require_between("tolerance", tolerance, 0, 1)
    with clock.limit(options.time_limit), clock.recording() as seconds:
        analysis = analyse(game, decide_one=options.value_one, reachable_only=options.reachable)
        cold = options.changed(repair=False, warm_start="none")
        method = _Given(SolutionState(analysis, Accuracy.of(options)), cold)
        method.solution.raw = _raw_values(analysis, solution, columns, method.work)
        conclusion = Conclusion(method)
        with conclusion.watching():
            if len(analysis.undecided):
                method.solve(whole(analysis, topological=False))
            conclusion.refine()
        result = conclusion.result(seconds)
    if result.solver_error is None or result.solver_error <= tolerance:
        return result
    result.work.note(
        f"The answer's own values are off by up to {result.solver_error:.2g}. "
        f"The value shown is what its strategies are certified to secure. {_EASIER}"
    )
    return replace(result, status="inaccurate")


def _raw_values(
    analysis: Analysis,
    solution: PathLike | Mapping[str, float] | ArrayLike,
    columns: Callable[[], Sequence[str]] | None,
    work: Work,
) -> Floats:
    if isinstance(solution, str | os.PathLike) and _is_table(solution, analysis.game):
        with clock.phase("read"):
            values = objective_values(analysis.game, read_values(solution, analysis.game))
        if (missing := np.isnan(values[analysis.undecided])).any():
            raise InputError(f"state {analysis.undecided[missing].min()} has no value", solution)
        return np.where(np.isnan(values), analysis.lower(), values)
    if isinstance(solution, str | os.PathLike):
        from ssgopt.program.solutions import NoPointError, read_solution

        try:
            with clock.phase("read"):
                found = read_solution(solution)
        except NoPointError as error:
            raise InputError(f"{error.cause}. {_EASIER}", solution) from None
        work.solver, named = found.solver, found.named
        if named is None:
            named = _by_position(found.positional, columns, solution)
        return _by_name(analysis, named, solution, omits_zeros=found.omits_zeros)
    if isinstance(solution, Mapping):
        return _by_name(analysis, solution, None, omits_zeros=False)
    values = objective_values(analysis.game, solution)
    is_number = np.isfinite(values) | (values == analysis.objective.top)
    if not is_number.all():
        raise InputError(f"the value of state {np.argmin(is_number)} is not a number")
    return values


def _is_table(path: PathLike, game: Game) -> bool:
    """A table with no header can be told from a solver's file only by its name."""
    return extension(path) in (".csv", ".tsv") or is_values_table(path, game)


def _by_position(
    values: Floats | None, columns: Callable[[], Sequence[str]] | None, path: PathLike
) -> dict[str, float]:
    if values is None or columns is None:
        raise InputError("the solution has no names; put the export's .col file beside it", path)
    names = columns()
    if len(names) != len(values):
        cause = f"the solution has {len(values):,} values for {len(names):,} variables"
        raise InputError(f"{cause}, {_OTHER_MODEL}", path)
    return dict(zip(names, values.tolist(), strict=True))


def _by_name(
    analysis: Analysis, named: Mapping[str, float], path: PathLike | None, *, omits_zeros: bool
) -> Floats:
    raw, wanted = analysis.lower(), np.zeros(analysis.game.states, np.bool_)
    raw[analysis.undecided], wanted[analysis.undecided] = np.nan, True
    for name, value in named.items():
        if match := _STATE_VARIABLE.fullmatch(name):
            if int(match[1]) >= len(wanted) or not wanted[int(match[1])]:
                cause = f"the solution has {name}, and this game's program does not"
                raise InputError(f"{cause}, {_OTHER_MODEL}", path)
            raw[int(match[1])] = value
    missing = np.flatnonzero(wanted & ~np.isfinite(raw))
    if omits_zeros and len(missing):
        missing = missing[_far_from_zero(analysis)[missing]]
    # A poor answer may well have some zeros, but hardly in most states.
    if len(missing) > (len(analysis.undecided) // 2 if omits_zeros else 0):
        raise InputError(f"the solution has no value for v_{missing[0]}, {_OTHER_MODEL}", path)
    return np.where(wanted, np.nan_to_num(raw), raw)


def _far_from_zero(analysis: Analysis) -> Bools:
    """States whose value a solver could not have left out as 0."""
    system, far = analysis.system(), np.zeros(analysis.game.states, np.bool_)
    far[system.state_numbers] = value_iteration(system, 100) > TOLERANCE
    return far
