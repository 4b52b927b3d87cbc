"""The constant 1 as a variable."""

from __future__ import annotations

from ssgopt.program.assembly import Extension
from ssgopt.program.lowerings.shared import new_family
from ssgopt.program.problem import AnyProblem


def with_unit_variable(program: AnyProblem) -> AnyProblem:
    """Append a variable that is fixed to 1, for files that cannot do without."""
    builder = Extension(program)
    family = new_family(program, "one", 1, "the constant 1, which the format cannot do without")
    one = builder.add_variables(family, lower=1.0)
    if program.start:
        builder.set_start(one, 1.0)
    return builder.build()
