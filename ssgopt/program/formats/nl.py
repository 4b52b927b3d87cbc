"""AMPL's .nl format, after D. M. Gay, "Writing .nl Files". Products stay products."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array, vstack

from ssgopt.program.affine import Affine
from ssgopt.program.formats import nesting, text
from ssgopt.program.formats.definitions import Definitions, with_columns
from ssgopt.program.formats.text import Strings, batches, each, joined, lines, number, numbered
from ssgopt.program.lowerings import linear_products_to_cost, sos1_pairs
from ssgopt.program.nonlinear import QuadraticRows, RootRows
from ssgopt.program.parts import EQUAL, Extrema, Family, Rows
from ssgopt.program.problem import AnyProblem, Problem
from ssgopt.program.quadratic import objective_constant
from ssgopt.support.arrays import Bools, Floats, Ints, offsets_of
from ssgopt.support.files import PathLike

_PLUS, _TIMES, _MIN, _MAX, _SUM = "o0\n", "o2\n", "o11\n", "o12\n", "o54\n"
_POWER, _ROOT = "o5\n", "o39\n"
_SENSES = text.strings(["1 ", "4 ", "2 "])  # at most, equal, at least
_BOUNDS = text.strings(["3", "2", "1", "0"])  # none, lower, upper, both


class Layout:
    """Where a program's variables stand in its .nl file, and so in a solver's answer."""

    def __init__(self, program: Problem, sos1: bool = False) -> None:
        self.program = program
        pairs = sos1_pairs(program)
        self.sets, self.complements = (pairs, pairs[:0]) if sos1 else (pairs[:0], pairs)
        """The pairs that are written as SOS1 sets, and those that are constraints of the file."""
        self.inner = nesting.inlined(program)
        width = len(program.variables)
        self.definitions = defined = Definitions(program)
        rows = _linear_parts_of_nonlinear(program, self.inner, ~defined.is_definition)
        self.linear_parts = replace(rows, matrix=with_columns(rows.matrix, ~defined.is_defined()))
        """The file's non-linear constraints, without their non-linear terms. A defined variable
        counts as such a term."""
        quadratic, roots = (Affine(kind.pattern(), kind.linear.rhs) for kind in program.nonlinear)
        patterns = Affine.stack([quadratic, roots[~defined.is_definition]], width).matrix
        direct = vstack([_extrema_pattern(program, self.inner), patterns], "csr")
        self.nonlinear = defined.expanded(direct + abs(rows.matrix - self.linear_parts.matrix))
        """For each of them, entries at the variables of its non-linear terms."""
        self.in_constraints = np.bincount(self.nonlinear.indices, minlength=width) > 0
        in_products = program.products.factors.matrix.indices
        self.in_objective = np.bincount(in_products, minlength=width) > 0
        # The format fixes the order: non-linear in both, in constraints only, in the objective
        # only, then linear; and within each, the continuous variables first.
        kept = nesting.kept_columns(program, self.inner)
        keys = program.variables.binary, ~self.in_objective, ~self.in_constraints
        self.columns: Ints = kept[np.lexsort([key[kept] for key in keys])]
        """For each position in the file, the program's variable."""
        self.positions: Ints = np.full(width, -1)
        self.positions[self.columns] = np.arange(len(self.columns))

    def values(self, positional: Floats) -> Floats:
        """A value for each of the program's variables, from one for each of the file's."""
        x, extrema = np.zeros(len(self.program.variables)), self.program.extrema
        x[self.columns] = positional
        x[extrema.result[self.inner]] = extrema.at(x)[self.inner]
        return self.definitions.completed(x)


def _linear_parts_of_nonlinear(program: Problem, inner: Bools, kept_roots: Bools) -> Rows:
    """The outer extrema, which read `max(…) − result = 0`, and then the non-linear rows."""
    results = program.extrema.result[~inner]
    extrema = Rows.of(Family("", results, ""), -Affine.of_variables(results), EQUAL)
    parts = [extrema, program.quadratic.linear, program.roots.linear[kept_roots]]
    return Rows.stack(parts, len(program.variables))


def _extrema_pattern(program: Problem, inner: Bools) -> csr_array:
    """For each outer extremum, entries at the variables within it."""
    extrema = program.extrema
    count = len(extrema.operands)
    owners = csr_array((np.ones(count), np.arange(count), extrema.offsets), (len(extrema), count))
    direct = owners @ abs(extrema.operands.matrix).sign()
    outer = direct[~inner]
    pattern = csr_array(outer + outer[:, extrema.result[inner]] @ direct[inner])
    pattern.data[np.isin(pattern.indices, extrema.result[inner])] = 0
    pattern.eliminate_zeros()
    return pattern


def prepared(program: AnyProblem) -> AnyProblem:
    """AMPL's library loses a variable's derivative if linear terms in the objective's expression
    cancel its cost, so none are left there."""
    return linear_products_to_cost(program)


def beside(path: PathLike, suffix: str) -> Path:
    """The file with the same stub: `game.col` for `game.nl`, `game.nl.gz` or `game.sol`."""
    path = Path(path)
    return (path.with_suffix("") if path.suffix.lower() == ".gz" else path).with_suffix(suffix)


def name_files(program: Problem, sos1: bool = False) -> dict[str, str]:
    """The text of the .col and .row files, which name what the .nl file numbers."""
    layout = Layout(program, sos1)
    columns = text.names(program.variables.families)[layout.columns]
    extrema = lines(text.extremum_names(program)[~layout.inner], "\n")
    roots = program.roots.linear[~layout.definitions.is_definition]
    kinds = program.quadratic.linear, roots, program.rows
    rows = "".join(text.name_lines(kind.families) for kind in kinds)
    pairs = "" if sos1 else lines(text.pair_names(program), "\n")
    return {".col": lines(columns, "\n"), ".row": extrema + rows + pairs + text.OBJECTIVE + "\n"}


def chunks(program: Problem, sos1: bool = False) -> Iterator[str]:
    """The text of a `prepared` program, whose complementarity has had `factors_to_variables`."""
    layout = Layout(program, sos1)
    variables = np.empty(len(program.variables), object)
    # Defined variables are numbered after the others, each after those that it uses.
    numbered_columns = np.append(layout.columns, layout.definitions.columns[::-1])
    variables[numbered_columns] = numbered("v%d\n", np.arange(len(numbered_columns)))
    jacobian = _jacobian(layout)
    gradient = np.flatnonzero(((program.cost != 0) | layout.in_objective)[layout.columns])
    yield _header(layout, jacobian, len(gradient))
    yield from _sets(layout)
    yield from _definitions(layout, variables)
    yield from _constraints(layout, variables)
    yield from _objective(layout, variables)
    yield from _start_and_bounds(layout)
    yield from _linear_parts(layout, jacobian, gradient)


def _jacobian(layout: Layout) -> csr_array:
    """The linear part of every constraint, with a stored 0 for a variable that is only in its
    non-linear terms. The body of a complementarity constraint is the first variable of its pair."""
    program = layout.program
    # A sum of sparse matrices drops zeros, so the pattern is added as an imaginary part.
    nonlinear = csr_array(layout.linear_parts.matrix + 1j * layout.nonlinear).real
    bodies = Affine.of_variables(layout.complements[:, 0]).widened(len(program.variables)).matrix
    jacobian = vstack([nonlinear, program.rows.matrix, bodies], format="csr")[:, layout.columns]
    jacobian.sort_indices()
    return jacobian


def _header(layout: Layout, jacobian: csr_array, gradient_entries: int) -> str:
    program = layout.program
    nonlinear, binary = layout.nonlinear.shape[0], program.variables.binary
    in_constraints, in_objective = layout.in_constraints, layout.in_objective
    both, objective_only = in_constraints & in_objective, in_objective & ~in_constraints
    constraints_only, linear = in_constraints & ~both, ~in_constraints & ~in_objective
    # This count is of the leading variables that cover the objective's, not of those alone.
    covering = (in_constraints | in_objective) if objective_only.any() else both
    equations = sum((rows.sense == EQUAL).sum() for rows in (layout.linear_parts, program.rows))
    discrete = [(binary & kind).sum() for kind in (both, constraints_only, objective_only)]
    counts = {
        "variables, constraints, objectives, ranges, equations": (
            [len(layout.columns), jacobian.shape[0], 1, 0, equations]
        ),
        "non-linear constraints, objectives; complementarity: linear, non-linear, nd, nzlb": (
            [nonlinear, int(in_objective.any()), len(layout.complements), 0, 0, 0]
        ),
        "network constraints: non-linear, linear": [0, 0],
        "non-linear variables in constraints, objectives, both": (
            [in_constraints.sum(), covering.sum(), both.sum()]
        ),
        "linear network variables, functions, arithmetic, flags": [0, 0, 0, 1],
        "discrete variables: binary, integer, non-linear (b, c, o)": (
            [(binary & linear).sum(), 0, *discrete]
        ),
        "entries in the Jacobian, in the gradient": [jacobian.nnz, gradient_entries],
        "longest names: constraints, variables": [text.LONGEST_NAME] * 2,
        "common expressions: b, c, o, c1, o1": [0, len(layout.definitions.columns), 0, 0, 0],
    }
    # The format has no lines of comment, so the notes share the first line.
    first = f"g3 1 1 0\t# {text.one_line(' '.join(['ssgopt.', *program.notes]))}\n"
    return first + "".join(f" {' '.join(map(str, n))}\t# {what}\n" for what, n in counts.items())


def _sets(layout: Layout) -> Iterator[str]:
    """Two suffixes on the variables: the number of the set, and the place in it."""
    members = layout.positions[layout.sets].ravel()
    count = np.arange(len(members))
    for kind, name, values in ((0, "sosno", 1 + count // 2), (4, "ref", 1 + count % 2)):
        if len(members):
            yield f"S{kind} {len(members)} {name}\n"
        for part in batches(len(members)):
            yield lines(numbered("%d ", members[part]), numbered("%d\n", values[part]))


def _definitions(layout: Layout, variables: Strings) -> Iterator[str]:
    defined = layout.definitions
    if len(defined.columns):
        roots = _roots(layout.program.roots, variables)[defined.is_definition]
        scaled = _TIMES + each(_constant, defined.scale) + roots
        trees = _PLUS + _affine(defined.affine, variables) + scaled
        yield lines(numbered("V%d 0 0\n", len(layout.columns) + np.arange(len(trees))), trees[::-1])


def _rows_with_roots(layout: Layout, variables: Strings) -> Strings:
    """The non-linear terms of each that is no definition: its root, and its defined variables."""
    roots, defined = layout.program.roots, layout.definitions
    trees, terms = _roots(roots, variables), with_columns(roots.linear.matrix, defined.is_defined())
    has_terms = np.diff(terms.indptr) > 0
    sums = _affine(Affine(terms, np.zeros(len(roots)))[has_terms], variables)
    trees[has_terms] = _PLUS + sums + trees[has_terms]
    return trees[~defined.is_definition]


def _constraints(layout: Layout, variables: Strings) -> Iterator[str]:
    program, done = layout.program, 0
    extrema = nesting.outer_expressions(program, layout.inner, variables, _extrema)
    rows = _quadratic(program.quadratic, variables), _rows_with_roots(layout, variables)
    for trees in chain((trees for _, trees in extrema), rows):
        yield lines(numbered("C%d\n", done + np.arange(len(trees))), trees)
        done += len(trees)
    for part in batches(len(layout.program.rows) + len(layout.complements)):
        yield text.repeated("C%d\nn0\n", done + np.arange(part.start, part.stop))


def _objective(layout: Layout, variables: Strings) -> Iterator[str]:
    products = layout.program.products
    if not layout.in_objective.any():
        yield f"O0 0\n{_constant(objective_constant(layout.program))}"
        return
    yield f"O0 0\n{_sum_of(len(products))}"
    for part in text.product_batches(products):
        # In prefix notation, all of a product's operators stand before its first factor.
        operators, matrix = np.zeros(len(part.factors), np.int64), part.factors.matrix
        operators[part.offsets[:-1]] = np.diff(part.offsets) - 1
        heads = each(_TIMES.__mul__, operators), *_heads(part.factors)
        yield text.grouped(heads, _terms(matrix, variables), (), matrix.indptr)


def _constant(value: float) -> str:
    return f"n{number(value)}\n"


def _sum_of(count: int) -> str:
    """What stands before so many terms. The operator for lists takes three or more."""
    return (_constant(0), "", _PLUS)[count] if count < 3 else f"{_SUM}{count}\n"


def _heads(expressions: Affine) -> tuple[Strings, Strings]:
    """What stands before each expression's variables: the operator of its sum, and its constant."""
    counts = np.diff(expressions.matrix.indptr) + (expressions.constant != 0)
    return each(_sum_of, counts), each(lambda c: _constant(c) if c else "", expressions.constant)


def _terms(matrix: csr_array, variables: Strings) -> tuple[Strings, Strings]:
    scales = each(lambda c: "" if c == 1 else _TIMES + _constant(c), matrix.data)
    return scales, variables[matrix.indices]


def _extrema(extrema: Extrema, variables: Strings) -> Strings:
    counts = np.diff(extrema.offsets)
    heads = text.strings([_MIN, _MAX])[extrema.is_max.astype(int)] + numbered("%d\n", counts)
    heads[counts == 1] = ""
    return heads + joined(_affine(extrema.operands, variables), extrema.offsets)


def _affine(expressions: Affine, variables: Strings) -> Strings:
    matrix = expressions.matrix
    return np.add(*_heads(expressions)) + joined(np.add(*_terms(matrix, variables)), matrix.indptr)


def _quadratic(rows: QuadraticRows, variables: Strings) -> Strings:
    scales = each(lambda c: _TIMES + _constant(c) + _TIMES, rows.coefficients)
    terms = scales + variables[rows.first] + variables[rows.second]
    return each(_sum_of, np.diff(rows.offsets)) + joined(terms, rows.offsets)


def _roots(roots: RootRows, variables: Strings) -> Strings:
    heads = each(lambda weight: _TIMES + _constant(weight) + _ROOT + _PLUS + _POWER, roots.weight)
    suffixes = each(lambda offset: _constant(2) + _constant(offset), roots.offset)
    return heads + _affine(roots.argument, variables) + suffixes


def _value(value: float) -> str:
    return number(value) + "\n"


def _bound(value: float) -> str:
    return f" {number(value)}" if np.isfinite(value) else ""


def _start_and_bounds(layout: Layout) -> Iterator[str]:
    program, columns = layout.program, layout.columns
    if program.start:
        yield f"x{len(columns)}\n"
        for part in batches(len(columns)):
            positions = numbered("%d ", np.arange(part.start, part.stop))
            yield lines(positions, each(_value, program.start.values[columns[part]]))
    if len(layout.linear_parts) or len(program.rows) or len(layout.complements):
        yield "r\n"
    for rows in (layout.linear_parts, program.rows):
        for part in batches(len(rows)):
            yield lines(_SENSES[rows.sense[part] + 1], each(_value, rows.rhs[part]))
    seconds = layout.positions[layout.complements[:, 1]]
    for part in batches(len(seconds)):
        yield text.repeated("5 1 %d\n", seconds[part] + 1)  # here alone, variables count from 1
    yield "b\n"
    lower, upper = program.variables.lower[columns], program.variables.upper[columns]
    is_second = np.bincount(seconds, minlength=len(columns)) > 0
    for part in batches(len(columns)):
        bounds = _BOUNDS[np.isfinite(lower[part]) + 2 * np.isfinite(upper[part])]
        bounds += each(_bound, lower[part]) + each(_bound, upper[part]) + "\n"
        # An upper bound would be part of the complementarity. The rows imply it.
        bounds[is_second[part]] = "2 0\n"
        yield lines(bounds)


def _linear_parts(layout: Layout, jacobian: csr_array, gradient: Ints) -> Iterator[str]:
    width = len(layout.columns)
    positions = numbered("%d ", np.arange(width))
    totals = np.cumsum(np.bincount(jacobian.indices, minlength=width))[:-1]
    yield f"k{width - 1}\n"
    for part in batches(width - 1):
        yield text.repeated("%d\n", totals[part])
    for part in batches(jacobian.shape[0]):
        rows = jacobian[part]
        counts = np.diff(rows.indptr)
        filled = np.flatnonzero(counts)
        heads = numbered("J%d ", part.start + filled), each(_value, counts[filled])
        entries = positions[rows.indices], each(_value, rows.data)
        yield text.grouped(heads, entries, (), offsets_of(counts[filled]))
    if len(gradient):
        yield f"G0 {len(gradient)}\n"
    for part in batches(len(gradient)):
        costs = layout.program.cost[layout.columns[gradient[part]]]
        yield lines(positions[gradient[part]], each(_value, costs))
