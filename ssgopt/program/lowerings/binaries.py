"""A binary for each factor: the picked one is 0, and the others are free up to a big-M."""

from __future__ import annotations

import numpy as np

from ssgopt.errors import InputError
from ssgopt.program.assembly import Extension
from ssgopt.program.lowerings.shared import add_weights, new_family
from ssgopt.program.lowerings.slacks import relaxed
from ssgopt.program.parts import AT_MOST, Products
from ssgopt.program.problem import AnyProblem


def complementarity_to_binaries(program: AnyProblem) -> AnyProblem:
    """Replace each complementarity constraint by binaries that pick its zero factor."""
    if not len(program.complementarity):
        return program
    builder = Extension(program, complementarity=False)
    meanings = "1 for the factor that is 0", "the picked factor is 0"
    return _picking(builder, program, program.complementarity, *meanings)


def extrema_to_binaries(program: AnyProblem) -> AnyProblem:
    """Replace each max and min by a binary for each operand: the picked one has no slack."""
    if not len(program.extrema):
        return program
    builder, slacks = relaxed(program)
    meanings = (
        "1 for the operand that a max or min equals",
        "a max or min equals its picked operand",
    )
    return _picking(builder, program, slacks, *meanings)


def _picking(
    builder: Extension[AnyProblem], program: AnyProblem, products: Products, pick: str, picked: str
) -> AnyProblem:
    factors = products.factors
    family = new_family(program, "pick", len(factors), pick)
    picks, _ = add_weights(builder, program, family, products, binary=True)
    big_m = np.maximum(program.variables.ranges(factors)[1], 0.0)
    if not np.isfinite(big_m).all():
        raise InputError(
            "binaries need a big-M, which is made from the bounds, and a variable of this "
            "program's max, min or complementarity has no finite bound"
        )
    family = new_family(program, "picked", len(factors), picked)
    builder.add_rows(family, factors + (picks - 1.0) * big_m, AT_MOST)
    return builder.build()
