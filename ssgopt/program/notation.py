"""A small program as mathematics, in plain text and in LaTeX."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from ssgopt.program.affine import Affine
from ssgopt.program.parts import Rows, names_of
from ssgopt.program.problem import Problem

MAX_SHOWN_LINES = 80
MAX_SHOWN_TERMS = 400
"""A larger program shows only its sizes."""

_GREATEST_DENOMINATOR = 100


@dataclass(frozen=True)
class _Notation:
    name: Callable[[str], str]
    fraction: str
    power_of_ten: str
    senses: tuple[str, str, str]
    extrema: tuple[str, str]
    binary: str
    times: str
    """Between a coefficient and its variable."""
    either: str
    root: str
    infinity: str


def _latex_name(name: str) -> str:
    prefix, number = name.rsplit("_", 1)
    prefix = re.sub("[^A-Za-z0-9]", r"\\_", prefix)
    return (prefix if len(prefix) == 1 else rf"\mathit{{{prefix}}}") + f"_{{{number}}}"


_PLAIN = _Notation(
    str,
    "{}/{}",
    "{}e{}",
    ("<=", "=", ">="),
    ("min", "max"),
    "in {0, 1}",
    " ",
    " or ",
    "sqrt(({})^2 + {})",
    "inf",
)
_LATEX = _Notation(
    _latex_name,
    r"\tfrac{{{}}}{{{}}}",
    r"{} \cdot 10^{{{}}}",
    (r"\le", "=", r"\ge"),
    (r"\min", r"\max"),
    r"\in \{0, 1\}",
    r"\,",
    r" \;\lor\; ",
    r"\sqrt{{({})^2 + {}}}",
    r"\infty",
)


def as_text(program: Problem) -> str | None:
    lines = _lines(program, _PLAIN)
    return "\n".join(f"{label:<12}{line}" for label, line in lines) or None


def as_latex(program: Problem) -> str | None:
    lines = _lines(program, _LATEX)
    rows = [(rf"\text{{{label}}}\quad " if label else "") + f"& {line}" for label, line in lines]
    return "$$\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}$$" if rows else None


def _lines(program: Problem, notation: _Notation) -> list[tuple[str, str]]:
    """Each line with the words in its margin, or no lines for a large program."""
    terms = len(program.variables) + sum(m.nnz + m.shape[0] for m in program.matrices)
    terms += len(program.quadratic.first)
    if program.constraints + len(program.products) > MAX_SHOWN_LINES or terms > MAX_SHOWN_TERMS:
        return []
    printer = _Printer(program, notation)
    parts = {
        "minimise": printer.objective(),
        "subject to": printer.constraints() + printer.domains(),
    }
    return [("" if i else label, line) for label in parts for i, line in enumerate(parts[label])]


class _Printer:
    def __init__(self, program: Problem, notation: _Notation) -> None:
        self.program, self.notation = program, notation
        self.names = [notation.name(name) for name in names_of(program.variables.families)]

    def objective(self) -> list[str]:
        cost, products = self.program.cost, self.program.products
        terms = self.sums(csr_array(cost[None, :])) if cost.any() else []
        factors = [f"({factor})" for factor in self.affine(products.factors)]
        terms += ["".join(factors[a:b]) for a, b in pairwise(products.offsets)]
        return [f"+ {term}" if i else term for i, term in enumerate(terms)] or ["0"]

    def constraints(self) -> list[str]:
        program, extrema, notation = self.program, self.program.extrema, self.notation
        lines = [
            *self.relations(program.rows, [""] * len(program.rows)),
            *self.relations(program.quadratic.linear, self.quadratic_terms()),
            *self.relations(program.roots.linear, self.roots()),
        ]
        zeros = self.program.complementarity
        cases = [f"{factor} = 0" for factor in self.affine(zeros.factors)]
        lines += [notation.either.join(cases[a:b]) for a, b in pairwise(zeros.offsets)]
        operands = self.affine(extrema.operands)
        for i, (a, b) in enumerate(pairwise(extrema.offsets)):
            operation = notation.extrema[int(extrema.is_max[i])]
            lines.append(
                f"{self.names[extrema.result[i]]} = {operation}({', '.join(operands[a:b])})"
            )
        return lines

    def relations(self, rows: Rows, nonlinear: list[str]) -> list[str]:
        """Each row, with these further terms on its left side."""
        lines = []
        for i, linear in enumerate(self.sums(rows.matrix)):
            left = f"{linear} {nonlinear[i]}".removeprefix("0 + ").strip()
            sense = self.notation.senses[rows.sense[i] + 1]
            lines.append(f"{left} {sense} {self.number(rows.rhs[i])}")
        return lines

    def quadratic_terms(self) -> list[str]:
        rows, times = self.program.quadratic, self.notation.times
        terms = [
            self.term(coefficient, self.names[i] + times + self.names[j])
            for coefficient, i, j in zip(rows.coefficients, rows.first, rows.second, strict=True)
        ]
        return [" ".join(terms[a:b]) for a, b in pairwise(rows.offsets)]

    def roots(self) -> list[str]:
        roots = self.program.roots
        columns = roots.weight, self.affine(roots.argument), roots.offset
        return [
            self.term(weight, self.notation.root.format(argument, self.number(offset)))
            for weight, argument, offset in zip(*columns, strict=True)
        ]

    def domains(self) -> list[str]:
        """One line for the variables that share their bounds."""
        bounds, at_most = self.program.variables, self.notation.senses[0]
        groups: dict[tuple[str, str], list[str]] = {}
        for i, name in enumerate(self.names):
            lower, upper = self.number(bounds.lower[i]), self.number(bounds.upper[i])
            around = f"{lower} {at_most} ", f" {at_most} {upper}"
            if bounds.binary[i] and lower != upper:
                around = "", f" {self.notation.binary}"
            groups.setdefault(around, []).append(name)
        return [before + ", ".join(names) + after for (before, after), names in groups.items()]

    def sums(self, matrix: csr_array) -> list[str]:
        return self.affine(Affine(matrix, np.zeros(matrix.shape[0])))

    def affine(self, expressions: Affine) -> list[str]:
        matrix, result = expressions.matrix, []
        for (a, b), constant in zip(pairwise(matrix.indptr), expressions.constant, strict=True):
            terms = [(matrix.data[k], self.names[matrix.indices[k]]) for k in range(a, b)]
            terms += [(constant, "")] if constant or not terms else []
            terms.sort(key=lambda term: term[0] < 0)  # v − q reads better than −q + v
            text = " ".join(self.term(*term) for term in terms)
            result.append(text[2:] if text[0] == "+" else "-" + text[2:])
        return result

    def term(self, coefficient: float, name: str) -> str:
        size = self.number(abs(coefficient))
        scaled = name if size == "1" else size + self.notation.times + name
        return f"{'-' if coefficient < 0 else '+'} {scaled if name else size}"

    def number(self, value: float) -> str:
        """A short decimal or a simple fraction where the value is one, else twelve digits."""
        if np.isinf(value):
            return "-" * int(value < 0) + self.notation.infinity
        decimal = f"{value + 0.0:.12g}"
        near = Fraction(float(abs(value))).limit_denominator(_GREATEST_DENOMINATOR)
        if len(decimal) > 10 and near.denominator > 1 and abs(near - abs(value)) < 1e-15:
            return "-" * int(value < 0) + self.notation.fraction.format(*near.as_integer_ratio())
        digits, _, exponent = decimal.partition("e")
        return self.notation.power_of_ten.format(digits, int(exponent)) if exponent else digits
