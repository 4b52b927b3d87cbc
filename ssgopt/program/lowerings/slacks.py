"""A max or min as complementarity: it is beyond each operand, and one of those slacks is 0."""

from __future__ import annotations

import numpy as np

from ssgopt.program.affine import Affine
from ssgopt.program.assembly import Extension
from ssgopt.program.lowerings.shared import new_family
from ssgopt.program.parts import AT_LEAST, EQUAL, Products
from ssgopt.program.problem import AnyProblem
from ssgopt.support.arrays import argmin_groups, group_of


def extrema_to_complementarity(program: AnyProblem) -> AnyProblem:
    """Replace each max and min by the constraint that one of its slacks is 0."""
    if not len(program.extrema):
        return program
    builder, slacks = relaxed(program)
    builder.add_complementarity(slacks)
    return builder.build()


def relaxed(program: AnyProblem) -> tuple[Extension[AnyProblem], Products]:
    """Keep each max at or above its operands, and each min at or below.

    Also returns the groups of slacks in which one has yet to be made 0. A lone operand needs
    nothing more, because its row is an equation.
    """
    extrema, builder = program.extrema, Extension(program, extrema=False)
    owner, is_open = group_of(extrema.offsets), np.diff(extrema.offsets) > 1
    sign = np.where(extrema.is_max, 1.0, -1.0)[owner]
    slacks = (Affine.of_variables(extrema.result[owner]) - extrema.operands) * sign
    meaning = "a max is at least each operand, a min at most"
    rows = builder.add_rows(
        new_family(program, "operand", len(slacks), meaning),
        slacks,
        np.where(is_open[owner], AT_LEAST, EQUAL),
    )
    if start := program.start:
        best = rows[argmin_groups(slacks.at(start.values), extrema.offsets)]
        undefined = start.defining_row[extrema.result] < 0
        results = extrema.result[undefined]
        builder.set_start(results, start.values[results], best[undefined])
    return builder, Products(slacks, extrema.offsets, rows)[is_open]
