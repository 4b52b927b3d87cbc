"""An AMPL model for people to read: data and all, with the products as they are."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ssgopt.program.affine import Affine
from ssgopt.program.formats import nesting, text
from ssgopt.program.formats.definitions import Definitions
from ssgopt.program.formats.text import Strings, batches, each, joined, lines, number
from ssgopt.program.nonlinear import RootRows
from ssgopt.program.parts import Extrema, Family
from ssgopt.program.problem import Problem
from ssgopt.support.arrays import Ints


def chunks(program: Problem) -> Iterator[str]:
    variables, inner = text.names(program.variables.families), nesting.inlined(program)
    yield text.comments("#", *program.notes)
    yield from _variables(program, variables, nesting.kept_columns(program, inner))
    yield from _definitions(program, variables)
    yield from _objective(program, variables)
    yield from _rows(program, variables)
    names = text.extremum_names(program)
    for outer, expressions in nesting.outer_expressions(program, inner, variables, _extrema):
        results = variables[program.extrema.result[outer]]
        yield lines("\nsubject to ", names[outer], ": ", results, " = ", expressions, ";\n")
    if len(program.complementarity):
        yield "\n" + text.comments("#", "one of the two is 0")
    for names, first, second in text.pair_batches(program, variables):
        yield lines("subject to ", names, ": ", first, " >= 0 complements ", second, " >= 0;\n")
    yield "\nend;\n"


def _sections(families: tuple[Family, ...]) -> Iterator[tuple[str, slice]]:
    """Batches of each family, the first of them with a heading."""
    first = 0
    for family in families:
        for part in batches(len(family)):
            heading = "" if part.start else "\n" + text.comments("#", family.meaning)
            yield heading, slice(first + part.start, first + part.stop)
        first += len(family)


def _variables(program: Problem, variables: Strings, kept: Ints) -> Iterator[str]:
    bounds = program.variables
    is_kept = np.bincount(kept, minlength=len(bounds)) > 0
    for heading, part in _sections(bounds.families):
        domain = each(partial(_bound, ">="), bounds.lower[part])
        domain += each(partial(_bound, "<="), bounds.upper[part])
        domain[bounds.binary[part]] = ", binary"
        if program.start:
            domain += ", := " + each(number, program.start.values[part])
        if (shown := is_kept[part]).any():
            attributes = text.strings([words.removeprefix(",") for words in domain[shown]])
            yield heading + lines("var ", variables[part][shown], attributes, ";\n")


def _definitions(program: Problem, variables: Strings) -> Iterator[str]:
    """AMPL wants each defined before it is used, so they are written last to first."""
    defined = Definitions(program)
    if len(defined.columns):
        weights = program.roots.weight.copy()
        weights[defined.is_definition] *= defined.scale
        roots = _roots(replace(program.roots, weight=weights), variables)[defined.is_definition]
        values = _affine(defined.affine, variables) + roots
        yield "\n" + text.comments("#", "defined variables, which the solver does not see")
        yield lines("var ", variables[defined.columns][::-1], " = ", values[::-1], ";\n")


def _bound(relation: str, value: float) -> str:
    return f", {relation} {number(value)}" if np.isfinite(value) else ""


def _objective(program: Problem, variables: Strings) -> Iterator[str]:
    yield f"\nminimize {text.OBJECTIVE}:"
    sign = "\n      "
    for terms in _terms(program, variables):
        yield sign + "\n    + ".join(terms.tolist())
        sign = "\n    + "
    yield ";\n" if program.cost.any() or len(program.products) else " 0;\n"


def _terms(program: Problem, variables: Strings) -> Iterator[Strings]:
    columns = np.flatnonzero(program.cost)
    for part in batches(len(columns)):
        scales = each(lambda c: "" if c == 1 else f"({number(c)})*", program.cost[columns[part]])
        yield scales + variables[columns[part]]
    for products in text.product_batches(program.products):
        yield joined("(" + _affine(products.factors, variables) + ")", products.offsets, " * ")


def _rows(program: Problem, variables: Strings) -> Iterator[str]:
    quadratic, roots = program.nonlinear
    kept = ~Definitions(program).is_definition
    kinds = (
        (program.rows, np.full(len(program.rows), "", object)),
        (quadratic.linear, text.quadratic_terms(quadratic, variables, "*", "*")),
        (roots.linear[kept], _roots(roots, variables)[kept]),
    )
    # Rows and variables share their names in AMPL, though not in a program.
    prefixes = {f.prefix for f in program.row_families}
    suffix = "_row" if prefixes & {f.prefix for f in program.variables.families} else ""
    for rows, nonlinear in kinds:
        names = text.names(rows.families) + suffix
        for heading, part in _sections(rows.families):
            heads = "subject to ", names[part], ": "
            relations = text.relations(rows, part, heads, variables, "*", ";\n", nonlinear[part])
            yield heading + relations


def _roots(roots: RootRows, variables: Strings) -> Strings:
    heads = each(lambda weight: f"\n   {text.signed(weight, '*')}sqrt((", roots.weight)
    suffixes = each(lambda offset: f")^2 + {number(offset)})", roots.offset)
    return heads + _affine(roots.argument, variables) + suffixes


def _affine(expressions: Affine, variables: Strings) -> Strings:
    matrix, constant = expressions.matrix, expressions.constant
    is_constant = np.diff(matrix.indptr) == 0
    suffixes = each(lambda c: f" {'-' if c < 0 else '+'} {number(abs(c))}" if c else "", constant)
    suffixes[is_constant] = each(number, constant[is_constant])
    return (
        joined(text.coefficients(matrix, "*") + variables[matrix.indices], matrix.indptr) + suffixes
    )


def _extrema(extrema: Extrema, variables: Strings) -> Strings:
    operands = joined(_affine(extrema.operands, variables), extrema.offsets, ",\n    ")
    return text.strings(["min(", "max("])[extrema.is_max.astype(int)] + operands + ")"
