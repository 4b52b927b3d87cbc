"""A program with its variables in a random order.

A solver's path depends on that order, so a comparison of solvers should repeat each run with
several.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ssgopt.program.affine import Affine
from ssgopt.program.parts import Family, Products, Rows, Start, Variables
from ssgopt.program.problem import AnyProblem
from ssgopt.support.arrays import Ints


def permuted(program: AnyProblem, seed: int) -> tuple[AnyProblem, Ints]:
    """The same problem, with its variables shuffled. Rows keep their order.

    Returns:
        The new program, and for each old variable its new column. So `x[places]` is a point x of
        the new program in the old order. The variable that had column 12 is now named `x_12`.
    """
    width = len(program.variables)
    order = np.random.default_rng(abs(seed)).permutation(width)
    places = np.argsort(order)

    def expressions(stack: Affine) -> Affine:
        return Affine(stack.widened(width).matrix[:, order], stack.constant).canonical()

    def rows(old: Rows) -> Rows:
        subject = np.append(places, -1)[old.subject]  # -1 stays -1
        matrix = expressions(Affine(old.matrix, old.rhs)).matrix
        return replace(old, matrix=matrix, subject=subject)

    def products(old: Products) -> Products:
        """Each state's product follows its variable to the new place, where the rows name one."""
        subjects = np.append(program.rows.subject, -1)[old.rows[old.offsets[:-1]]]
        moved = old[np.argsort(np.append(places, -1)[subjects], kind="stable")]
        return replace(moved, factors=expressions(moved.factors))

    bounds, extrema, start = program.variables, program.extrema, program.start
    quadratic, roots = program.nonlinear
    family = Family("x", order, "the variable that had this column before the permutation")
    shuffled = replace(
        program,
        variables=Variables(
            (family,), bounds.lower[order], bounds.upper[order], bounds.binary[order]
        ),
        rows=rows(program.rows),
        quadratic=replace(
            quadratic,
            linear=rows(quadratic.linear),
            first=places[quadratic.first],
            second=places[quadratic.second],
        ),
        roots=replace(roots, linear=rows(roots.linear), argument=expressions(roots.argument)),
        cost=program.cost[order],
        products=products(program.products),
        complementarity=products(program.complementarity),
        extrema=replace(
            extrema, result=places[extrema.result], operands=expressions(extrema.operands)
        ),
        start=start and Start(start.values[order], start.defining_row[order]),
    )
    return shuffled, places
