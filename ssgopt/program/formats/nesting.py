"""Max of mins as one expression, for the formats that can nest them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ssgopt.program.formats.definitions import Definitions
from ssgopt.program.formats.text import Strings, batches
from ssgopt.program.parts import Extrema
from ssgopt.program.problem import Problem
from ssgopt.support.arrays import Bools, Ints, gather, reduce_groups

_ROUNDING = 1e-12


def inlined(program: Problem) -> Bools:
    """The extrema that are written inside another, so that their results need no variable.

    Such a result is used by one operand and nothing else, and its bounds say nothing new. Only
    the innermost are taken: that gives the paper's max of mins, and no deeper expression.
    """
    extrema, width = program.extrema, len(program.variables)
    if not len(extrema):
        return np.zeros(0, np.bool_)
    in_operands = np.bincount(extrema.operands.matrix.indices, minlength=width)
    elsewhere = (program.cost != 0) | program.variables.binary
    elsewhere |= np.bincount(extrema.result, minlength=width) > 1
    elsewhere[0] = True  # an empty row is written as 0 times the first variable
    elsewhere[program.rows.matrix.indices] = True
    for kind in program.nonlinear:
        elsewhere[kind.linear.matrix.indices] = elsewhere[kind.pattern().indices] = True
    elsewhere[program.products.factors.matrix.indices] = True
    elsewhere[program.complementarity.factors.matrix.indices] = True
    private = ((in_operands == 1) & ~elsewhere)[extrema.result] & _bounds_are_implied(program)
    is_private = np.bincount(extrema.result[private], minlength=width)
    uses_private = abs(extrema.operands.matrix) @ is_private > 0
    return private & ~reduce_groups(np.logical_or, uses_private, extrema.offsets)


def _bounds_are_implied(program: Problem) -> Bools:
    extrema, bounds = program.extrema, program.variables
    # With constants for operands, `at` gives the max or min of those constants.
    nothing, anywhere = extrema.operands * 0.0, bounds.lower
    least, most = (
        replace(extrema, operands=nothing + ends).at(anywhere)
        for ends in bounds.ranges(extrema.operands)
    )
    above = least >= bounds.lower[extrema.result] - _ROUNDING
    return above & (most <= bounds.upper[extrema.result] + _ROUNDING)


def kept_columns(program: Problem, inner: Bools) -> Ints:
    """The variables that a solver sees, which are neither `inner` extrema nor defined ones."""
    dropped = np.append(program.extrema.result[inner], Definitions(program).columns)
    return np.delete(np.arange(len(program.variables)), dropped)


def outer_expressions(
    program: Problem,
    inner: Bools,
    variables: Strings,
    expressions: Callable[[Extrema, Strings], Strings],
) -> Iterator[tuple[Ints, Strings]]:
    """Batches of the extrema that are not `inner`: their numbers, and their nested text."""
    extrema, outer = program.extrema, np.flatnonzero(~inner)
    variables = variables.copy()
    nested = chosen_extrema(extrema, np.flatnonzero(inner))
    variables[nested.result] = expressions(nested, variables)
    for part in batches(len(outer)):
        yield outer[part], expressions(chosen_extrema(extrema, outer[part]), variables)


def chosen_extrema(extrema: Extrema, chosen: Ints) -> Extrema:
    offsets, items = gather(extrema.offsets, chosen)
    return Extrema(extrema.result[chosen], extrema.is_max[chosen], extrema.operands[items], offsets)
