"""Complementarity between two plain variables, which is an SOS1 set: at most one is not 0."""

from __future__ import annotations

import numpy as np

from ssgopt.program.affine import Affine
from ssgopt.program.assembly import Extension
from ssgopt.program.lowerings.shared import add_weights, new_family, without_repeats
from ssgopt.program.parts import EQUAL, Products
from ssgopt.program.problem import AnyProblem, Problem
from ssgopt.support.arrays import Ints, argmin_groups

_ROUNDING = 1e-10


def complementarity_to_sos1(program: AnyProblem) -> AnyProblem:
    """Make each complementarity constraint a pair of variables that are in no other pair.

    `sos1_pairs` of the result lists them.
    """
    pairs = program.complementarity
    if (pairs.sizes == 2).all() and (_own_columns(program) >= 0).all():
        return program
    return factors_to_variables(program)


def sos1_pairs(program: Problem) -> Ints:
    """The two columns of each SOS1 set, a row for each, after `complementarity_to_sos1`."""
    return program.complementarity.factors.matrix.indices.reshape(-1, 2).astype(np.int64)


def factors_to_variables(program: AnyProblem) -> AnyProblem:
    """As `complementarity_to_sos1`, and the second variable of each pair is always new.

    The rows then imply its upper bound, which complementarity in a .nl file has to leave out.
    """
    if not len(program.complementarity):
        return program
    program = _in_pairs(program)
    pairs, columns = program.complementarity, _own_columns(program)
    columns[1::2] = -1
    is_new = columns < 0
    factors = pairs.factors[is_new]
    builder = Extension(program, complementarity=False)
    family = new_family(program, "factor", len(factors), "one of a pair in which one must be 0")
    added = builder.add_variables(family, upper=np.maximum(program.variables.ranges(factors)[1], 0))
    columns[is_new] = added
    family = new_family(program, "factor_is", len(factors), "what a factor stands for")
    rows = builder.add_rows(family, factors - Affine.of_variables(added), EQUAL)
    if start := program.start:
        # A solver may hold a start to its sets strictly, so the least factor starts at exactly 0.
        values = np.maximum(pairs.factors.at(start.values), 0)
        least = argmin_groups(values, pairs.offsets)
        values[least[values[least] < _ROUNDING]] = 0
        builder.set_start(added, values[is_new], rows)
    builder.add_complementarity(Products(Affine.of_variables(columns), pairs.offsets))
    return builder.build()


def _in_pairs(program: AnyProblem) -> AnyProblem:
    """One of several factors is 0 if each is paired with a weight, and the weights sum to 1."""
    if (program.complementarity.sizes == 2).all():
        return program
    products = without_repeats(program.complementarity)
    others = products[products.sizes != 2]
    builder = Extension(program, complementarity=False)
    builder.add_complementarity(products[products.sizes == 2])
    meaning = "above 0 only for a factor that is 0"
    family = new_family(program, "share", len(others.factors), meaning)
    weights, sums = add_weights(builder, program, family, others, binary=False)
    builder.add_complementarity(others.as_combinations(weights, sums))
    return builder.build()


def _own_columns(program: Problem) -> Ints:
    """For each factor, the variable that it is, if that starts at 0 and is no other; else -1."""
    columns = program.complementarity.factors.plain_columns()
    plain = columns[columns >= 0]
    is_own = (np.bincount(plain)[plain] == 1) & (program.variables.lower[plain] == 0)
    columns[columns >= 0] = np.where(is_own, plain, -1)
    return columns
