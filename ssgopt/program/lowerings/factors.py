"""A variable for each factor, defined by the row that kept the factor at or above 0.

Unlike the other lowerings these change rows: `slack ≥ 0` becomes `slack − f = 0`. The row keeps its
number and its name.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ssgopt.program.affine import Affine
from ssgopt.program.assembly import Extension
from ssgopt.program.lowerings.shared import new_family
from ssgopt.program.parts import AT_MOST, EQUAL, Products
from ssgopt.program.problem import AnyProblem, Problem
from ssgopt.support.arrays import Bools, Floats, Ints

_MEANING = "a factor of a product, such as the slack of a choice"


def with_slack_variables(program: AnyProblem) -> AnyProblem:
    """Make each factor in the objective a variable that is not negative.

    A global solver then has the lower bound 0 from the start. Multiplied out, the products hide it.
    """
    products, bounds = program.products, program.variables
    columns = products.factors.plain_columns()
    is_new = (columns < 0) | (np.append(bounds.lower, 0)[columns] < 0)
    if not is_new.any():
        return program
    is_surplus = is_new & _is_surplus(program, products)
    rows, which = np.unique(products.rows[is_surplus], return_inverse=True)
    upper = bounds.ranges(program.rows.surplus(rows))[1]
    builder, added = _with_surplus_variables(program, rows, 0.0, np.maximum(upper, 0))
    columns[is_surplus] = added[which]
    others = products.factors[is_new & ~is_surplus]
    family = new_family(program, "sum", len(others), "a factor that is a slack plus other terms")
    added = builder.add_variables(family, upper=np.maximum(bounds.ranges(others)[1], 0))
    columns[is_new & ~is_surplus] = added
    family = new_family(program, "sum_is", len(others), "what such a factor stands for")
    rows = builder.add_rows(family, others - Affine.of_variables(added), EQUAL)
    if program.start:
        builder.set_start(added, np.maximum(others.at(program.start.values), 0), rows)
    factors = Affine.of_variables(columns)
    builder.add_products(Products(factors, products.offsets, combination=products.combination))
    builder.add_complementarity(program.complementarity)
    return builder.build()


def as_square_system(program: AnyProblem) -> AnyProblem:
    """The program as a mixed complementarity problem, if `is_square`. PATH takes no other.

    The original variables and the first of each pair are free, and have an equation each. The
    second of each pair is at least 0, and is matched with the pair's constraint.
    """
    if not is_square(program):
        return program
    pairs, width = program.complementarity, len(program.variables)
    free = replace(program.variables, lower=np.full(width, -np.inf), upper=np.full(width, np.inf))
    lower = np.tile([-np.inf, 0.0], len(pairs))
    builder, added = _with_surplus_variables(replace(program, variables=free), pairs.rows, lower)
    builder.add_complementarity(Products(Affine.of_variables(added), pairs.offsets))
    return builder.build()


def is_square(program: Problem) -> bool:
    """Whether each variable has one equation or one pair of rows, and there is nothing else."""
    pairs, rows = program.complementarity, program.rows
    others = len(program.products), len(program.extrema), program.nonlinear_rows, program.binaries
    inequalities = np.flatnonzero(rows.sense != EQUAL)
    return bool(
        program.implied_bounds
        and not (any(others) or program.cost.any())
        and (pairs.sizes == 2).all()
        and np.array_equal(np.sort(pairs.rows), inequalities)
        and _is_surplus(program, pairs).all()
        and len(rows) - len(pairs) == len(program.variables)
    )


def _is_surplus(program: Problem, products: Products) -> Bools:
    """Which factors are just the amount by which an inequality is met."""
    found = products.rows >= 0
    rows = products.rows[found]
    rest = products.factors[found] - program.rows.surplus(rows)
    found[found.copy()] = rest.is_zero() & (program.rows.sense[rows] != EQUAL)
    return found


def _with_surplus_variables(
    program: AnyProblem, rows: Ints, lower: Floats | float, upper: Floats | float = np.inf
) -> tuple[Extension[AnyProblem], Ints]:
    """Turn these inequalities into equations, each with a new variable for its surplus.

    The builder has neither the program's products nor its complementarity.
    """
    old, columns = program.rows, len(program.variables) + np.arange(len(rows))
    surplus = Affine.of_variables(columns) * np.where(old.sense[rows] == AT_MOST, -1.0, 1.0)
    sides = Affine(old.matrix, old.rhs) - surplus.scattered(rows, len(old))
    sense = old.sense.copy()
    sense[rows] = EQUAL
    changed = replace(program, rows=replace(old, matrix=sides.matrix, sense=sense))
    builder = Extension(changed, products=False, complementarity=False)
    family = new_family(program, "slack", len(rows), _MEANING)
    builder.add_variables(family, lower=lower, upper=upper)
    if start := program.start:
        # A row that determines another variable is tight, so its surplus rests on the bound 0.
        is_tight = np.isin(rows, start.defining_row)
        values = np.where(is_tight, 0.0, np.maximum(old.surplus(rows).at(start.values), 0))
        builder.set_start(columns, values, np.where(is_tight, -1, rows))
    return builder, columns
