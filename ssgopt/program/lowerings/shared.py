"""The steps that several lowerings take."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ssgopt.errors import InputError
from ssgopt.program.affine import Affine
from ssgopt.program.assembly import Assembly
from ssgopt.program.parts import EQUAL, Family, Products
from ssgopt.program.problem import Problem
from ssgopt.support.arrays import Ints, argmin_groups, group_of, offsets_of


def new_family(program: Problem, prefix: str, count: int, meaning: str) -> Family:
    """A family numbered past the program's own of that prefix, so that no name is used twice."""
    families = (*program.variables.families, *program.row_families)
    last = max((f.numbers.max(initial=-1) for f in families if f.prefix == prefix), default=-1)
    return Family(prefix, last + 1 + np.arange(count), meaning)


def add_weights(
    builder: Assembly, program: Problem, family: Family, products: Products, *, binary: bool
) -> tuple[Affine, Ints]:
    """Add a variable for each factor. In a product they sum to 1, which starts on the least factor.

    Returns the variables, and each product's row.
    """
    columns = builder.add_variables(family, binary=binary)
    weights, prefix = Affine.of_variables(columns), family.prefix
    rows = builder.add_rows(
        new_family(program, f"{prefix}_sum", len(products), f"the {prefix}s sum to 1"),
        weights.summed(products.offsets) - 1.0,
        EQUAL,
    )
    if start := program.start:
        least = argmin_groups(products.factors.at(start.values), products.offsets)
        builder.set_start(columns[least], 1.0, rows)
    return weights, rows


def without_repeats(products: Products) -> Products:
    """Drop the factors that repeat an earlier one, in the products of over two factors."""
    factors, owner = products.factors, group_of(products.offsets)
    # Equal factors agree at every point, so sorting by the value at one makes them neighbours.
    anywhere = np.random.default_rng(0).random(factors.matrix.shape[1])
    order = np.lexsort((factors.at(anywhere), owner))
    earlier, later = order[:-1], order[1:]
    equal = (factors[later] - factors[earlier]).is_zero() & (owner[earlier] == owner[later])
    keep = np.ones(len(factors), np.bool_)
    keep[later[equal & (products.sizes > 2)[owner[later]]]] = False
    offsets = offsets_of(np.bincount(owner[keep], minlength=len(products)))
    return replace(products, factors=factors[keep], offsets=offsets, rows=products.rows[keep])


def require_zero_optimum(program: Problem, consequence: str) -> None:
    """Refuse a lowering that keeps only the zeros of the objective, unless those are the optima."""
    if not program.zero_optimum:
        raise InputError(f"this program's optimum is not known to be 0, so {consequence}")
