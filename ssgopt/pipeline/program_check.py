"""`check --check-program`: a point as a solution of the program, whatever it says of the game."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ssgopt.program.formats import text
from ssgopt.program.parts import names_of
from ssgopt.program.program import Program
from ssgopt.result import Result
from ssgopt.support.arrays import Floats
from ssgopt.support.json_numbers import json_ready

_IN_WORDS = {
    "row": "the row {}",
    "bound": "the bounds of {}",
    "integer": "the integrality of {}",
    "extremum": "the max or min constraint {}",
    "complementarity": "the complementarity constraint or SOS1 set {}",
}


class ProgramCheck(NamedTuple):
    """What a point is worth as a solution of the exported program, in doubles.

    Attributes:
        objective: The objective at the point.
        max_violation: The most by which it misses a constraint.
        violated_kind: What that constraint is: `row`, `bound`, `integer`, `extremum` or
            `complementarity`. None if the point misses nothing.
        violated: The constraint's name in the file. For a bound or an integer it is the variable's.
        feasible: Whether every violation is within the feasibility tolerance.
    """

    objective: float
    max_violation: float
    violated_kind: str | None
    violated: str | None
    feasible: bool

    def summary(self) -> list[tuple[str, str]]:
        """The same for people, as pairs of a heading and its text."""
        worst = f"{self.max_violation:.2g}"
        if self.violated_kind is not None:
            worst += ", in " + _IN_WORDS[self.violated_kind].format(self.violated)
        verdict = "feasible" if self.feasible else "not feasible"
        return [("program", verdict), ("objective", repr(self.objective)), ("violation", worst)]


def check_point(program: Program, x: Floats, tolerance: float) -> ProgramCheck:
    """Check a value for each variable against the program.

    Rewards make large values, beside which doubles and solvers are less precise. So except for
    integers, the tolerance is a fraction of the largest value of a state, where that is over 1.
    """
    with np.errstate(all="ignore"):
        misses = {k: np.where(np.isnan(m), np.inf, m) for k, m in program.violations(x).items()}
        objective = program.objective(x)
    worst = {kind: float(missed.max(initial=0.0)) for kind, missed in misses.items()}
    scale = max(1.0, _largest_value(program, x))
    feasible = all(worst[k] <= tolerance * (1 if k == "integer" else scale) for k in worst)
    kind = max(worst, key=worst.__getitem__)
    if worst[kind] == 0:
        return ProgramCheck(objective, 0.0, None, None, feasible)
    name = _name(program, kind, int(np.argmax(misses[kind])))
    return ProgramCheck(objective, worst[kind], kind, name, feasible)


def _largest_value(program: Program, x: Floats) -> float:
    variables = program.variables
    count = len(variables.families[0]) if variables.families else 0
    return float(np.abs(np.clip(x, variables.lower, variables.upper))[:count].max(initial=0))


def _name(program: Program, kind: str, index: int) -> str:
    if kind == "extremum":
        return str(text.extremum_names(program)[index])
    if kind == "complementarity":
        return str(text.pair_names(program)[index])
    families = program.row_families if kind == "row" else program.variables.families
    return next(islice(names_of(families), index, None))


@dataclass(frozen=True, eq=False, repr=False)
class ResultWithProgram(Result):
    """What `certify` returns with `check_program`.

    Attributes:
        program: What the point is worth as a solution of the program.
    """

    program: ProgramCheck = field(kw_only=True)

    @classmethod
    def of(cls, result: Result, program: ProgramCheck) -> ResultWithProgram:
        return cls(**{f.name: getattr(result, f.name) for f in fields(Result)}, program=program)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | json_ready(self.program._asdict())

    def summary(self) -> list[tuple[str, str]]:
        lines = super().summary()
        first_note = len(lines) - len(self.work.notes)
        return [*lines[:first_note], *self.program.summary(), *lines[first_note:]]
