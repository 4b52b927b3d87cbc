"""Long products as convex combinations of their factors, which are quadratic."""

from __future__ import annotations

from ssgopt.program.assembly import Extension
from ssgopt.program.lowerings.shared import (
    add_weights,
    new_family,
    require_zero_optimum,
    without_repeats,
)
from ssgopt.program.problem import AnyProblem


def reduce_degree(program: AnyProblem) -> AnyProblem:
    """Replace each product of over two distinct factors by Σ λ·factor, with λ ≥ 0 and Σ λ = 1.

    No factor is negative, so the sum can be 0 exactly where the product is.

    Raises:
        InputError: If the optimum is not known to be 0.
    """
    if program.degree <= 2:
        return program
    require_zero_optimum(program, "its degree cannot be reduced; write it as .nl or .mod")
    products = without_repeats(program.products)
    long = products[products.sizes > 2]
    builder = Extension(program, products=False)
    builder.add_products(products[products.sizes <= 2])
    meaning = "λ: a factor's weight in a product of reduced degree"
    family = new_family(program, "weight", len(long.factors), meaning)
    builder.add_products(
        long.as_combinations(*add_weights(builder, program, family, long, binary=False))
    )
    return builder.build()
