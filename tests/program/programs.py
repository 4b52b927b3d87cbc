"""Small programs, written by hand or drawn at random, for the tests of this package."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from ssgopt.program.builder import ProgramBuilder
from ssgopt.program.program import AT_LEAST, AT_MOST, EQUAL, Affine, Extrema, Family, Products
from ssgopt.support.arrays import offsets_of


def affine(*rows):
    """Each row is the coefficients of the first variables, then the constant."""
    table = np.array(rows, float).reshape(len(rows), -1)
    return Affine(csr_array(table[:, :-1]), table[:, -1])


def family(prefix, *numbers):
    return Family(prefix, np.array(numbers, np.int64), f"what {prefix} means")


def nested(start=True):
    """v_3 = max(m_0, 1/4) and m_0 = min(v_7, 1/2, 1 - v_7/2), with v_7 = max(1/8, v_3/2 + 1/5, 0).

    The last max is a product of degree 4 with a repeated factor. The only zero is `NESTED`.
    """
    builder = ProgramBuilder(zero_optimum=True)
    builder.add_variables(family("v", 3, 7))
    builder.add_variables(family("m", 0))
    slacks = affine([0, 1, 0, -0.125], [-0.5, 1, 0, -0.2], [0, 1, 0, 0])
    builder.add_rows(family("slack", 0, 1, 2), slacks, AT_LEAST)
    builder.add_products(Products(slacks[np.array([0, 1, 2, 2])], np.array([0, 4])))
    operands = affine([0, 1, 0, 0], [0, 0, 0, 0.5], [0, -0.5, 0, 1], [0, 0, 1, 0], [0, 0, 0, 0.25])
    builder.add_extrema(
        Extrema(np.array([2, 0]), np.array([False, True]), operands, np.array([0, 3, 5]))
    )
    if start:
        builder.set_start(np.arange(3), NESTED, [-1, 1, -1])
    return builder.build()


def complementary(start=True):
    """`nested` with its product as a constraint, and also: v_3 or 2/5 - v_3 is 0, and m_0 - 2/5 is.

    So there are constraints of four factors, of two and of one. The only solution is `NESTED`.
    """
    program = nested(start)
    builder = ProgramBuilder.extending(program, products=False)
    builder.add_complementarity(replace(program.products, rows=np.array([0, 1, 2, 2])))
    (row,) = builder.add_rows(family("cap", 0), affine([1, 0, 0, -0.4]), AT_MOST, subject=0)
    builder.add_rows(family("floor", 0), affine([0, 0, 1, -0.4]), AT_LEAST)
    factors = affine([1, 0, 0, 0], [-1, 0, 0, 0.4], [0, 0, 1, -0.4])
    builder.add_complementarity(Products(factors, np.array([0, 2, 3]), np.array([-1, row, -1])))
    return builder.build()


NESTED = np.array([0.4, 0.4, 0.4])


def either_end():
    """The least -x - y - z with x ≤ 3/4, where x or 1 - x is 0, and y, z or 3/2 - y - z is 0.

    Only the first constraint has a price, so the optimum is -3/2, and -9/4 without it.
    """
    builder = ProgramBuilder(zero_optimum=False)
    builder.add_variables(family("v", 0, 1, 2), upper=[0.75, 1, 1], cost=-1)
    factors = affine([1, 0, 0, 0], [-1, 0, 0, 1], [0, 1, 0, 0], [0, 0, 1, 0], [0, -1, -1, 1.5])
    (row,) = builder.add_rows(family("room", 0), factors[np.array([4])], AT_LEAST)
    rows = np.array([-1, -1, -1, -1, row])
    builder.add_complementarity(Products(factors, np.array([0, 2, 5]), rows))
    builder.set_start(np.arange(3), [0, 0.25, 0])
    return builder.build()


def random_program(seed, degree=2, extrema=0):
    """A program with a feasible start, and with constant factors, empty rows and unused variables.

    Its factors take any sign, so it suits the tests of what a file says, not of lowerings.
    """
    rng = np.random.default_rng(seed)
    builder = ProgramBuilder(zero_optimum=False)
    for prefix, binary in (("v", False), ("b", True), ("w", False)):
        count = int(rng.integers(prefix == "v", 4))
        builder.add_variables(
            family(prefix, *(3 * np.arange(count))),
            lower=0 if binary else rng.choice([-1.5, 0, 0, 0.5], count),
            upper=1 if binary else rng.choice([0.5, 1, 1, 7], count),
            cost=rng.choice([0, 0, 1, -1, 1 / 3], count),
            binary=binary,
        )
    free = builder.build().variables
    x = np.where(free.binary, rng.integers(0, 2, len(free)), rng.uniform(free.lower, free.upper))

    def expressions(count):
        choices = [0, 0, 0, 0, 0, 1, -1, 0.1, -2 / 3]
        matrix = csr_array(rng.choice(choices, (count, len(x))))
        return Affine(matrix, rng.choice([0, 0, 0.75, -0.3], count))

    for number in range(extrema):
        result = builder.add_variables(family("m", number), lower=-500, upper=500)
        operands, is_max = expressions(int(rng.integers(1, 4))), rng.random(1) < 0.5
        builder.add_extrema(Extrema(result, is_max, operands, np.array([0, len(operands)])))
        x = np.append(x, (max if is_max[0] else min)(operands.at(x)))
    rows = expressions(int(rng.integers(0, 5)))
    sense = rng.choice([AT_MOST, EQUAL, AT_LEAST], len(rows))
    builder.add_rows(family("row", *range(len(rows))), rows - rows.at(x) + sense / 4, sense)
    offsets = offsets_of(rng.integers(1, degree + 1, rng.integers(0, 4)))
    builder.add_products(Products(expressions(offsets[-1]), offsets))
    builder.set_start(np.arange(len(x)), x)
    return builder.build()


def ellipse(sense=AT_MOST):
    """Maximise x + y with x² + xy + y² − x/2 ≤ 3/4, written as a sum of two products.

    The optimum has 2x + y − 1/2 = x + 2y, so y = x − 1/2, and 3x² − 2x − 1/2 = 0.
    """
    builder = ProgramBuilder(zero_optimum=False)
    columns = builder.add_variables(Family("x", np.arange(2), "a coordinate"), cost=-1.0)
    x, y = Affine.of_variables(columns[:1]), Affine.of_variables(columns[1:])
    builder.add_quadratic_rows(
        Family("ellipse", np.arange(1), "stay inside"),
        Affine.stack([x + y, y]),
        Affine.stack([x + 0.5, y]),
        sense,
        plus=-x - y / 2 - 0.75,
        offsets=[0, 2],
    )
    return builder.build()


ELLIPSE = [(2 + 10**0.5) / 6, (10**0.5 - 1) / 6]
