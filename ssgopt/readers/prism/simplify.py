"""The rewrites that PRISM makes in a model, but not in a query, before it evaluates anything.

They are not sound for doubles, so they are part of what a model means: `0*e` is 0 even where `e`
is 0/0. PRISM's other rewrites, of constants and of `& | => ? :`, are made for all terms in `terms`.
"""

from __future__ import annotations

from ssgopt.readers.prism import machine, terms
from ssgopt.readers.prism.terms import Term

SIMPLIFIED = frozenset("+-*")
"""The operators that have such rewrites."""

_NEUTRAL: dict[int | str, int] = {machine.ADD: 0, machine.SUBTRACT: 0, machine.MULTIPLY: 1}


def simplified(term: Term) -> Term:
    """A sum, difference or product of simplified operands, with a constant 0 or 1 taken out."""
    if term.is_constant:
        return term
    left, right = term.operands
    constant, other = (left, right) if left.is_constant else (right, left)
    if not constant.is_constant:
        return term
    if term.operation in (machine.MULTIPLY, machine.INT_MULTIPLY) and constant.value == 0:
        return _times_zero(term, constant, other)
    # A constant such as 1-1e-20 is 1 as a double, but a probability must not lose the rest.
    if not constant.value == constant.exact_value() == _NEUTRAL.get(term.operation):
        return term
    if term.operation == machine.SUBTRACT and constant is left:
        return terms.negative(terms.converted(other, "double", "this", term.origin), term.origin)
    if other.operation == machine.INT_POWER:  # it takes the type double, and negative exponents
        return terms.calculation(machine.POWER, "double", other.origin, *other.operands)
    return other if other.type == "double" else term


def _times_zero(product: Term, zero: Term, other: Term) -> Term:
    if not other.variables():
        return product  # a constant without a value, such as mod(1, 0)
    if zero.exact_value() == 0:
        return terms.constant(0, product.type, product.origin)
    return terms.calculation(machine.VANISHING_PRODUCT, "double", product.origin, zero, other)
