from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ssgopt.errors import InputError
from ssgopt.program.builder import ProgramBuilder
from ssgopt.program.combinations import ConvexCombinations
from ssgopt.program.lowerings import (
    complementarity_to_binaries,
    complementarity_to_products,
    complementarity_to_sos1,
    extrema_to_binaries,
    extrema_to_complementarity,
    extrema_to_products,
    linear_products_to_cost,
    operands_to_variables,
    reduce_degree,
    sos1_pairs,
    with_unit_variable,
)
from ssgopt.program.program import Products, names_of
from tests.program.programs import NESTED, affine, complementary, family, nested, random_program

CHAINS = [
    [extrema_to_binaries],
    [extrema_to_products],
    [reduce_degree],
    [reduce_degree, extrema_to_binaries],
    [reduce_degree, extrema_to_products, reduce_degree],
    [complementarity_to_binaries, extrema_to_binaries],
    [complementarity_to_products, reduce_degree],
    [complementarity_to_sos1],
    [extrema_to_complementarity, complementarity_to_sos1, complementarity_to_binaries],
]


def lowered(program, chain):
    for lowering in chain:
        program = lowering(program)
    return program


@pytest.mark.parametrize("chain", CHAINS)
@pytest.mark.parametrize("example", [nested, complementary])
def test_the_start_stays_optimal_and_its_rows_tight(chain, example):
    original = example()
    program = lowered(original, chain)
    assert program.rows.subject[: len(original.rows)].tolist() == original.rows.subject.tolist()
    x, rows = program.start.values, program.start.defining_row
    assert x[:3].tolist() == NESTED.tolist()
    assert program.violation(x) < 1e-15
    assert program.objective(x) == pytest.approx(0, abs=1e-15)
    basic = np.flatnonzero(rows >= 0)
    basis = program.rows.matrix[rows[basic]]
    assert basis @ x == pytest.approx(program.rows.rhs[rows[basic]])
    assert np.linalg.matrix_rank(basis.toarray()[:, basic]) == len(basic)


@pytest.mark.parametrize("chain", CHAINS)
@pytest.mark.parametrize("example", [nested, complementary])
def test_names_are_only_appended_and_stay_distinct(chain, example):
    program = lowered(example(start=False), chain)
    names = [*names_of(program.variables.families), *names_of(program.rows.families)]
    assert names[:3] == ["v_3", "v_7", "m_0"]
    assert len(set(names)) == len(names) == len(program.variables) + len(program.rows)
    assert program.start is None


@pytest.mark.parametrize("lowering", dict.fromkeys(step for chain in CHAINS for step in chain))
def test_nothing_to_lower_gives_the_same_program(lowering):
    program = random_program(1)
    assert lowering(program) is program


@pytest.mark.parametrize("seed", range(20))
def test_binaries_admit_the_true_extremum_and_no_other_value(seed):
    original = random_program(seed, extrema=2)
    program, x = extrema_to_binaries(original), original.start.values
    picks = list(product([0, 1], repeat=len(program.variables) - len(x)))
    for shift in (0, 0.01, -0.01):
        moved = x + shift * (np.arange(len(x)) == len(x) - 1)
        feasible = any(program.violation(np.append(moved, p)) < 1e-9 for p in picks)
        assert feasible == (shift == 0)


def test_products_charge_for_a_max_above_all_its_operands():
    program = extrema_to_products(nested())
    assert program.violation(np.array([0.5, 0.45, 0.45])) < 1e-15
    assert program.objective(np.array([0.5, 0.45, 0.45])) == pytest.approx(0.05 * 0.25)


def test_only_distinct_factors_get_a_weight():
    builder = ProgramBuilder(zero_optimum=True)
    builder.add_variables(family("v", 0, 1))
    x, y, z = [1, 0, 0], [0, 1, 0], [0, 1, 0.5]
    builder.add_products(Products(affine(x, y, x, y, y, y, z, x, y, z), np.array([0, 4, 6, 10])))
    program = reduce_degree(builder.build())
    assert (program.degree, len(program.variables)) == (2, 5)
    point = np.array([0.25, 0.125, 0.5, 0.3, 0.2])
    weighted = 0.5 * 0.625 + 0.3 * 0.25 + 0.2 * 0.125
    assert program.objective(point) == pytest.approx(0.25 * 0.125 + 0.125**2 + weighted)


@pytest.mark.parametrize("lowering", [extrema_to_products, reduce_degree])
def test_lowerings_that_keep_only_the_zeros_need_an_optimum_of_zero(lowering):
    with pytest.raises(InputError, match="not known to be 0"):
        lowering(replace(nested(), zero_optimum=False))


def test_complementarity_cannot_be_traded_against_a_cost():
    with pytest.raises(InputError, match=r"not known to be 0.*--mec progress"):
        complementarity_to_products(replace(complementary(), zero_optimum=False))


@pytest.mark.parametrize(
    "lowering",
    [
        extrema_to_binaries,
        extrema_to_products,
        linear_products_to_cost,
        operands_to_variables,
        reduce_degree,
        with_unit_variable,
    ],
)
def test_the_other_lowerings_keep_complementarity(lowering):
    builder = ProgramBuilder.extending(complementary())
    builder.add_products(nested().products)
    builder.add_products(Products(affine([1, -0.4]), np.array([0, 1])))
    original = builder.build()
    program = lowering(original)
    assert program is not original
    x = np.arange(len(program.variables), dtype=float)
    assert (program.complementarity.smallest(x) == original.complementarity.smallest(x)).all()


def test_sos1_sets_are_pairs_of_variables():
    program = complementarity_to_sos1(complementary())
    names = np.array(list(names_of(program.variables.families)))
    assert names[sos1_pairs(program)].tolist() == [
        ["v_3", "factor_0"],
        *([f"share_{i}", f"factor_{i + 1}"] for i in range(4)),
    ]
    assert complementarity_to_sos1(program) is program


def test_a_variable_that_is_paired_with_itself_gets_two_new_ones():
    builder = ProgramBuilder(zero_optimum=True)
    x = affine([1, 0])
    builder.add_variables(family("v", 0))
    builder.add_complementarity(Products.of_pairs(x, x))
    assert sos1_pairs(complementarity_to_sos1(builder.build())).tolist() == [[1, 2]]


def test_a_blend_is_read_back_as_its_product():
    program = reduce_degree(extrema_to_products(complementarity_to_products(complementary())))
    combinations = ConvexCombinations(program.products)
    assert sorted(combinations.products.sizes) == [1, 2, 2, 3, 3]
    spread = np.append(NESTED, np.full(6, 1 / 3))
    assert program.objective(spread) > 0.1
    assert program.objective(combinations.completed(spread)) == pytest.approx(0, abs=1e-15)
    assert program.violation(combinations.completed(spread)) < 1e-15


def test_the_basis_holds_the_factor_whose_row_defines_a_variable():
    program = complementary()
    held = program.held_at_zero(program.complementarity[np.array([0])], program.start)
    assert held.tolist() == [False, True, False, False]
