"""Products that are really linear, as part of the cost."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy

from ssgopt.program.affine import Affine
from ssgopt.program.assembly import Extension
from ssgopt.program.parts import Products
from ssgopt.program.problem import AnyProblem
from ssgopt.support.arrays import group_of, offsets_of, reduce_groups


def linear_products_to_cost(program: AnyProblem) -> AnyProblem:
    """Move into the cost the products in which only one factor varies, leaving their constant."""
    factors, offsets = program.products.factors, program.products.offsets
    varies = np.diff(factors.matrix.indptr) > 0
    is_linear = reduce_groups(np.add, varies.astype(np.int64), offsets) == 1
    if not is_linear.any():
        return program
    scales = reduce_groups(np.multiply, np.where(varies, 1.0, factors.constant), offsets)
    weights = (scales * is_linear)[group_of(offsets)] * varies
    costed = replace(program, cost=program.cost + weights @ factors.matrix)
    builder = Extension(costed, products=False)
    rest = program.products[~is_linear]
    # A convex combination that has lost a term to the cost is no longer one.
    is_whole = ~np.isin(rest.combination, program.products.combination[is_linear])
    builder.add_products(replace(rest, combination=np.where(is_whole, rest.combination, -1)))
    constant = Affine(scipy.sparse.csr_array((1, 0)), np.array([weights @ factors.constant]))
    builder.add_products(Products(constant, offsets_of([1])))
    return builder.build()
