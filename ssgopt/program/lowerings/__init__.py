"""Rewrites a program for a format or a solver that cannot take it as it is.

A lowering removes no variable and no row, so the first values of an answer belong to the
original, and a row keeps its number and its subject. It extends the start, keeps what it does not
lower, and returns the program itself when there is nothing to lower.
"""

from ssgopt.program.lowerings.binaries import complementarity_to_binaries, extrema_to_binaries
from ssgopt.program.lowerings.cost import linear_products_to_cost
from ssgopt.program.lowerings.degree import reduce_degree
from ssgopt.program.lowerings.factors import as_square_system, is_square, with_slack_variables
from ssgopt.program.lowerings.operands import operands_to_variables
from ssgopt.program.lowerings.products import complementarity_to_products, extrema_to_products
from ssgopt.program.lowerings.slacks import extrema_to_complementarity
from ssgopt.program.lowerings.sos1 import complementarity_to_sos1, factors_to_variables, sos1_pairs
from ssgopt.program.lowerings.unit import with_unit_variable

__all__ = [
    "as_square_system",
    "complementarity_to_binaries",
    "complementarity_to_products",
    "complementarity_to_sos1",
    "extrema_to_binaries",
    "extrema_to_complementarity",
    "extrema_to_products",
    "factors_to_variables",
    "is_square",
    "linear_products_to_cost",
    "operands_to_variables",
    "reduce_degree",
    "sos1_pairs",
    "with_slack_variables",
    "with_unit_variable",
]
