"""A program as a Pyomo model, for people who want to change it or to reach another solver."""

from __future__ import annotations

import keyword
import math
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise, repeat
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.mpec import Complementarity, complements
from scipy.sparse import csr_array

from ssgopt.options import require_one_of
from ssgopt.program.affine import Affine
from ssgopt.program.formats import COMPLEMENTARITY
from ssgopt.program.lowerings import extrema_to_binaries, sos1_pairs
from ssgopt.program.nonlinear import QuadraticRows, RootRows
from ssgopt.program.parts import AT_LEAST, AT_MOST, Family, Rows
from ssgopt.program.problem import Problem
from ssgopt.support import clock


def to_pyomo(program: Problem, complementarity: str = "binaries") -> pyo.ConcreteModel:
    """See `Program.to_pyomo`."""
    require_one_of("complementarity", complementarity, COMPLEMENTARITY)
    program = COMPLEMENTARITY[complementarity](extrema_to_binaries(program))
    model = pyo.ConcreteModel(name="ssgopt", doc="\n".join(program.notes))
    for prefix, numbers, meaning in _merged(program.variables.families):
        model.add_component(_variable_name(prefix), pyo.Var(numbers, doc=meaning))
    x = variables_in_order(model, program)
    _set_domains(program, x)
    model.objective = pyo.Objective(expr=_objective(program, x), sense=pyo.minimize)
    _add_rows(model, program, x)
    if pairs := [(x[first], x[second]) for first, second in sos1_pairs(program).tolist()]:
        model.complementarity = (_sets if complementarity == "sos1" else _complements)(pairs)
    return model


def variables_in_order(model: pyo.ConcreteModel, program: Problem) -> list[Any]:
    """The model's variable for each column of the program that it was made from."""
    return [
        component[number]
        for family in program.variables.families
        for component in [model.component(_variable_name(family.prefix))]
        for number in family.numbers.tolist()
    ]


def _variable_name(prefix: str) -> str:
    """The prefix, unless Python or a model has another use for the word: `lambda_`."""
    taken = keyword.iskeyword(prefix) or prefix in (
        "objective",
        "complementarity",
        *dir(pyo.ConcreteModel()),
    )
    return prefix + "_" if taken else prefix


def _merged(families: Sequence[Family]) -> Iterator[tuple[str, list[int], str]]:
    """The prefix, numbers and meaning of each component."""
    for prefix in dict.fromkeys(family.prefix for family in families):
        same = [family for family in families if family.prefix == prefix]
        numbers = [number for family in same for number in family.numbers.tolist()]
        yield prefix, numbers, "; ".join(dict.fromkeys(family.meaning for family in same))


def _set_domains(program: Problem, x: list[Any]) -> None:
    bounds = program.variables
    columns = bounds.lower.tolist(), bounds.upper.tolist(), bounds.binary.tolist()
    for variable, lower, upper, binary in zip(x, *columns, strict=True):
        variable.bounds = lower, upper
        if binary:
            variable.domain = pyo.Binary
    if program.start:
        for variable, value in zip(x, program.start.values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)  # it may miss a bound by rounding


def _expressions(affine: Affine, x: list[Any]) -> Iterator[Any]:
    matrix = affine.matrix
    terms = [
        x[column] if coefficient == 1 else MonomialTermExpression((coefficient, x[column]))
        for column, coefficient in zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True)
    ]
    for (a, b), constant in zip(
        pairwise(matrix.indptr.tolist()), affine.constant.tolist(), strict=True
    ):
        clock.check()
        yield LinearExpression(terms[a:b] + [constant] * (constant != 0)) if a < b else constant


def _linear(matrix: csr_array, x: list[Any]) -> Iterator[Any]:
    return _expressions(Affine(matrix, np.zeros(matrix.shape[0])), x)


def _objective(program: Problem, x: list[Any]) -> Any:
    factors = list(_expressions(program.products.factors, x))
    products = (math.prod(factors[a:b]) for a, b in pairwise(program.products.offsets.tolist()))
    return pyo.quicksum([*_linear(csr_array(program.cost[None, :]), x), *products])


def _add_rows(model: pyo.ConcreteModel, program: Problem, x: list[Any]) -> None:
    quadratic, roots = program.nonlinear
    rows, components = Rows.stack([program.rows, quadratic.linear, roots.linear]), {}
    for prefix, numbers, meaning in _merged(rows.families):
        components[prefix] = pyo.Constraint(numbers, doc=meaning)
        model.add_component(prefix + "_row" * hasattr(model, prefix), components[prefix])
    places = ((f.prefix, number) for f in rows.families for number in f.numbers.tolist())
    added = chain(repeat(None, len(program.rows)), _quadratic(quadratic, x), _roots(roots, x))
    columns = _linear(rows.matrix, x), added, rows.sense.tolist(), rows.rhs.tolist()
    for (prefix, number), body, nonlinear, sense, rhs in zip(places, *columns, strict=True):
        lower, upper = None if sense == AT_MOST else rhs, None if sense == AT_LEAST else rhs
        if nonlinear is not None:
            body = body + nonlinear
        elif isinstance(body, float):  # Pyomo refuses a row without a variable
            body = LinearExpression([MonomialTermExpression((0.0, x[0]))])
        components[prefix][number] = (body, rhs) if lower == upper else (lower, body, upper)


def _quadratic(rows: QuadraticRows, x: list[Any]) -> Iterator[Any]:
    columns = rows.coefficients.tolist(), rows.first.tolist(), rows.second.tolist()
    terms = [c * x[i] * x[j] for c, i, j in zip(*columns, strict=True)]
    return (pyo.quicksum(terms[a:b]) for a, b in pairwise(rows.offsets.tolist()))


def _roots(roots: RootRows, x: list[Any]) -> Iterator[Any]:
    columns = roots.weight.tolist(), _expressions(roots.argument, x), roots.offset.tolist()
    for weight, argument, offset in zip(*columns, strict=True):
        yield weight * pyo.sqrt(argument**2 + offset)


def _sets(pairs: list[tuple[Any, Any]]) -> pyo.SOSConstraint:
    return pyo.SOSConstraint(range(len(pairs)), rule=lambda _, i: (list(pairs[i]), [1, 2]), sos=1)


def _complements(pairs: list[tuple[Any, Any]]) -> Complementarity:
    return Complementarity(
        range(len(pairs)), rule=lambda _, i: complements(*(x >= 0 for x in pairs[i]))
    )
