"""Reads an answer from outside, and finds in it the value of each state that the program had."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ssgopt.errors import InputError
from ssgopt.game.game import Game
from ssgopt.iteration.vi import value_iteration
from ssgopt.objectives import Analysis
from ssgopt.options import PRESOLVE_LEVELS, TOLERANCE, Options
from ssgopt.pipeline.given_values import objective_values
from ssgopt.pipeline.presolving import Remainder, level_of
from ssgopt.readers.tables.values import is_values_table, read_values
from ssgopt.support import clock
from ssgopt.support.arrays import Bools, Floats
from ssgopt.support.files import PathLike, extension, read_text

if TYPE_CHECKING:
    from ssgopt.program.solutions import Solution

EASIER = "SCIP, Gurobi and CPLEX do best with an export as --encoding lcp."
OTHER_MODEL = "so it answers another model, query or constants, or was exported with other options"
_STATE_VARIABLE = re.compile(r"v(?:_|[\[(])(\d{1,18})[\])]?", re.ASCII)


class Point(NamedTuple):
    """Values for a program's variables, by name."""

    named: Mapping[str, float]
    omits_zeros: bool = False
    """Whether a variable that is not named has the value 0."""
    path: PathLike | None = None
    solver: str | None = None


Given = PathLike | Mapping[str, float] | ArrayLike | Point
Namer = Callable[["Solution", PathLike], Mapping[str, float]]
"""Gives names to the values of a solution file that has none."""


class OutsideAnswer(NamedTuple):
    remainder: Remainder
    """The game that it answers."""
    values: Floats
    """One for each state of that game."""
    point: Point | None = None
    """None where the answer came as values of states, and not of variables."""


def read_point(given: Given, game: Game, names_for: Namer) -> Given:
    """A solver's file or a mapping as a `Point`. Values by state stay as they are."""
    if isinstance(given, Mapping):
        return Point(given)
    if not isinstance(given, str | os.PathLike) or _is_table(given, game):
        return given
    from ssgopt.program.solutions import NoPointError, read_solution

    try:
        with clock.phase("read"):
            found = read_solution(given)
    except NoPointError as error:
        raise InputError(f"{error.cause}. {EASIER}", given) from None
    named = names_for(found, given) if found.named is None else found.named
    return Point(named, found.omits_zeros, given, found.solver)


def _is_table(path: PathLike, game: Game) -> bool:
    """A table with no header can be told from a solver's file only by its name."""
    if extension(path) in (".csv", ".tsv"):
        from ssgopt.program.solutions.cbc import CSV_HEADING

        return not (Path(path).is_file() and read_text(path).lstrip().startswith(CSV_HEADING))
    return is_values_table(path, game)


def answer_in(given: Given, analysis: Analysis, options: Options) -> OutsideAnswer:
    """The states' values in what `read_point` has returned."""
    if isinstance(given, Point):
        remainder = Remainder.of(analysis, options)
        return OutsideAnswer(remainder, _values_in(given, remainder, options), given)
    values, path = values_by_state(given, analysis.game)
    return _of_states(analysis, values, options, path)


def values_by_state(given: Any, game: Game) -> tuple[Floats, PathLike | None]:
    """The objective's values from a table or an array, and the table's file."""
    if not isinstance(given, str | os.PathLike):
        return objective_values(game, given), None
    with clock.phase("read"):
        return objective_values(game, read_values(given, game)), given


def _of_states(
    analysis: Analysis, values: Floats, options: Options, path: PathLike | None
) -> OutsideAnswer:
    """Values that are given by state. Where none is missing, presolve has nothing to add."""
    if not np.isnan(values[analysis.undecided]).any():
        options = options.changed(presolve="none")
    remainder = Remainder.of(analysis, options)
    if remainder.presolved is None and path is None:
        is_number = np.isfinite(values) | (values == analysis.objective.top)
        if not is_number.all():
            raise InputError(f"the value of state {np.argmin(is_number)} is not a number")
    if (missing := np.isnan(values[remainder.names])).any():
        raise InputError(f"state {remainder.names[missing][0]} has no value", path)
    if remainder.presolved is not None:
        return OutsideAnswer(remainder, remainder.restricted(values))
    return OutsideAnswer(remainder, np.where(np.isnan(values), analysis.lower(), values))


def _values_in(point: Point, remainder: Remainder, options: Options) -> Floats:
    matches = ((_STATE_VARIABLE.fullmatch(name), value) for name, value in point.named.items())
    by_state = {int(match[1]): value for match, value in matches if match}
    # A file that leaves out zeros and lists nothing is the point 0, whatever the program was.
    if point.named or not point.omits_zeros:
        _require_fit(point, by_state, remainder, options)
    values = np.zeros(remainder.original.game.states)
    values[list(by_state)] = list(by_state.values())
    return remainder.restricted(np.nan_to_num(values))


def _require_fit(
    point: Point, by_state: dict[int, float], remainder: Remainder, options: Options
) -> None:
    """Refuse a point for other variables. If they are those of another level, say which."""
    extra, missing = _misfits(point, by_state, remainder)
    if not extra and not missing:
        return
    for other in at_other_levels(options):
        left = Remainder.of(remainder.original, other)
        # The file for an empty program has one variable, since some solvers read none without.
        is_possible = len(left.names) > 0 or len(point.named) <= 1
        if is_possible and _misfits(point, by_state, left) == ([], []):
            raise other_level(options, other, point.path)
    if extra:
        cause = f"the solution has v_{extra[0]}, and this game's program does not"
        raise InputError(f"{cause}, {OTHER_MODEL}", point.path)
    # A poor answer may well have some zeros, but hardly in most states.
    if len(missing) > (len(remainder.names) // 2 if point.omits_zeros else 0):
        raise InputError(f"the solution has no value for v_{missing[0]}, {OTHER_MODEL}", point.path)


def _misfits(
    point: Point, by_state: dict[int, float], remainder: Remainder
) -> tuple[list[int], list[int]]:
    """The states that the point has and the program has not, and those that the point lacks."""
    names = remainder.names
    extra = sorted(by_state.keys() - set(names.tolist()))
    is_missing = ~np.isin(names, [s for s, value in by_state.items() if np.isfinite(value)])
    if point.omits_zeros and is_missing.any():
        is_missing &= _far_from_zero(remainder.analysis)
    return extra, names[is_missing].tolist()


def _far_from_zero(analysis: Analysis) -> Bools:
    """For each undecided state in turn, whether a solver could not have left it out as 0."""
    return value_iteration(analysis.system(), 100) > TOLERANCE


def at_other_levels(options: Options) -> list[Options]:
    others = [level for level in PRESOLVE_LEVELS if level != level_of(options)]
    return [options.changed(presolve=level) for level in others]


def other_level(options: Options, other: Options, path: PathLike | None) -> InputError:
    return InputError(
        f"the solution has the variables of an export with --presolve {other.presolve}, not with "
        f"--presolve {level_of(options)}; check it with --presolve {other.presolve}",
        path,
    )
