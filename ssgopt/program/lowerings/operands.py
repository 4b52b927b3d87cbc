"""Max and min over plain variables, as Gurobi requires."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ssgopt.program.affine import Affine
from ssgopt.program.assembly import Extension
from ssgopt.program.lowerings.shared import new_family
from ssgopt.program.parts import EQUAL
from ssgopt.program.problem import AnyProblem


def operands_to_variables(program: AnyProblem) -> AnyProblem:
    """Give a variable to each operand of a max or min that is not one."""
    extrema = program.extrema
    columns = extrema.operands.plain_columns()
    if (columns >= 0).all():
        return program
    builder = Extension(program, extrema=False)
    operands = extrema.operands[columns < 0]
    lower, upper = program.variables.ranges(operands)
    family = new_family(program, "operand", len(operands), "an operand of a max or min")
    added = builder.add_variables(family, lower=lower, upper=upper)
    rows = builder.add_rows(
        new_family(program, "operand_is", len(operands), "what an operand stands for"),
        Affine.of_variables(added) - operands,
        EQUAL,
    )
    if start := program.start:
        builder.set_start(added, operands.at(start.values), rows)
    np.place(columns, columns < 0, added)
    builder.add_extrema(replace(extrema, operands=Affine.of_variables(columns)))
    return builder.build()
